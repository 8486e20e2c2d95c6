package pipeline

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline/internal/budget"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// linkReferences resolves every reference and sorts the decls topologically.
func (s *Study) linkReferences() {
	var indirect []*decl
	all := slices.Concat(s.decls, s.outputs, s.checks, []*decl{s.studyBlock, s.reportBlock})
	for _, m := range s.modules {
		all = append(append(all, m.rules...), m.byName["study"])
	}
	for _, d := range all {
		if d == nil {
			continue
		}
		l := &linker{Study: s, from: d, scope: d.owner, seen: map[*decl]bool{}}
		switch {
		case d.role == roleCall && d.forEach() != nil:
			l.linkAttribute(d.forEach(), nil)
			d.forEachRefs = d.refs
		case d.role == roleArgument && d.expr != nil:
			var iterators []string
			if l.scope = d.owner.call.owner; d.owner.call.forEach() != nil {
				iterators = []string{"each"}
			}
			l.linkAttribute(d.expr, iterators)
		case d.expr != nil:
			l.linkAttribute(d.expr, nil)
		case d.role == roleStage || d.role == roleOther:
			l.linkBody(d.block.Body, nil)
		}
		if l.readsRecordsIndirectly {
			indirect = append(indirect, d)
		}
	}
	s.sortDecls()
	markRecordsRead(indirect)
}

type linker struct {
	*Study
	from  *decl
	scope *module // in which its names are looked up
	seen  map[*decl]bool
	// readsRecordsIndirectly is true if the decl may read a records attribute other than through a direct stage
	// reference.
	readsRecordsIndirectly bool
}

// linkBody links the expressions of a block. iterators are the names bound by enclosing for_each attributes.
func (l *linker) linkBody(body *hclsyntax.Body, iterators []string) {
	inner := iterators
	if a := body.Attributes["for_each"]; a != nil {
		if l.linkAttribute(a, iterators); body == l.from.block.Body {
			inner, l.from.forEachRefs = []string{"each"}, slices.Clone(l.from.refs)
		}
	}
	for _, a := range sortedAttributes(body) {
		if a.Name != "for_each" {
			l.linkAttribute(a, inner)
		}
	}
	for _, b := range body.Blocks {
		if b.Type == "dynamic" && len(b.Labels) == 1 {
			l.linkBody(b.Body, append(slices.Clone(inner), iteratorName(b)))
		} else {
			l.linkBody(b.Body, inner)
		}
	}
}

// linkAttribute resolves the references in a and instruments its expression for the budget.
func (l *linker) linkAttribute(a *hclsyntax.Attribute, iterators []string) {
	if _, isLiteral := a.Expr.(*hclsyntax.LiteralValueExpr); isLiteral {
		return
	}
	resolved := true
	for _, t := range a.Expr.Variables() {
		resolved = (slices.Contains(iterators, t.RootName()) || l.resolveReference(t)) && resolved
	}
	l.findRecordsReferences(a.Expr)
	if a.Expr = budget.Instrument(a.Expr); !resolved {
		l.unresolved[a.Expr] = true
	}
}

func (l *linker) addReference(d *decl) {
	if !l.seen[d] {
		l.seen[d], l.from.refs = true, append(l.from.refs, d)
	}
}

func (l *linker) resolveReference(t hcl.Traversal) bool {
	root, sourceRange := t.RootName(), t.SourceRange()
	name, hasName := hclvalue.StepName(t, 1)
	target := l.scope.byName[root+"."+name]
	switch {
	case root == "each":
		l.errorf(sourceRange, "each has a value only in a stage that sets for_each, or in such a module block")
	case root == "var" && l.scope == l.root && l.vars.Type().HasAttribute(name), root == "path" && name == "module":
		return true
	case target != nil && target.role != roleOther && !slices.Contains(l.scope.outputs, target):
		if l.addReference(target); target.role == roleCall {
			return l.linkModuleOutputs(t, target)
		}
		return l.checkAttribute(t, target)
	case root == "stage" && len(t) > 2:
		second, _ := hclvalue.StepName(t, 2)
		l.errorf(sourceRange, "refer to a stage without the word stage: %s.%s", name, second)
	case hasName && (root == "var" || root == "module"):
		validNames := l.listVisibleNames(root + ".")
		for i := range validNames {
			validNames[i] = strings.TrimPrefix(validNames[i], root+".")
		}
		slices.Sort(validNames)
		l.errorf(sourceRange, "there is no %s %q%s", map[string]string{"var": "variable", "module": "module"}[root], name, textutil.SuggestOrList(name, validNames))
	case hasName && root == "path":
		l.errorf(sourceRange, "there is no path.%s; a path is relative to the directory of the file that contains it, which is also path.module", name)
	case hasName && root == "local":
		l.errorf(sourceRange, "there is no local %q%s", name, textutil.Suggest(root+"."+name, l.listVisibleNames("")))
	case hasName:
		l.errorf(sourceRange, "there is no stage %s.%s%s", root, name, l.suggestStage(root, name))
	case l.registry.Kind(root) != nil || root == "var" || root == "local" || root == "module":
		l.errorf(sourceRange, "%s needs a name after it, as in %s.name", root, root)
	default:
		hint := "; put text in quotes"
		if i := slices.IndexFunc(l.listVisibleNames(""), func(n string) bool { return strings.HasSuffix(n, "."+root) }); i >= 0 {
			hint = "; did you mean " + l.listVisibleNames("")[i] + "?"
		}
		l.errorf(sourceRange, "%s is not defined%s", root, hint)
	}
	return false
}

