package copt

import (
	"context"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// A Sweep defines alternative capacities at which to evaluate a tie.
type Sweep struct {
	// PerMW is [Tie.ExportMW] for a tie of 1 MW, which each capacity multiplies.
	PerMW [2]grid.Distribution
	// CapacitiesMW, if nil, defaults to round steps that extend beyond SaturationMW.
	CapacitiesMW []float64
	// Share is the fraction of an unlimited tie's benefit that defines saturation.
	Share float64
}

// A SweepResult is the outcome of [SweepTie].
type SweepResult struct {
	*TieResult
	Points []SweepPoint
	// SaturationMW is the minimum capacity, to two significant digits, whose Benefit is at least [Sweep.Share].
	SaturationMW float64
}

// A SweepPoint is the mean risk in each area with a tie of some capacity.
type SweepPoint struct {
	CapacityMW float64
	Risks      [2]Risk
	// Benefit is the unserved energy that the tie saves the two areas, as a
	// share of what an unlimited tie would. It is 1 if there is nothing to save.
	Benefit float64
}

// SweepTie evaluates tie and the capacities of sweep in one pass.
func SweepTie(ctx context.Context, s *grid.System, tie Tie, sweep Sweep, o Options) (*SweepResult, error) {
	peakMW := s.PeakDemandMW(nil)
	gridMW := buildCapacityGrid(peakMW)
	capacitiesMW := slices.Concat(gridMW, sweep.CapacitiesMW)
	for _, mw := range capacitiesMW {
		tie.Alternatives = append(tie.Alternatives, [2]grid.Distribution{scaleDistribution(sweep.PerMW[0], mw), scaleDistribution(sweep.PerMW[1], mw)})
	}
	evaluated, err := EvaluateTie(ctx, s, &tie, o)
	if err != nil {
		return nil, err
	}

	ednsMW := func(i int) float64 { return evaluated.Alternatives[i][0].EDNSMW + evaluated.Alternatives[i][1].EDNSMW }
	isolatedMW := ednsMW(0)
	maxSavedMW := isolatedMW - ednsMW(len(gridMW)-1)
	points := make([]SweepPoint, len(capacitiesMW))
	for i, mw := range capacitiesMW {
		points[i] = SweepPoint{mw, evaluated.Alternatives[i], 1}
		if maxSavedMW > 1e-12*isolatedMW {
			points[i].Benefit = min(1, max(0, isolatedMW-ednsMW(i))/maxSavedMW)
		}
	}
	saturationIndex := slices.IndexFunc(points, func(p SweepPoint) bool { return p.Benefit >= sweep.Share-1e-12 })
	result := &SweepResult{TieResult: evaluated, Points: points[len(gridMW):], SaturationMW: gridMW[min(saturationIndex, len(gridMW)-2)]}
	if sweep.CapacitiesMW == nil {
		stepMW := roundUp(max(result.SaturationMW, peakMW/100) / 10)
		for k := range 21 {
			if i := slices.IndexFunc(gridMW, func(mw float64) bool { return math.Abs(mw/stepMW-float64(k)) < 1e-9 }); i >= 0 {
				result.Points = append(result.Points, points[i])
			}
		}
	}
	return result, nil
}

// buildCapacityGrid returns 0, the numbers with two significant digits from about mw/1000 to 100 × mw, and +Inf.
func buildCapacityGrid(mw float64) []float64 {
	gridMW := []float64{0}
	for power := -6; math.Pow10(power) <= 10*max(mw, 1e-3); power++ {
		for digits := 10.0; digits < 100 && math.Pow10(power) >= mw/1e4; digits++ {
			gridMW = append(gridMW, digits*math.Pow10(power+6)/1e6)
		}
	}
	return append(gridMW, math.Inf(1))
}

func scaleDistribution(d grid.Distribution, factor float64) grid.Distribution {
	d.Values = slices.Clone(d.Values)
	for i, v := range d.Values {
		if v > 0 {
			d.Values[i] = v * factor
		}
	}
	return d
}
