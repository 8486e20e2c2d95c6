package model

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Sweep is a set of stages to compare: the cases of a block or of a collect stage.
type Sweep struct {
	Keys   []string
	Stages []*Stage
	labels []Dimension
}

// CollectedSweep returns the labelled sweep of a collect stage, or false for any other stage.
func (s *Stage) CollectedSweep() (w Sweep, ok bool) {
	w.Keys = slicesx.Map(ReadRows(s, schemas.Instances), func(i schemas.Instance) string { return i.Key })
	w.Stages = s.Study.LookupStages(slicesx.Map(w.Keys, func(key string) string { return s.Setting("stages[" + strconv.Quote(key) + "]") }))
	if len(w.Keys) < 2 || len(w.Stages) < len(w.Keys) {
		return Sweep{}, false
	}
	wide, long := s.ReadTable(schemas.Instances.Name()), s.ReadTable(schemas.CollectedIndices.Name())
	if wide == nil || long == nil {
		return Sweep{}, false
	}
	for i, c := range wide.Columns() {
		hasName := func(other schemas.Column) bool { return other.Name == c.Name }
		if slices.ContainsFunc(long.Columns(), hasName) && !slices.ContainsFunc(schemas.CollectedIndices.Columns(), hasName) {
			texts := make([]string, wide.Len())
			for row := range texts {
				texts[row] = results.FormatCell(wide.Cell(row, i))
			}
			w.labels = append(w.labels, NewDimension(c.Name, texts))
		}
	}
	return w, true
}

// Sweep returns the block's cases, with the labels of a collect stage that includes all of them, if any.
func (k *Block) Sweep() Sweep {
	w := Sweep{Keys: slicesx.Map(k.Stages, func(s *Stage) string { return s.Instance }), Stages: k.Stages}
	for _, other := range k.Stages[0].Study.Blocks {
		if collected, ok := other.Stages[0].CollectedSweep(); ok && len(collected.labels) > 0 {
			if filtered := collected.filterByBlock(k); filtered.MatchesBlock(k) {
				return filtered
			}
		}
	}
	return w
}

// filterByBlock returns the cases that belong to k.
func (w Sweep) filterByBlock(k *Block) Sweep {
	var cases []int
	for i, s := range w.Stages {
		if s.Parent == k {
			cases = append(cases, i)
		}
	}
	return Sweep{
		Keys: slicesx.Map(cases, func(i int) string { return w.Keys[i] }), Stages: slicesx.Map(cases, func(i int) *Stage { return w.Stages[i] }),
		labels: slicesx.Map(w.labels, func(d Dimension) Dimension {
			return NewDimension(d.name, slicesx.Map(cases, func(i int) string { return d.texts[i] }))
		}),
	}
}

// MatchesBlock reports whether the sweep consists of exactly the cases of k.
func (w Sweep) MatchesBlock(k *Block) bool {
	return len(w.Stages) == len(k.Stages) && !slices.ContainsFunc(w.Stages, func(s *Stage) bool { return s.Parent != k })
}

// SelectExampleCase returns the deciding case of an assessment, or a case of the same year, or else the case with the
// highest first headline metric, which for a method is the least reliable.
func (k *Block) SelectExampleCase(columns []Metric) *Stage {
	for _, a := range slicesx.Filter(k.Stages[0].Study.Assessments, func(a *Assessment) bool { return len(a.Cases) > 0 }) {
		run := a.DecidingCase().Run
		if i := slices.IndexFunc(k.Stages, func(s *Stage) bool { return s == run || s.System() != nil && s.System() == run.System() }); i >= 0 {
			return k.Stages[i]
		}
		if i := slices.IndexFunc(k.Stages, func(s *Stage) bool {
			_, year := s.scenario()
			return year != nil && a.DecidingCase().Year != nil && *year == *a.DecidingCase().Year
		}); i >= 0 {
			return k.Stages[i]
		}
	}
	if len(columns) > 0 {
		if matching, values := CollectQuantities(k.Stages, columns[0]); len(values) > 0 {
			return matching[slices.Index(values, slices.MaxFunc(values, func(a, b *Quantity) int { return cmp.Compare(a.Value, b.Value) }))]
		}
	}
	return k.Stages[0]
}
