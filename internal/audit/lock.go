package audit

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

const (
	// LockName is the name of the lock file in a study's directory.
	LockName = "headroom.lock"
	// lockFormat is the newest format version that can be read.
	lockFormat = 1
)

// Lock records the inputs and results of a run. It holds no timestamp or host name, so the same run gives the same
// file.
type Lock struct {
	Format int `json:"format"`
	Release
	Go       string `json:"go"`
	Platform string `json:"platform"`

	Title     string                     `json:"title,omitempty"`
	Seed      uint64                     `json:"seed"`
	Timezone  string                     `json:"timezone"`
	Variables map[string]json.RawMessage `json:"variables"`
	// Arguments holds the variables that were set outside the HCL, as name=value.
	Arguments []string `json:"arguments,omitempty"`
	// Sources and Inputs give the SHA-256 of the HCL files and of the data files, by the study's names for them.
	Sources map[string]string `json:"sources"`
	Inputs  map[string]string `json:"inputs"`
	// Code gives the SHA-256 of each HCL file without its comments and layout. The first release's locks have none.
	Code map[string]string `json:"code,omitempty"`
	// Paths maps the name of a file or directory to its path relative to the study's directory, where the two differ.
	Paths map[string]string `json:"paths,omitempty"`

	Stages  []LockedStage          `json:"stages"`
	Outputs map[string]Figure      `json:"outputs"`
	Checks  map[string]LockedCheck `json:"checks"`
	// Checksum, in a pack, covers the rest of the lock and the report.
	Checksum string `json:"seal,omitempty"`

	// text is the content of the file, in a lock that was read. study and outcome are set by NewLock.
	text    []byte
	study   *pipeline.Study
	outcome *pipeline.Outcome
}

// LockedStage is one stage in a lock.
type LockedStage struct {
	Address  string            `json:"address"`
	Revision int               `json:"revision"`
	Settings map[string]string `json:"settings"`
	Key      string            `json:"key"`
	Result   string            `json:"result"`
	// Indices holds the stage's scalar attributes and its verdicts.
	Indices map[string]Figure      `json:"indices"`
	Tables  map[string]Fingerprint `json:"tables"`

	// source is the stage that was recorded. It is nil in a lock that was read.
	source *pipeline.Stage
}

// LockedCheck is one check in a lock.
type LockedCheck struct {
	Condition string `json:"condition"`
	Passed    bool   `json:"passed"`
}

// Figure is an estimate, a number, or any other value as text.
type Figure struct {
	Value      *float64 `json:"value,omitempty"`
	StdError   *float64 `json:"std_error,omitempty"`
	Unit       string   `json:"unit,omitempty"`
	UpperBound float64  `json:"upper_bound,omitempty"`
	Text       *string  `json:"text,omitempty"`
}

// Platform returns GOOS/GOARCH. Within one release and platform, results are bit-identical.
func Platform() string { return runtime.GOOS + "/" + runtime.GOARCH }

// NewLock records a run in which every stage has a result.
func NewLock(study *pipeline.Study, outcome *pipeline.Outcome, release Release) (*Lock, error) {
	l := &Lock{
		Format: lockFormat, Release: release, Go: runtime.Version(), Platform: Platform(),
		Title: outcome.Title, Seed: outcome.Seed, Timezone: outcome.Timezone,
		Variables: map[string]json.RawMessage{}, Sources: hashSources(study.Sources()), Inputs: map[string]string{}, Paths: map[string]string{},
		Stages: []LockedStage{}, Outputs: map[string]Figure{}, Checks: map[string]LockedCheck{},
		Code: map[string]string{}, study: study, outcome: outcome,
	}
	for name, text := range study.Sources() {
		l.Code[name] = hashCode(text)
	}
	for _, v := range study.Variables() {
		var err error
		if l.Variables[v.Name], err = json.Marshal(v.Value); err != nil {
			return nil, err
		}
		if v.IsOverridden {
			l.Arguments = append(l.Arguments, v.Argument)
		}
	}
	for _, f := range listInputs(outcome) {
		l.Inputs[f.Name] = f.Hash
	}
	for _, f := range slices.Concat(listModuleFiles(study), listInputs(outcome)) {
		if rel, err := filepath.Rel(study.Dir(), f.RootPath); err == nil && !filepath.IsAbs(f.Root) && rel != filepath.Clean(f.Root) {
			l.Paths[f.Root] = filepath.ToSlash(rel)
		}
	}
	for _, s := range outcome.Stages {
		stage, err := newLockedStage(s)
		if err != nil {
			return nil, err
		}
		l.Stages = append(l.Stages, stage)
	}
	for _, o := range outcome.Outputs {
		maps.Copy(l.Outputs, flattenOutput(o))
	}
	for _, c := range outcome.Checks {
		l.Checks[c.Name] = LockedCheck{c.Expression, c.Passed}
	}
	return l, nil
}

func hashSources(sources map[string][]byte) map[string]string {
	hashes := map[string]string{}
	for name, text := range sources {
		hashes[name] = fmt.Sprintf("%x", sha256.Sum256(text))
	}
	return hashes
}

// listInputs lists the files that a run read, by name.
func listInputs(outcome *pipeline.Outcome) []pipeline.InputFile {
	files := slicesx.FlatMap(outcome.Stages, func(s *pipeline.Stage) []pipeline.InputFile { return s.Files })
	slices.SortStableFunc(files, func(a, b pipeline.InputFile) int { return strings.Compare(a.Name+"\x00"+a.Root, b.Name+"\x00"+b.Root) })
	return slices.CompactFunc(files, func(a, b pipeline.InputFile) bool { return a.Name == b.Name && a.Root == b.Root })
}

