package jsonval

import (
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
)

// Loose gives, for == and !=, operators that compare text with a number or bool by value. Cells are always text, so
// in plain HCL each.value.copies == 0 would be false for every row, without a word.
var Loose = map[*hclsyntax.Operation]*hclsyntax.Operation{
	hclsyntax.OpEqual:    loosen(hclsyntax.OpEqual),
	hclsyntax.OpNotEqual: loosen(hclsyntax.OpNotEqual),
}

func loosen(op *hclsyntax.Operation) *hclsyntax.Operation {
	return &hclsyntax.Operation{Type: cty.Bool, Impl: function.New(&function.Spec{
		Params: op.Impl.Params(), Type: function.StaticReturnType(cty.Bool),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			equal := TextAs(args[0], args[1].Type()).Equals(TextAs(args[1], args[0].Type()))
			if op == hclsyntax.OpNotEqual {
				return equal.Not(), nil
			}
			return equal, nil
		},
	})}
}

// TextAs reads text as a number or bool, if other is that type and the text is one. Anything else stays as it is.
func TextAs(v cty.Value, other cty.Type) cty.Value {
	if v.Type() != cty.String || !v.IsKnown() || v.IsNull() {
		return v
	}
	switch text := v.AsString(); {
	case other == cty.Number:
		if number, err := ParseNumber(text); err == nil {
			return number
		}
	case other != cty.Bool:
	case text == "1" || strings.EqualFold(text, "true"): // spreadsheets write TRUE
		return cty.True
	case text == "0" || strings.EqualFold(text, "false"):
		return cty.False
	}
	return v
}
