package hclvalue

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/results"
)

// IsMap reports whether t is an object or map type.
func IsMap(t cty.Type) bool { return t.IsObjectType() || t.IsMapType() }

// IsList reports whether t is a tuple, list or set type.
func IsList(t cty.Type) bool { return t.IsTupleType() || t.IsListType() || t.IsSetType() }

// Length returns the number of elements of a known collection, and 0 for any other value.
func Length(v cty.Value) float64 {
	if v, _ = v.Unmark(); !v.IsKnown() || v.IsNull() || !v.CanIterateElements() {
		return 0
	}
	return float64(v.LengthInt())
}

// Elements returns the elements of a known collection, and nil for any other value.
func Elements(v cty.Value) []cty.Value {
	if Length(v) == 0 {
		return nil
	}
	v, _ = v.Unmark()
	return v.AsValueSlice()
}

// StepName returns the attribute name or string key of step i of t, if it has one.
func StepName(t hcl.Traversal, i int) (string, bool) {
	if i >= len(t) {
		return "", false
	}
	switch step := t[i].(type) {
	case hcl.TraverseAttr:
		return step.Name, true
	case hcl.TraverseIndex:
		if step.Key.Type() == cty.String {
			return step.Key.AsString(), true
		}
	}
	return "", false
}

// Describe returns a noun phrase for the unmarked value v, for messages such as "must be a number, not a list".
func Describe(v cty.Value) string {
	t := v.Type()
	switch {
	case AsStage(v) != nil:
		return "the stage " + AsStage(v).StageAddress()
	case v.IsKnown() && v.IsNull():
		return "null"
	case t.IsObjectType() && t.HasAttribute("std_error"):
		return "an estimate; add .value"
	case IsMap(t):
		if v.IsKnown() {
			for _, item := range v.Elements() {
				if item, _ = item.Unmark(); AsStage(item) != nil {
					return "a set of stages; pick one, as in " + AsStage(item).StageAddress() + ", or use for_each"
				}
				break
			}
		}
		return "a map"
	case IsList(t):
		return "a list"
	case v.IsKnown():
		return Truncate(results.Format(ToResult(v)))
	}
	return "a " + t.FriendlyName()
}

// Truncate shortens text to 60 characters, for a message.
func Truncate(text string) string {
	const maxLength = 60
	if runes := []rune(text); len(runes) > maxLength {
		return string(runes[:maxLength-1]) + "…"
	}
	return text
}
