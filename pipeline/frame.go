package pipeline

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
	"github.com/headroom-ra/headroom/results"
)

// frame is one instance of a module.
type frame struct {
	*module
	caller *block // the module block
	key    string
	// prefix is the address prefix of the instance, and keys lists the instance keys in it.
	prefix string
	keys   []string
	labels results.Map
	blocks map[*decl]*block
}

// getBlock returns the state of d in this module instance, and creates it on first use.
func (f *frame) getBlock(d *decl) *block {
	b := f.blocks[d]
	if b != nil {
		return b
	}
	b = &block{decl: d, frame: f}
	if f.blocks[d] = b; d.invalid {
		return b
	}
	if b.dependencies = b.lexicalFrame().resolveBlocks(d.refs); d.role == roleArgument {
		b.dependencies = append(b.dependencies, f.caller)
	}
	for _, used := range b.dependencies {
		used.dependants = append(used.dependants, b)
	}
	return b
}

// resolveBlocks returns the blocks that refs refer to from this frame. A module output resolves to one block per
// module instance.
func (f *frame) resolveBlocks(refs []*decl) (blocks []*block) {
	for _, ref := range refs {
		if ref.owner == f.module {
			blocks = append(blocks, f.getBlock(ref))
			continue
		}
		for _, inner := range f.getBlock(ref.owner.call).frames {
			blocks = append(blocks, inner.getBlock(ref))
		}
	}
	return blocks
}

// lexicalFrame returns the frame in which the block's expressions resolve names.
func (b *block) lexicalFrame() *frame {
	if b.role == roleArgument {
		return b.frame.caller.frame
	}
	return b.frame
}

// evaluateModuleOutputs returns the value of a module block, restricted to the outputs in refs.
func (g *graph) evaluateModuleOutputs(call *block, refs []*decl) cty.Value {
	if call.invalid || call.expansionFailed {
		return cty.DynamicVal
	}
	instances := map[string]cty.Value{}
	for _, f := range call.frames {
		outputs := map[string]cty.Value{}
		for _, ref := range refs {
			if ref.owner == call.callee {
				outputs[ref.block.Labels[0]] = g.getValue(f.getBlock(ref))
			}
		}
		instances[f.key] = cty.ObjectVal(outputs)
	}
	if call.forEach() == nil {
		return instances[""]
	}
	return cty.ObjectVal(instances)
}

// evaluateArgument returns the value of a module's variable. As for any setting, null is treated as omitted.
func (g *graph) evaluateArgument(b *block) cty.Value {
	v, sourceRange, from := b.variable.value, b.variable.sourceRange, b.frame
	if b.expr != nil {
		if argument := g.reevaluate(b, b.expr.Expr); !argument.IsNull() || v.Type() == cty.NilType {
			v, sourceRange, from = argument, b.expr.Expr.Range(), b.lexicalFrame()
		}
	}
	v, err := b.variable.convertValue(v, &g.budget)
	if err != nil {
		g.errorf(sourceRange, "%v", err)
	}
	return withOrigin(v, from)
}

// checkModules reports module variables that fail their validation, as far as they are known, and module calendars
// that differ from the study's.
func (r *run) checkModules() {
	for _, m := range r.study.modules {
		for _, f := range r.frames[m] {
			for _, rule := range m.rules {
				r.checkRule(f.getBlock(rule), f.getBlock(m.byName[rule.name]))
			}
			if d := m.byName["study"]; d != nil {
				r.checkCalendar(f.getBlock(d))
			}
		}
	}
}

func (r *run) checkRule(rule, variable *block) {
	condition := rule.block.Body.Attributes["condition"].Expr.Range()
	for _, d := range r.study.sources.validateVariable(rule.block, variable.block.Labels[0], r.getValue(variable), func(expr hclsyntax.Expression) (cty.Value, Diagnostics) {
		return r.evaluateExpr(expr, r.getScope(rule))
	}) {
		if variable.expr != nil && strings.HasPrefix(d.Message, "variable ") {
			d = r.study.sources.newDiagnostic(variable.expr.Expr.Range(), "%s (%s:%d)", d.Message, condition.Filename, condition.Start.Line)
		}
		r.diagnostics = append(r.diagnostics, d)
	}
}

// checkCalendar reports a timezone or year_start_month in a module's study block that differs from the including
// study's, because the module's series would be read differently.
func (r *run) checkCalendar(b *block) {
	for _, a := range sortedAttributes(b.block.Body) {
		studyValue := map[string]string{"timezone": r.timezone.String(), "year_start_month": strconv.Itoa(int(r.outcome.YearStartMonth))}[a.Name]
		if studyValue == "" {
			continue
		}
		text, err := hclvalue.ToText(r.evaluateInBlock(b, a.Expr))
		if location, zoneErr := zone.Load(text); a.Name == "timezone" && zoneErr == nil {
			text = location.String()
		}
		if err == nil && text != studyValue {
			r.errorf(a.Expr.Range(), "this module is written for the %s %s, and the study has %s; set the same in the study's own study block", a.Name, text, studyValue)
		}
	}
}

// pathOrigin marks a value that has crossed a module boundary, so that a path in it stays relative to the directory in
// which it was written.
type pathOrigin struct {
	value cty.Value
	from  *module
	// crossingCount is the number of boundaries that the value had already crossed.
	crossingCount int
}

func withOrigin(v cty.Value, from *frame) cty.Value {
	unmarked, _ := v.Unmark()
	if t := v.Type(); t == cty.Number || t == cty.Bool || asStageNode(unmarked) != nil || !v.IsKnown() {
		return v
	}
	origin := &pathOrigin{value: v, from: from.module}
	_, marks := v.UnmarkDeep()
	for mark := range marks {
		if earlier, ok := mark.(*pathOrigin); ok {
			origin.crossingCount = max(origin.crossingCount, earlier.crossingCount+1)
		}
	}
	return v.Mark(origin)
}

// modulePathValue returns the value of path.module.
func (f *frame) modulePathValue() cty.Value { return withOrigin(cty.StringVal("."), f) }

// findPathOrigin returns the module in which the prefix of the path name was written.
func (f *frame) findPathOrigin(name string, marks cty.ValueMarks) *module {
	var first *pathOrigin
	for mark := range marks {
		o, ok := mark.(*pathOrigin)
		if ok && containsPathPrefix(name, hclvalue.ToResult(o.value)) && (first == nil || cmp.Or(o.crossingCount-first.crossingCount, cmp.Compare(o.from.prefix, first.from.prefix)) < 0) {
			first = o
		}
	}
	if first == nil {
		return f.module
	}
	return first.from
}

// containsPathPrefix reports whether v contains a string equal to the path name or to one of its parent directories.
func containsPathPrefix(name string, v results.Value) bool {
	var items []results.Value
	switch v := v.(type) {
	case results.Text:
		return v != "" && (name == string(v) || strings.HasPrefix(name, strings.TrimSuffix(string(v), "/")+"/"))
	case results.List:
		items = v
	case results.Map:
		items = slices.Collect(maps.Values(v))
	}
	return slices.ContainsFunc(items, func(item results.Value) bool { return containsPathPrefix(name, item) })
}
