package hclerror

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

var missingAttributePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`attribute named "(.*)"`) })

// MissingName is the Extra of a rewritten error about an attribute or key that a value lacks.
type MissingName string

// Rewrite restates the most common HCL errors in a study's terms. diag comes from evaluating expr in ctx, and is
// modified in place.
func Rewrite(diag *hcl.Diagnostic, expr hclsyntax.Expression, ctx *hcl.EvalContext) {
	switch match := missingAttributePattern().FindStringSubmatch(diag.Detail); {
	case strings.Contains(diag.Detail, "number required, but have object"):
		diag.Detail += " For the number in an estimate, add .value."
	case match != nil || diag.Summary == "Invalid index" && strings.Contains(diag.Detail, "does not identify an element"):
		name, names := findMissingName(diag, expr, cmp.Or(diag.EvalContext, ctx))
		if match != nil {
			name = match[1]
		}
		if name != "" {
			diag.Summary, diag.Detail = fmt.Sprintf("this value has no attribute or key %q%s", name, textutil.SuggestOrList(name, names)), ""
			diag.Extra = MissingName(name)
		}
	}
}

// findMissingName returns the attribute or key in the traversal step at diag.Subject, and the names that are valid at
// that step.
func findMissingName(diag *hcl.Diagnostic, expr hclsyntax.Expression, ctx *hcl.EvalContext) (name string, names []string) {
	if diag.Subject == nil {
		return "", nil
	}
	container := cty.DynamicVal
	follow := func(source cty.Value, steps hcl.Traversal) {
		for i, step := range steps {
			if step.SourceRange() == *diag.Subject {
				container = source
				name, _ = hclvalue.StepName(steps, i)
				if index, ok := step.(hcl.TraverseIndex); ok {
					name, _ = hclvalue.ToText(index.Key)
				}
			}
			source, _ = step.TraversalStep(source)
		}
	}
	_ = hclsyntax.VisitAll(expr, func(n hclsyntax.Node) hcl.Diagnostics { // the visitor reports nothing
		if !n.Range().Overlaps(*diag.Subject) {
			return nil
		}
		switch n := n.(type) {
		case *hclsyntax.ScopeTraversalExpr:
			source, _ := n.Traversal[:1].TraverseAbs(ctx)
			follow(source, n.Traversal[1:])
		case *hclsyntax.RelativeTraversalExpr:
			source, _ := n.Source.Value(ctx)
			follow(source, n.Traversal)
		case *hclsyntax.IndexExpr:
			if n.BracketRange == *diag.Subject {
				container, _ = n.Collection.Value(ctx)
				key, _ := n.Key.Value(ctx)
				name, _ = hclvalue.ToText(key)
			}
		}
		return nil
	})
	if container, _ = container.Unmark(); container.Type().IsObjectType() {
		names = slices.Sorted(maps.Keys(container.Type().AttributeTypes()))
	} else if container.Type().IsMapType() && container.IsKnown() && !container.IsNull() {
		names = slices.Sorted(maps.Keys(container.AsValueMap()))
	}
	return name, slices.DeleteFunc(names, func(n string) bool { return n == hclvalue.StageAttribute })
}
