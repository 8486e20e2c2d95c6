package pipeline

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// blockLabels gives the labels of each top-level block.
var blockLabels = map[string][]string{
	"study": nil, "locals": nil, "report": nil,
	"variable": {"name"}, "output": {"name"}, "check": {"name"}, "module": {"name"}, "stage": {"kind", "name"},
}

// nestedBlocks maps a block type to the block type that it may contain.
var nestedBlocks = map[string]string{"variable": "validation", "report": "section"}

// declareBlocks records the blocks of one file of m. It returns false if an included module cannot be parsed.
func (s *Study) declareBlocks(m *module, body *hclsyntax.Body) bool {
	for _, a := range sortedAttributes(body) {
		s.errorf(a.NameRange, "%s is outside any block; put it in a stage or in locals, or give this file with --var-file", a.Name)
	}
	parsed := true
	for _, b := range body.Blocks {
		if !s.checkHeader(b) {
			continue
		}
		d := &decl{name: strings.Join(append([]string{b.Type}, b.Labels...), "."), sourceRange: b.DefRange(), owner: m, block: b}
		switch b.Type {
		case "study":
			s.declareStudyBlock(d)
		case "report":
			if s.registerDecl(d) && m == s.root && s.checkSections(b) {
				s.reportBlock = d
			}
		case "variable":
			if s.registerDecl(d) {
				m.variables = append(m.variables, b)
			}
		case "locals":
			s.checkBlockSchema(b, nil, slices.Collect(maps.Keys(b.Body.Attributes))...)
			for _, a := range sortedAttributes(b.Body) {
				s.addToGraph(&decl{name: "local." + a.Name, sourceRange: a.NameRange, role: roleValue, owner: m, expr: a})
			}
		case "output":
			s.declareOutput(d)
		case "check":
			if s.registerDecl(d) && s.checkBlockSchema(b, []string{"condition"}, "message") {
				s.checks = append(s.checks, d)
			}
		case "module":
			if d.role = roleCall; s.addToGraph(d) {
				parsed = s.includeModule(d) && parsed
			}
		case "stage":
			d.name, d.role, d.kind = strings.Join(b.Labels, "."), roleStage, s.registry.Kind(b.Labels[0])
			if d.invalid = d.kind == nil; d.invalid {
				s.errorf(b.LabelRanges[0], "there is no kind of stage %q%s", b.Labels[0], textutil.SuggestOrList(b.Labels[0], s.registry.listKindNames()))
			}
			s.addToGraph(d)
		}
	}
	return parsed
}

func (s *Study) declareStudyBlock(d *decl) {
	if !s.registerDecl(d) {
		return
	}
	s.checkBlockSchema(d.block, nil, "title", "description", "seed", "timezone", "year_start_month")
	if d.owner == s.root {
		s.studyBlock = d
	}
}

func (s *Study) declareOutput(d *decl) {
	valid := s.checkBlockSchema(d.block, []string{"value"}, "title", "description")
	if d.owner == s.root {
		if s.registerDecl(d) && valid {
			s.outputs = append(s.outputs, d)
		}
		return
	}
	if d.role, d.expr, d.invalid = roleValue, d.block.Body.Attributes["value"], !valid; s.addToGraph(d) {
		d.owner.outputs = append(d.owner.outputs, d)
	}
}

func (s *Study) addToGraph(d *decl) bool {
	added := s.registerDecl(d)
	if added {
		s.decls = append(s.decls, d)
	}
	return added
}

func (s *Study) checkHeader(b *hclsyntax.Block) bool {
	labels, isBlockType := blockLabels[b.Type]
	switch {
	case !isBlockType && s.registry.Kind(b.Type) != nil:
		s.errorf(b.TypeRange, `%s is a kind of stage; write stage %q "name" { … }`, b.Type, b.Type)
		return false
	case !isBlockType:
		s.errorf(b.TypeRange, "there is no block %q%s", b.Type, textutil.SuggestOrList(b.Type, slices.Sorted(maps.Keys(blockLabels))))
		return false
	case len(b.Labels) != len(labels):
		var form strings.Builder
		form.WriteString(b.Type)
		for _, label := range labels {
			fmt.Fprintf(&form, " %q", label)
		}
		s.errorf(b.DefRange(), "this block has the wrong number of labels; write %s { … }", form.String())
		return false
	}
	if last := len(labels) - 1; last >= 0 && b.Type != "check" && b.Type != "output" && !hclsyntax.ValidIdentifier(b.Labels[last]) {
		s.errorf(b.LabelRanges[last], "%q cannot be a name: start with a letter, and use letters, digits, _ and -", b.Labels[last])
		return false
	}
	return true
}

func (s *Study) registerDecl(d *decl) bool {
	if first := d.owner.byName[d.name]; first != nil {
		s.errorf(d.sourceRange, "duplicate name: %s is already declared at %s:%d; rename or remove one", d.name, first.sourceRange.Filename, first.sourceRange.Start.Line)
		return false
	}
	d.owner.byName[d.name] = d
	return true
}

// checkBlockSchema reports whether b has all required attributes and no others except optional ones. It records an
// error for each violation.
func (s *Study) checkBlockSchema(b *hclsyntax.Block, required []string, optional ...string) bool {
	before, names := len(s.diagnostics), slices.Concat(required, optional)
	for _, a := range sortedAttributes(b.Body) {
		if b.Type != "locals" && !slices.Contains(names, a.Name) {
			s.errorf(a.NameRange, "%s has no setting %q%s", b.Type, a.Name, textutil.SuggestOrList(a.Name, names))
		}
	}
	for _, name := range required {
		if b.Body.Attributes[name] == nil {
			s.errorf(b.DefRange(), "%s needs the setting %q", b.Type, name)
		}
	}
	for _, nested := range b.Body.Blocks {
		if nestedBlocks[b.Type] != nested.Type {
			s.errorf(nested.TypeRange, "%s has no block %q", b.Type, nested.Type)
		}
	}
	return len(s.diagnostics) == before
}

// sortedAttributes returns the attributes of body in source order.
func sortedAttributes(body *hclsyntax.Body) []*hclsyntax.Attribute {
	return slices.SortedFunc(maps.Values(body.Attributes), func(a, b *hclsyntax.Attribute) int {
		return a.SrcRange.Start.Byte - b.SrcRange.Start.Byte
	})
}
