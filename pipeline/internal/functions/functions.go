package functions

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/hcl/v2/ext/customdecode"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
	"github.com/headroom-ra/headroom/results"
)

// MaxElements limits the elements that range or setproduct generates, and the cells in a table's records.
const MaxElements = 500_000

// Table returns the functions by name. The caller must not modify the map.
var Table = sync.OnceValue(func() map[string]function.Function {
	return map[string]function.Function{
		"abs": stdlib.AbsoluteFunc, "ceil": stdlib.CeilFunc, "floor": stdlib.FloorFunc, "log": stdlib.LogFunc,
		"max": stdlib.MaxFunc, "min": stdlib.MinFunc, "parseint": stdlib.ParseIntFunc, "pow": stdlib.PowFunc,
		"signum": stdlib.SignumFunc, "sum": newSumFunc(), "round": newMathFunc(math.Round), "sqrt": newMathFunc(math.Sqrt),

		"chomp": stdlib.ChompFunc, "format": stdlib.FormatFunc, "formatlist": stdlib.FormatListFunc,
		"indent": stdlib.IndentFunc, "join": stdlib.JoinFunc, "lower": stdlib.LowerFunc, "regex": stdlib.RegexFunc,
		"regexall": stdlib.RegexAllFunc, "replace": newReplaceFunc(), "split": stdlib.SplitFunc, "strlen": stdlib.StrlenFunc,
		"strrev": stdlib.ReverseFunc, "substr": stdlib.SubstrFunc, "title": stdlib.TitleFunc, "trim": stdlib.TrimFunc,
		"trimprefix": stdlib.TrimPrefixFunc, "trimspace": stdlib.TrimSpaceFunc, "trimsuffix": stdlib.TrimSuffixFunc,
		"upper": stdlib.UpperFunc, "startswith": newStringPredicateFunc(strings.HasPrefix), "endswith": newStringPredicateFunc(strings.HasSuffix),
		"strcontains": newStringPredicateFunc(strings.Contains),

		"alltrue": newQuantifierFunc(false), "anytrue": newQuantifierFunc(true), "chunklist": stdlib.ChunklistFunc,
		"coalesce": stdlib.CoalesceFunc, "coalescelist": stdlib.CoalesceListFunc, "compact": stdlib.CompactFunc,
		"concat": stdlib.ConcatFunc, "contains": stdlib.ContainsFunc, "distinct": newDistinctFunc(),
		"element": stdlib.ElementFunc, "flatten": stdlib.FlattenFunc, "index": newIndexFunc(), "keys": stdlib.KeysFunc,
		"length": newLengthFunc(), "lookup": stdlib.LookupFunc, "merge": stdlib.MergeFunc, "range": newRangeFunc(),
		"reverse": stdlib.ReverseListFunc, "setintersection": stdlib.SetIntersectionFunc, "setproduct": newSetProductFunc(),
		"setsubtract": stdlib.SetSubtractFunc, "setunion": stdlib.SetUnionFunc, "slice": stdlib.SliceFunc,
		"sort": stdlib.SortFunc, "values": stdlib.ValuesFunc, "zipmap": stdlib.ZipmapFunc,

		"csvdecode": stdlib.CSVDecodeFunc, "jsondecode": stdlib.JSONDecodeFunc, "jsonencode": stdlib.JSONEncodeFunc,
		"formatdate": stdlib.FormatDateFunc, "timeadd": stdlib.TimeAddFunc,

		"tobool": stdlib.MakeToFunc(cty.Bool), "tonumber": stdlib.MakeToFunc(cty.Number), "tostring": stdlib.MakeToFunc(cty.String),
		"tolist": stdlib.MakeToFunc(cty.List(cty.DynamicPseudoType)), "tomap": stdlib.MakeToFunc(cty.Map(cty.DynamicPseudoType)),
		"toset": stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)), "try": newTryFunc(), "can": newCanFunc(),
	}
})

// newFunc returns a function with the fixed parameters params, and variadic parameters of type rest if that is
// non-nil.
func newFunc(result cty.Type, params []cty.Type, rest *cty.Type, impl func(args []cty.Value) (cty.Value, error)) function.Function {
	spec := &function.Spec{
		Type: function.StaticReturnType(result),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) { return impl(args) },
	}
	for _, t := range params {
		spec.Params = append(spec.Params, function.Parameter{Name: "value", Type: t})
	}
	if rest != nil {
		spec.VarParam = &function.Parameter{Name: "values", Type: *rest}
	}
	return function.New(spec)
}

