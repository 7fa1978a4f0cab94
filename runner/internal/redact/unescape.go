package redact

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// A zero byte counts as an escape for nothing, which turns the UTF-16 of ASCII
// back into ASCII in either byte order.
const escapeStarts = "%\\&\x00"

// unescape returns text less one layer of escapes of every kind, built in buf.
// If text has none, it copies nothing and returns false.
func unescape(buf, text []byte) (_ []byte, found bool) {
	// One search for each kind of start is many times quicker than a loop over bytes.
	var next [len(escapeStarts)]int
	for kind := range next {
		next[kind] = indexFrom(text, 0, escapeStarts[kind])
	}
	var scratch [utf8.UTFMax]byte
	buf, copied := buf[:0], 0
	for {
		at := min(next[0], next[1], next[2], next[3])
		if at == len(text) {
			break
		}
		decoded, size := decodeOne(scratch[:0], text[at:])
		if len(decoded) < size {
			buf = append(append(buf, text[copied:at]...), decoded...)
			copied = at + size
		}
		for kind := range next {
			if next[kind] < at+size {
				next[kind] = indexFrom(text, at+size, escapeStarts[kind])
			}
		}
	}
	if copied == 0 {
		return buf, false
	}
	return append(buf, text[copied:]...), true
}

// indexFrom returns the offset of the first b at or after start, or of the end.
func indexFrom(text []byte, start int, b byte) int {
	if i := bytes.IndexByte(text[start:], b); i >= 0 {
		return start + i
	}
	return len(text)
}

// locate turns sorted spans of the unescaped text into spans of text itself.
func locate(spans []span, text []byte) []span {
	var (
		scratch  [utf8.UTFMax]byte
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
// the first byte, and returns how many bytes it used. An escape is always longer
// than what it stands for.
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
