package copt

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// A Tie joins two areas, each of which serves itself first.
type Tie struct {
	// Areas names them, as [grid.Bus.AreaName] does.
	Areas [2]string
	// ExportMW[a] is the capacity of the tie out of area a, after outages.
	ExportMW [2]grid.Distribution
	// Exports, if non-nil, selects the units whose capacity may be exported.
	Exports func(*grid.Unit) bool
	// ExportLOLP, if non-nil, limits an area's export in each step to the additional load at which its shortfall
	// probability would not exceed this value.
	ExportLOLP *float64
	// Alternatives are other values of ExportMW to evaluate.
	Alternatives [][2]grid.Distribution
}

// A TieResult is the outcome of [EvaluateTie].
type TieResult struct {
	// Estimates covers the two areas together, as the system, and then each.
	Estimates []indices.Estimate
	// Risks is the combined risk of the two areas, as in [Result].
	Risks [][]Risk
	// Alternatives gives the mean risk in each area with each of [Tie.Alternatives].
	Alternatives [][2]Risk
	// Rounding is nil if the indices are exact. Its bounds are for the two together.
	Rounding *Rounding
}

// EvaluateTie returns the indices of two areas by the equivalent assisting unit
// (Billinton and Allan, chapter 4; Atla and Balaraman). In each step an area
// with supply S and load L, and a tie of capacity T, offers the other a unit of
//
//	H = min(max(0, S − L), T)
//
// The assets of other areas, and all lines, are ignored.
func EvaluateTie(ctx context.Context, s *grid.System, tie *Tie, o Options) (*TieResult, error) {
	if len(s.Constraints) > 0 {
		return nil, fmt.Errorf(`an exact method cannot model constraint %q; use nsmcs or smcs with network = "transport"`, s.Constraints[0].Name)
	}
	s, err := foldConnections(s)
	if err != nil {
		return nil, err
	}
	inEither := func(bus int) bool { return slices.Contains(tie.Areas[:], s.Buses[bus].AreaName()) }
	s = selectBuses(s, inEither)
	snapshots, err := validateAndListSnapshots(s)
	if err != nil {
		return nil, err
	}
	pair, err := newAreaPair(s, tie, snapshots, o.Cache)
	if err != nil {
		return nil, err
	}
	risks, err := pair.computeRisks(ctx, preserveMean)
	if err != nil {
		return nil, err
	}
	sum := newAggregator(s, snapshots, nil)
	result := &TieResult{Estimates: sum.buildEstimates(risks.either, indices.System, ""), Risks: sum.arrangeByStep(risks.either)}
	for a, name := range tie.Areas {
		area := newAggregator(s, snapshots, func(bus int) bool { return s.Buses[bus].AreaName() == name })
		result.Estimates = append(result.Estimates, area.buildEstimates(risks.byArea[a], indices.Area, name)...)
	}
	for _, exportMW := range tie.Alternatives {
		result.Alternatives = append(result.Alternatives, [2]Risk{
			pair.areas[1].averageOverTieStates(exportMW[1], risks.byLimit[0]), pair.areas[0].averageOverTieStates(exportMW[0], risks.byLimit[1]),
		})
	}
	if stepMW := pair.stepMW(); stepMW > 0 {
		result.Rounding = &Rounding{StepMW: stepMW}
		if !o.SkipBounds {
			err = result.Rounding.computeBounds(sum, func(mode roundingMode) ([]Risk, error) {
				risks, err := pair.computeRisks(ctx, mode)
				return risks.either, err
			})
		}
	}
	return result, err
}

// selectBuses returns a copy of s with only the assets at buses for which includeBus is true.
func selectBuses(s *grid.System, includeBus func(bus int) bool) *grid.System {
	s = s.Clone()
	s.Units = slices.DeleteFunc(s.Units, func(u grid.Unit) bool { return !includeBus(u.Bus) })
	s.Loads = slices.DeleteFunc(s.Loads, func(l grid.Load) bool { return !includeBus(l.Bus) })
	s.Stores = slices.DeleteFunc(s.Stores, func(store grid.Store) bool { return !includeBus(store.Bus) })
	return s
}

