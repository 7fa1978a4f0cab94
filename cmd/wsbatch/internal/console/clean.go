package console

import (
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
	"golang.org/x/text/width"
)

// harmless gives a visible stand-in for a character that a terminal would obey, or that would reorder a line.
func harmless(r rune) rune {
	switch {
	case r == '\n' || r == '\t':
		return r
	case r < ' ':
		return '␀' + r
	case unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
		return unicode.ReplacementChar
	}
	return r
}

// Clean makes text harmless, and keeps its line feeds and tabs.
func Clean(text string) string { return strings.Map(harmless, text) }

// Line is Clean for text that must not pass for a line of its own.
func Line(text string) string {
	return strings.NewReplacer("\n", "␊", "\t", " ").Replace(Clean(text))
}

// Cleaning is Clean for a stream of data. Close it to flush the end.
func Cleaning(w io.Writer) io.WriteCloser {
	returns := runes.Predicate(func(r rune) bool { return r == '\r' })
	return transform.NewWriter(w, transform.Chain(runes.Remove(returns), runes.Map(harmless)))
}

// fit cuts a line to a number of columns, and says how many it takes.
func fit(line string, columns int) (string, int) {
	used := 0
	for i, r := range line {
		size := 1
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			size = 2
		}
		if used+size > columns {
			return line[:i], used
		}
		used += size
	}
	return line, used
}