// listModuleFiles lists the HCL files of a study's modules as inputs rooted at each module's directory. They do not
// support Open.
func listModuleFiles(study *pipeline.Study) (files []pipeline.InputFile) {
	for _, m := range study.Modules() {
		for _, name := range m.Files {
			files = append(files, pipeline.InputFile{Name: name, Path: filepath.Join(m.Path, path.Base(name)), Root: m.Name, RootPath: m.Path})
		}
	}
	return files
}

// A setting that is truncated, or names a file, is followed by hashSeparator and settingHashLength hex digits of its
// hash.
const (
	hashSeparator     = " #sha256:"
	settingHashLength = 16
)

// The key components that a lock holds in fields of their own.
const (
	revisionLine = "(revision)"
	timezoneLine = "(timezone)"
)

// formatLockedSetting returns the text of a key component in [LockedStage.Settings], or false if that omits it.
func formatLockedSetting(s results.Setting) (string, bool) {
	switch _, hash, _ := strings.Cut(s.Digest, ":"); {
	case s.Path == revisionLine, s.Path == timezoneLine, strings.HasPrefix(s.Text, "{…}"), s.Digest == "folder":
		return "", false
	case s.Stage || s.Text == s.Digest:
		return s.Text, true
	default:
		return s.Text + hashSeparator + hash[:settingHashLength], true
	}
}

func newLockedStage(s *pipeline.Stage) (LockedStage, error) {
	stage := LockedStage{
		source: s, Address: s.Address, Revision: s.Kind.Revision, Key: s.Key, Result: s.Result.Hash(),
		Settings: map[string]string{}, Indices: map[string]Figure{}, Tables: map[string]Fingerprint{},
	}
	for _, setting := range s.Settings {
		if text, ok := formatLockedSetting(setting); ok {
			stage.Settings[setting.Path] = text
		}
	}
	for name, v := range s.Result.Attributes() {
		switch v.(type) {
		case results.Map, results.List:
			if slices.Contains(verdictAttributes, name) {
				visitLeaves(name, v, func(name string, leaf results.Value) { stage.Indices[name] = newFigure(leaf) })
			}
		default:
			stage.Indices[name] = newFigure(v)
		}
	}
	for _, info := range s.Result.Tables() {
		t, err := s.Result.Table(info.Name)
		if err != nil {
			return stage, err
		}
		stage.Tables[info.Name] = computeFingerprint(t, nil)
	}
	return stage, nil
}

// flattenOutput returns the leaves of an output by name.
func flattenOutput(output pipeline.Output) map[string]Figure {
	figures := map[string]Figure{}
	visitLeaves(output.Name, output.Value, func(name string, v results.Value) { figures[name] = newFigure(v) })
	return figures
}

// visitLeaves calls visit for each scalar in nested maps and lists, in order, with its name in HCL syntax.
func visitLeaves(name string, v results.Value, visit func(name string, v results.Value)) {
	switch v := v.(type) {
	case results.Map:
		keys := slices.Collect(maps.Keys(v))
		textutil.SortKeys(keys)
		for _, key := range keys {
			visitLeaves(fmt.Sprintf("%s[%q]", name, key), v[key], visit)
		}
	case results.List:
		for i, item := range v {
			visitLeaves(fmt.Sprintf("%s[%d]", name, i), item, visit)
		}
	default:
		visit(name, v)
	}
}

func newFigure(v results.Value) Figure {
	switch v := v.(type) {
	case results.Number:
		if isFinite(float64(v)) {
			return Figure{Value: new(float64(v))}
		}
	case results.Estimate:
		if isFinite(v.Value) && isFinite(v.StdError) && isFinite(v.UpperBound) {
			return Figure{Value: &v.Value, StdError: &v.StdError, Unit: v.Unit, UpperBound: v.UpperBound}
		}
	case results.Text:
		return Figure{Text: new(string(v))}
	}
	return Figure{Text: new(results.Format(v))}
}

func (f Figure) toEstimate() (results.Estimate, bool) {
	if f.Value == nil || f.StdError == nil || f.Text != nil {
		return results.Estimate{}, false
	}
	return results.Estimate{Value: *f.Value, StdError: *f.StdError, Unit: f.Unit, UpperBound: f.UpperBound}, true
}

func (f Figure) String() string {
	switch {
	case f.Text != nil:
		return *f.Text
	case f.Value == nil:
		return "missing"
	case f.UpperBound != 0:
		return strings.TrimSpace(fmt.Sprintf("%v (none seen, < %v) %s", *f.Value, f.UpperBound, f.Unit))
	case f.StdError != nil && *f.StdError != 0:
		return strings.TrimSpace(fmt.Sprintf("%v ± %v %s", *f.Value, *f.StdError, f.Unit))
	}
	return strings.TrimSpace(fmt.Sprintf("%v %s", *f.Value, f.Unit))
}

// LoadOptions loads a study with the variables and paths that it had when it was locked.
func (l *Lock) LoadOptions() pipeline.LoadOptions {
	return pipeline.LoadOptions{Vars: l.Arguments, Redirect: func(name string) (string, error) {
		if target, ok := l.Paths[name]; ok {
			return target, nil
		}
		for _, root := range slices.Backward(slices.Sorted(maps.Keys(l.Paths))) {
			if rest, ok := strings.CutPrefix(name, path.Clean(root)+"/"); ok {
				return path.Join(l.Paths[root], rest), nil
			}
		}
		return "", nil
	}}
}
