package pipeline

import (
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
	"github.com/headroom-ra/headroom/results"
)

// buildSweepLabels returns the labels of the instance of b with key. In increasing precedence they come from the
// inputs with the same key, the enclosing module, and each.value.
func (b *block) buildSweepLabels(key string, inputs []*node) results.Map {
	if b.forEach() == nil {
		return b.frame.labels
	}
	labels := mergeLabels(inputs, func(n *node) results.Map {
		if (n.key != key || n.block.forEach() == nil) && !slices.Contains(n.block.frame.keys, key) {
			return nil
		}
		return n.sweepLabels
	})
	maps.Copy(labels, b.frame.labels)
	value, _ := b.each[key].Unmark()
	if n := asStageNode(value); n != nil {
		maps.Copy(labels, n.sweepLabels)
	} else if value.IsKnown() && !value.IsNull() && hclvalue.IsMap(value.Type()) {
		for name, v := range value.AsValueMap() {
			// A record is represented by its name attribute.
			if v, _ = v.Unmark(); v.Type().IsObjectType() && v.Type().HasAttribute("name") && !v.IsNull() {
				v = v.GetAttr("name")
			}
			if v.Type().IsPrimitiveType() && v.IsKnown() && !v.IsNull() {
				labels[name] = hclvalue.ToResult(v)
			}
		}
	}
	return labels
}

// mergeLabels returns the union of the labels of nodes, without those whose values conflict.
func mergeLabels(nodes []*node, getLabels func(*node) results.Map) results.Map {
	labels := results.Map{}
	for _, n := range nodes {
		for name, v := range getLabels(n) {
			if first, ok := labels[name]; ok && first != v {
				v = nil
			}
			labels[name] = v
		}
	}
	maps.DeleteFunc(labels, func(_ string, v results.Value) bool { return v == nil })
	return labels
}

// propagateLabels sets the attribute labels of a finished stage from its inputs and its own attributes.
func (n *node) propagateLabels() {
	n.attributeLabels = mergeLabels(n.settings.inputs, func(input *node) results.Map { return input.attributeLabels })
	for _, a := range n.kind.Attributes {
		if !a.Label {
			continue
		}
		switch v := n.Result.Attributes()[a.Name].(type) {
		case results.Number, results.Text, results.Bool:
			n.attributeLabels[a.Name] = v
		default:
			delete(n.attributeLabels, a.Name)
		}
	}
}

func (n *node) collectLabels() results.Map {
	labels := results.Map{}
	maps.Copy(labels, n.sweepLabels)
	maps.Copy(labels, n.attributeLabels)
	return labels
}

// LabelsOf returns the [Stage.Labels] of an input. It requires [Spec.UsesLabels].
func (c *Context) LabelsOf(in Input) results.Map {
	if !c.node.kind.usesLabels {
		panic("Context.LabelsOf requires Spec.UsesLabels")
	}
	return in.node.collectLabels()
}
