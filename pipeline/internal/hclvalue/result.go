package hclvalue

import (
	"math"
	"strconv"

	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/results"
)

// FromFloat converts x through its shortest decimal representation. HCL parses literals to 512 bits, so the float64
// nearest to 0.1 would otherwise compare above the literal 0.1.
func FromFloat(x float64) cty.Value {
	if x == math.Trunc(x) {
		return cty.NumberFloatVal(x)
	}
	return cty.MustParseNumberVal(strconv.FormatFloat(x, 'g', -1, 64))
}

// ToResult converts a wholly known value. A stage becomes the map of its attributes.
func ToResult(v cty.Value) results.Value {
	v, _ = v.Unmark()
	switch t := v.Type(); {
	case !v.IsKnown() || v.IsNull():
		return nil
	case t == cty.Number:
		x, _ := v.AsBigFloat().Float64()
		return results.Number(x)
	case t == cty.String:
		return results.Text(v.AsString())
	case t == cty.Bool:
		return results.Bool(v.True())
	case IsMap(t):
		items, stage := results.Map{}, AsStage(v)
		for key, item := range v.AsValueMap() {
			if key != StageAttribute && (stage == nil || !stage.HasRecordsAttribute(key)) {
				items[key] = ToResult(item)
			}
		}
		if e, ok := asEstimate(items); ok {
			return e
		}
		return items
	case IsList(t):
		items := results.List{}
		for _, item := range v.AsValueSlice() {
			items = append(items, ToResult(item))
		}
		return items
	}
	return nil
}

func asEstimate(m results.Map) (results.Estimate, bool) {
	value, hasValue := m["value"].(results.Number)
	stdError, hasError := m["std_error"].(results.Number)
	unit, hasUnit := m["unit"].(results.Text)
	bound, isUnseen := m["upper_bound"]
	upper, _ := bound.(results.Number)
	e := results.Estimate{Value: float64(value), StdError: float64(stdError), Unit: string(unit), Unseen: isUnseen, UpperBound: float64(upper)}
	return e, hasValue && hasError && hasUnit && (len(m) == 3 || len(m) == 4 && isUnseen)
}
