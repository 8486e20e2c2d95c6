package eda

import (
	"context"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

const (
	// The stress search starts at initialStress, doubles up to maxStress, and then bisects at most bisectionCount
	// times.
	initialStress, maxStress = 1.0 / 8, 64
	bisectionCount           = 8
)

// failure is a member with a shortfall.
type failure struct {
	*member
	Label
	shedMW float64
	// cut lists the component indices of the lines that the label names.
	cut []int
}

// selection is the result of evaluating a generation.
type selection struct {
	// elite have a shortfall with loads scaled by 1 + stress, and unstressed have one with unscaled loads.
	stress            float64
	elite, unstressed []failure
}

// classifier evaluates members and labels their shortfalls.
type classifier struct {
	c        *dispatch.Case
	evaluate func(*dispatch.State, *dispatch.Outcome)
	state    *dispatch.State
	outcome  *dispatch.Outcome
}

// shedEvaluator is an evaluator with a faster method that computes no metrics.
type shedEvaluator interface {
	EvaluateShed(*dispatch.State, *dispatch.Outcome)
}

func newClassifier(c *dispatch.Case) *classifier {
	evaluator := c.Network.NewEvaluator()
	j := &classifier{c: c, evaluate: evaluator.Evaluate, state: c.NewState(), outcome: c.Network.NewOutcome()}
	if s, ok := evaluator.(shedEvaluator); ok {
		j.evaluate = s.EvaluateShed
	}
	return j
}

// selectElite finds approximately the minimum stress at which eliteCount members have a shortfall. guess is the stress
// of an earlier generation, or +Inf.
func (j *classifier) selectElite(ctx context.Context, members []member, cause Cause, eliteCount int, guess float64) (*selection, error) {
	all := make([]*member, len(members))
	for i := range members {
		all[i] = &members[i]
	}
	unstressed := j.findFailures(ctx, all, cause, 0)
	if len(unstressed) >= eliteCount {
		return &selection{elite: unstressed, unstressed: unstressed}, ctx.Err()
	}

	low, high := selection{elite: unstressed, unstressed: unstressed}, selection{stress: initialStress, unstressed: unstressed}
	if 0 < guess && !math.IsInf(guess, 1) {
		high.stress = guess
	}
	for {
		high.elite = j.findFailures(ctx, all, cause, high.stress)
		if len(high.elite) >= eliteCount || high.stress >= maxStress {
			break
		}
		low, high.stress = high, 2*high.stress
	}
	// A member served at one stress is served at any lower one, so each bisection step evaluates fewer members.
	for i := 0; i < bisectionCount && len(high.elite) > eliteCount+eliteCount/4; i++ {
		all = slicesx.Map(high.elite, func(f failure) *member { return f.member })
		middle := selection{stress: (low.stress + high.stress) / 2, unstressed: unstressed}
		if middle.elite = j.findFailures(ctx, all, cause, middle.stress); len(middle.elite) >= eliteCount {
			high = middle
		} else {
			low = middle
		}
	}
	// If many members fail at the same stress, the few that fail below it are more informative.
	if len(high.elite) > 2*eliteCount && len(low.elite) > 0 {
		return &low, ctx.Err()
	}
	return &high, ctx.Err()
}

// findFailures returns the members that have a shortfall with loads scaled by 1 + stress and all lines in service. A
// search for Congestion also returns Generation failures, which lead towards it.
func (j *classifier) findFailures(ctx context.Context, members []*member, cause Cause, stress float64) []failure {
	failures := make([]failure, 0, len(members)/4)
	for _, m := range members {
		f := failure{member: m, Cause: Generation, shedMW: float64(m.loadMW*(1+stress)) - m.supplyMW}
		if cause == Congestion && f.shedMW <= grid.ToleranceMW && ctx.Err() == nil {
			j.c.Fill(j.state, &m.conditions, m.outages, nil)
			for node := range j.state.LoadMW {
				j.state.LoadMW[node] *= 1 + stress
			}
			for node := range j.state.LoadMvar {
				j.state.LoadMvar[node] *= 1 + stress
			}
			if f.shedMW = j.evaluateShedMW(nil); f.shedMW > 0 {
				worst := slices.Index(j.outcome.NodeShedMW, slices.Max(j.outcome.NodeShedMW))
				f.Label = Label{Congestion, j.c.Network.Nodes[worst].Name}
			}
		}
		if f.shedMW > grid.ToleranceMW {
			failures = append(failures, f)
		}
	}
	return failures
}

// evaluateShedMW returns the shortfall of j.state with exactly the lines of cut out.
func (j *classifier) evaluateShedMW(cut []int) float64 {
	j.state.LinesOut = j.state.LinesOut[:0]
	for _, component := range cut {
		j.state.LinesOut = append(j.state.LinesOut, j.c.Components[component].Index)
	}
	j.evaluate(j.state, j.outcome)
	return j.outcome.ShedMW
}
