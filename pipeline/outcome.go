package pipeline

import (
	"io"
	"time"

	"github.com/headroom-ra/headroom/results"
)

// Status is the outcome of a stage in a run or plan.
type Status string

// The statuses after a run.
const (
	Ran    Status = "ran"
	Cached Status = "cached"
	Failed Status = "failed"
	// Skipped is for a stage whose input failed, or that the run did not reach.
	Skipped Status = "skipped"
)

// The further statuses in a plan.
const (
	WillRun Status = "will_run"
	// MayRun is for a stage whose key depends on a result that is not known yet.
	MayRun Status = "may_run"
)

// Outcome is what a run did, or what a plan expects it to do.
type Outcome struct {
	Title, Description string
	Seed               uint64
	Timezone           string
	YearStartMonth     time.Month
	// Stages lists the requested instances and their dependencies, in topological order.
	Stages []*Stage
	// Outputs omits the outputs that depend on a stage without a result.
	Outputs []Output
	Checks  []Check
	// Sections lists those of the study's report block, if it has one.
	Sections []Section
}

// Stage returns the instance with an address, or nil.
func (o *Outcome) Stage(address string) *Stage {
	for _, s := range o.Stages {
		if s.Address == address {
			return s
		}
	}
	return nil
}

// Output returns the value of an output, or nil.
func (o *Outcome) Output(name string) results.Value {
	for _, output := range o.Outputs {
		if output.Name == name {
			return output.Value
		}
	}
	return nil
}

// Stage is one instance of a stage block.
type Stage struct {
	// Address is kind.name, followed by ["instance"] if the block has for_each.
	// In a module it starts with module.name, which likewise may have a key.
	Address string
	Kind    *Kind
	// Instance is the stage's key, after those of any modules around it, with "/" between them.
	Name, Instance string
	// Title and Description come from the stage block and are excluded from the cache key.
	Title, Description string
	// Labels distinguishes the cases of a sweep, with numbers, text and bools: the primitive attributes of each.value,
	// the labels of the instance that it follows, and attributes with [Attribute.Label].
	Labels results.Map
	// File and Line are the source location of the block.
	File string
	Line int

	Status Status
	// Reasons says why the stage was not found in the cache, or was skipped.
	Reasons []string
	Elapsed time.Duration

	// Key is the hash of Settings, which include the defaults.
	Key      string
	Settings []results.Setting
	// Needs lists the addresses of the stages that this one uses, and Files the files that it reads.
	Needs []string
	Files []InputFile

	// Result is nil if the stage has none. Its tables can be read while the store is open.
	Result  *results.Result
	Summary string
	Notes   []results.Note

	module string
}

// PublicHash returns the hash of the stage's result without the kind's private tables.
func (s *Stage) PublicHash() string { return s.Result.HashWithout(s.Kind.PrivateTables) }

// Block returns the address without any key.
func (s *Stage) Block() string { return s.module + s.Kind.Name + "." + s.Name }

// InputFile is a file that a stage reads.
type InputFile struct {
	// Name is the path as written in the study, and Path the absolute path.
	Name, Path string
	// Root and RootPath are the corresponding paths of the [Directory] setting that contains the file, or else of the
	// file itself.
	Root, RootPath string
	// Hash is the SHA-256 of the content.
	Hash string
	Size int64

	snapshot *snapshot
}

// Open returns a reader of the hashed content. Reading fails if that content is no longer available.
func (f InputFile) Open() io.Reader { return io.NewSectionReader(f.snapshot.newReader(), 0, f.Size) }

// Output is the value of an output block.
type Output struct {
	Name, Title, Description string
	Value                    results.Value
	// Expression is the source of the value, and Needs lists the stages that it uses.
	Expression string
	Needs      []string
}

// Check is the result of a check block.
type Check struct {
	Name   string `json:"name"`
	Passed bool   `json:"passed"`
	// Skipped marks a check that depends on a stage without a result.
	Skipped bool   `json:"skipped,omitempty"`
	Message string `json:"message,omitempty"`
	// Cases names the elements for which a condition of the form alltrue([for …]) is false.
	Cases []string `json:"cases,omitempty"`
	// Notes names each estimate in the condition for which no event was sampled.
	Notes []string `json:"notes,omitempty"`
	// Expression is the source of the condition, and Needs lists the stages that it uses.
	Expression string   `json:"-"`
	Needs      []string `json:"-"`
}

// Observer receives the events of a run. Its methods are called concurrently and must return quickly.
type Observer interface {
	// Started is called when a stage is not in the cache and begins to compute.
	Started(address string)
	// Progress forwards [Context.ReportProgress].
	Progress(address string, done, total int64, text string)
	// Finished is called for each stage that the run reaches, whatever its status.
	Finished(stage *Stage)
}
