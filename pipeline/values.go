package pipeline

import (
	"maps"

	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
	"github.com/headroom-ra/headroom/results"
)

// pendingMark marks the object of an unfinished stage, whose attributes are unknown. Marks propagate through
// expressions, so the marks on an unknown setting identify the instances that it depends on.
type pendingMark struct{ node *node }

// unseenMark marks the value of an estimate for which no event was sampled.
type unseenMark struct {
	name     string
	estimate results.Estimate
}

// asStageNode returns the stage that the unmarked value v represents, or nil.
func asStageNode(v cty.Value) *node {
	n, _ := hclvalue.AsStage(v).(*node)
	return n
}

// StageAddress implements [hclvalue.Stage].
func (n *node) StageAddress() string { return n.Address }

// HasRecordsAttribute implements [hclvalue.Stage].
func (n *node) HasRecordsAttribute(name string) bool { return n.kind.hasRecordsAttribute(name) }

// ctyValue returns the current HCL value of the stage.
func (n *node) ctyValue() cty.Value {
	if n.value.Type() != cty.NilType {
		return n.value
	}
	attributes := map[string]cty.Value{hclvalue.StageAttribute: hclvalue.EncapsulateStage(n)}
	if n.Result == nil {
		for _, a := range n.kind.Attributes {
			if n.withheld[a.Name] == "" {
				attributes[a.Name] = cty.UnknownVal(a.Type.ctyType(n.withheld))
			}
		}
		n.value = cty.ObjectVal(attributes).Mark(pendingMark{n})
		return n.value
	}
	maps.Copy(attributes, n.convertMap(n.Result.Attributes(), n.Address))
	maps.Copy(attributes, n.records)
	n.value = cty.ObjectVal(attributes)
	return n.value
}

var estimateType = cty.Object(map[string]cty.Type{"value": cty.Number, "std_error": cty.Number, "unit": cty.String, "upper_bound": cty.Number})

// ctyType returns the HCL type of t without the withheld fields.
func (t Type) ctyType(withheld map[string]string) cty.Type {
	switch t.name {
	case Number.name:
		return cty.Number
	case Text.name:
		return cty.String
	case Bool.name:
		return cty.Bool
	case Estimate.name:
		return estimateType
	case "list":
		return cty.List(t.elem.ctyType(withheld))
	case "map":
		return cty.Map(t.elem.ctyType(withheld))
	case "object":
		fields := map[string]cty.Type{}
		for _, f := range t.fields {
			if withheld[f.Name] == "" {
				fields[f.Name] = f.Type.ctyType(withheld)
			}
		}
		return cty.Object(fields)
	}
	return cty.DynamicPseudoType
}

// convertMap converts the entries of m, whose path is parent, except the withheld ones.
func (n *node) convertMap(m results.Map, parent string) map[string]cty.Value {
	items := make(map[string]cty.Value, len(m))
	for key, item := range m {
		if n.withheld[key] == "" {
			items[key] = n.toCty(item, parent, key)
		}
	}
	return items
}

// toCty converts v, the value of the attribute name of parent.
func (n *node) toCty(v results.Value, parent, name string) cty.Value {
	switch v := v.(type) {
	case results.Number:
		return hclvalue.FromFloat(float64(v))
	case results.Text:
		return cty.StringVal(string(v))
	case results.Bool:
		return cty.BoolVal(bool(v))
	case results.Estimate:
		fields := map[string]cty.Value{"value": hclvalue.FromFloat(v.Value), "std_error": hclvalue.FromFloat(v.StdError), "unit": cty.StringVal(v.Unit)}
		if v.Unseen {
			fields["value"] = fields["value"].Mark(unseenMark{parent + "." + name, v})
			fields["upper_bound"] = cty.NullVal(cty.Number)
			if v.UpperBound != 0 {
				fields["upper_bound"] = hclvalue.FromFloat(v.UpperBound)
			}
		}
		return cty.ObjectVal(fields)
	case results.List:
		items := make([]cty.Value, len(v))
		for i, item := range v {
			items[i] = n.toCty(item, parent, name)
		}
		return cty.TupleVal(items)
	case results.Map:
		return cty.ObjectVal(n.convertMap(v, parent+"."+name))
	}
	return cty.NullVal(cty.DynamicPseudoType)
}
