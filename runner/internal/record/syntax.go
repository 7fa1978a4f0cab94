package record

import (
	"encoding/binary"
	"math/bits"
)

// The functions here check JSON as they step over it. Each takes the index at
// which something starts and returns the index after it, or else false and the
// index of the first wrong byte: len(b) if the text was only cut short.
//
// Resuming reads gigabytes through them, which encoding/json is too slow for.

// skipValue steps over any value. It does not recurse, so no depth can overflow the stack.
func skipValue(b []byte, i int) (int, bool) {
	closers := make([]byte, 0, 64) // the brackets still to come, innermost last
	for {
		if i = skipSpace(b, i); i == len(b) {
			return i, false
		}
		ok, opened := true, false
		switch b[i] {
		case '"':
			i, ok = skipString(b, i)
		case '{':
			closers, opened = append(closers, '}'), true
			i++
		case '[':
			closers, opened = append(closers, ']'), true
			i++
		case 't':
			i, ok = skipWord(b, i, "true")
		case 'f':
			i, ok = skipWord(b, i, "false")
		case 'n':
			i, ok = skipWord(b, i, "null")
		default:
			i, ok = skipNumber(b, i)
		}
		if !ok {
			return i, false
		}

		for len(closers) > 0 {
			if i = skipSpace(b, i); !at(b, i, closers[len(closers)-1]) {
				break
			}
			closers, opened = closers[:len(closers)-1], false
			i++
		}
		if len(closers) == 0 {
			return i, true
		}

		if !opened {
			if !at(b, i, ',') {
				return i, false
			}
			i = skipSpace(b, i+1)
		}
		if closers[len(closers)-1] == '}' {
			if i, ok = skipString(b, i); !ok {
				return i, false
			}
			if i = skipSpace(b, i); !at(b, i, ':') {
				return i, false
			}
			i++
		}
	}
}

// walkObject steps over an object and hands each member to visit, name and
// value both raw. If visit returns false, the rest is taken on trust.
func walkObject(b []byte, visit func(name, value []byte) bool) (int, bool) {
	i := skipSpace(b, 0)
	if !at(b, i, '{') {
		return i, false
	}
	if i = skipSpace(b, i+1); at(b, i, '}') {
		return i + 1, true
	}
	for {
		end, ok := skipString(b, i)
		if !ok {
			return end, false
		}
		name := b[i:end]
		if i = skipSpace(b, end); !at(b, i, ':') {
			return i, false
		}
		i = skipSpace(b, i+1)
		if end, ok = skipValue(b, i); !ok {
			return end, false
		}
		if !visit(name, b[i:end:end]) {
			return len(b), true
		}
		if i = skipSpace(b, end); at(b, i, '}') {
			return i + 1, true
		}
		if !at(b, i, ',') {
			return i, false
		}
		i = skipSpace(b, i+1)
	}
}

func skipString(b []byte, i int) (int, bool) {
	if !at(b, i, '"') {
		return i, false
	}
	for {
		i = skipPlain(b, i+1)
		if at(b, i, '"') {
			return i + 1, true
		}
		if !at(b, i, '\\') {
			return i, false
		}
		if i++; i == len(b) {
			return i, false
		}
		switch b[i] {
		case '"', '\\', '/', 'b', 'f', 'n', 'r', 't':
		case 'u':
			for range 4 {
				if i++; i == len(b) || !isHex(b[i]) {
					return i, false
				}
			}
		default:
			return i, false
		}
	}
}

// skipPlain finds the next quote, backslash or control character, eight bytes at a time.
func skipPlain(b []byte, i int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; i+8 <= len(b); i += 8 {
		w := binary.LittleEndian.Uint64(b[i : i+8])
		// Each subtraction wraps in the bytes that it looks for, which sets their
		// high bit. A borrow can only mislead about bytes after the first match.
		found := ((w ^ ones*'"') - ones) | ((w ^ ones*'\\') - ones) | (w - ones*' ')
		if found &= highs &^ w; found != 0 {
			return i + bits.TrailingZeros64(found)/8
		}
	}
	for i < len(b) && b[i] >= ' ' && b[i] != '"' && b[i] != '\\' {
		i++
	}
	return i
}

func skipNumber(b []byte, i int) (int, bool) {
	if at(b, i, '-') {
		i++
	}
	ok := true
	if at(b, i, '0') {
		i++
	} else {
		i, ok = skipDigits(b, i)
	}
	if ok && at(b, i, '.') {
		i, ok = skipDigits(b, i+1)
	}
	if ok && (at(b, i, 'e') || at(b, i, 'E')) {
		if i++; at(b, i, '+') || at(b, i, '-') {
			i++
		}
		i, ok = skipDigits(b, i)
	}
	return i, ok
}

func skipDigits(b []byte, i int) (int, bool) {
	start := i
	for i < len(b) && '0' <= b[i] && b[i] <= '9' {
		i++
	}
	return i, i > start
}

func skipWord(b []byte, i int, word string) (int, bool) {
	for j := range len(word) {
		if !at(b, i+j, word[j]) {
			return i + j, false
		}
	}
	return i + len(word), true
}

func skipSpace(b []byte, i int) int {
	for i < len(b) && b[i] <= ' ' && (b[i] == ' ' || b[i] == '\t' || b[i] == '\r' || b[i] == '\n') {
		i++
	}
	return i
}

func at(b []byte, i int, c byte) bool { return i < len(b) && b[i] == c }

func isHex(c byte) bool { return '0' <= c && c <= '9' || 'a' <= lower(c) && lower(c) <= 'f' }
