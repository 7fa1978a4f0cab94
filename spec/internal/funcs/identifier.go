package funcs

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
)

var (
	errEmpty  = errors.New("the cell is empty")
	errRuined = errors.New("a spreadsheet turned it into scientific notation and its last digits are lost; " +
		"format the column as text and take the values from their source again")

	scientific = regexp.MustCompile(`^\d([.,]\d+)?[eE][+-]?\d{1,3}$`)
)

// identifierFunc returns a function that cleans up text or a number with parse.
// The value is the only part of an error that varies, and it is quoted, so that
// failures can be grouped by cause.
func identifierFunc(what string, parse func(string) (string, error)) function.Function {
	return newFunc(cty.String, func(args []cty.Value) (cty.Value, error) {
		v, err := convertTo(args[0], cty.String)
		if err != nil {
			return cty.NilVal, function.NewArgError(0, err)
		}
		given := ""
		if !v.IsNull() {
			given = v.AsString()
		}
		text := strings.TrimFunc(given, isBlank)
		id, err := parse(text)
		switch {
		case err == nil:
			return cty.StringVal(id), nil
		case text == "":
			err = errEmpty
		case scientific.MatchString(text):
			err = errRuined
		}
		return cty.NilVal, fmt.Errorf("%s is not %s: %w", quote(given), what, err)
	}, nullable("value"))
}

// isBlank includes the invisible marks that come along with copied text.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
}

func isDigits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

// cutPrefixFold removes the first of prefixes that s starts with, in any case,
// and the space after it.
func cutPrefixFold(s string, prefixes ...string) string {
	for _, p := range prefixes {
		if len(s) >= len(p) && strings.EqualFold(s[:len(p)], p) {
			return strings.TrimLeftFunc(s[len(p):], isBlank)
		}
	}
	return s
}

var (
	errOCLCForm = errors.New("expected digits, alone or after (OCoLC), ocm, ocn, on, # or *")

	// OCLC's own reports give each number as a spreadsheet formula.
	oclcHyperlink = regexp.MustCompile(`(?i)^=HYPERLINK\(\s*"https?://(?:[a-z]+\.)*worldcat\.org/oclc/(\d+)"\s*[,;]\s*"(\d+)"\s*\)$`)
)

func oclcNumber(s string) (string, error) {
	if strings.HasPrefix(s, "=") {
		m := oclcHyperlink.FindStringSubmatch(s)
		if m == nil {
			return "", errOCLCForm
		}
		if strings.TrimLeft(m[1], "0") != strings.TrimLeft(m[2], "0") {
			return "", errors.New("its link and its label name different numbers")
		}
		s = m[1]
	}
	s = cutPrefixFold(s, "(OCoLC)", "(OCoLC-M)", "#", "*")
	s = cutPrefixFold(s, "ocm", "ocn", "on")
	if !isDigits(s) {
		return "", errOCLCForm
	}
	if s = strings.TrimLeft(s, "0"); s == "" {
		return "", errors.New("no record has the number zero")
	}
	return s, nil
}
