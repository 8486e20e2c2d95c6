package budget

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/headroom-ra/headroom/pipeline/internal/functions"
	"github.com/headroom-ra/headroom/pipeline/internal/hclerror"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// Budget counts the cost of evaluating HCL, and aborts an expression that would take too much time or memory. It
// counts steps instead of reading a clock, so a study is rejected on every machine or on none. A step is about 100 ns,
// or one byte of text. The zero value is an unused budget.
type Budget struct {
	// spent counts the steps of the current evaluation, and total those of the study.
	spent, total float64
	// loops is the stack of active for expressions.
	loops []loopProgress
	// abortErr is set once the current evaluation has been aborted.
	abortErr error
	// exceeded is true once the study has exceeded a limit and the error has been reported.
	exceeded bool
}

// loopProgress is the progress of a for expression.
type loopProgress struct{ iterationCount, completed, spentBefore float64 }

// exceedsProjectedLimit reports whether spent, the cost of the first completed of count items, extrapolates beyond
// limit.
func exceedsProjectedLimit(spent, completed, count, limit float64) bool {
	return completed >= 3 && spent > 2e6 && spent*count/completed > limit
}

// countIteration counts an iteration of the innermost loop, and aborts if the loop's projected cost is twice the
// limit.
func (b *Budget) countIteration(cty.Value) {
	l := &b.loops[len(b.loops)-1]
	if l.completed++; exceedsProjectedLimit(b.spent-l.spentBefore, l.completed, l.iterationCount, 2*maxExpressionSteps) {
		b.abort(errExpressionCost)
	}
}

// Costs of operations, in steps.
const (
	visitSteps      = 5   // visiting one nested value
	nodeSteps       = 3   // evaluating one node of an expression
	elementSteps    = 10  // making one element of a collection
	callSteps       = 20  // calling a function
	blockSteps      = 100 // decoding a dynamic block
	digitsSteps     = 100 // formatting a number
	diagnosticSteps = 200 // making an error
	setSteps        = 400 // hashing and ordering one element of a set
)

// maxDiagnostics limits the errors reported for one expression, since a loop repeats them.
const maxDiagnostics = 20

var (
	errExpressionCost = fmt.Errorf("this expression exceeds the limit on work, which is %.0f million steps; keep large data in a file", maxExpressionSteps/1e6)
	errStudyCost      = fmt.Errorf("the study's expressions exceed the limit on work, which is %.0f million steps in total; keep large data in files", maxStudySteps/1e6)
	errValueSize      = fmt.Errorf("a value in this expression exceeds the limit on size, which is %.1f million elements; keep large data in a file", maxValues/1e6)
	errNumberRange    = fmt.Errorf("a number in this expression is out of range: the limit is %d digits, and an exponent of 999", maxDigits)
)

const budgetVariable = "(budget)"

var budgetType = cty.Capsule("budget", reflect.TypeFor[Budget]())

// NewScope returns a root evaluation context with the study functions, whose instrumented expressions charge b.
func (b *Budget) NewScope() *hcl.EvalContext {
	return &hcl.EvalContext{Functions: functions.Table(), Variables: map[string]cty.Value{budgetVariable: cty.CapsuleVal(budgetType, b)}}
}

func fromContext(ctx *hcl.EvalContext) *Budget {
	if ctx == nil {
		return nil
	}
	for ctx.Parent() != nil {
		ctx = ctx.Parent()
	}
	return ctx.Variables[budgetVariable].EncapsulatedValue().(*Budget)
}

// Evaluate evaluates expr in ctx. It returns an unknown value if expr has an error or exceeds a limit, or if a limit
// was exceeded earlier.
func (b *Budget) Evaluate(expr hclsyntax.Expression, ctx *hcl.EvalContext) (v cty.Value, diags hcl.Diagnostics) {
	if b.exceeded {
		return cty.DynamicVal, nil
	}
	if err := b.runLimited(func() {
		v, diags = expr.Value(ctx)
		b.chargeSize(v)
		diags = diags[:min(len(diags), maxDiagnostics)]
		for _, diag := range diags {
			hclerror.Rewrite(diag, expr, ctx)
		}
	}); err != nil {
		diags = newDiagnostics(expr.Range(), "%v", err)
	}
	if diags.HasErrors() {
		return cty.DynamicVal, diags
	}
	return v, nil
}

// Total returns the steps that the study has used.
func (b *Budget) Total() float64 { return b.total }

// IsExceeded reports whether a limit has been exceeded, after which nothing more is evaluated.
func (b *Budget) IsExceeded() bool { return b.exceeded }

// Fork returns an independent budget that continues from the total of b.
func (b *Budget) Fork() Budget { return Budget{total: b.total, exceeded: b.exceeded} }

