package pipeline

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// settings is a stage's block, decoded as far as is known.
type settings struct {
	value  reflect.Value // the kind's settings struct
	origin *origin
	seed   *int64

	inputs []*node
	// incomplete is true if a value is still unknown; awaited lists the stages that produce such values.
	incomplete bool
	awaited    []*node
}

// decoder decodes the settings of one stage instance, and continues after an error.
type decoder struct {
	*graph
	settings
	frame       *frame
	diagnostics Diagnostics
}

func (d *decoder) errorf(sourceRange hcl.Range, format string, args ...any) {
	d.diagnostics = append(d.diagnostics, d.study.sources.newDiagnostic(sourceRange, format, args...))
}

// decodeSettings evaluates the block of n with the values known so far.
func (g *graph) decodeSettings(n *node) (settings, Diagnostics) {
	d := &decoder{graph: g, frame: n.block.frame}
	d.value, d.origin = reflect.New(n.kind.settings).Elem(), &origin{sourceRange: n.block.sourceRange}
	ctx := g.withEach(g.getScope(n.block), n.block, n.key)
	defer g.budget.ReplaceCost(&n.costSteps)()
	body := n.block.block.Body
	extra := append([]string{"for_each"}, descriptiveSettings...)
	if n.kind.usesSeed {
		extra = append(extra, seedField.Name)
		if a := body.Attributes[seedField.Name]; a != nil {
			d.decodeValue(reflect.ValueOf(&d.seed).Elem(), d.evaluateSetting(a.Expr, ctx), &seedField, newOrigin(a.Expr), nil)
		}
	}
	d.decodeBody(d.value, body, ctx, d.origin, n.kind.Name, extra)
	for i := range d.diagnostics {
		d.diagnostics[i].Stage = n.Address
	}
	return d.settings, d.diagnostics
}

// seedField is the setting that [Spec.UsesSeed] adds to a kind.
var seedField = tags.Field{
	Name: "seed", Type: reflect.TypeFor[*int](), Min: new(float64),
	Doc: "Seed of the random streams, in place of the study's.",
}

func (d *decoder) evaluateSetting(expr hclsyntax.Expression, ctx *hcl.EvalContext) cty.Value {
	v, diagnostics := d.evaluateExpr(expr, ctx)
	d.diagnostics = append(d.diagnostics, diagnostics...)
	return v
}

// decodeBody decodes body into the struct target. extra lists the attributes that the caller handles.
func (d *decoder) decodeBody(target reflect.Value, body *hclsyntax.Body, ctx *hcl.EvalContext, o *origin, subject string, extra []string) {
	fields := tags.Of(target.Type())
	if o.children == nil {
		o.children = make(map[string]*origin, len(body.Attributes))
	}
	suggestions := d.checkNames(fields, body, subject, extra)
	for i := range fields {
		f := &fields[i]
		field, isSet := target.FieldByIndex(f.Index), false
		switch a := body.Attributes[f.Name]; {
		case f.Label:
			continue
		case f.Block:
			isSet = d.decodeBlocks(field, f, body, ctx, o)
		case a != nil:
			if v := d.evaluateSetting(a.Expr, ctx); !v.IsNull() {
				isSet, o.children[f.Name] = true, newOrigin(a.Expr)
				d.decodeValue(field, v, f, o.children[f.Name], nil)
			}
		}
		if !isSet && (!f.Required || !strings.Contains(suggestions, strconv.Quote(f.Name))) {
			d.applyDefault(field, f, o, subject)
		}
	}
}

// applyDefault sets an omitted setting to its default, or reports that it is required.
func (d *decoder) applyDefault(field reflect.Value, f *tags.Field, o *origin, subject string) {
	switch {
	case f.Required && f.Block:
		d.errorf(o.sourceRange, "%s needs a %s block", subject, f.Name)
	case f.Required:
		d.errorf(o.sourceRange, "%s needs the setting %q%s", subject, f.Name, strings.TrimSuffix(": "+f.Doc, ": "))
	case f.Default != "" && !f.Block:
		d.decodeValue(field, d.parseDefault(f), f, &origin{sourceRange: o.sourceRange}, nil)
	}
}

