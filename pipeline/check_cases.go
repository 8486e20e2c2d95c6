package pipeline

import (
	"strconv"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline/internal/budget"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// findFailingCases returns the names of the elements for which the for expression of an alltrue call is false. expr is
// such a call, or several joined by &&, and has already been evaluated without error.
func (g *graph) findFailingCases(expr hclsyntax.Expression, ctx *hcl.EvalContext) []string {
	switch e := budget.Unwrap(expr).(type) {
	case *hclsyntax.ParenthesesExpr:
		return g.findFailingCases(e.Expression, ctx)
	case *hclsyntax.BinaryOpExpr:
		if e.Op == hclsyntax.OpLogicalAnd {
			return append(g.findFailingCases(e.LHS, ctx), g.findFailingCases(e.RHS, ctx)...)
		}
	case budget.CallExpr:
		if e.Name == "alltrue" && len(e.Args) == 1 {
			if loop, ok := e.Args[0].(budget.ForExpr); ok {
				return g.findFalseIterations(loop.ForExpr, ctx)
			}
		}
	}
	return nil
}

func (g *graph) findFalseIterations(loop *hclsyntax.ForExpr, ctx *hcl.EvalContext) (names []string) {
	valueOf := func(expr hclsyntax.Expression, ctx *hcl.EvalContext) cty.Value {
		v, _ := g.evaluateExpr(budget.Unwrap(expr), ctx)
		v, _ = v.Unmark()
		return v
	}
	isFalse := func(expr hclsyntax.Expression, ctx *hcl.EvalContext) bool {
		isTrue, err := hclvalue.ToBool(valueOf(expr, ctx))
		return err == nil && !isTrue
	}
	collection := valueOf(loop.CollExpr, ctx)
	if !collection.IsKnown() || collection.IsNull() || !collection.CanIterateElements() {
		return nil
	}
	for key, item := range collection.Elements() {
		iteration := ctx.NewChild()
		iteration.Variables = map[string]cty.Value{loop.KeyVar: key, loop.ValVar: item}
		if (loop.CondExpr == nil || !isFalse(loop.CondExpr, iteration)) && isFalse(loop.ValExpr, iteration) {
			name := formatCaseName(key, item)
			inner := g.findFailingCases(loop.ValExpr, iteration)
			if len(inner) == 0 {
				names = append(names, name)
			}
			for _, innerName := range inner {
				names = append(names, name+"/"+innerName)
			}
		}
	}
	if hclvalue.IsMap(collection.Type()) {
		textutil.SortKeys(names)
	}
	return names
}

// formatCaseName returns an element's map key. For a list element it returns the stage address, the string value, or
// else the index.
func formatCaseName(key, item cty.Value) string {
	key, _ = key.Unmark()
	item, _ = item.Unmark()
	if key.Type() == cty.String {
		return key.AsString()
	} else if n := asStageNode(item); n != nil {
		return n.Address
	} else if item.Type() == cty.String && item.IsKnown() && !item.IsNull() {
		return item.AsString()
	}
	index, _ := hclvalue.ToInt(key)
	return "[" + strconv.FormatInt(index, 10) + "]"
}
