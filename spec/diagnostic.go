package spec

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// A Diagnostic is an error or warning about a plan. It holds no secret.
type Diagnostic struct {
	Warning bool
	Summary string
	// Detail gives the cause and the fix.
	Detail string
	// File and Line are unset for a problem that is in no file.
	File string
	Line int

	block, snippet string
}

// String lays the diagnostic out for a person, with the line of the plan that it is about.
func (d Diagnostic) String() string {
	var text strings.Builder
	if d.Warning {
		text.WriteString("Warning: ")
	} else {
		text.WriteString("Error: ")
	}
	text.WriteString(d.Summary + "\n\n")
	if d.File != "" {
		fmt.Fprintf(&text, "  on %s line %d", d.File, d.Line)
		if d.block != "" {
			text.WriteString(", in " + d.block)
		}
		if d.snippet != "" {
			fmt.Fprintf(&text, ":\n  %d: %s", d.Line, d.snippet)
		}
		text.WriteString("\n\n")
	}
	return text.String() + d.Detail
}

// Diagnostics lists problems in the order of the files.
type Diagnostics []Diagnostic

func (ds Diagnostics) Error() string {
	texts := make([]string, len(ds))
	for i, d := range ds {
		texts[i] = d.String()
	}
	return strings.Join(texts, "\n\n")
}

const maxDiagnostics = 100

func (d *decoder) report() Diagnostics {
	slices.SortStableFunc(d.diags, func(a, b *hcl.Diagnostic) int {
		x, y := placeOf(a), placeOf(b)
		return cmp.Or(cmp.Compare(x.Filename, y.Filename), cmp.Compare(x.Start.Byte, y.Start.Byte))
	})
	var report Diagnostics
	for _, diag := range d.diags {
		at := placeOf(diag)
		next := Diagnostic{
			Warning: diag.Severity == hcl.DiagWarning, Summary: diag.Summary, Detail: hideSecretShapes(diag.Detail),
			File: at.Filename, Line: at.Start.Line,
		}
		if call, ok := hcl.DiagnosticExtra[hclsyntax.FunctionCallDiagExtra](diag); ok {
			if unset, ok := errors.AsType[unsetError](call.FunctionCallError()); ok {
				next.Summary, next.Detail = "Environment variable not set", hideSecretShapes(unset.Error())
			}
		}
		if source := d.sources[at.Filename]; source != "" {
			next.block, next.snippet = excerpt(source, at.Start.Byte)
		}
		if len(report) == maxDiagnostics {
			return append(report, Diagnostic{Summary: "More problems follow", Detail: "Fix those above, and run this again to see the rest."})
		}
		if !slices.Contains(report, next) {
			report = append(report, next)
		}
	}
	return report
}

func placeOf(diag *hcl.Diagnostic) hcl.Range {
	if diag.Subject == nil {
		return nowhere
	}
	return *diag.Subject
}

var (
	blockHeader = regexp.MustCompile(`^\s*((?:variable|credential|input|job)(?: +"[\w-]*")+|locals) *\{`)
	// harmlessLine matches the lines of a credential or variable block that cannot hold a secret.
	harmlessLine = regexp.MustCompile(`^\s*(?:` +
		`(?:rate|burst|concurrency|quota|hosts|allow_http|send_in|scopes|token_url|url|expect_status|type|sensitive|description|condition|error_message)\s*=[^=]*(?:==[^=]*)*` +
		`|\w+\s*=\s*(?:(?:env|file)\(\s*"[\w./~-]*"\s*\)|(?:var|local)\.[\w-]+|\d{1,9}|true|false)` +
		`|\w+(?: +"[\w-]*")* *\{|\})\s*$`)
	attributeName = regexp.MustCompile(`^\s*[a-z_]+\s*=`)
	secretName    = regexp.MustCompile(`(?i)\b\w*(?:secret|wskey|password|authorization)"?\s*[=:]\s*["“]`)
	secretShape   = regexp.MustCompile(`[A-Za-z0-9+/]{20,}==|[A-Za-z0-9]{32,}`)
)

// excerpt gives the block and line at an offset. It goes by the text alone, since the file may not parse.
func excerpt(source string, offset int) (block, line string) {
	offset = min(offset, len(source))
	start := strings.LastIndexByte(source[:offset], '\n') + 1
	line, _, _ = strings.Cut(source[start:], "\n")
	blockStart := start
	for rest := source[:start+len(line)]; rest != "" && block == ""; rest = rest[:max(blockStart-1, 0)] {
		blockStart = strings.LastIndexByte(rest, '\n') + 1
		if header := blockHeader.FindStringSubmatch(rest[blockStart:]); header != nil {
			block = header[1]
		}
	}
	body, _, _ := strings.Cut(source[blockStart:], "\n}")
	guarded := strings.HasPrefix(block, "credential") || strings.HasPrefix(block, "variable") && strings.Contains(body, "sensitive")
	if guarded && !harmlessLine.MatchString(line) {
		return block, cmp.Or(attributeName.FindString(line), blockHeader.FindString(line)) + " (hidden)"
	}
	if at := secretName.FindStringIndex(line); at != nil {
		line = line[:at[1]] + "(hidden)"
	}
	return block, shorten(hideSecretShapes(line), 200)
}

// hideSecretShapes blanks what looks like a key or secret, wherever it was pasted.
func hideSecretShapes(text string) string {
	return secretShape.ReplaceAllStringFunc(text, func(word string) string {
		if strings.HasSuffix(word, "==") || strings.ContainsFunc(word, unicode.IsDigit) && strings.ContainsFunc(word, unicode.IsLetter) {
			return "(hidden)"
		}
		return word
	})
}

func shorten(text string, most int) string {
	if len(text) <= most {
		return text
	}
	for most > 0 && !utf8.RuneStart(text[most]) {
		most--
	}
	return text[:most] + "…"
}