func (g *graph) parseDefault(f *tags.Field) cty.Value {
	if t := f.Type; t.Kind() == reflect.String || t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.String {
		return cty.StringVal(f.Default)
	}
	if _, ok := g.defaults[f.Default]; !ok {
		expr, diags := hclsyntax.ParseExpression([]byte(f.Default), f.Name, hcl.InitialPos)
		if !diags.HasErrors() {
			g.defaults[f.Default], diags = expr.Value(nil)
		}
		if diags.HasErrors() {
			panic("the default of " + f.Name + " is not a constant: " + diags.Error())
		}
	}
	return g.defaults[f.Default]
}

// checkNames reports unknown attributes and blocks in body, and returns the concatenated suggestions.
func (d *decoder) checkNames(fields []tags.Field, body *hclsyntax.Body, subject string, extra []string) (hints string) {
	find := func(name string) int {
		return slices.IndexFunc(fields, func(f tags.Field) bool { return f.Name == name && !f.Label })
	}
	reportUnknown := func(sourceRange hcl.Range, category, name string) {
		var names []string
		for _, f := range fields {
			if !f.Label {
				names = append(names, f.Name)
			}
		}
		hint := textutil.SuggestOrList(name, append(names, extra...))
		hints += hint
		d.errorf(sourceRange, "%s has no %s %q%s", subject, category, name, hint)
	}
	for name, a := range body.Attributes {
		if i := find(name); i < 0 && !slices.Contains(extra, name) {
			reportUnknown(a.NameRange, "setting", name)
		} else if i >= 0 && fields[i].Block {
			d.errorf(a.NameRange, "%s is a block; write %s { … } with no equals sign", name, formatBlockHeader(&fields[i]))
		}
	}
	for _, b := range body.Blocks {
		if i := find(blockType(b)); i < 0 {
			reportUnknown(b.DefRange(), "block", blockType(b))
		} else if !fields[i].Block {
			d.errorf(b.TypeRange, "%s is a setting; write %s = …", fields[i].Name, fields[i].Name)
		}
	}
	return hints
}

func blockType(b *hclsyntax.Block) string {
	if b.Type == "dynamic" && len(b.Labels) == 1 {
		return b.Labels[0]
	}
	return b.Type
}

// baseType returns t without any slice and pointer layers.
func baseType(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

func findLabelFields(t reflect.Type) []tags.Field {
	var labels []tags.Field
	for _, f := range tags.Of(baseType(t)) {
		if f.Label {
			labels = append(labels, f)
		}
	}
	return labels
}

func formatBlockHeader(f *tags.Field) string {
	var header strings.Builder
	header.WriteString(f.Name)
	for _, label := range findLabelFields(f.Type) {
		header.WriteString(" " + strconv.Quote(label.Name))
	}
	return header.String()
}

// nestedBlock is a literal nested block, or one generated by a dynamic block.
type nestedBlock struct {
	sourceRange hcl.Range
	labels      []string
	body        *hclsyntax.Body
	ctx         *hcl.EvalContext
}

// decodeBlocks decodes the nested blocks of field f. It reports whether any exist, or may exist once unknown values
// are known.
func (d *decoder) decodeBlocks(field reflect.Value, f *tags.Field, body *hclsyntax.Body, ctx *hcl.EvalContext, parent *origin) bool {
	var found []nestedBlock
	dynamic := false
	for _, b := range body.Blocks {
		switch {
		case b.Type == f.Name:
			found = append(found, nestedBlock{b.DefRange(), b.Labels, b.Body, ctx})
		case blockType(b) == f.Name:
			found, dynamic = append(found, d.expandDynamic(b, ctx)...), true
		}
	}
	if len(found) == 0 {
		return dynamic && d.incomplete
	}
	if field.Kind() != reflect.Slice {
		if len(found) > 1 {
			d.errorf(found[1].sourceRange, "there may be only one %s block, and the first is at line %d", f.Name, found[0].sourceRange.Start.Line)
		}
		parent.children[f.Name] = d.decodeBlock(field, f, found[0])
		return true
	}
	field.Set(reflect.MakeSlice(field.Type(), len(found), len(found)))
	all := &origin{sourceRange: found[0].sourceRange, children: map[string]*origin{}}
	for i, b := range found {
		if len(d.diagnostics) > 0 && d.budget.IsExceeded() {
			break
		}
		all.children[strconv.Itoa(i)] = d.decodeBlock(field.Index(i), f, b)
	}
	parent.children[f.Name] = all
	return true
}

func (d *decoder) decodeBlock(target reflect.Value, f *tags.Field, b nestedBlock) *origin {
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(target.Type().Elem()))
		target = target.Elem()
	}
	o := &origin{sourceRange: b.sourceRange}
	if len(b.labels) == 0 && f.Default != "" {
		b.labels = []string{f.Default}
	}
	if labels := findLabelFields(target.Type()); len(labels) != len(b.labels) {
		d.errorf(b.sourceRange, "this block has the wrong number of labels; write %s { … }", formatBlockHeader(f))
	} else {
		for i := range labels {
			d.decodeValue(target.FieldByIndex(labels[i].Index), cty.StringVal(b.labels[i]), &labels[i], o, nil)
		}
	}
	d.decodeBody(target, b.body, b.ctx, o, f.Name, nil)
	return o
}

