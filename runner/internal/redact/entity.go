package redact

import (
	"html"
	"strconv"
	"unicode/utf8"
)

// entity reads a character reference of HTML or XML.
func entity(text []byte) (r rune, size int) {
	const longest = 20
	end := 1
	for end < min(len(text), longest) && (class[text[end]] == base64Digit || text[end] == '#') {
		end++
	}
	if end < len("&lt") || end == len(text) || text[end] != ';' {
		return 0, 0
	}
	name, size := text[1:end], end+1
	// Only HTML's rarer names are left to its package, which allocates.
	switch string(name) {
	case "amp":
		return '&', size
	case "lt":
		return '<', size
	case "gt":
		return '>', size
	case "quot":
		return '"', size
	case "apos":
		return '\'', size
	}
	if name[0] == '#' {
		digits, base := name[1:], 10
		if digits[0] == 'x' || digits[0] == 'X' {
			digits, base = digits[1:], 16
		}
		if n, err := strconv.ParseUint(string(digits), base, 21); err == nil {
			return rune(n), size
		}
		return 0, 0
	}
	decoded := html.UnescapeString(string(text[:size]))
	if r, n := utf8.DecodeRuneInString(decoded); n == len(decoded) {
		return r, size
	}
	return 0, 0
}
