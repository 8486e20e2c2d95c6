package hclvalue

import (
	"reflect"

	"github.com/zclconf/go-cty/cty"
)

// StageAttribute is the attribute of a stage's HCL object that holds the encapsulated [Stage].
const StageAttribute = "(stage)"

// Stage is a stage instance, as far as HCL values need to know it.
type Stage interface {
	StageAddress() string
	// HasRecordsAttribute reports whether the attribute name is built from a table.
	HasRecordsAttribute(name string) bool
}

var stageType = cty.Capsule("stage", reflect.TypeFor[any]())

// EncapsulateStage returns the value of [StageAttribute] for stage, which must be a pointer.
func EncapsulateStage(stage Stage) cty.Value { return cty.CapsuleVal(stageType, stage) }

// AsStage returns the stage that the unmarked value v represents, or nil.
func AsStage(v cty.Value) Stage {
	if !v.IsKnown() || v.IsNull() || !v.Type().IsObjectType() || !v.Type().HasAttribute(StageAttribute) {
		return nil
	}
	capsule, _ := v.GetAttr(StageAttribute).Unmark()
	if capsule.Type() != stageType || !capsule.IsKnown() || capsule.IsNull() {
		return nil
	}
	return capsule.EncapsulatedValue().(Stage)
}
