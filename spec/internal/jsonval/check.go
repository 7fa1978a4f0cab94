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
	c := checker{data: data}
	ok := c.value(0)
	if ok {
		c.skipSpace()
	}
	switch {
	case c.tooDeep:
		return ErrTooDeep
	case ok && c.pos == len(data):
		return nil
	case c.pos == len(data):
		return errors.New("invalid JSON: it ends too early")
	}
	cause := "unexpected character"
	if r, size := utf8.DecodeRune(data[c.pos:]); r == utf8.RuneError && size == 1 {
		cause = "text that is not UTF-8"
	}
	before := data[:c.pos]
	line := 1 + bytes.Count(before, []byte{'\n'})
	column := 1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:])
	return fmt.Errorf("invalid JSON: %s at line %d, column %d", cause, line, column)
}

// A checker's methods each pass one part of the grammar, or return false with
// pos at the fault.
type checker struct {
	data    []byte
	pos     int
	tooDeep bool
}

func (c *checker) value(depth int) bool {
	c.skipSpace()
	switch c.peek() {
	case '"':
		return c.string()
	case '{':
		return c.container('}', depth+1)
	case '[':
		return c.container(']', depth+1)
	case 't':
		return c.word("true")
	case 'f':
		return c.word("false")
	case 'n':
		return c.word("null")
	}
	return c.number()
}

func (c *checker) container(closer byte, depth int) bool {
	if depth > maxDepth {
		c.tooDeep = true
		return false
	}
	c.pos++
	c.skipSpace()
	if c.accept(closer) {
		return true
	}
	for {
		if closer == '}' && !c.key() || !c.value(depth) {
			return false
		}
		c.skipSpace()
		if !c.accept(',') {
			return c.accept(closer)
		}
	}
}

func (c *checker) key() bool {
	c.skipSpace()
	if c.peek() != '"' || !c.string() {
		return false
	}
	c.skipSpace()
	return c.accept(':')
}

func (c *checker) string() bool {
	c.pos++
	for {
		data, i := c.data, c.pos
		for i < len(data) && plain[data[i]] {
			i++
		}
		c.pos = i
		switch c.peek() {
		case '"':
			c.pos++
			return true
		case '\\':
			if !c.escape() {
				return false
			}
		default:
			_, size := utf8.DecodeRune(data[i:])
			if size < 2 {
				return false
			}
			c.pos += size
		}
	}
}

func (c *checker) escape() bool {
	c.pos++
	switch c.peek() {
	case '"', '\\', '/', 'b', 'f', 'n', 'r', 't':
		c.pos++
		return true
	case 'u':
		c.pos++
		for range 4 {
			if b := c.peek(); !isDigit(b) && (b|0x20 < 'a' || b|0x20 > 'f') {
				return false
			}
			c.pos++
		}
		return true
	}
	return false
}

func (c *checker) number() bool {
	c.accept('-')
	if !c.accept('0') && !c.digits() {
		return false
	}
	if c.accept('.') && !c.digits() {
		return false
	}
	if c.accept('e') || c.accept('E') {
		_ = c.accept('+') || c.accept('-')
		return c.digits()
	}
	return true
}

func (c *checker) digits() bool {
	start := c.pos
	for isDigit(c.peek()) {
		c.pos++
	}
	return c.pos > start
}

func (c *checker) word(w string) bool {
	for i := range len(w) {
		if !c.accept(w[i]) {
			return false
		}
	}
	return true
}

func (c *checker) skipSpace() {
	for isSpace(c.peek()) {
		c.pos++
	}
}

func (c *checker) accept(b byte) bool {
	if c.peek() != b {
		return false
	}
	c.pos++
	return true
}

// peek returns 0 at the end, a byte that JSON allows nowhere.
func (c *checker) peek() byte {
	if c.pos < len(c.data) {
		return c.data[c.pos]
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
