package pipeline

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// expandDecls adds decls to the graph, in every instance of their modules.
func (r *run) expandDecls(decls []*decl) {
	for _, d := range decls {
		before := r.budget.Total()
		for i, f := range r.frames[d.owner] {
			switch b := f.getBlock(d); {
			case d.invalid:
			case d.role == roleStage:
				r.expandStage(b)
			case d.role == roleCall:
				r.expandModule(b)
			default:
				r.getValue(b)
			}
			if err := r.budget.CheckProjection(before, i+1, len(r.frames[d.owner])); err != nil {
				r.errorf(d.sourceRange, "%v", err)
			}
		}
	}
}

// expandStage creates the instances of a stage block and decodes their settings as far as they are known.
func (r *run) expandStage(b *block) {
	keys, f := r.resolveInstanceKeys(b, 1), b.frame
	before := r.budget.Total()
	for i, key := range keys {
		n := &node{block: b, kind: b.kind, order: len(r.nodes), key: key}
		address, allKeys := b.instanceAddress(key)
		n.Stage = Stage{
			Address: address, Kind: b.kind, Name: b.block.Labels[1], Instance: strings.Join(allKeys, "/"),
			File: b.sourceRange.Filename, Line: b.sourceRange.Start.Line, module: f.module.prefix,
		}
		b.instances, r.nodes = append(b.instances, n), append(r.nodes, n)
		if !r.refreshSettings(n) {
			n.Status = Failed
		}
		n.sweepLabels = b.buildSweepLabels(key, n.settings.inputs)
		if err := r.budget.CheckProjection(before, i+1, len(keys)); err != nil {
			r.errorf(b.sourceRange, "%v", err)
		}
		if r.budget.IsExceeded() {
			b.expansionFailed = true
			return
		}
	}
}

// expandModule creates the instances of a module block.
func (r *run) expandModule(b *block) {
	for _, key := range r.resolveInstanceKeys(b, max(1, len(b.callee.byName))) {
		address, allKeys := b.instanceAddress(key)
		f := &frame{module: b.callee, caller: b, key: key, prefix: address + ".", keys: allKeys, labels: b.buildSweepLabels(key, nil), blocks: map[*decl]*block{}}
		b.frames, r.frames[b.callee] = append(b.frames, f), append(r.frames[b.callee], f)
	}
}

// instanceAddress returns the address of the instance of b with key, and all instance keys in that address.
func (b *block) instanceAddress(key string) (address string, keys []string) {
	if b.forEach() == nil {
		return b.frame.prefix + b.name, b.frame.keys
	}
	return b.frame.prefix + b.name + "[" + strconv.Quote(key) + "]", append(slices.Clone(b.frame.keys), key)
}

// resolveInstanceKeys returns the instance keys of b. Each instance counts as size towards maxInstances.
func (r *run) resolveInstanceKeys(b *block, size int) []string {
	keys, sourceRange := []string{""}, b.sourceRange
	if b.forEach() != nil {
		sourceRange = b.forEach().Expr.Range()
		keys = r.evaluateForEach(b)
		b.expansionFailed = b.each == nil
	}
	if r.instanceCount > maxInstances {
		b.expansionFailed = true // the error has already been reported
	} else if r.instanceCount += size * len(keys); r.instanceCount > maxInstances {
		r.errorf(sourceRange, "this block brings the study above the limit of %d instances", maxInstances)
		b.expansionFailed = true
	}
	if b.expansionFailed {
		return nil
	}
	return keys
}

// evaluateForEach evaluates for_each, after running any validation-phase stages that its keys depend on.
func (r *run) evaluateForEach(b *block) []string {
	expr := b.forEach().Expr
	for {
		v := r.reevaluate(b, expr)
		keys, err := r.setEach(b, v)
		if err == nil {
			return keys
		}
		if !errors.Is(err, hclvalue.ErrUnknown) {
			r.errorf(expr.Range(), "%v", err)
			return nil
		}
		var collector decoder
		collector.recordUnknown(v, nil)
		sources := collectUpstream(b.frame.resolveBlocks(b.forEachRefs))
		if r.runKeyDependencies(collector.awaited) || r.runKeyDependencies(sources) {
			continue
		}
		unfinished := slices.IndexFunc(append(collector.awaited, sources...), func(n *node) bool { return n.Status == "" })
		if unfinished >= 0 && (len(collector.awaited) > 0 || len(r.diagnostics) == 0) { // otherwise it is the consequence of a reported error
			r.errorf(expr.Range(), "the keys of for_each must be known before anything runs, so they cannot come from the result of %s; a table's records may give them",
				append(collector.awaited, sources...)[unfinished].Address)
		}
		return nil
	}
}