func newMathFunc(f func(float64) float64) function.Function {
	return newFunc(cty.Number, []cty.Type{cty.Number}, nil, func(args []cty.Value) (cty.Value, error) {
		x, _ := args[0].AsBigFloat().Float64()
		if y := f(x); y == y {
			return hclvalue.FromFloat(y), nil
		}
		return cty.NilVal, fmt.Errorf("the function is undefined for %v", x)
	})
}

func newStringPredicateFunc(test func(s, part string) bool) function.Function {
	return newFunc(cty.Bool, []cty.Type{cty.String, cty.String}, nil, func(args []cty.Value) (cty.Value, error) {
		return cty.BoolVal(test(args[0].AsString(), args[1].AsString())), nil
	})
}

// newReplaceFunc returns replace, which treats a pattern between slashes as a regular expression.
func newReplaceFunc() function.Function {
	return newFunc(cty.String, []cty.Type{cty.String, cty.String, cty.String}, nil, func(args []cty.Value) (cty.Value, error) {
		if p := args[1].AsString(); len(p) > 1 && p[0] == '/' && p[len(p)-1] == '/' {
			return stdlib.RegexReplace(args[0], cty.StringVal(p[1:len(p)-1]), args[2])
		}
		return stdlib.Replace(args[0], args[1], args[2])
	})
}

func newSumFunc() function.Function {
	return newFunc(cty.Number, []cty.Type{cty.List(cty.Number)}, nil, func(args []cty.Value) (cty.Value, error) {
		total := cty.Zero
		for _, v := range args[0].AsValueSlice() {
			if v.IsNull() {
				return cty.NilVal, errors.New("the list contains null")
			}
			total = total.Add(v)
		}
		return total, nil
	})
}

// newQuantifierFunc returns a function whose result is decisive if any list element equals it, and !decisive
// otherwise.
func newQuantifierFunc(decisive bool) function.Function {
	return newFunc(cty.Bool, []cty.Type{cty.List(cty.Bool)}, nil, func(args []cty.Value) (cty.Value, error) {
		if !args[0].IsWhollyKnown() {
			return cty.UnknownVal(cty.Bool), nil
		}
		found := slices.ContainsFunc(args[0].AsValueSlice(), func(v cty.Value) bool { return (!v.IsNull() && v.True()) == decisive })
		return cty.BoolVal(found == decisive), nil
	})
}

// newDistinctFunc returns distinct, with a linear-time path for primitive elements in place of cty's pairwise
// comparison.
func newDistinctFunc() function.Function {
	return function.New(&function.Spec{
		Params: stdlib.DistinctFunc.Params(),
		Type:   stdlib.DistinctFunc.ReturnTypeForValues,
		Impl: func(args []cty.Value, t cty.Type) (cty.Value, error) {
			if !t.ElementType().IsPrimitiveType() || !args[0].IsWhollyKnown() || args[0].LengthInt() == 0 {
				return stdlib.Distinct(args[0])
			}
			seen := map[results.Value]bool{}
			return cty.ListVal(slices.DeleteFunc(args[0].AsValueSlice(), func(v cty.Value) bool {
				key := hclvalue.ToResult(v)
				repeated := seen[key]
				seen[key] = true
				return repeated
			})), nil
		},
	})
}

func newIndexFunc() function.Function {
	return newFunc(cty.Number, []cty.Type{cty.DynamicPseudoType, cty.DynamicPseudoType}, nil, func(args []cty.Value) (cty.Value, error) {
		if !hclvalue.IsList(args[0].Type()) {
			return cty.NilVal, errors.New("the first argument must be a list")
		}
		for i, v := range args[0].AsValueSlice() {
			if same := v.Equals(args[1]); !same.IsKnown() {
				return cty.UnknownVal(cty.Number), nil
			} else if same.True() {
				return cty.NumberIntVal(int64(i)), nil
			}
		}
		return cty.NilVal, errors.New("the value is not in the list")
	})
}

// newLengthFunc returns length, which also counts the characters of a string and the attributes of an object, such as
// a stage's instances.
func newLengthFunc() function.Function {
	return newFunc(cty.Number, []cty.Type{cty.DynamicPseudoType}, nil, func(args []cty.Value) (cty.Value, error) {
		switch t := args[0].Type(); {
		case t == cty.String:
			return stdlib.Strlen(args[0])
		case t.IsObjectType():
			return cty.NumberIntVal(int64(len(t.AttributeTypes()))), nil
		}
		return stdlib.Length(args[0])
	})
}

