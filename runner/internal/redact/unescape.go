package redact

import (
	"bytes"
	"html"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// A zero byte counts as an escape for nothing, which turns the UTF-16 of ASCII
// back into ASCII in either byte order.
const escapeStarts = "%\\&\x00"

func mayHaveEscapes(text []byte) bool {
	for i := range len(escapeStarts) {
		if bytes.IndexByte(text, escapeStarts[i]) >= 0 {
			return true
		}
	}
	return false
}

// unescape appends text to dst, less one layer of escapes of every kind. Each
// escape is longer than what it stands for.
func unescape(dst, text []byte) []byte {
	dst = slices.Grow(dst, len(text))
	for {
		i := 0
		for i < len(text) && class[text[i]] != escapeStart {
			i++
		}
		if dst = append(dst, text[:i]...); i == len(text) {
			return dst
		}
		var size int
		dst, size = decodeOne(dst, text[i:])
		text = text[i+size:]
	}
}

// locate turns sorted spans of the unescaped text into spans of text itself.
func locate(spans []span, text []byte) []span {
	var (
		scratch  [2 * utf8.UTFMax]byte
		src, dst int // offsets of the same place in text and in the unescaped text
	)
	for i, s := range spans {
		spans[i].start = src
		for dst < s.end {
			if dst <= s.start {
				spans[i].start = src
			}
			decoded, size := decodeOne(scratch[:0], text[src:])
			src, dst = src+size, dst+len(decoded)
		}
		spans[i].end = src
	}
	return spans
}

// decodeOne appends what the escape at the start of text stands for, or else
// the first byte, and returns how many bytes it used.
func decodeOne(dst, text []byte) (_ []byte, size int) {
	switch text[0] {
	case 0:
		return dst, 1
	case '%':
		if b, ok := parseHex(text[1:], 2); ok {
			return append(dst, byte(b)), 3
		}
	case '\\':
		if r, size := backslashEscape(text); size > 0 {
			return utf8.AppendRune(dst, r), size
		}
	case '&':
		if r, size := entity(text); size > 0 {
			return utf8.AppendRune(dst, r), size
		}
	}
	return append(dst, text[0]), 1
}

// backslashEscape reads an escape of JSON or JavaScript.
func backslashEscape(text []byte) (r rune, size int) {
	if len(text) < 2 {
		return 0, 0
	}
	if i := strings.IndexByte(`"'\/bfnrt`, text[1]); i >= 0 {
		return rune("\"'\\/\b\f\n\r\t"[i]), 2
	}
	if r, ok := parseHex(text[2:], 2); ok && text[1] == 'x' {
		return r, 4
	}
	r, ok := parseHex(text[2:], 4)
	if !ok || text[1] != 'u' {
		return 0, 0
	}
	if utf16.IsSurrogate(r) && bytes.HasPrefix(text[6:], []byte(`\u`)) {
		low, _ := parseHex(text[8:], 4)
		if pair := utf16.DecodeRune(r, low); pair != unicode.ReplacementChar {
			return pair, 12
		}
	}
	return r, 6
}

// entity reads a character reference of HTML or XML.
func entity(text []byte) (r rune, size int) {
	const longest = 20
	end := bytes.IndexByte(text[:min(len(text), longest)], ';')
	if end < 3 {
		return 0, 0
	}
	size = end + 1
	// These are in most bodies, and the general way allocates.
	switch string(text[1:end]) {
	case "amp":
		return '&', size
	case "lt":
		return '<', size
	case "gt":
		return '>', size
	case "quot":
		return '"', size
	case "apos", "#39":
		return '\'', size
	}
	decoded := html.UnescapeString(string(text[:size]))
	if r, n := utf8.DecodeRuneInString(decoded); n == len(decoded) {
		return r, size
	}
	return 0, 0
}

// parseHex reads a number of exactly that many digits.
func parseHex(text []byte, digits int) (n rune, ok bool) {
	if len(text) < digits {
		return 0, false
	}
	for _, b := range text[:digits] {
		switch lower := b | 0x20; {
		case '0' <= b && b <= '9':
			n = n<<4 | rune(b-'0')
		case 'a' <= lower && lower <= 'f':
			n = n<<4 | rune(lower-'a'+10)
		default:
			return 0, false
		}
	}
	return n, true
}
