package eval

import "github.com/zclconf/go-cty/cty"

// The shapes of values that have parts.
const (
	List   = "a list"
	Object = "an object"
)

// Shape says what sort of value a type holds, in words for a message. It is "" if that is not known.
func Shape(kind cty.Type) string {
	switch {
	case kind.IsObjectType() || kind.IsMapType():
		return Object
	case kind.IsTupleType() || kind.IsCollectionType():
		return List
	case kind == cty.String:
		return "text"
	case kind == cty.Number:
		return "a number"
	case kind == cty.Bool:
		return "true or false"
	}
	return ""
}