// runKeyDependencies runs those of nodes that need only validation-phase stages, and reports whether any ran.
func (r *run) runKeyDependencies(nodes []*node) (ran bool) {
	if r.timezone == nil || r.ctx.Err() != nil {
		return false // the study block has not been evaluated yet
	}
	cache := map[*block]bool{}
	for _, n := range nodes {
		if n.Status == "" && isValidationOnly(n.block, cache) {
			r.scheduleStage(n)
			ran, r.ranEarly = true, true
		}
	}
	if ran {
		r.runReadyStages()
		for _, n := range r.nodes {
			n.ranEarly = n.scheduled
		}
	}
	return ran
}

// isValidationOnly reports whether b and all its dependencies run during validation. cache memoizes the answers.
func isValidationOnly(b *block, cache map[*block]bool) bool {
	validationOnly, ok := cache[b]
	if !ok {
		validationOnly = !b.invalid && (b.kind == nil || b.kind.runsDuringValidation) && !slices.ContainsFunc(b.dependencies, func(used *block) bool { return !isValidationOnly(used, cache) })
		cache[b] = validationOnly
	}
	return validationOnly
}

// findEarlyDependencies returns the stages that b refers to and that ran before its first evaluation. It omits the
// blocks of the resolved instances.
func (r *run) findEarlyDependencies(b *block, resolved []*node) []*node {
	if !r.ranEarly {
		return nil
	}
	return slices.DeleteFunc(collectUpstream(b.dependencies), func(n *node) bool {
		return !n.ranEarly || slices.ContainsFunc(resolved, func(m *node) bool { return m.block == n.block })
	})
}

// withEach adds the variable each to scope, if b has for_each.
func (g *graph) withEach(scope *hcl.EvalContext, b *block, key string) *hcl.EvalContext {
	if b.forEach() == nil {
		return scope
	}
	if b.each == nil {
		if _, err := g.setEach(b, g.reevaluate(b, b.forEach().Expr)); err != nil {
			b.each = map[string]cty.Value{}
		}
	}
	value, ok := b.each[key]
	if !ok {
		value = cty.DynamicVal
	}
	return withIterator(scope, "each", cty.StringVal(key), value)
}

// setEach sets b.each from the value of for_each, and returns its keys in order.
func (g *graph) setEach(b *block, v cty.Value) ([]string, error) {
	if b.role == roleCall {
		b.value = cty.True // non-nil, so that invalidation propagates to the module's variables
	}
	v, marks := v.Unmark()
	switch {
	case !v.IsKnown():
		return nil, hclvalue.ErrUnknown
	case v.IsNull() || !v.CanIterateElements() || asStageNode(v) != nil:
		hint := ""
		if n := asStageNode(v); n != nil && n.kind.hasRecordsAttribute("records") {
			hint = "; for its rows, add .records"
		}
		return nil, fmt.Errorf("for_each must be a map, a list, or a stage that has for_each itself, not %s%s", hclvalue.Describe(v), hint)
	}
	var keys []string
	each, recordKeys := make(map[string]cty.Value, v.LengthInt()), g.deriveRecordKeys(v)
	for key, value := range v.Elements() {
		if recordKeys != nil {
			key = cty.StringVal(recordKeys[len(keys)])
		} else if hclvalue.IsList(v.Type()) {
			key = value
		}
		text, err := hclvalue.ToText(key)
		if _, isDuplicate := each[text]; err == nil && isDuplicate {
			err = fmt.Errorf("is %q twice; remove one, or use distinct()", text)
		}
		if err != nil {
			hint := ""
			if unmarked, _ := key.Unmark(); unmarked.CanIterateElements() {
				hint = `; give each one a name with a map, as in { for x in list : "name" => x }`
			}
			return nil, fmt.Errorf("an element of for_each %w%s", err, hint)
		}
		keys, each[text] = append(keys, text), value.WithMarks(marks)
	}
	if b.each = each; hclvalue.IsMap(v.Type()) {
		textutil.SortKeys(keys)
	}
	return keys, nil
}