// iteratorName returns the name of the iterator variable of a dynamic block.
func iteratorName(b *hclsyntax.Block) string {
	if a := b.Body.Attributes["iterator"]; a != nil && hcl.ExprAsKeyword(a.Expr) != "" {
		return hcl.ExprAsKeyword(a.Expr)
	}
	return b.Labels[0]
}

func (d *decoder) expandDynamic(b *hclsyntax.Block, ctx *hcl.EvalContext) []nestedBlock {
	forEach, labels := b.Body.Attributes["for_each"], b.Body.Attributes["labels"]
	others := slices.DeleteFunc(slices.Collect(maps.Keys(b.Body.Attributes)), func(name string) bool {
		return name == "for_each" || name == "labels" || name == "iterator"
	})
	if forEach == nil || len(others) > 0 || len(b.Body.Blocks) != 1 || b.Body.Blocks[0].Type != "content" {
		d.errorf(b.DefRange(), "a dynamic block has for_each, one content block, and labels or iterator if it needs them")
		return nil
	}
	collection, marks := d.evaluateSetting(forEach.Expr, ctx).Unmark()
	switch {
	case !collection.IsKnown() || collection.Type().IsSetType() && !collection.IsWhollyKnown():
		d.recordUnknown(collection, marks)
		return nil
	case collection.IsNull() || !collection.CanIterateElements() || asStageNode(collection) != nil:
		d.errorf(forEach.Expr.Range(), "for_each must be a map or a list, not %s", hclvalue.Describe(collection))
		return nil
	case collection.LengthInt() > maxInstances:
		d.errorf(forEach.Expr.Range(), "for_each makes more than %d blocks", maxInstances)
		return nil
	}
	var blocks []nestedBlock
	if err := d.budget.ChargeDynamicBlock(collection); err != nil {
		d.errorf(forEach.Expr.Range(), "%v", err)
		return nil
	}
	for key, value := range collection.Elements() {
		generated := nestedBlock{sourceRange: b.DefRange(), body: b.Body.Blocks[0].Body, ctx: withIterator(ctx, iteratorName(b), key, value.WithMarks(marks))}
		if labels != nil {
			field := tags.Field{Name: "labels"}
			d.decodeValue(reflect.ValueOf(&generated.labels).Elem(), d.evaluateSetting(labels.Expr, generated.ctx), &field, newOrigin(labels.Expr), nil)
		}
		if labels == nil || generated.labels != nil {
			blocks = append(blocks, generated)
		}
	}
	return blocks
}

func withIterator(ctx *hcl.EvalContext, name string, key, value cty.Value) *hcl.EvalContext {
	child := ctx.NewChild()
	child.Variables = map[string]cty.Value{name: cty.ObjectVal(map[string]cty.Value{"key": key, "value": value})}
	return child
}

// recordUnknown marks the settings incomplete and records the stages that v depends on.
func (d *decoder) recordUnknown(v cty.Value, marks cty.ValueMarks) {
	d.incomplete = true
	_, deepMarks := v.WithMarks(marks).UnmarkDeep()
	for mark := range deepMarks {
		if a, ok := mark.(pendingMark); ok {
			d.awaited = append(d.awaited, a.node)
		}
	}
}

// reportError records the conversion error err, unless it only means that the value is unknown. It reports whether err
// is non-nil.
func (d *decoder) reportError(err error, f *tags.Field, o *origin) bool {
	if err != nil && !errors.Is(err, hclvalue.ErrUnknown) {
		d.errorf(o.sourceRange, "%s %v", f.Name, err)
	}
	return err != nil
}
