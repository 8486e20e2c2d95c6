package audit

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

// Side is one of the two runs that are compared.
type Side struct {
	Name string
	// Study is nil for a revision from before the study began.
	Study   *pipeline.Study
	Outcome *pipeline.Outcome
	// NotCompared describes the inputs of this side that could not be restored to their state at its revision.
	NotCompared []string
	// Periods maps a stage or an output to the period that it covers, if that is not a year.
	Periods map[string]string
}

// Diff is how two runs differ.
type Diff struct {
	Before string      `json:"before"`
	After  string      `json:"after"`
	Inputs []Edit      `json:"inputs"`
	Stages []StageDiff `json:"stages"`
	// Unchanged counts the stages whose result is the same.
	Unchanged int `json:"unchanged_stages"`
	// Outputs holds the changed outputs that are estimates on both sides, and OtherOutputs the rest.
	Outputs      []results.Change `json:"outputs"`
	OtherOutputs []Edit           `json:"other_outputs"`
	Checks       []Edit           `json:"checks"`
	// NotCompared describes each case in which a difference would be missed.
	NotCompared []string `json:"not_compared"`

	periods [2]map[string]string
}

// Edit is something that was added, removed or changed. Before and After are empty for a file.
type Edit struct {
	Name   string `json:"name"`
	Status string `json:"status"`
	Before string `json:"before,omitempty"`
	After  string `json:"after,omitempty"`
}

// The statuses of an edit or a stage.
const (
	statusAdded   = "added"
	statusRemoved = "removed"
	statusChanged = "changed"
)

// StageDiff is a stage that the edits affected.
type StageDiff struct {
	Address string           `json:"address"`
	Status  string           `json:"status"`
	Reasons []string         `json:"reasons,omitempty"`
	Indices []results.Change `json:"indices,omitempty"`
	// Tables lists the changed tables of a stage that has no indices.
	Tables []TableDiff `json:"tables,omitempty"`

	kind *pipeline.Kind
}

// NewDiff compares two runs in which every stage has a result.
func NewDiff(before, after Side) (*Diff, error) {
	d := &Diff{Before: before.Name, After: after.Name, Stages: []StageDiff{}, Outputs: []results.Change{}}
	d.NotCompared = append(append([]string{}, before.NotCompared...), after.NotCompared...)
	d.periods = [2]map[string]string{before.Periods, after.Periods}
	d.Inputs = computeEdits(before.hashFiles(), after.hashFiles())
	for i := range d.Inputs {
		d.Inputs[i].Before, d.Inputs[i].After = "", ""
	}
	d.Inputs = append(d.Inputs, computeEdits(before.formatVariables(), after.formatVariables())...)
	old := map[string]*pipeline.Stage{}
	for _, s := range before.Outcome.Stages {
		old[s.Address] = s
	}
	for _, s := range after.Outcome.Stages {
		if err := d.addStage(old[s.Address], s); err != nil {
			return nil, err
		}
		delete(old, s.Address)
	}
	for _, s := range before.Outcome.Stages {
		if old[s.Address] != nil {
			d.Stages = append(d.Stages, StageDiff{Address: s.Address, Status: statusRemoved})
		}
	}
	d.addOutputs(before.Outcome, after.Outcome)
	d.Checks = computeEdits(before.formatChecks(), after.formatChecks())
	for _, c := range after.Outcome.Checks {
		if c.Skipped {
			d.NotCompared = append(d.NotCompared, fmt.Sprintf("The check %s needs a stage that was not run.", c.Name))
		}
	}
	return d, nil
}

func computeEdits(before, after map[string]string) []Edit {
	list := []Edit{}
	for _, name := range unionKeys(before, after) {
		oldValue, existed := before[name]
		switch newValue, exists := after[name]; {
		case !existed:
			list = append(list, Edit{name, statusAdded, "", newValue})
		case !exists:
			list = append(list, Edit{name, statusRemoved, oldValue, ""})
		case oldValue != newValue:
			list = append(list, Edit{name, statusChanged, oldValue, newValue})
		}
	}
	return list
}

