// Package listing writes, reads and compares the lines of a saved plan.
package listing

import (
	"fmt"
	"strconv"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Version is the "v" of every line.
const Version = 1

// An Object is a JSON object being written: its members in order, each after a comma, without the braces.
type Object []byte

func (o Object) name(name string) Object { return append(AppendString(append(o, ','), name), ':') }

// Text adds a string.
func (o Object) Text(name, value string) Object { return AppendString(o.name(name), value) }

// Bool adds true or false.
func (o Object) Bool(name string, value bool) Object { return strconv.AppendBool(o.name(name), value) }

// Int adds a number.
func (o Object) Int(name string, value int) Object {
	return strconv.AppendInt(o.name(name), int64(value), 10)
}

// Null adds a null.
func (o Object) Null(name string) Object { return append(o.name(name), "null"...) }

// Texts adds a list of strings.
func (o Object) Texts(name string, values []string) Object {
	o = append(o.name(name), '[')
	for i, value := range values {
		if i > 0 {
			o = append(o, ',')
		}
		o = AppendString(o, value)
	}
	return append(o, ']')
}

// JSON adds a value that is compact JSON already.
func (o Object) JSON(name string, value []byte) Object {
	o = o.name(name)
	for _, r := range string(value) {
		if unicode.Is(hidden, r) {
			o = appendRune(o, r)
		} else {
			o = utf8.AppendRune(o, r)
		}
	}
	return o
}

// Object adds a nested object.
func (o Object) Object(name string, value Object) Object { return value.AppendTo(o.name(name)) }

// AppendTo appends the finished object.
func (o Object) AppendTo(dst []byte) []byte {
	return append(append(append(dst, '{'), o[min(len(o), 1):]...), '}')
}

// AppendString appends a JSON string. It escapes every character that could act on a terminal or hide from a
// reviewer: controls, line separators, and invisible ones such as those that reverse text.
func AppendString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	start := 0
	for i := 0; i < len(s); {
		if c := s[i]; c >= ' ' && c <= '~' && c != '"' && c != '\\' {
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		dst = appendRune(append(dst, s[start:i]...), r)
		i += size
		start = i
	}
	return append(append(dst, s[start:]...), '"')
}

// hidden is spelled out because Unicode's categories grow, and a saved plan must match in later releases.
var hidden = &unicode.RangeTable{
	R16: []unicode.Range16{
		{Lo: 0, Hi: 0x1f, Stride: 1}, {Lo: 0x7f, Hi: 0x9f, Stride: 1}, {Lo: 0xad, Hi: 0xad, Stride: 1},
		{Lo: 0x61c, Hi: 0x61c, Stride: 1}, {Lo: 0x200b, Hi: 0x200f, Stride: 1}, {Lo: 0x2028, Hi: 0x202e, Stride: 1},
		{Lo: 0x2060, Hi: 0x206f, Stride: 1}, {Lo: 0xfeff, Hi: 0xfeff, Stride: 1},
	},
	R32: []unicode.Range32{{Lo: 0xe0000, Hi: 0xe007f, Stride: 1}},
}

func appendRune(dst []byte, r rune) []byte {
	switch {
	case r == '"' || r == '\\':
		return append(dst, '\\', byte(r))
	case r == '\n':
		return append(dst, `\n`...)
	case r == '\r':
		return append(dst, `\r`...)
	case r == '\t':
		return append(dst, `\t`...)
	case !unicode.Is(hidden, r):
		return utf8.AppendRune(dst, r)
	}
	for _, unit := range utf16.AppendRune(nil, r) {
		dst = fmt.Appendf(dst, `\u%04x`, unit)
	}
	return dst
}
