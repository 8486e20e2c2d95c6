package pipeline

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/pipeline/internal/budget"
)

// Limits on the size of a study. Package budget has the limits on its expressions.
const (
	maxSourceBytes = 16 << 20
	maxInstances   = 100_000 // of all stages together, and of one dynamic block
	maxModules     = 1000    // module blocks, counted each time that their directory is included
)

// LoadOptions configures [Load].
type LoadOptions struct {
	// VarFiles and then Vars set variables; the last to set one wins. Each of Vars is "name=value".
	VarFiles, Vars []string
	// Redirect, if non-nil, receives each path as written in the study. It returns a replacement path, or "" to keep
	// the original.
	Redirect func(name string) (string, error)
	// Confined rejects any path outside the study directory.
	Confined bool
}

// Study is a parsed directory of HCL files. It is immutable and may be run many times.
type Study struct {
	dir      string
	registry *Registry
	options  LoadOptions
	sources  sources
	// root is the root module, and modules has one entry for each module block.
	root    *module
	modules []*module

	studyBlock, reportBlock *decl // the study block and the report block
	variables               []Variable
	vars                    cty.Value
	// bases holds additional base directories for relative paths from --var and --var-file.
	bases []pathBase
	// decls holds the stages and named values of all modules in topological order. The first studyBlockDeclCount are
	// the dependencies of the study block.
	decls               []*decl
	studyBlockDeclCount int
	outputs, checks     []*decl
	// unresolved holds the expressions with a reference error that has been reported.
	unresolved  map[hclsyntax.Expression]bool
	budget      budget.Budget
	diagnostics Diagnostics
}

// role classifies a decl in the graph.
type role int

const (
	roleOther    role = iota // not referenceable: a check, or an output of the root module
	roleStage                // a stage block
	roleValue                // a local, or an output of a module
	roleArgument             // a variable of a module, which takes its value from the module block
	roleCall                 // a module block
)

// decl is a block of a study, or a local.
type decl struct {
	name        string // as its module refers to it: "smcs.base", "local.sizes"
	sourceRange hcl.Range
	role        role
	owner       *module

	kind     *Kind
	block    *hclsyntax.Block
	expr     *hclsyntax.Attribute // of a value, or of an argument that is given
	variable *variable            // of an argument
	callee   *module              // of a module block

	// refs lists the decls that it refers to, and forEachRefs those that its for_each refers to.
	refs, forEachRefs []*decl
	invalid           bool // has a reported error, which suppresses errors in its dependants
	// recordsRead marks a stage whose records attribute the study may read.
	recordsRead bool
}

// address returns the decl's name qualified by its modules, without instance keys.
func (d *decl) address() string { return d.owner.prefix + d.name }

func (d *decl) forEach() *hclsyntax.Attribute { return d.block.Body.Attributes["for_each"] }

// Load parses the *.hcl files in dir and in its modules. It fails only for files that cannot be read or parsed.
// [Study.Plan] and [Study.Run] report all other errors together.
func Load(dir string, registry *Registry, options LoadOptions) (*Study, error) {
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s := &Study{dir: abs, registry: registry, options: options, sources: sources{}, unresolved: map[hclsyntax.Expression]bool{}}
	s.root = &module{Path: abs, byName: map[string]*decl{}}
	if s.root.Files, err = ListFiles(dir); err != nil {
		return nil, err
	}
	s.root.Files = slices.DeleteFunc(s.root.Files, func(name string) bool {
		return slices.ContainsFunc(options.VarFiles, func(f string) bool { return isSameFile(f, filepath.Join(abs, name)) })
	})
	if !s.parseModule(s.root) {
		return nil, s.diagnostics.sortAndMerge()
	}
	s.setVariables(s.root.variables)
	s.linkReferences()
	return s, nil
}

// ListFiles returns the names of the HCL files of the study in dir.
func ListFiles(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if info, statErr := os.Stat(dir); errors.Is(statErr, fs.ErrNotExist) {
		return nil, Diagnostics{{Message: fmt.Sprintf("there is no directory %s", dir)}}
	} else if statErr == nil && !info.IsDir() {
		return nil, Diagnostics{{Message: fmt.Sprintf("%s is a file, and a study is a directory; give %s", dir, filepath.Dir(dir))}}
	} else if err != nil {
		return nil, Diagnostics{{Message: err.Error()}}
	}
	var names []string
	for _, e := range entries {
		if name := e.Name(); !e.IsDir() && strings.HasSuffix(name, ".hcl") && !strings.HasPrefix(name, ".") {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil, Diagnostics{{Message: fmt.Sprintf("there is no study in %s: it has no .hcl file; `headroom init` writes one", dir)}}
	}
	return names, nil
}

// Dir returns the absolute path of the study directory.
func (s *Study) Dir() string { return s.dir }

// Sources returns the content of the study's HCL files as loaded, by slash-separated path relative to the study
// directory.
func (s *Study) Sources() map[string][]byte {
	texts := map[string][]byte{}
	for _, m := range append([]*module{s.root}, s.modules...) {
		for _, name := range m.Files {
			texts[name] = s.sources[name]
		}
	}
	return texts
}

func (s *Study) errorf(sourceRange hcl.Range, format string, args ...any) {
	s.diagnostics = append(s.diagnostics, s.sources.newDiagnostic(sourceRange, format, args...))
}

// recordDiagnostics records the errors in diags, and reports whether there were any.
func (s *Study) recordDiagnostics(diags hcl.Diagnostics) bool {
	s.diagnostics = append(s.diagnostics, s.sources.convertDiagnostics(diags)...)
	return diags.HasErrors()
}

func (s *Study) readFile(name, path string) ([]byte, bool) {
	if info, err := os.Stat(path); err == nil && (info.Size() > maxSourceBytes || !info.Mode().IsRegular()) {
		s.errorf(hcl.Range{Filename: name}, "this must be a regular file of at most %d MB; keep data in files of its own", maxSourceBytes>>20)
		return nil, false
	}
	text, err := os.ReadFile(path)
	if err != nil {
		s.errorf(hcl.Range{Filename: name}, "cannot be read: %v", errors.Unwrap(err))
		return nil, false
	}
	s.sources[name] = text
	if bytes.HasPrefix(text, []byte{0xff, 0xfe}) || bytes.HasPrefix(text, []byte{0xfe, 0xff}) {
		s.errorf(hcl.Range{Filename: name}, "this file is UTF-16; save it as UTF-8")
		return nil, false
	}
	return text, !s.recordDiagnostics(budget.CheckSource(name, text))
}

func (s *Study) parseFile(name, path string) *hclsyntax.Body {
	text, ok := s.readFile(name, path)
	if !ok {
		return nil
	}
	file, diags := hclsyntax.ParseConfig(text, name, hcl.InitialPos)
	if s.recordDiagnostics(diags) {
		return nil
	}
	return file.Body.(*hclsyntax.Body)
}