// CheckProjection returns an error if the cost of the first evaluated instances of a block, extrapolated to
// instanceCount, exceeds the study's limit. totalBefore is [Budget.Total] before the first instance.
func (b *Budget) CheckProjection(totalBefore float64, evaluated, instanceCount int) error {
	if b.exceeded || !exceedsProjectedLimit(b.total-totalBefore, float64(evaluated), float64(instanceCount), maxStudySteps-totalBefore) {
		return nil
	}
	b.exceeded = true
	return fmt.Errorf("with %d instances like its first, %w", instanceCount, errStudyCost)
}

// ChargeDynamicBlock charges for decoding one block per element of collection.
func (b *Budget) ChargeDynamicBlock(collection cty.Value) error {
	return b.runLimited(func() { b.chargeSteps(blockSteps * hclvalue.Length(collection)) })
}

// ChargeJSONFile charges for decoding the JSON document text.
func (b *Budget) ChargeJSONFile(text string) error {
	return b.runLimited(func() { b.chargeJSON(text) })
}

// ConvertValue applies defaults, if non-nil, to value and converts it to the type t, within the budget.
func (b *Budget) ConvertValue(value cty.Value, t cty.Type, defaults *typeexpr.Defaults) (cty.Value, error) {
	var err error
	limitErr := b.runLimited(func() {
		b.chargeSize(value)
		if (t.IsListType() || t.IsSetType()) && t.ElementType().IsPrimitiveType() {
			value = tupleToList(value)
		}
		if b.chargeSteps(estimateConversionCost(value)); defaults != nil && !value.IsNull() {
			value = defaults.Apply(value)
		}
		if value, err = convert.Convert(value, t); err == nil {
			b.chargeSize(value)
		}
	})
	return value, cmp.Or(limitErr, err)
}

// runLimited runs work as one evaluation and returns the limit error that aborted it, if any. After such an error
// nothing more is evaluated.
func (b *Budget) runLimited(work func()) (err error) {
	b.spent, b.abortErr, b.loops = 0, nil, nil
	defer func() {
		if err = b.abortErr; err != nil {
			b.exceeded, _ = true, recover()
		}
	}()
	work()
	return nil
}

// abort unwinds the evaluation with a panic, since HCL has no cancellation. If a function such as try recovers the
// panic, the next charge raises it again.
func (b *Budget) abort(reason error) {
	b.abortErr = cmp.Or(b.abortErr, reason)
	panic(b.abortErr)
}

func (b *Budget) chargeSteps(steps float64) {
	b.spent += steps
	switch b.total += steps; {
	case b.spent > maxExpressionSteps || b.abortErr != nil:
		b.abort(errExpressionCost)
	case b.total > maxStudySteps:
		b.abort(errStudyCost)
	}
}

// ReplaceCost refunds *steps, the cost of an earlier evaluation, and returns a function that stores the cost incurred
// since this call in *steps.
func (b *Budget) ReplaceCost(steps *float64) func() {
	b.total -= *steps
	before := b.total
	return func() { *steps = b.total - before }
}

// chargeSize charges for traversing v. Shared parts count once per occurrence, and a stage counts as one value.
func (b *Budget) chargeSize(v cty.Value) { b.chargeSizeRecursive(v, new(int)) }

func (b *Budget) chargeSizeRecursive(v cty.Value, valueCount *int) {
	if *valueCount++; *valueCount > maxValues {
		b.abort(errValueSize)
	}
	b.chargeSteps(visitSteps)
	v, _ = v.Unmark()
	switch t := v.Type(); {
	case !v.IsKnown() || v.IsNull():
	case t == cty.String:
		b.chargeSteps(float64(len(v.AsString())))
	case t == cty.Number:
		const maxBits = 2 * maxDigits * 10 / 3
		if exponent := v.AsBigFloat().MantExp(nil); max(exponent, -exponent) > maxBits {
			b.abort(errNumberRange)
		}
	case v.CanIterateElements() && hclvalue.AsStage(v) == nil:
		if t.IsSetType() {
			b.chargeSteps(setSteps * hclvalue.Length(v))
		}
		for key, item := range v.Elements() {
			if b.chargeSizeRecursive(item, valueCount); hclvalue.IsMap(t) {
				b.chargeSteps(visitSteps + float64(len(key.AsString())))
			}
		}
	}
}

// chargeTextConversion charges for formatting v as text.
func (b *Budget) chargeTextConversion(v cty.Value) {
	if b.chargeSize(v); v.Type() == cty.Number {
		b.chargeSteps(digitsSteps)
	}
}

// chargeOperand charges for a value that will be converted to a number.
func (b *Budget) chargeOperand(v cty.Value) {
	if b.chargeSize(v); isOversizedNumber(stringOrEmpty(v)) {
		b.abort(errNumberRange)
	}
}

// stringOrEmpty returns the content of a known string, and "" for any other value.
func stringOrEmpty(v cty.Value) string {
	if v, _ = v.Unmark(); v.Type() != cty.String || !v.IsKnown() || v.IsNull() {
		return ""
	}
	return v.AsString()
}
