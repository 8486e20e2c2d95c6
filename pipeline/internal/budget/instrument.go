package budget

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/pipeline/internal/functions"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// Instrument rewrites expr in place so that it charges its cost to the [Budget] of its evaluation context, and so that
// its conditionals are lazy.
func Instrument(expr hclsyntax.Expression) hclsyntax.Expression {
	var r rewriter
	r.rewrite(&expr)
	return expr
}

// rewriter counts the nodes that it has visited, which gives the cost of one loop iteration.
type rewriter struct{ nodeCount int }

func (r *rewriter) rewrite(children ...*hclsyntax.Expression) {
	for _, child := range children {
		if *child != nil {
			r.nodeCount++
			*child = r.rewriteNode(*child)
		}
	}
}

func (r *rewriter) rewriteAll(children []hclsyntax.Expression) {
	for i := range children {
		r.rewrite(&children[i])
	}
}

func (r *rewriter) rewriteNode(expr hclsyntax.Expression) hclsyntax.Expression {
	switch e := expr.(type) {
	case *hclsyntax.ParenthesesExpr:
		r.rewrite(&e.Expression)
	case *hclsyntax.RelativeTraversalExpr:
		r.rewrite(&e.Source)
	case *hclsyntax.IndexExpr:
		r.rewrite(&e.Collection, &e.Key)
		e.Key = withCharge(e.Key, (*Budget).chargeOperand)
	case *hclsyntax.TupleConsExpr:
		r.rewriteAll(e.Exprs)
	case *hclsyntax.ObjectConsExpr:
		for i := range e.Items {
			r.rewrite(&e.Items[i].KeyExpr, &e.Items[i].ValueExpr)
		}
	case *hclsyntax.ObjectConsKeyExpr:
		r.rewrite(&e.Wrapped)
	case *hclsyntax.TemplateWrapExpr:
		r.rewrite(&e.Wrapped)
	case *hclsyntax.TemplateExpr:
		r.rewriteAll(e.Parts)
		for i := range e.Parts {
			e.Parts[i] = withCharge(e.Parts[i], (*Budget).chargeTextConversion)
		}
	case *hclsyntax.TemplateJoinExpr:
		r.rewrite(&e.Tuple)
	case *hclsyntax.UnaryOpExpr:
		r.rewrite(&e.Val)
		e.Val = withCharge(e.Val, (*Budget).chargeOperand)
	case *hclsyntax.BinaryOpExpr:
		r.rewrite(&e.LHS, &e.RHS)
		charge := (*Budget).chargeOperand
		if e.Op == hclsyntax.OpEqual || e.Op == hclsyntax.OpNotEqual {
			charge = (*Budget).chargeSize
		}
		e.LHS, e.RHS = withCharge(e.LHS, charge), withCharge(e.RHS, charge)
	case *hclsyntax.ForExpr:
		r.rewrite(&e.CollExpr)
		e.CollExpr = r.rewriteLoop(e.CollExpr, &e.KeyExpr, &e.ValExpr, &e.CondExpr)
		firstEvaluated := &e.ValExpr
		if e.CondExpr != nil {
			firstEvaluated = &e.CondExpr
		}
		*firstEvaluated = withCharge(*firstEvaluated, (*Budget).countIteration)
		e.CollExpr = withCharge(e.CollExpr, func(b *Budget, v cty.Value) {
			b.loops[len(b.loops)-1] = loopProgress{iterationCount: hclvalue.Length(v), spentBefore: b.spent}
		})
		return ForExpr{e}
	case *hclsyntax.SplatExpr:
		r.rewrite(&e.Source)
		e.Source = r.rewriteLoop(e.Source, &e.Each)
	case *hclsyntax.ConditionalExpr:
		r.rewrite(&e.Condition, &e.TrueResult, &e.FalseResult)
		return lazyConditional{e}
	case *hclsyntax.FunctionCallExpr:
		r.rewriteAll(e.Args)
		return CallExpr{e}
	}
	return expr
}

// rewriteLoop rewrites a loop's body, and returns collection instrumented to charge for all iterations in advance.
func (r *rewriter) rewriteLoop(collection hclsyntax.Expression, body ...*hclsyntax.Expression) hclsyntax.Expression {
	before := r.nodeCount
	r.rewrite(body...)
	iterationSteps := float64(elementSteps + nodeSteps*(r.nodeCount-before))
	return withCharge(collection, func(b *Budget, v cty.Value) { b.chargeSteps(iterationSteps * hclvalue.Length(v)) })
}

