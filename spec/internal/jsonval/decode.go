package jsonval

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/zclconf/go-cty/cty"
)

var errUnchecked = errors.New("invalid JSON")

// ToValue converts JSON that has passed [Check]. Objects become objects, arrays
// tuples, and null a null of no type. Of two members with one name, the last
// wins. Like every cty string, the strings in the result are in Unicode NFC.
func ToValue(raw string) (cty.Value, error) {
	d := decoder{rest: raw}
	return d.value(0)
}

// A decoder makes one pass, where a library that hands out each member as text
// would scan it again at every level.
type decoder struct{ rest string }

// next returns the first byte of the next token, or 0 at the end. In checked
// JSON, commas and colons say nothing new.
func (d *decoder) next() byte {
	for ; d.rest != ""; d.rest = d.rest[1:] {
		if b := d.rest[0]; !isSpace(b) && b != ',' && b != ':' {
			return b
		}
	}
	return 0
}

func (d *decoder) value(depth int) (cty.Value, error) {
	switch b := d.next(); {
	case b == '"':
		s, err := d.string()
		return cty.StringVal(s), err
	case (b == '{' || b == '[') && depth == maxDepth:
		return cty.NilVal, ErrTooDeep
	case b == '{':
		return d.object(depth + 1)
	case b == '[':
		return d.array(depth + 1)
	}
	end := strings.IndexAny(d.rest, ",]} \t\r\n")
	if end < 0 {
		end = len(d.rest)
	}
	word := d.rest[:end]
	d.rest = d.rest[end:]
	switch word {
	case "":
		return cty.NilVal, errUnchecked
	case "null":
		return cty.NullVal(cty.DynamicPseudoType), nil
	case "true", "false":
		return cty.BoolVal(word == "true"), nil
	}
	return ParseNumber(word)
}

func (d *decoder) object(depth int) (cty.Value, error) {
	d.rest = d.rest[1:]
	attrs := map[string]cty.Value{}
	for d.next() == '"' {
		name, err := d.string()
		if err != nil {
			return cty.NilVal, err
		}
		// Normalising here keeps map order from choosing between two spellings.
		if attrs[cty.NormalizeString(name)], err = d.value(depth); err != nil {
			return cty.NilVal, err
		}
	}
	if d.next() != '}' {
		return cty.NilVal, errUnchecked
	}
	d.rest = d.rest[1:]
	return cty.ObjectVal(attrs), nil
}

func (d *decoder) array(depth int) (cty.Value, error) {
	d.rest = d.rest[1:]
	var elems []cty.Value
	for d.next() != ']' {
		v, err := d.value(depth)
		if err != nil {
			return cty.NilVal, err
		}
		elems = append(elems, v)
	}
	d.rest = d.rest[1:]
	return cty.TupleVal(elems), nil
}

func (d *decoder) string() (string, error) {
	escaped := false
	for i := 1; i < len(d.rest); i++ {
		switch d.rest[i] {
		case '\\':
			escaped = true
			i++
		case '"':
			quoted := d.rest[:i+1]
			d.rest = d.rest[i+1:]
			if !escaped {
				return quoted[1:i], nil
			}
			var s string
			err := json.Unmarshal([]byte(quoted), &s)
			return s, err
		}
	}
	return "", errUnchecked
}
