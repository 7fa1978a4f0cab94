package funcs

import (
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/wsbatch/wsbatch/spec/internal/jsonval"
)

var sumFunc = newFunc(cty.Number, func(args []cty.Value) (cty.Value, error) {
	if !isSequence(args[0].Type()) || args[0].LengthInt() == 0 {
		return cty.NilVal, function.NewArgErrorf(0, "must be a list or a set of at least one number")
	}
	total := cty.Zero
	for _, elem := range args[0].Elements() {
		n, err := convertTo(elem, cty.Number)
		if err != nil {
			return cty.NilVal, function.NewArgError(0, err)
		}
		if n.IsNull() {
			return cty.NilVal, function.NewArgErrorf(0, "must not contain null")
		}
		total = total.Add(n)
	}
	return total, nil
}, param("list", cty.DynamicPseudoType))

func parseInt(args []cty.Value) (cty.Value, error) {
	const maxLength = 4000 // more than any number in range needs, even in base 2
	if args[0].Type() == cty.String && len(args[0].AsString()) > maxLength {
		return cty.NilVal, function.NewArgError(0, jsonval.ErrNumberRange)
	}
	return stdlib.ParseIntFunc.Call(args)
}