func (s Side) hashFiles() map[string]string {
	if s.Study == nil {
		return nil
	}
	files := hashSources(s.Study.Sources())
	for _, f := range listInputs(s.Outcome) {
		files[f.Name] = f.Hash
	}
	return files
}

func (s Side) formatVariables() map[string]string {
	if s.Study == nil {
		return nil
	}
	values := map[string]string{"seed": fmt.Sprint(s.Outcome.Seed), "timezone": s.Outcome.Timezone}
	for _, v := range s.Study.Variables() {
		values["var."+v.Name] = results.Format(v.Value)
	}
	return values
}

func (s Side) formatChecks() map[string]string {
	checks := map[string]string{}
	for _, c := range s.Outcome.Checks {
		if checks[c.Name] = "FAILED"; c.Passed {
			checks[c.Name] = "passed"
		} else if c.Skipped {
			checks[c.Name] = "skipped"
		}
	}
	return checks
}

func (d *Diff) addStage(before, after *pipeline.Stage) (err error) {
	s := StageDiff{Address: after.Address, Status: statusAdded, kind: after.Kind}
	switch {
	case before == nil:
	case before.PublicHash() == after.PublicHash():
		d.Unchanged++
		return nil
	default:
		s.Status, s.Reasons = statusChanged, pipeline.DescribeChanges(before.Settings, after.Settings)
		if s.Indices, err = results.Compare(before.Result, after.Result); err == nil && len(s.Indices) == 0 {
			s.Tables, err = diffTables(before.Result, after.Result)
		}
	}
	d.Stages = append(d.Stages, s)
	return err
}

// addOutputs compares the outputs. One that equals a stage's index reuses that index's change, with its paired error.
// A number without a standard error is listed without a significance test.
func (d *Diff) addOutputs(before, after *pipeline.Outcome) {
	indexChanges := map[[2]results.Estimate]results.Change{}
	for _, s := range d.Stages {
		for _, c := range s.Indices {
			indexChanges[[2]results.Estimate{c.Before, c.After}] = c
		}
	}
	collectLeaves := func(outcome *pipeline.Outcome) (names []string, values map[string]results.Value) {
		values = map[string]results.Value{}
		for _, o := range outcome.Outputs {
			visitLeaves(o.Name, o.Value, func(name string, v results.Value) { names, values[name] = append(names, name), v })
		}
		return names, values
	}
	oldNames, old := collectLeaves(before)
	names, current := collectLeaves(after)
	oldTexts, texts := map[string]string{}, map[string]string{}
	for _, name := range slices.Concat(names, oldNames) {
		oldValue, existed := old[name]
		newValue, exists := current[name]
		delete(old, name)
		delete(current, name)
		a, beforeIsEstimate := oldValue.(results.Estimate)
		b, afterIsEstimate := newValue.(results.Estimate)
		switch {
		case existed == exists && reflect.DeepEqual(oldValue, newValue):
		case beforeIsEstimate && afterIsEstimate && a.Unit == b.Unit:
			c, ok := indexChanges[[2]results.Estimate{a, b}]
			if !ok {
				c = results.NewChange(results.Index{}, a, b)
			}
			c.Index = results.Index{Scope: "output", Name: name, Index: c.Index.Index}
			d.Outputs = append(d.Outputs, c)
		default:
			if existed {
				oldTexts[name] = results.Format(oldValue)
			}
			if exists {
				texts[name] = results.Format(newValue)
			}
		}
	}
	d.OtherOutputs = computeEdits(oldTexts, texts)
}

// Conclusion returns the summary of a diff with no differences, and "" for any other.
func (d *Diff) Conclusion() string {
	switch {
	case len(d.Inputs)+len(d.Stages)+len(d.Outputs)+len(d.OtherOutputs)+len(d.Checks) > 0:
		return ""
	case len(d.NotCompared) > 0:
		return "The comparison is incomplete. What could be compared is the same."
	}
	return "No differences."
}
