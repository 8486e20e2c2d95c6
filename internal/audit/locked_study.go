package audit

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/pipeline"
)

// LockedStudy is a lock with the directory or pack that contains it.
type LockedStudy struct {
	Lock *Lock
	Dir  string
	// Pack is nil for a directory. No file in a pack may have been edited, even to no effect.
	Pack *Pack
	// OverridesVariables is true if the verifier set variables, so that inputs may be at other paths.
	OverridesVariables bool
}

// Inspect returns the differences that can be found without running the study.
func (s LockedStudy) Inspect(study *pipeline.Study) []string {
	lock := s.Lock
	differences := slices.Concat(lock.findIgnoredField(), lock.checkReleaseFields(), lock.findShadowingFiles(s.Dir))
	for _, name := range sortedKeys(lock.Inputs) {
		if s.OverridesVariables {
			break
		}
		path, err := study.Locate(name)
		var hash string
		if err == nil {
			hash, err = pipeline.HashFile(path)
		}
		if err != nil {
			differences = append(differences, fmt.Sprintf("the input %s is missing: %v", name, err))
		} else if hash != lock.Inputs[name] && (s.Pack != nil || !fileDiffersInLineEndings(path, lock.Inputs[name])) {
			differences = append(differences, describeInputMismatch(name, hash, lock.Inputs[name]))
		}
	}
	if s.Pack != nil {
		differences = append(differences, s.Pack.checkEntries()...)
	}
	return differences
}

func describeInputMismatch(name, actualHash, lockedHash string) string {
	return fmt.Sprintf("the input %s differs from the lock: its SHA-256 is %.12s…, not %.12s…", name, actualHash, lockedHash)
}

func fileDiffersInLineEndings(path, hash string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // read-only
	return differsInLineEndings(file, hash)
}

// FindEditedSources returns the HCL files whose text differs from the lock. An edit need not change any result.
func (s LockedStudy) FindEditedSources(sources map[string][]byte) []string {
	locked, actual := s.Lock.Sources, hashSources(sources)
	return slices.DeleteFunc(unionKeys(locked, actual), func(name string) bool {
		return locked[name] == actual[name] || s.Pack == nil && actual[name] != "" && differsInLineEndings(bytes.NewReader(sources[name]), locked[name])
	})
}

// ReadSources returns the readable HCL files of a study that fails to load. It reads nothing outside a pack.
func (s LockedStudy) ReadSources() map[string][]byte {
	sources, redirect := map[string][]byte{}, s.Lock.LoadOptions().Redirect
	names, _ := pipeline.ListFiles(s.Dir)
	for _, name := range append(names, sortedKeys(s.Lock.Sources)...) {
		path := name
		if target, _ := redirect(name); target != "" {
			path = target
		}
		if filepath.Ext(path) != ".hcl" || s.Pack != nil && !filepath.IsLocal(path) {
			continue
		}
		if !filepath.IsAbs(path) {
			path = filepath.Join(s.Dir, path)
		}
		if text, err := os.ReadFile(path); err == nil {
			sources[name] = text
		}
	}
	return sources
}

// ExplainFailure describes a study that fails to load or run with err, if its sources were edited
// or another release wrote the lock. Otherwise the result has no Differences. outcome may be nil.
func (s LockedStudy) ExplainFailure(release Release, sources map[string][]byte, outcome *pipeline.Outcome, err error) (v Verification) {
	edited := s.FindEditedSources(sources)
	switch {
	case len(edited) > 0:
		v.addDifference("%s differs from the lock, and the study no longer runs:\n%v", strings.Join(edited, ", "), err)
	case s.Lock.Release != release:
		v.addDifference("this release refuses the study, which the lock's release ran:\n%v", err)
	}
	if s.Lock.Release == release {
		return v
	}
	v.Hints = s.Lock.describeReleaseChange()
	for _, name := range sortedKeys(s.Lock.Outputs) {
		if output, _, _ := strings.Cut(name, "["); outcome == nil || outcome.Output(output) == nil {
			v.addDifference("the output %s has no value, and the lock has %s", name, s.Lock.Outputs[name])
		}
	}
	for _, locked := range slices.Backward(s.Lock.Stages) { // results before the data that they come from
		names := sortedKeys(locked.Indices)
		if outcome != nil {
			if stage := outcome.Stage(locked.Address); stage != nil && stage.Result != nil {
				continue
			} else if stage != nil {
				sortHeadlinesFirst(names, stage.Kind)
			}
		}
		var figures []string
		for _, name := range names[:min(len(names), maxFiguresPerStage)] {
			figures = append(figures, fmt.Sprintf("%s %s", name, locked.Indices[name]))
		}
		if len(figures) > 0 {
			v.addDifference("the stage %s has no result, and the lock has %s", locked.Address, strings.Join(figures, ", "))
		}
	}
	return v
}