func (l *linker) suggestStage(kind, name string) string {
	for _, d := range l.decls {
		switch {
		case d.name != kind+"."+name || d.role != roleStage:
		case d.owner.call != nil && d.owner.call.owner == l.scope:
			return "; " + d.owner.call.name + " has one, which it must give as an output"
		case l.scope.call != nil && d.owner == l.scope.call.owner:
			return " in this module; pass it in as a variable"
		}
	}
	return cmp.Or(textutil.Suggest(kind+"."+name, l.listVisibleNames("")), textutil.SuggestOrList(name, l.listVisibleNames(kind+".")))
}

// linkModuleOutputs links the module output that t names, or all outputs if it names none.
func (l *linker) linkModuleOutputs(t hcl.Traversal, call *decl) bool {
	if call.callee == nil {
		return true
	}
	step, names := 2, call.callee.outputNames()
	if call.forEach() != nil {
		if !l.checkInstanceKey(t, call, names) {
			return false
		}
		step++
	}
	name, hasName := hclvalue.StepName(t, step)
	if hasName && !slices.Contains(names, name) {
		l.errorf(t[step].SourceRange(), "%s has no output %q%s", call.name, name, textutil.SuggestOrList(name, names))
		return false
	}
	for i, output := range call.callee.outputs {
		if !hasName || names[i] == name {
			l.addReference(output)
		}
	}
	return true
}

// checkInstanceKey reports an error and returns false if t accesses a member of a for_each block without an instance
// key.
func (l *linker) checkInstanceKey(t hcl.Traversal, target *decl, members []string) bool {
	if name, ok := hclvalue.StepName(t, 2); ok && slices.Contains(members, name) {
		if _, dotted := t[2].(hcl.TraverseAttr); dotted {
			l.errorf(t.SourceRange(), `%s has for_each, so name an instance first, as in %s["key"].%s`, target.name, target.name, name)
			return false
		}
	}
	return true
}

// checkAttribute validates the attribute name that follows a stage reference, even where try() would suppress the
// error.
func (l *linker) checkAttribute(t hcl.Traversal, target *decl) bool {
	if target.kind == nil {
		return true
	}
	step, names := 2, attributeNames(target.kind.Attributes)
	if target.forEach() != nil {
		if !l.checkInstanceKey(t, target, names) {
			return false
		}
		step++
	}
	if name, ok := hclvalue.StepName(t, step); ok && !slices.Contains(names, name) {
		l.errorf(t[step].SourceRange(), "%s has no attribute %q%s", target.name, name, textutil.SuggestOrList(name, names))
		return false
	}
	return true
}

func attributeNames(attributes []Attribute) []string {
	names := make([]string, len(attributes))
	for i, a := range attributes {
		names[i] = a.Name
	}
	return names
}

// listVisibleNames returns the names in scope that start with prefix.
func (l *linker) listVisibleNames(prefix string) []string {
	var names []string
	for _, d := range l.decls {
		if d.owner == l.scope && !slices.Contains(l.scope.outputs, d) {
			names = append(names, d.name)
		}
	}
	if l.scope == l.root {
		for _, v := range l.variables {
			names = append(names, "var."+v.Name)
		}
	}
	return slices.DeleteFunc(names, func(n string) bool { return !strings.HasPrefix(n, prefix) })
}

// sortDecls sorts the decls topologically, keeping source order where references allow, and reports cycles.
func (s *Study) sortDecls() {
	var (
		sorted, path []*decl
		onPath       = map[*decl]int{}
		done         = map[*decl]bool{}
		visit        func(d *decl)
	)
	visit = func(d *decl) {
		if start, ok := onPath[d]; ok {
			var names []string
			reported := d.invalid && d.role == roleCall // every decl of a module depends on its module block
			for _, member := range path[start:] {
				names, member.invalid = append(names, member.address()), true
			}
			if !reported {
				s.errorf(d.sourceRange, "these refer to each other in a cycle: %s → %s", strings.Join(names, " → "), d.address())
			}
			return
		}
		if done[d] {
			return
		}
		onPath[d], path = len(path), append(path, d)
		if d.owner.call != nil {
			visit(d.owner.call)
		}
		for _, ref := range d.refs {
			visit(ref)
		}
		delete(onPath, d)
		path, done[d], sorted = path[:len(path)-1], true, append(sorted, d)
	}
	if s.studyBlock != nil {
		for _, d := range s.studyBlock.refs {
			visit(d)
		}
	}
	s.studyBlockDeclCount = len(sorted)
	for _, d := range s.decls {
		visit(d)
	}
	s.decls = sorted
}
