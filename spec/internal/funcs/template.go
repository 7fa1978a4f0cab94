package funcs

import (
	"cmp"
	"maps"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/wsbatch/wsbatch/spec/internal/jsonval"
	"github.com/wsbatch/wsbatch/spec/internal/syntax"
)

// render implements templatefile.
func (f Files) render(name string, vars cty.Value, funcs map[string]function.Function) (cty.Value, error) {
	if ty := vars.Type(); !ty.IsObjectType() && !ty.IsMapType() {
		return cty.NilVal, function.NewArgErrorf(1, "must be a map or an object")
	}
	src, err := f.readText(name)
	if err != nil {
		return cty.NilVal, err
	}
	expr, diags := syntax.ParseTemplate(src, name)
	if diags.HasErrors() {
		return cty.NilVal, diags
	}
	_ = hclsyntax.VisitAll(expr, replaceOperators) // which reports nothing
	ctx := &hcl.EvalContext{Variables: map[string]cty.Value{}, Functions: funcs}
	maps.Copy(ctx.Variables, vars.AsValueMap())
	result, diags := expr.Value(ctx)
	if diags.HasErrors() {
		return cty.NilVal, diags
	}
	return result, nil
}

// replaceOperators makes == compare as it does in a plan, and arithmetic refuse
// a cell such as "1e10000000", which ${n + 1} would take minutes to print.
func replaceOperators(node hclsyntax.Node) hcl.Diagnostics {
	var op **hclsyntax.Operation
	switch n := node.(type) {
	case *hclsyntax.BinaryOpExpr:
		op = &n.Op
		n.Op = cmp.Or(jsonval.Loose[n.Op], n.Op)
	case *hclsyntax.UnaryOpExpr:
		op = &n.Op
	}
	if op != nil && (*op).Type == cty.Number {
		*op = &hclsyntax.Operation{Impl: guard((*op).Impl), Type: cty.Number}
	}
	return nil
}