// An areaPair is two areas that assist each other.
type areaPair struct {
	system  *grid.System
	tie     *Tie
	areas   [2]*assistingArea
	classes *partition
}

func newAreaPair(s *grid.System, tie *Tie, snapshots []snapshot, cache *Cache) (*areaPair, error) {
	p := &areaPair{system: s, tie: tie, classes: newPartition(snapshots)}
	var systems [2]*grid.System
	for a, name := range tie.Areas {
		systems[a] = selectBuses(s, func(bus int) bool { return s.Buses[bus].AreaName() == name })
	}
	if err := checkIndependent(systems[0], systems[1]); err != nil {
		return nil, err
	}
	for a := range p.areas {
		limitsMW := slices.Clone(tie.ExportMW[a].Values)
		for _, alternative := range tie.Alternatives {
			limitsMW = append(limitsMW, alternative[a].Values...)
		}
		slices.Sort(limitsMW)
		var err error
		if p.areas[a], err = newAssistingArea(systems[a], tie.Exports, slices.Compact(limitsMW), snapshots, cache); err != nil {
			return nil, err
		}
		p.classes.splitBy(p.areas[a].total.classes)
		for _, part := range p.areas[a].parts {
			p.classes.splitBy(part.classes)
		}
	}
	return p, nil
}

func (p *areaPair) stepMW() (mw float64) {
	for _, area := range p.areas {
		mw = max(mw, area.total.convolver.stepMW, area.convolver.stepMW)
		for _, part := range area.parts {
			mw = max(mw, part.convolver.stepMW)
		}
	}
	return mw
}

// pairRisks holds the risk at each snapshot in each area and in either, and each area's mean risk with a fully
// reliable tie of each of the other's limits.
type pairRisks struct {
	byArea, byLimit [2][]Risk
	either          []Risk
}

func (p *areaPair) computeRisks(ctx context.Context, mode roundingMode) (pairRisks, error) {
	snapshots, forecasts := p.classes.snapshots, listForecasts(p.system)
	risks := pairRisks{either: make([]Risk, len(snapshots))}
	for a, area := range p.areas {
		risks.byArea[a], risks.byLimit[1-a] = make([]Risk, len(snapshots)), make([]Risk, len(area.limitsMW))
		if err := area.prepare(ctx, mode, p.tie.ExportLOLP); err != nil {
			return risks, err
		}
	}
	steps := float64(len(p.system.Calendar.WindowSteps()))
	for _, members := range p.classes.listMembers() {
		for _, f := range forecasts {
			for _, area := range p.areas {
				area.loadSupply(members[0], f)
			}
			var isolated [2]Risk
			var assisted [2][]Risk
			last := [2]areaState{{netLoadMW: math.NaN()}}
			for _, i := range members {
				if err := ctx.Err(); err != nil {
					return risks, err
				}
				if current := [2]areaState{p.areas[0].stateAt(i, f), p.areas[1].stateAt(i, f)}; current != last {
					for a, area := range p.areas {
						isolated[a] = area.supply.risk(current[a].netLoadMW)
						assisted[a] = p.areas[1-a].computeAssistedRisks(current[1-a], &area.supply, current[a].netLoadMW)
					}
					last = current
				}
				// Both areas have a shortfall if and only if both do in isolation.
				either := Risk{LOLP: -isolated[0].LOLP * isolated[1].LOLP}
				weight := f.p * p.system.Calendar.Weather[snapshots[i].weather].Weight / steps
				for a := range p.areas {
					risk := p.areas[1-a].averageOverTieStates(p.tie.ExportMW[1-a], assisted[a])
					risks.byArea[a][i].add(f.p, risk)
					either.add(1, risk)
					for k, risk := range assisted[a] {
						risks.byLimit[a][k].add(weight, risk)
					}
				}
				risks.either[i].add(f.p, either)
			}
		}
	}
	return risks, nil
}
