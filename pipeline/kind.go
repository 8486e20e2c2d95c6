package pipeline

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/headroom-ra/headroom/schemas"
)

// Spec defines a kind of stage whose settings are the tagged struct S.
type Spec[S any] struct {
	// Name is the first label of the stage's block.
	Name string
	// Revision is part of every cache key. Increment it when the result changes for the same settings and inputs.
	Revision int
	// Group is the reference page that lists the kind: "ingestion", "models",
	// "system", "methods" or "studies" for the built-in ones.
	Group string
	// Summary is one sentence, Doc any further paragraphs, and Example a stage block.
	Summary, Doc, Example string

	// Tables and Attributes declare all that Run may add and set.
	Tables     []schemas.Schema
	Attributes []Attribute
	// PrivateTables declares further tables, on which only an Input tagged reads:"private" depends. Other stages are
	// not rerun when they change, and must not read them.
	PrivateTables []schemas.Schema
	// Tasks lists the tasks that Run uses, so that a worker process can find them.
	Tasks []AnyTask

	// UsesSeed adds a seed setting, which defaults to the study's seed, and allows [Context.Seed].
	UsesSeed bool
	// UsesTimezone puts the study's time zone and the start of its year in the key,
	// and allows [Context.Timezone] and [Context.YearStartMonth].
	UsesTimezone bool
	// UsesExplicitTimezone puts in the key whether the study block sets timezone, and allows
	// [Context.HasExplicitTimezone] in Run. Resolve and ValidateStudy may always call it.
	UsesExplicitTimezone bool
	// UsesLabels puts the labels of the stage's inputs in the key, and allows [Context.LabelsOf].
	UsesLabels bool
	// RunsDuringValidation marks a kind that reads and checks data. Such stages run when a study is validated and
	// before any other stage starts, so their results may provide the keys of a for_each. Their errors are
	// configuration errors.
	RunsDuringValidation bool

	// Check, if non-nil, validates constraints that the tags cannot express. It runs as soon as all settings are known
	// and valid, and may use only the kind and name of an Input or a File.
	Check func(s *S) error
	// Resolve, if non-nil, is called before each cache lookup, with all inputs known, and must be fast. It may fill
	// omitted settings from the inputs, which puts them in the key, and call [Context.Withhold]. Check is then called
	// again. Its errors are configuration errors, even if the result is cached.
	Resolve func(c *Context, s *S) error
	// ValidateStudy, if non-nil, checks a stage that has a result against all the stages that have one. It is called
	// before the compute phase, and again after it.
	ValidateStudy func(c *Context, s *S, stages []*Stage) error
	// ValidateInputs, if non-nil, quickly checks for inputs that Run would reject. If the inputs are known in time, it
	// is called before the compute phase and when a study is validated. Run must not rely on it. What it adds to c is
	// discarded, except that a plan keeps its warnings.
	ValidateInputs func(c *Context, s *S) error
	// Run computes the result. It must depend on nothing but s and c.
	Run func(c *Context, s *S) error
}

// Kind is a kind of stage, ready to be registered. Its fields are those of its [Spec].
type Kind struct {
	Name                         string
	Revision                     int
	Group, Summary, Doc, Example string
	Tables, PrivateTables        []schemas.Schema
	Attributes                   []Attribute

	tasks                                                    []AnyTask
	usesSeed, usesTimezone, usesLabels, runsDuringValidation bool
	usesExplicitTimezone                                     bool
	settings                                                 reflect.Type
	check                                                    func(settings reflect.Value) error
	validateStudy                                            func(c *Context, settings reflect.Value, stages []*Stage) error
	resolve, validateInputs, run                             func(c *Context, settings reflect.Value) error
}

