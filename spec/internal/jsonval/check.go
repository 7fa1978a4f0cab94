// Package jsonval converts between JSON text and cty values, within limits
// that keep any input from exhausting the stack or taking long.
package jsonval

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"
)

const maxDepth = 200

// ErrTooDeep reports JSON with too many levels of arrays and objects.
var ErrTooDeep = errors.New("JSON is nested more than 200 deep")

// Check returns nil if data is one JSON value, in UTF-8, nested at most 200
// deep. Its errors give a position and never quote data.
func Check(data []byte) error {
	end, ok := skipValue(data, skipSpace(data, 0), 0)
	if ok {
		end = skipSpace(data, end)
	}
	switch {
	case end == tooDeep:
		return ErrTooDeep
	case ok && end == len(data):
		return nil
	case end == len(data):
		return errors.New("invalid JSON: it ends too early")
	}
	cause := "unexpected character"
	if r, size := utf8.DecodeRune(data[end:]); r == utf8.RuneError && size == 1 {
		cause = "text that is not UTF-8"
	}
	before := data[:end]
	line := 1 + bytes.Count(before, []byte{'\n'})
	column := 1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:])
	return fmt.Errorf("invalid JSON: %s at line %d, column %d", cause, line, column)
}

// tooDeep stands in for the index of a fault.
const tooDeep = -1

// Each skip function passes the part of the grammar that starts at b[i], and
// returns the index after it, or else false and the index of the fault.
func skipValue(b []byte, i, depth int) (int, bool) {
	switch byteAt(b, i) {
	case '"':
		return skipString(b, i)
	case '{':
		return skipContainer(b, i, '}', depth+1)
	case '[':
		return skipContainer(b, i, ']', depth+1)
	case 't':
		return skipWord(b, i, "true")
	case 'f':
		return skipWord(b, i, "false")
	case 'n':
		return skipWord(b, i, "null")
	}
	return skipNumber(b, i)
}

func skipContainer(b []byte, i int, closer byte, depth int) (_ int, ok bool) {
	if depth > maxDepth {
		return tooDeep, false
	}
	if i = skipSpace(b, i+1); byteAt(b, i) == closer {
		return i + 1, true
	}
	for {
		if closer == '}' {
			if i, ok = skipString(b, i); !ok {
				return i, false
			}
			if i = skipSpace(b, i); byteAt(b, i) != ':' {
				return i, false
			}
			i = skipSpace(b, i+1)
		}
		if i, ok = skipValue(b, i, depth); !ok {
			return i, false
		}
		switch i = skipSpace(b, i); byteAt(b, i) {
		case ',':
			i = skipSpace(b, i+1)
		case closer:
			return i + 1, true
		default:
			return i, false
		}
	}
}

func skipString(b []byte, i int) (_ int, ok bool) {
	if byteAt(b, i) != '"' {
		return i, false
	}
	for i++; ; {
		for i < len(b) && plain[b[i]] {
			i++
		}
		switch byteAt(b, i) {
		case '"':
			return i + 1, true
		case '\\':
			if i, ok = skipEscape(b, i); !ok {
				return i, false
			}
		default:
			_, size := utf8.DecodeRune(b[i:])
			if size < 2 {
				return i, false
			}
			i += size
		}
	}
}

func skipEscape(b []byte, i int) (int, bool) {
	switch i++; byteAt(b, i) {
	case '"', '\\', '/', 'b', 'f', 'n', 'r', 't':
		return i + 1, true
	case 'u':
		for range 4 {
			i++
			if c := byteAt(b, i); !isDigit(c) && (c|0x20 < 'a' || c|0x20 > 'f') {
				return i, false
			}
		}
		return i + 1, true
	}
	return i, false
}

func skipNumber(b []byte, i int) (int, bool) {
	if byteAt(b, i) == '-' {
		i++
	}
	ok := true
	if byteAt(b, i) == '0' {
		i++
	} else {
		i, ok = skipDigits(b, i)
	}
	if ok && byteAt(b, i) == '.' {
		i, ok = skipDigits(b, i+1)
	}
	if ok && byteAt(b, i)|0x20 == 'e' {
		if i++; byteAt(b, i) == '+' || byteAt(b, i) == '-' {
			i++
		}
		return skipDigits(b, i)
	}
	return i, ok
}

func skipDigits(b []byte, start int) (int, bool) {
	i := start
	for isDigit(byteAt(b, i)) {
		i++
	}
	return i, i > start
}

func skipWord(b []byte, i int, word string) (int, bool) {
	for j := range len(word) {
		if byteAt(b, i+j) != word[j] {
			return i + j, false
		}
	}
	return i + len(word), true
}

func skipSpace(b []byte, i int) int {
	for i < len(b) && isSpace(b[i]) {
		i++
	}
	return i
}

// byteAt returns 0 at the end, a byte that JSON allows nowhere.
func byteAt(b []byte, i int) byte {
	if uint(i) < uint(len(b)) {
		return b[i]
	}
	return 0
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func isSpace(b byte) bool { return b <= ' ' && (b == ' ' || b == '\n' || b == '\t' || b == '\r') }

// plain marks the ASCII bytes that stand for themselves in a JSON string.
var plain = func() (table [256]bool) {
	for b := ' '; b < utf8.RuneSelf; b++ {
		table[b] = b != '"' && b != '\\'
	}
	return table
}()
