package copt

import (
	"context"
	"errors"
	"math"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// Options selects the optional results. The zero value computes all of them.
type Options struct {
	// SkipFrequency omits lolf and lold_hours; SkipBounds omits the bounds of a [Rounding].
	SkipFrequency, SkipBounds bool
	Cache                     *Cache
}

// A Result is the outcome of [Evaluate].
type Result struct {
	Estimates []indices.Estimate
	// Risks holds the risk in each step of each weather year. It is zero outside the calendar's window.
	Risks [][]Risk
	// Rounding is nil if the indices are exact.
	Rounding *Rounding
	// NoFrequency, if non-empty, is the reason that lolf and lold_hours are missing.
	NoFrequency string
}

// A Rounding reports that capacities were discretised, preserving their mean, because they have too many distinct
// values.
type Rounding struct {
	// StepMW is the coarsest step that was used.
	StepMW float64
	// ModelsOnly is true if only sums that include fitted models were rounded. Such a model is itself a discretised
	// density, so the bounds are then omitted.
	ModelsOnly bool
	// The exact indices lie between these bounds.
	LOLEHours, EENSMWh [2]float64
}

// Evaluate returns the indices of a system on the copper plate. With supply S
// and load L in step t of weather year y, of weight w,
//
//	LOLE = Σ_y w_y Σ_t P(S < L − ε) Δt
//	EENS = Σ_y w_y Σ_t E[(L − S); S < L − ε] Δt
//
// where ε is [grid.ToleranceMW]. Lines are ignored.
func Evaluate(ctx context.Context, s *grid.System, o Options) (*Result, error) {
	s, err := foldConnections(s)
	if err != nil {
		return nil, err
	}
	snapshots, err := validateAndListSnapshots(s)
	if err != nil {
		return nil, err
	}
	p, err := newCopperPlate(s, snapshots, o.Cache)
	if err != nil {
		return nil, err
	}
	risks, err := p.computeRisks(ctx, preserveMean, nil)
	if err != nil {
		return nil, err
	}
	sum := newAggregator(s, snapshots, nil)
	result := &Result{Estimates: sum.buildEstimates(risks, indices.System, ""), Risks: sum.arrangeByStep(risks)}

	if p.convolver.stepMW > 0 {
		result.Rounding = &Rounding{StepMW: p.convolver.stepMW, ModelsOnly: !p.unitsRounded}
		if !o.SkipBounds && p.unitsRounded {
			if err := result.Rounding.computeBounds(sum, func(mode roundingMode) ([]Risk, error) { return p.computeRisks(ctx, mode, nil) }); err != nil {
				return nil, err
			}
		}
	}
	if o.SkipFrequency {
		return result, nil
	}
	lolf, parts, err := p.computeFrequency(ctx, risks, o.Cache)
	var reason frequencyError
	switch {
	case errors.As(err, &reason):
		result.NoFrequency = string(reason)
	case err != nil:
		return nil, err
	default:
		result.Estimates = append(result.Estimates, sum.frequencyEstimates(risks, lolf, parts)...)
	}
	return result, nil
}

func validateAndListSnapshots(s *grid.System) ([]snapshot, error) {
	snapshots := listSnapshots(&s.Calendar)
	if len(snapshots) == 0 {
		return nil, errors.New("the study year has no step in the chosen months")
	}
	return snapshots, Check(s)
}

// computeBounds sets the bounds from the risks with all supply rounded up and with all supply rounded down.
func (r *Rounding) computeBounds(sum *aggregator, risks func(roundingMode) ([]Risk, error)) error {
	for i, mode := range []roundingMode{roundUpward, roundDownward} {
		bound, err := risks(mode)
		if err != nil {
			return err
		}
		r.LOLEHours[i], r.EENSMWh[i] = sum.annualIndices(bound)
	}
	return nil
}

// computeRisks returns the risk at each snapshot i, with addedMW[i] of additional load if addedMW is non-nil.
func (p *copperPlate) computeRisks(ctx context.Context, mode roundingMode, addedMW []float64) ([]Risk, error) {
	forecasts := listForecasts(p.system)
	p.prepare(mode, len(forecasts))
	risks := make([]Risk, len(p.snapshots))
	for _, members := range p.classes.listMembers() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, f := range forecasts {
			supply := p.supplyAt(members[0], f)
			lastMW, risk := math.NaN(), Risk{}
			for _, i := range members {
				mw := p.netLoadMW(i, f)
				if addedMW != nil {
					mw += addedMW[i]
				}
				if mw != lastMW {
					lastMW, risk = mw, supply.risk(mw)
				}
				risks[i].add(f.p, risk)
			}
		}
	}
	return risks, nil
}