// NewKind makes a kind from its definition.
func NewKind[S any](spec Spec[S]) *Kind {
	k := &Kind{
		Name: spec.Name, Revision: spec.Revision,
		Group: spec.Group, Summary: spec.Summary, Doc: spec.Doc, Example: spec.Example,
		Tables: spec.Tables, PrivateTables: spec.PrivateTables, Attributes: spec.Attributes, tasks: spec.Tasks,
		usesSeed: spec.UsesSeed, usesTimezone: spec.UsesTimezone, usesLabels: spec.UsesLabels, runsDuringValidation: spec.RunsDuringValidation,
		usesExplicitTimezone: spec.UsesExplicitTimezone,
		settings:             reflect.TypeFor[S](),
		check: func(s reflect.Value) error {
			if spec.Check == nil {
				return nil
			}
			return spec.Check(s.Addr().Interface().(*S))
		},
		run: func(c *Context, s reflect.Value) error { return spec.Run(c, s.Addr().Interface().(*S)) },
	}
	if spec.ValidateInputs != nil {
		k.validateInputs = func(c *Context, s reflect.Value) error { return spec.ValidateInputs(c, s.Addr().Interface().(*S)) }
	}
	if spec.Resolve != nil {
		k.resolve = func(c *Context, s reflect.Value) error {
			if err := spec.Resolve(c, s.Addr().Interface().(*S)); err != nil {
				return err
			}
			return k.check(s)
		}
	}
	if spec.ValidateStudy != nil {
		k.validateStudy = func(c *Context, s reflect.Value, stages []*Stage) error {
			return spec.ValidateStudy(c, s.Addr().Interface().(*S), stages)
		}
	}
	return k
}

// Attribute declares a value that a study can read from a stage, as in
// kind.name.attribute. A stage need not set every attribute that its kind declares.
type Attribute struct {
	Name      string
	Type      Type
	Unit, Doc string
	// Headline puts the attribute in the summary at the end of a run.
	Headline bool
	// Label makes the attribute one of the [Stage.Labels] of its stage, and of all that take that stage as an input.
	Label bool
	// RecordsTable, if set, names a table. The attribute is then not stored in the result: it is built from that table
	// as a list of objects, if the study reads it.
	RecordsTable string
}

// Type is the type of an attribute.
type Type struct {
	name   string
	elem   *Type
	fields []Attribute
}

// The types of [results.Number], [results.Text], [results.Bool] and
// [results.Estimate], and one that stands for any value.
var (
	Number   = Type{name: "number"}
	Text     = Type{name: "text"}
	Bool     = Type{name: "bool"}
	Estimate = Type{name: "estimate"}
	Any      = Type{name: "any"}
)

// ListOf is the type of a [results.List].
func ListOf(elem Type) Type { return Type{name: "list", elem: &elem} }

// MapOf is the type of a [results.Map] whose keys depend on the study.
func MapOf(elem Type) Type { return Type{name: "map", elem: &elem} }

// ObjectOf is the type of a [results.Map] whose keys are among the given attributes.
func ObjectOf(fields ...Attribute) Type { return Type{name: "object", fields: fields} }

func (t Type) String() string {
	if t.elem != nil {
		return t.name + " of " + t.elem.String()
	}
	return t.name
}

// Registry is the set of kinds that a study may use. Its zero value is empty.
type Registry struct {
	kinds map[string]*Kind
	// recordsAttributes holds the names of the attributes that are built from tables.
	recordsAttributes map[string]bool
}

// Register adds kinds. It panics if a name is already registered or is reserved.
func (r *Registry) Register(kinds ...*Kind) {
	if r.kinds == nil {
		r.kinds, r.recordsAttributes = map[string]*Kind{}, map[string]bool{}
	}
	for _, k := range kinds {
		if r.kinds[k.Name] != nil || slices.Contains([]string{"var", "local", "each", "module", "path"}, k.Name) {
			panic(fmt.Sprintf("stage kind %q is already registered or reserved", k.Name))
		}
		r.kinds[k.Name] = k
		for _, a := range k.Attributes {
			r.recordsAttributes[a.Name] = r.recordsAttributes[a.Name] || a.RecordsTable != ""
		}
	}
}

// Kind returns the kind of that name, or nil.
func (r *Registry) Kind(name string) *Kind { return r.kinds[name] }

// Kinds lists the kinds by name.
func (r *Registry) Kinds() []*Kind {
	var kinds []*Kind
	for _, name := range r.listKindNames() {
		kinds = append(kinds, r.kinds[name])
	}
	return kinds
}

func (r *Registry) listKindNames() []string { return slices.Sorted(maps.Keys(r.kinds)) }
