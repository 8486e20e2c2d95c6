package model

import (
	"cmp"
	"errors"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Study holds the data that a report reads from an outcome.
type Study struct {
	Definition *pipeline.Study
	Outcome    *pipeline.Outcome
	// Blocks holds the stages that have results.
	Blocks []*Block
	// Stages holds the stages of Blocks, in that order.
	Stages    []*Stage
	ByAddress map[string]*Stage
	// Periods holds the result of [ComputePeriods].
	Periods map[string]string
	// RedactPaths replaces the study's absolute paths in a text by their base names.
	RedactPaths func(string) string
	// Assessments holds the verdicts of each outlook.
	Assessments []*Assessment

	readErrors []error
}

// Err returns the errors of all table reads so far, or nil.
func (m *Study) Err() error { return errors.Join(m.readErrors...) }

// Read reads the indices, metrics and verdicts of outcome, whose store must remain open while the result is in use.
func Read(study *pipeline.Study, outcome *pipeline.Outcome) *Study {
	m := &Study{Definition: study, Outcome: outcome, ByAddress: map[string]*Stage{}, RedactPaths: newPathRedactor(study, outcome)}
	m.Periods = ComputePeriods(outcome)
	synthetic, blocks := FindSyntheticStages(outcome), map[string]*Block{}
	for _, s := range outcome.Stages {
		if s.Result == nil {
			continue
		}
		k := blocks[s.Block()]
		if k == nil {
			k = &Block{Name: s.Block(), Kind: s.Kind, ID: "stage-" + strconv.Itoa(len(m.Blocks)+1)}
			blocks[k.Name], m.Blocks = k, append(m.Blocks, k)
		}
		instance := &Stage{Stage: s, Study: m, Parent: k, Synthetic: synthetic[s.Address]}
		instance.Indices = ReadRows(instance, schemas.Indices)
		for i := range instance.Indices {
			instance.Indices[i].Unit = textutil.ReplacePeriod(instance.Indices[i].Unit, m.Periods[s.Address])
		}
		instance.Metrics = instance.readMetrics()
		k.Stages, m.ByAddress[s.Address] = append(k.Stages, instance), instance
	}
	m.Stages = slicesx.FlatMap(m.Blocks, func(k *Block) []*Stage { return k.Stages })
	m.Assessments = m.buildAssessments()
	for _, a := range slices.Backward(m.Assessments) {
		for _, j := range slices.Backward(a.All) {
			if j.Run != nil {
				j.Run.promoteHeadline(j.Index)
			}
		}
	}
	return m
}

// newPathRedactor returns a function that replaces the study's absolute paths by their base names.
func newPathRedactor(study *pipeline.Study, outcome *pipeline.Outcome) func(string) string {
	var paths []string
	for _, s := range outcome.Stages {
		for _, f := range s.Files {
			paths = append(paths, f.Root, f.RootPath)
		}
	}
	for _, v := range study.Variables() {
		if text, ok := v.Value.(results.Text); ok && v.IsOverridden {
			paths = append(paths, string(text))
		}
	}
	slices.SortFunc(paths, func(a, b string) int { return cmp.Or(len(b)-len(a), cmp.Compare(a, b)) })
	var pairs []string
	for _, p := range slices.Compact(paths) {
		if filepath.IsAbs(p) && len(p) > 1 {
			pairs = append(pairs, p, "…/"+path.Base(filepath.ToSlash(p)))
		}
	}
	return strings.NewReplacer(pairs...).Replace
}

// LookupStages returns the stages at addresses, skipping those without a result.
func (m *Study) LookupStages(addresses []string) (stages []*Stage) {
	for _, address := range addresses {
		if s := m.ByAddress[address]; s != nil {
			stages = append(stages, s)
		}
	}
	return stages
}
