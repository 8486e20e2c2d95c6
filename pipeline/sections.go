package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// Section is one section block of a study's report block. It is excluded from cache keys.
type Section struct {
	// Name is the block's label. A section without Text, Stages or Outputs refers to a built-in section of the report.
	Name, Title string
	// Text is the author's Markdown.
	Text string
	// Stages lists addresses, and Outputs names, in the author's order.
	Stages, Outputs []string
	// Appendix puts the section after the body of the report.
	Appendix bool
	// File and Line are the source location of the block.
	File string
	Line int
}

// checkSections reports whether a report block is well formed.
func (s *Study) checkSections(report *hclsyntax.Block) bool {
	before, seen := len(s.diagnostics), map[string]bool{}
	s.checkBlockSchema(report, nil)
	for _, b := range report.Body.Blocks {
		switch {
		case b.Type != "section":
		case len(b.Labels) != 1:
			s.errorf(b.DefRange(), `this block has the wrong number of labels; write section "name" { … }`)
		case seen[b.Labels[0]]:
			s.errorf(b.DefRange(), "the report has the section %q twice; rename or remove one", b.Labels[0])
		default:
			seen[b.Labels[0]] = true
			s.checkBlockSchema(b, nil, "title", "text", "stages", "outputs", "appendix")
		}
	}
	return len(s.diagnostics) == before
}

// evaluateSections evaluates the report block with the values known so far.
func (r *run) evaluateSections() {
	if r.outcome.Sections = nil; r.study.reportBlock == nil {
		return
	}
	reportBlock := r.getRootBlock(r.study.reportBlock)
	for _, b := range reportBlock.block.Body.Blocks {
		section := Section{
			Name: b.Labels[0], File: b.TypeRange.Filename, Line: b.TypeRange.Start.Line,
			Title: r.evaluateText(b.Body, "title", r.getScope(reportBlock)), Text: r.evaluateText(b.Body, "text", r.getScope(reportBlock)),
		}
		for _, a := range sortedAttributes(b.Body) {
			var err error
			switch v := r.evaluateInBlock(reportBlock, a.Expr); {
			case v.IsNull():
			case a.Name == "stages":
				section.Stages, err = collectStageAddresses(v)
			case a.Name == "outputs":
				section.Outputs, err = r.study.resolveOutputNames(v)
			case a.Name == "appendix":
				section.Appendix, err = hclvalue.ToBool(v)
			}
			if err != nil && !errors.Is(err, hclvalue.ErrUnknown) {
				r.errorf(a.Expr.Range(), "%s %v", a.Name, err)
			}
		}
		r.outcome.Sections = append(r.outcome.Sections, section)
	}
}

// collectStageAddresses returns the addresses of the stages in v, with the instances of a sweep in key order.
func collectStageAddresses(v cty.Value) (found []string, err error) {
	v, _ = v.Unmark()
	switch n := asStageNode(v); {
	case n != nil:
		return []string{n.Address}, nil
	case !v.IsKnown():
		return nil, hclvalue.ErrUnknown
	case v.IsNull() || !v.CanIterateElements():
		return nil, fmt.Errorf("must be stages, as in [smcs.base], not %s", hclvalue.Describe(v))
	}
	items := v.AsValueSlice()
	if hclvalue.IsMap(v.Type()) {
		byKey := v.AsValueMap()
		keys := slices.Collect(maps.Keys(byKey))
		textutil.SortKeys(keys)
		for i, key := range keys {
			items[i] = byKey[key]
		}
	}
	for _, item := range items {
		nested, err := collectStageAddresses(item)
		if err != nil {
			return nil, err
		}
		found = append(found, nested...)
	}
	return found, nil
}

func (s *Study) resolveOutputNames(v cty.Value) (names []string, err error) {
	if v, _ = v.Unmark(); !v.IsKnown() {
		return nil, hclvalue.ErrUnknown
	} else if !hclvalue.IsList(v.Type()) {
		return nil, fmt.Errorf(`must be a list of names, as in ["lole"], not %s`, hclvalue.Describe(v))
	}
	var validNames []string
	for _, d := range s.outputs {
		validNames = append(validNames, d.block.Labels[0])
	}
	for _, item := range v.AsValueSlice() {
		name, err := hclvalue.ToText(item)
		if err != nil {
			return nil, err
		}
		if names = append(names, name); s.root.byName["output."+name] == nil {
			return nil, fmt.Errorf("names %q, and there is no such output%s", name, textutil.SuggestOrList(name, validNames))
		}
	}
	return names, nil
}