// newRangeFunc returns Terraform's range with a higher limit. Each element is computed in extended precision, so that
// range(0, 0.9, 0.3) ends at 0.6.
func newRangeFunc() function.Function {
	return newFunc(cty.List(cty.Number), []cty.Type{cty.Number}, &cty.Number, func(args []cty.Value) (cty.Value, error) {
		if len(args) > 3 {
			return cty.NilVal, errors.New("give a limit; a start and a limit; or a start, a limit and a step")
		}
		if len(args) == 1 {
			args = []cty.Value{cty.Zero, args[0]}
		}
		start, step := args[0], cty.NumberIntVal(1)
		if len(args) == 3 {
			step = args[2]
		} else if args[1].LessThan(start).True() {
			step = step.Negate()
		}
		if step.AsBigFloat().Sign() == 0 || step.AsBigFloat().IsInf() || start.AsBigFloat().IsInf() {
			return cty.NilVal, errors.New("the start and the step must be finite, and the step not 0")
		}
		steps, _ := args[1].Subtract(start).Divide(step).AsBigFloat().Float64()
		switch {
		case steps < 0:
			return cty.NilVal, errors.New("the sign of step must match the direction from start to limit")
		case steps > MaxElements:
			return cty.NilVal, fmt.Errorf("the range has more than %d elements", MaxElements)
		case steps == 0:
			return cty.ListValEmpty(cty.Number), nil
		}
		items := make([]cty.Value, int(math.Ceil(steps)))
		first, _ := start.AsBigFloat().Float64()
		stride, _ := step.AsBigFloat().Float64()
		isInteger := start.AsBigFloat().IsInt() && step.AsBigFloat().IsInt() && max(math.Abs(first), math.Abs(stride)) < 1<<32
		for i := range items {
			x := first + float64(stride*float64(i))
			if !isInteger {
				x, _ = start.Add(step.Multiply(cty.NumberIntVal(int64(i)))).AsBigFloat().Float64()
			}
			if i > 0 && math.Abs(x) < 1e-140 { // rounding residue of 0
				x = 0
			}
			items[i] = hclvalue.FromFloat(x)
		}
		return cty.ListVal(items), nil
	})
}

func newSetProductFunc() function.Function {
	return newFunc(cty.DynamicPseudoType, nil, &cty.DynamicPseudoType, func(args []cty.Value) (cty.Value, error) {
		size := 1.0
		for _, v := range args {
			if hclvalue.IsList(v.Type()) {
				size *= float64(v.LengthInt())
			}
		}
		if size > MaxElements {
			return cty.NilVal, fmt.Errorf("the product has more than %d combinations", MaxElements)
		}
		return stdlib.SetProduct(args...)
	})
}

// newTryFunc and newCanFunc differ from HCL's try and can in preserving the marks of an unknown value, and in
// accepting a stage that has not run yet.
func newTryFunc() function.Function {
	return newFunc(cty.DynamicPseudoType, nil, &customdecode.ExpressionClosureType, func(args []cty.Value) (cty.Value, error) {
		err := errors.New("at least one expression is required")
		for _, arg := range args {
			v, diags := customdecode.ExpressionClosureFromVal(arg).Value()
			if !diags.HasErrors() {
				return selectIfKnown(v, v, cty.DynamicVal), nil
			}
			err = fmt.Errorf("no expression succeeded, and the last gave: %s", strings.TrimSuffix(diags[0].Detail, "."))
		}
		return cty.NilVal, err
	})
}

func newCanFunc() function.Function {
	return newFunc(cty.Bool, []cty.Type{customdecode.ExpressionClosureType}, nil, func(args []cty.Value) (cty.Value, error) {
		v, diags := customdecode.ExpressionClosureFromVal(args[0]).Value()
		if diags.HasErrors() {
			return cty.False, nil
		}
		return selectIfKnown(v, cty.True, cty.UnknownVal(cty.Bool)), nil
	})
}

// selectIfKnown returns decided if v is wholly known or is a stage, and otherwise unknown with the marks of v.
func selectIfKnown(v, decided, unknown cty.Value) cty.Value {
	if unmarked, _ := v.Unmark(); hclvalue.AsStage(unmarked) != nil || v.IsWhollyKnown() {
		return decided
	}
	_, marks := v.UnmarkDeep()
	return unknown.WithMarks(marks)
}
