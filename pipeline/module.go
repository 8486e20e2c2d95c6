package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// Module is a directory of HCL files that a study includes.
type Module struct {
	// Name is the slash-separated path relative to the study directory, and Path the absolute path.
	Name, Path string
	// Files lists its HCL files, as [Study.Sources] names them.
	Files []string
}

// Modules lists the directories that the study includes, without duplicates.
func (s *Study) Modules() []Module {
	var modules []Module
	for _, m := range s.modules {
		if !slices.ContainsFunc(modules, func(other Module) bool { return other.Name == m.Name }) {
			modules = append(modules, m.Module)
		}
	}
	return modules
}

// module is the root directory of the study, or a directory as included by one module block. It has its own namespace.
type module struct {
	Module
	call   *decl  // nil for the root module
	prefix string // of its addresses, without keys: "module.fleet."

	byName    map[string]*decl
	variables []*hclsyntax.Block
	outputs   []*decl
	// rules holds the validation blocks of its variables, each with the name of its variable.
	rules []*decl
}

func (m *module) outputNames() []string {
	names := make([]string, len(m.outputs))
	for i, d := range m.outputs {
		names[i] = d.block.Labels[0]
	}
	return names
}

// resolvePath converts a path written in the module to one relative to the study directory.
func (m *module) resolvePath(written string) string {
	if m.call == nil || written == "" || filepath.IsAbs(written) {
		return written
	}
	return path.Join(m.Name, filepath.ToSlash(written))
}

// formatPathError returns the message of err, an error about a path written in the module.
func (m *module) formatPathError(err error) string {
	if m.call == nil {
		return err.Error()
	}
	return strings.Replace(err.Error(), "relative to the study's directory", "relative to the module's directory", 1)
}

// parseModule declares the contents of the files of m. It returns false if a file of m or of a nested module cannot be
// parsed.
func (s *Study) parseModule(m *module) bool {
	var bodies []*hclsyntax.Body
	for _, name := range m.Files {
		if body := s.parseFile(name, filepath.Join(m.Path, path.Base(name))); body != nil {
			bodies = append(bodies, body)
		}
	}
	if len(bodies) < len(m.Files) {
		return false
	}
	parsed := true
	for _, body := range bodies {
		parsed = s.declareBlocks(m, body) && parsed
	}
	return parsed
}

// includeModule parses the directory that a module block names.
func (s *Study) includeModule(call *decl) (parsed bool) {
	for _, nested := range call.block.Body.Blocks {
		s.errorf(nested.TypeRange, "module has no block %q; a module takes only source, for_each and its variables", nested.Type)
	}
	source := call.block.Body.Attributes["source"]
	if source == nil {
		s.errorf(call.sourceRange, `module needs the setting "source": its directory, as in "./fleet"`)
		call.invalid = true
		return true
	}
	m, err := s.findModule(call, source.Expr)
	if call.invalid = err != nil; call.invalid {
		s.errorf(source.Expr.Range(), "%s", call.owner.formatPathError(err))
		return !errors.Is(err, errTooManyModules)
	}
	call.callee, s.modules = m, append(s.modules, m)
	if !s.parseModule(m) {
		return false
	}
	s.declareArguments(m)
	return true
}

var errTooManyModules = fmt.Errorf("the study exceeds the limit on modules: %d, or %d MB of their HCL, counted each time that one is included", maxModules, maxSourceBytes>>20)

func (s *Study) findModule(call *decl, source hclsyntax.Expression) (*module, error) {
	v, diags := source.Value(nil)
	if diags.HasErrors() || v.Type() != cty.String || v.IsNull() {
		return nil, errors.New(`source must be a path in quotes, such as "./fleet", with no variable or function`)
	}
	written := v.AsString()
	if first, _, _ := strings.Cut(written, "/"); first != "." && first != ".." {
		return nil, fmt.Errorf(`source must be a local directory, and start with ./ or ../, as in "./%s"`, path.Base(written))
	}
	m := &module{call: call, prefix: call.address() + ".", byName: map[string]*decl{}}
	m.Name = path.Join(call.owner.Name, written)
	var err error
	if m.Path, err = s.resolveReadablePath(m.Name, true); err != nil {
		return nil, err
	}
	chain := []string{m.Name}
	for outer := call.owner; ; outer = outer.call.owner {
		if chain = slices.Insert(chain, 0, cmp.Or(outer.Name, ".")); chain[0] == m.Name || isSameFile(outer.Path, m.Path) {
			return nil, fmt.Errorf("this module includes itself: %s; move what they share to a separate directory", strings.Join(chain, " → "))
		}
		if outer.call == nil {
			break
		}
	}
	if m.Files, err = ListFiles(m.Path); err != nil {
		return nil, fmt.Errorf("there is no module in %s: it has no .hcl file that can be read", m.Name)
	}
	for i, name := range m.Files {
		if m.Files[i] = path.Join(m.Name, name); s.options.Confined && !s.containsPath(filepath.Join(m.Path, name)) {
			return nil, fmt.Errorf("%s is outside the study's directory, which a packed study may not read", m.Files[i])
		}
	}
	size := 0
	for _, other := range s.modules {
		for _, name := range other.Files {
			size += len(s.sources[name])
		}
	}
	if len(s.modules) >= maxModules || size > maxSourceBytes {
		return nil, errTooManyModules
	}
	return m, nil
}

// declareArguments binds a module's variables to the attributes of its module block.
func (s *Study) declareArguments(m *module) {
	arguments := m.call.block.Body.Attributes
	var names, hints []string
	for _, b := range m.variables {
		names = append(names, b.Labels[0])
	}
	for _, a := range sortedAttributes(m.call.block.Body) {
		switch {
		case a.Name == "source" || a.Name == "for_each" || slices.Contains(names, a.Name):
		case a.Name == "count":
			s.errorf(a.NameRange, "a module takes for_each in place of count, as in for_each = range(3)")
		default:
			hints = append(hints, textutil.Suggest(a.Name, names))
			s.errorf(a.NameRange, "%s has no variable %q%s", m.call.name, a.Name, textutil.SuggestOrList(a.Name, names))
		}
	}
	for i, b := range m.variables {
		d := &decl{name: "var." + names[i], sourceRange: b.DefRange(), role: roleArgument, owner: m, block: b, expr: arguments[names[i]], variable: s.declareVariable(b)}
		switch {
		case names[i] == "source" || names[i] == "for_each":
			s.errorf(d.sourceRange, "a module's variable cannot be called %s, which is a setting of the module block; rename it", names[i])
			d.expr, d.invalid = nil, true
		case d.expr == nil && d.variable.value.Type() == cty.NilType:
			if d.invalid = true; !strings.Contains(strings.Join(hints, ""), strconv.Quote(names[i])) {
				s.errorf(m.call.sourceRange, "%s needs the setting %q, since that variable has no default", m.call.name, names[i])
			}
		}
		s.addToGraph(d)
		for _, rule := range s.collectValidations(b) {
			m.rules = append(m.rules, &decl{name: d.name, sourceRange: rule.DefRange(), owner: m, block: rule})
		}
	}
}
