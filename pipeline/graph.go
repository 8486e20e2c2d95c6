package pipeline

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/pipeline/internal/hclerror"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/pipeline/internal/budget"
	"github.com/headroom-ra/headroom/results"
)

// graph holds a study's stage instances for one run. Only the run's scheduler goroutine uses it.
type graph struct {
	study         *Study
	frames        map[*module][]*frame
	nodes         []*node // in topological order
	instanceCount int     // of stages, and of the decls of modules
	snapshots     snapshots
	defaults      map[string]cty.Value
	budget        budget.Budget
	root          *hcl.EvalContext
	// columns maps the sorted attribute names of a record to their table column order.
	columns     map[string][]string
	diagnostics Diagnostics
	// withheld is the union of the nodes' withheld maps.
	withheld map[string]string
}

// block is the state of a decl in one instance of its module. Its value and scope are rebuilt lazily, so that the cost
// of a sweep stays linear in its instances.
type block struct {
	*decl
	frame                    *frame
	dependencies, dependants []*block
	instances                []*node
	frames                   []*frame // of a module block
	// expansionFailed marks a stage or module whose instances could not be determined.
	expansionFailed bool

	value     cty.Value
	scope     *hcl.EvalContext
	each      map[string]cty.Value
	costSteps float64 // budget cost of its latest evaluation
}

// node is one instance of a stage.
type node struct {
	Stage
	block     *block
	kind      *Kind
	order     int
	key       string // within its block
	costSteps float64
	settings  settings
	value     cty.Value
	seed      uint64
	lines     []int
	file      File // the first file in the stage's settings

	// sweepLabels come from for_each, and attributeLabels from attributes.
	sweepLabels, attributeLabels results.Map
	records                      map[string]cty.Value
	// withheld maps the name of each attribute that HCL may not read to the error message.
	withheld map[string]string
	// ranEarly marks a stage that was run to determine the keys of a for_each.
	ranEarly bool

	scheduled    bool
	pendingCount int
	dependants   []*node
	dependencies map[*node]bool
}

func newGraph(s *Study) *graph {
	g := &graph{
		study: s, defaults: map[string]cty.Value{}, columns: map[string][]string{}, withheld: map[string]string{},
		frames:      map[*module][]*frame{s.root: {{module: s.root, blocks: map[*decl]*block{}}}},
		snapshots:   snapshots{s, map[string]*snapshot{}, map[string]*snapshot{}},
		diagnostics: slices.Clone(s.diagnostics), budget: s.budget.Fork(),
	}
	g.root = g.budget.NewScope()
	g.root.Variables["var"] = s.vars
	return g
}

// getRootBlock returns the block of a decl in the root module.
func (g *graph) getRootBlock(d *decl) *block { return g.frames[g.study.root][0].getBlock(d) }

// invalidate discards the cached value of b and everything derived from it.
func (b *block) invalidate() {
	if b.value.Type() == cty.NilType {
		return
	}
	b.value = cty.NilVal
	for _, dependant := range b.dependants {
		if dependant.scope, dependant.each = nil, nil; dependant.role != roleStage {
			dependant.invalidate()
		}
	}
}

// getScope returns an evaluation context that contains only what b refers to.
func (g *graph) getScope(b *block) *hcl.EvalContext {
	if b.scope != nil {
		return b.scope
	}
	from := b.lexicalFrame()
	roots := map[string]map[string]cty.Value{"path": {"module": from.modulePathValue()}}
	for _, ref := range b.refs {
		if ref.owner != from.module {
			continue // a module output, which is added with its module
		}
		root, name, _ := strings.Cut(ref.name, ".")
		if roots[root] == nil {
			roots[root] = map[string]cty.Value{}
		}
		if ref.role == roleCall {
			roots[root][name] = g.evaluateModuleOutputs(from.getBlock(ref), b.refs)
		} else {
			roots[root][name] = g.getValue(from.getBlock(ref))
		}
	}
	scope := g.root.NewChild()
	scope.Variables = map[string]cty.Value{}
	for root, members := range roots {
		scope.Variables[root] = cty.ObjectVal(members)
	}
	if b.role == roleArgument {
		scope = g.withEach(scope, b.frame.caller, b.frame.key)
	}
	b.scope = scope
	return scope
}

func (g *graph) getValue(b *block) cty.Value {
	switch {
	case b.value.Type() != cty.NilType:
	case b.invalid || b.expansionFailed:
		b.value = cty.DynamicVal
	case b.role == roleArgument:
		b.value = g.evaluateArgument(b)
	case b.role == roleValue:
		if b.value = g.reevaluate(b, b.expr.Expr); b.block != nil {
			b.value = withOrigin(b.value, b.frame)
		}
	case b.forEach() == nil:
		b.value = b.instances[0].ctyValue()
	default:
		instances := make(map[string]cty.Value, len(b.instances))
		for _, n := range b.instances {
			instances[n.key] = n.ctyValue()
		}
		b.value = cty.ObjectVal(instances)
	}
	return b.value
}

// evaluateInBlock evaluates expr in the scope of b and records any errors.
func (g *graph) evaluateInBlock(b *block, expr hclsyntax.Expression) cty.Value {
	v, diagnostics := g.evaluateExpr(expr, g.getScope(b))
	g.diagnostics = append(g.diagnostics, diagnostics...)
	return v
}

// reevaluate evaluates the expression that gives b its value or instances. Its cost replaces that of the previous
// evaluation in the budget.
func (g *graph) reevaluate(b *block, expr hclsyntax.Expression) cty.Value {
	g.getScope(b)
	defer g.budget.ReplaceCost(&b.costSteps)()
	return g.evaluateInBlock(b, expr)
}

// evaluateExpr returns an unknown value for an expression with an error.
func (g *graph) evaluateExpr(expr hclsyntax.Expression, ctx *hcl.EvalContext) (cty.Value, Diagnostics) {
	if g.study.unresolved[expr] {
		return cty.DynamicVal, nil
	}
	v, diags := g.budget.Evaluate(expr, ctx)
	for _, d := range diags {
		if name, ok := d.Extra.(hclerror.MissingName); ok {
			d.Summary = cmp.Or(g.withheld[string(name)], d.Summary)
		}
	}
	return v, g.study.sources.convertDiagnostics(diags)
}

func (g *graph) errorf(sourceRange hcl.Range, format string, args ...any) {
	g.diagnostics = append(g.diagnostics, g.study.sources.newDiagnostic(sourceRange, format, args...))
}

// refreshSettings decodes the settings of n, checks them if all are known, and reports whether they are free of
// errors.
func (g *graph) refreshSettings(n *node) bool {
	var diagnostics Diagnostics
	if n.settings, diagnostics = g.decodeSettings(n); len(diagnostics) == 0 && !n.settings.incomplete {
		if err := callWithRecover(func() error { return n.kind.check(n.settings.value) }); err != nil {
			diagnostics = n.convertError(g.study.sources, err, true)
		}
	}
	g.diagnostics = append(g.diagnostics, diagnostics...)
	return len(diagnostics) == 0
}

// collectUpstream returns the stage instances of blocks, following references through named values and modules.
func collectUpstream(blocks []*block) []*node {
	var nodes []*node
	seen := map[*block]bool{}
	for queue := slices.Clone(blocks); len(queue) > 0; queue = queue[1:] {
		if b := queue[0]; !seen[b] && !b.invalid {
			seen[b], nodes = true, append(nodes, b.instances...)
			if b.role != roleStage {
				queue = append(queue, b.dependencies...)
			}
		}
	}
	return nodes
}
