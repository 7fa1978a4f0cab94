// Package dotenv reads NAME=VALUE files.
//
// Unlike the usual libraries it expands nothing, since a secret may hold a $, and its errors never quote a line.
package dotenv

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	assignment      = regexp.MustCompile(`^(?:export\s+)?([A-Za-z_][A-Za-z0-9_.-]*)\s*=(.*)$`)
	trailingComment = regexp.MustCompile(`\s#.*$`)
)

// An Error is a line that could not be read.
type Error struct {
	Line   int
	Reason string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Reason) }

// Parse reads text whose lines end in LF. A later line for the same name wins.
func Parse(text string) (map[string]string, *Error) {
	values := map[string]string{}
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(strings.ReplaceAll(line, "\u00a0", " "))
		if line == "" || line[0] == '#' {
			continue
		}
		match := assignment.FindStringSubmatch(line)
		if match == nil {
			return nil, &Error{i + 1, "Write each line as NAME=VALUE, or start it with # to make it a comment."}
		}
		value, reason := unquote(match[2])
		if reason != "" {
			return nil, &Error{i + 1, reason}
		}
		values[match[1]] = value
	}
	return values, nil
}

func unquote(written string) (value, problem string) {
	value = strings.TrimSpace(written)
	if value == "" {
		return "", ""
	}
	if strings.ContainsRune("“”‘’„", []rune(value)[0]) {
		return "", `The value is in curly quotes, as a word processor types them. Use straight quotes (") or none.`
	}
	quote := value[:1]
	if quote != `"` && quote != "'" {
		return strings.TrimSpace(trailingComment.ReplaceAllString(written, "")), ""
	}
	// A quote after a backslash closes the value only if no other does, as after a Windows folder.
	for _, escaped := range []bool{false, true} {
		for end := 1; end < len(value); end++ {
			if value[end] != quote[0] || (value[end-1] == '\\') != escaped {
				continue
			}
			if rest := strings.TrimSpace(value[end+1:]); rest == "" || rest[0] == '#' {
				return strings.ReplaceAll(value[1:end], `\`+quote, quote), ""
			}
		}
	}
	return "", "The value's quote is not closed at the end of the line. Close it, or remove both quotes."
}