// chargedExpr passes its value to a cost function. To an AST traversal it is a parenthesised expression.
type chargedExpr struct {
	*hclsyntax.ParenthesesExpr
	charge *func(*Budget, cty.Value)
}

func withCharge(expr hclsyntax.Expression, charge func(*Budget, cty.Value)) hclsyntax.Expression {
	return chargedExpr{&hclsyntax.ParenthesesExpr{Expression: expr, SrcRange: expr.Range()}, &charge}
}

func (e chargedExpr) Value(ctx *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	v, diags := e.Expression.Value(ctx)
	if b := fromContext(ctx); b != nil {
		b.chargeSteps(float64(diagnosticSteps * len(diags)))
		(*e.charge)(b, v)
	}
	return v, diags
}

// ForExpr is a for expression whose progress the budget tracks.
type ForExpr struct{ *hclsyntax.ForExpr }

// Value evaluates the loop within the budget.
func (e ForExpr) Value(ctx *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if b := fromContext(ctx); b != nil {
		outer := len(b.loops)
		b.loops = append(b.loops, loopProgress{})
		defer func() { b.loops = b.loops[:outer] }()
	}
	return e.ForExpr.Value(ctx)
}

// CallExpr is a function call that is charged before it executes.
type CallExpr struct{ *hclsyntax.FunctionCallExpr }

// Value evaluates the call within the budget.
func (e CallExpr) Value(ctx *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	b := fromContext(ctx)
	if _, exists := functions.Table()[e.Name]; b == nil || !exists {
		return e.FunctionCallExpr.Value(ctx)
	}
	call, args := *e.FunctionCallExpr, make([]cty.Value, len(e.Args))
	call.Args = make([]hclsyntax.Expression, len(e.Args))
	for i, arg := range e.Args {
		if e.Name == "try" || e.Name == "can" { // they evaluate their own arguments
			call.Args[i] = withCharge(arg, (*Budget).chargeSize)
			continue
		}
		var diags hcl.Diagnostics
		if args[i], diags = arg.Value(ctx); convertsArgument(e.Name, i) && !e.ExpandFinal {
			b.chargeSize(args[i])
			args[i] = tupleToList(args[i])
		}
		call.Args[i] = &evaluatedExpr{arg, args[i], diags}
	}
	if b.chargeSteps(callSteps); e.Name != "try" && e.Name != "can" {
		b.chargeCall(e.Name, args, e.ExpandFinal)
	}
	v, diags := call.Value(ctx)
	b.chargeSteps(float64(diagnosticSteps * len(diags)))
	return v, diags
}

// evaluatedExpr returns the stored value and diagnostics of an expression.
type evaluatedExpr struct {
	hclsyntax.Expression
	value cty.Value
	diags hcl.Diagnostics
}

func (e *evaluatedExpr) Value(*hcl.EvalContext) (cty.Value, hcl.Diagnostics) { return e.value, e.diags }

// lazyConditional evaluates only the selected branch. HCL's conditional unifies the types of both branches, so it
// cannot choose between stages of different kinds.
type lazyConditional struct{ *hclsyntax.ConditionalExpr }

func (c lazyConditional) Value(ctx *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	condition, diags := c.Condition.Value(ctx)
	if diags.HasErrors() {
		return cty.DynamicVal, diags
	}
	condition, marks := condition.Unmark()
	if !condition.IsKnown() {
		return cty.DynamicVal.WithMarks(marks), nil
	}
	isTrue, err := hclvalue.ToBool(condition)
	if err != nil {
		return cty.DynamicVal, hcl.Diagnostics{{Severity: hcl.DiagError, Summary: "a condition " + err.Error(), Subject: c.Condition.Range().Ptr()}}
	}
	branch := c.FalseResult
	if isTrue {
		branch = c.TrueResult
	}
	v, diags := branch.Value(ctx)
	return v.WithMarks(marks), diags
}

// Unwrap removes the cost instrumentation around expr, so that a part of a for expression can be evaluated outside its
// loop.
func Unwrap(expr hclsyntax.Expression) hclsyntax.Expression {
	if e, ok := expr.(chargedExpr); ok {
		return Unwrap(e.Expression)
	}
	return expr
}
