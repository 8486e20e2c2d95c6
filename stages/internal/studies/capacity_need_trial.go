package studies

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/methods"
)

// runTrial computes and records the indices of the system with amount added.
func (n *needSearch) runTrial(resource searchVariable, amount float64, goal runner.Goal) (*trial, error) {
	v, err := n.buildVariant(resource, amount)
	if err != nil {
		return nil, err
	}
	t := &trial{isDiscrete: resource.isDiscrete, amount: amount}
	var estimates []indices.Estimate
	if n.isSampled() {
		if t.run, err = n.sampleVariant(v, goal); err != nil {
			return nil, err
		}
		t.samples, estimates = t.run.Sums.Samples, t.run.Layout.Estimates(t.run.Sums)
		n.hasUnsolvedStates = n.hasUnsolvedStates || t.run.Sums.Unsolved > 0
		for _, r := range t.run.Layout.Residuals(t.run.Sums) {
			if r.Scope == indices.System && r.Index == "eens_mwh" {
				t.eens.Residuals = r.ByGroup
			}
		}
	} else if estimates, err = n.evaluateExact(v); err != nil {
		return nil, err
	}
	energy, _ := indices.Find(estimates, indices.System, "", "eens_mwh")
	if t.eens.Value = energy.Value; !energy.Unseen {
		t.eens.StdError = energy.StdError
	}
	n.trials = append(n.trials, t)
	return t, n.evaluateStandards(t, estimates, amount*resource.sizeMW)
}

// sampleVariant simulates v. Longer runs are nearer to the solution, so the focus is refitted for each new length.
func (n *needSearch) sampleVariant(v credit.Variant, goal runner.Goal) (*runner.Run, error) {
	if goal.COV > 0 || !slices.ContainsFunc(n.trials, func(t *trial) bool { return t.samples >= goal.Samples }) {
		n.focus = nil
	}
	n.recordOptions.MeansOnly = !slices.ContainsFunc(n.standards, func(s methods.Standard) bool { return s.IsTail() })
	return n.runVariant(v, methods.AddThresholds(goal, n.standards))
}

// buildVariant returns the system with amount added. A system with candidates has no source result, so its runs stay
// in this process.
func (n *needSearch) buildVariant(resource searchVariable, amount float64) (credit.Variant, error) {
	if n.candidate == nil {
		n.sources[n.system] = n.settings.System.Result()
		return n.shares.NewVariant(n.system, 0-amount), nil
	}
	count, perfectMW := 0, amount
	if resource.isDiscrete {
		count, perfectMW = int(amount), 0
	}
	system, err := n.candidate.With(count)
	if err == nil {
		system, err = n.PrepareSystem(system)
	}
	return n.shares.NewVariant(system, 0-perfectMW), err
}

func (n *needSearch) evaluateExact(v credit.Variant) ([]indices.Estimate, error) {
	n.runCount++
	n.c.ReportProgress(0, 0, fmt.Sprint("trial ", n.runCount))
	if n.tie == nil {
		return n.convolveVariant(v, &n.settings.Method, &n.settings.Method)
	}
	system := v.BuildSystem()
	tie, _, err := buildTie(system, &n.settings.System, &n.tie.tieAreas, &n.tie.exportRules)
	if err != nil {
		return nil, err
	}
	result, err := copt.EvaluateTie(n.c, system, &tie, n.buildExactOptions())
	if err != nil {
		return nil, methods.WrapExactError(n.c, n.tie, err)
	}
	n.recordRounding(result.Rounding)
	return result.Estimates, nil
}

// evaluateStandards sets the limit tests of t, and appends a row for each to n.trialRows.
func (n *needSearch) evaluateStandards(t *trial, estimates []indices.Estimate, addedMW float64) error {
	for i, standard := range n.standards {
		e, err := standard.EvaluateEstimates(estimates, 0)
		if t.run != nil {
			e, err = standard.EvaluateRun(t.run, estimates)
		}
		if err != nil {
			return err
		}
		if t.limitTests = append(t.limitTests, e); e.Value/e.Limit > t.limitTests[t.bindingIndex].Value/t.limitTests[t.bindingIndex].Limit {
			t.bindingIndex = i
		}
		t.isSaturated = t.isSaturated || standard.Index == "lolf" && slices.ContainsFunc(estimates, func(e indices.Estimate) bool {
			return e.Name == standard.Area && e.Index == "lolp" && e.Value > 0.5
		})
		n.trialRows = append(n.trialRows, schemas.NeedTrial{
			AddedMW: addedMW, Samples: int(t.samples), Criterion: standard.Criterion, Value: e.Value, StdError: e.StdError, Limit: e.Limit, Unit: e.Unit,
		})
	}
	return nil
}
