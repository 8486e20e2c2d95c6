package pipeline

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// defaultSeed applies when the study block does not set seed.
const defaultSeed = 1

// readStudyBlock sets the title, the seed and the calendar.
func (r *run) readStudyBlock() {
	r.outcome.Seed, r.timezone, r.outcome.YearStartMonth = defaultSeed, time.UTC, time.January
	defer func() { r.outcome.Timezone = r.timezone.String() }()
	if r.study.studyBlock == nil {
		return
	}
	b := r.getRootBlock(r.study.studyBlock)
	for _, a := range sortedAttributes(b.block.Body) {
		v := r.evaluateInBlock(b, a.Expr)
		if v.IsNull() {
			continue
		}
		text, err := hclvalue.ToText(v)
		switch a.Name {
		case "title":
			r.outcome.Title = text
		case "description":
			r.outcome.Description = text
		case "seed":
			var seed int64
			if seed, err = hclvalue.ToInt(v); seed < 0 {
				err = errors.New("must be 0 or more")
			}
			r.outcome.Seed = uint64(seed)
		case "year_start_month":
			var month int64
			if month, err = hclvalue.ToInt(v); err == nil && (month < 1 || month > 12) {
				err = fmt.Errorf("must be from 1 to 12, not %d", month)
			} else if err == nil {
				r.outcome.YearStartMonth = time.Month(month)
			}
		case "timezone":
			if location, zoneErr := zone.Load(text); err == nil && zoneErr != nil {
				r.errorf(a.Expr.Range(), "%v", zoneErr)
			} else if err == nil {
				r.timezone, r.hasExplicitTimezone = location, true
			}
		}
		if err != nil && (!errors.Is(err, hclvalue.ErrUnknown) || len(r.diagnostics) == 0) {
			r.errorf(a.Expr.Range(), "%s %v", a.Name, err)
		}
	}
}

// evaluateText returns the optional string attribute name of body, or "" if it is absent or unknown.
func (g *graph) evaluateText(body *hclsyntax.Body, name string, ctx *hcl.EvalContext) string {
	a := body.Attributes[name]
	if a == nil {
		return ""
	}
	v, diagnostics := g.evaluateExpr(a.Expr, ctx)
	g.diagnostics = append(g.diagnostics, diagnostics...)
	text, err := hclvalue.ToText(v)
	if err != nil && !errors.Is(err, hclvalue.ErrUnknown) && !v.IsNull() {
		g.errorf(a.Expr.Range(), "%s %v", name, err)
	}
	return text
}

func (s *Study) getSourceText(expr hclsyntax.Expression) string {
	return string(expr.Range().SliceBytes(s.sources[expr.Range().Filename]))
}

// evaluateOutputs evaluates the outputs, checks, titles, descriptions and report sections with the values known so
// far. The first call precedes all stages, to find configuration errors and record dependencies.
func (r *run) evaluateOutputs() {
	r.outcome.Outputs, r.outcome.Checks = nil, nil
	defer r.dropRepeatedErrors(len(r.diagnostics))
	for _, d := range r.study.outputs {
		b, body := r.getRootBlock(d), d.block.Body
		expr := body.Attributes["value"].Expr
		v := r.reevaluate(b, expr)
		output := Output{
			Name: d.block.Labels[0], Title: r.evaluateText(body, "title", b.scope), Description: r.evaluateText(body, "description", b.scope),
			Expression: r.study.getSourceText(expr), Needs: r.resolveDependencies(b, v),
		}
		if v.IsWhollyKnown() {
			output.Value = hclvalue.ToResult(v)
			r.outcome.Outputs = append(r.outcome.Outputs, output)
		}
	}
	for _, d := range r.study.checks {
		for _, f := range r.frames[d.owner] {
			r.outcome.Checks = append(r.outcome.Checks, r.evaluateCheck(f.getBlock(d)))
		}
	}
	for _, n := range r.nodes {
		for i, target := range []*string{&n.Title, &n.Description} {
			if name := descriptiveSettings[i]; n.block.block.Body.Attributes[name] != nil && !n.kind.hasSetting(name) {
				*target = r.evaluateText(n.block.block.Body, name, r.withEach(r.getScope(n.block), n.block, n.key))
			}
		}
	}
	r.checkModules()
	r.evaluateSections()
}

// descriptiveSettings are accepted by every stage and are excluded from cache keys.
var descriptiveSettings = []string{"title", "description"}

func (r *run) evaluateCheck(b *block) Check {
	expr := b.block.Body.Attributes["condition"].Expr
	v := r.reevaluate(b, expr)
	check := Check{Name: b.frame.prefix + b.block.Labels[0], Message: r.evaluateText(b.block.Body, "message", b.scope), Expression: r.study.getSourceText(expr), Needs: r.resolveDependencies(b, v)}
	var err error
	if check.Passed, err = hclvalue.ToBool(v); err != nil && !errors.Is(err, hclvalue.ErrUnknown) {
		r.errorf(expr.Range(), "a condition %v", err)
	}
	if check.Skipped = err != nil; !check.Skipped && !check.Passed {
		check.Cases = r.findFailingCases(expr, r.getScope(b))
	}
	for mark := range v.Marks() {
		if u, ok := mark.(unseenMark); ok {
			check.Notes = append(check.Notes, u.formatNote())
		}
	}
	slices.Sort(check.Notes)
	return check
}

// dropRepeatedErrors removes each error from index first onwards whose source location matches an earlier error.
// Messages cannot be compared, because they change once values are known.
func (r *run) dropRepeatedErrors(first int) {
	later := slices.DeleteFunc(r.diagnostics[first:], func(d Diagnostic) bool {
		return slices.ContainsFunc(r.diagnostics[:first], func(e Diagnostic) bool { return d.File == e.File && d.Line == e.Line && d.Column == e.Column })
	})
	r.diagnostics = r.diagnostics[:first+len(later)]
}

func (u unseenMark) formatNote() string {
	return fmt.Sprintf("%s counts as 0 only because sampling saw nothing (%s); more samples would settle it", u.name, u.estimate)
}

// resolveDependencies returns the addresses of the stages that an output or check awaited at its first evaluation.
func (r *run) resolveDependencies(b *block, v cty.Value) []string {
	if needs, ok := r.outputDependencies[b]; ok {
		return needs
	}
	var collector decoder
	if collector.recordUnknown(v, nil); len(collector.awaited) == 0 && !v.IsWhollyKnown() {
		collector.awaited = collectUpstream(b.dependencies)
	}
	r.outputDependencies[b] = sortedAddresses(append(r.findEarlyDependencies(b, collector.awaited), collector.awaited...))
	return r.outputDependencies[b]
}

func sortedAddresses(nodes []*node) []string {
	slices.SortFunc(nodes, func(a, b *node) int { return a.order - b.order })
	var list []string
	for _, n := range slices.Compact(nodes) {
		list = append(list, n.Address)
	}
	return list
}
