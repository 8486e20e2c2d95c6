package copt

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// maxAssistStates is the number of states of an assisting unit above which they are binned.
const maxAssistStates = 1 << 17

// An assistingArea computes the equivalent assisting unit that an area presents to its neighbour.
type assistingArea struct {
	total *copperPlate
	// parts is nil if all units may export. Otherwise parts[0] has the exporting units, and parts[1] the other units
	// and the loads.
	parts []*copperPlate
	// limitsMW lists, in ascending order, the capacities that the tie can have.
	limitsMW []float64
	// allowedMW, if non-nil, is the export limit at each snapshot.
	allowedMW []float64

	// supply is the area's total supply in the current snapshot class. If parts is non-nil, exporting is the supply of
	// parts[0], and local that of parts[1].
	supply, exporting supply
	local             []atom

	convolver                                convolver
	localDeficit, exportable, states, merged []atom
	risks                                    []Risk
	atLeast                                  []float64
}

func newAssistingArea(s *grid.System, exports func(*grid.Unit) bool, limitsMW []float64, snapshots []snapshot, cache *Cache) (*assistingArea, error) {
	a := &assistingArea{
		limitsMW: limitsMW, risks: make([]Risk, len(limitsMW)+1), atLeast: make([]float64, len(limitsMW)+1),
		convolver: convolver{maxAtoms: maxAssistStates, binCount: 4 * minBins},
	}
	var err error
	if a.total, err = newCopperPlate(s, snapshots, cache); err != nil || exports == nil {
		return a, err
	}
	exporting, local := s.Clone(), s.Clone()
	exporting.Units, exporting.Loads = slices.DeleteFunc(exporting.Units, func(u grid.Unit) bool { return !exports(&u) }), nil
	local.Units = slices.DeleteFunc(local.Units, func(u grid.Unit) bool { return exports(&u) })
	for _, system := range []*grid.System{exporting, local} {
		part, err := newCopperPlate(system, snapshots, cache)
		if err != nil {
			return nil, err
		}
		a.parts = append(a.parts, part)
	}
	return a, checkIndependent(exporting, local)
}

// checkIndependent returns an error if a and b share a draw from a fitted model.
func checkIndependent(a, b *grid.System) error {
	for _, x := range a.Sources() {
		for _, y := range b.Sources() {
			if x.Model == y.Model {
				return fmt.Errorf("%q and %q share the draws of one fitted model, and the assisting unit needs them independent; "+
					"use nsmcs with network = \"transport\"", x.Name, y.Name)
			}
		}
	}
	return nil
}

// prepare initialises the area for a pass with the given rounding mode, and computes its export limits if exportLOLP
// is non-nil.
func (a *assistingArea) prepare(ctx context.Context, mode roundingMode, exportLOLP *float64) error {
	if exportLOLP != nil {
		var err error
		if a.allowedMW, err = a.total.computeHeadroomMW(ctx, mode, *exportLOLP); err != nil {
			return err
		}
	}
	a.convolver.mode = mode
	for _, p := range append([]*copperPlate{a.total}, a.parts...) {
		p.prepare(mode, maxAssistStates)
	}
	return nil
}

// computeHeadroomMW returns, for each snapshot, the maximum additional load at which the shortfall probability does
// not exceed lolp, which is below 1.
func (p *copperPlate) computeHeadroomMW(ctx context.Context, mode roundingMode, lolp float64) ([]float64, error) {
	// Bisection at all snapshots simultaneously, from an upper bound sizeMW: each pass determines one binary digit.
	sizeMW := 1.0
	for i := range p.system.Units {
		_, high := p.system.Units[i].Profile.Range()
		sizeMW += float64(math.Abs(p.system.Units[i].CapacityMW) * max(high, 1))
	}
	for _, l := range p.system.Loads {
		low, high := l.Profile.Range()
		sizeMW += float64(4 * math.Abs(l.MW) * max(-low, high))
	}
	addedMW := make([]float64, len(p.snapshots))
	for stepMW := sizeMW / 2; stepMW > grid.ToleranceMW/16; stepMW /= 2 {
		trialMW := slicesx.Map(addedMW, func(mw float64) float64 { return mw + stepMW })
		risks, err := p.computeRisks(ctx, mode, trialMW)
		if err != nil {
			return nil, err
		}
		for i, risk := range risks {
			if risk.LOLP <= lolp*(1+1e-12) {
				addedMW[i] = trialMW[i]
			}
		}
	}
	return slicesx.Map(addedMW, func(mw float64) float64 { return max(0, mw-grid.ToleranceMW) }), nil
}

// loadSupply sets the supply distributions to those of snapshot i's class.
func (a *assistingArea) loadSupply(i int, f forecast) {
	a.supply = a.total.supplyAt(i, f)
	if a.parts != nil {
		a.exporting = a.parts[0].supplyAt(i, f)
		local := a.parts[1].supplyAt(i, f)
		a.local = a.convolver.appendSum(a.local[:0], a.parts[1].listFleetAtoms(local.fleet), local.atoms)
	}
}

// An areaState holds the values of one area that differ between snapshots of a class.
type areaState struct {
	// netLoadMW is the net load of the area; exportingMW and localMW are those of its two parts.
	netLoadMW, exportingMW, localMW float64
	allowedMW                       float64
}

func (a *assistingArea) stateAt(i int, f forecast) areaState {
	s := areaState{netLoadMW: a.total.netLoadMW(i, f), allowedMW: a.limitsMW[len(a.limitsMW)-1]}
	if a.parts != nil {
		s.exportingMW, s.localMW = a.parts[0].netLoadMW(i, f), a.parts[1].netLoadMW(i, f)
	}
	if a.allowedMW != nil {
		s.allowedMW = min(s.allowedMW, a.allowedMW[i])
	}
	return s
}

// exportableSupply returns a supply distribution, and the load that it must serve before it can export.
func (a *assistingArea) exportableSupply(current areaState) (supply, float64) {
	// The non-exporting units serve the load first; their surplus is unused.
	a.localDeficit = a.localDeficit[:0]
	var covered float64
	for _, x := range a.local {
		if x.mw <= current.localMW {
			a.localDeficit = append(a.localDeficit, atom{x.mw - current.localMW, x.p})
		} else {
			covered += x.p
		}
	}
	if covered == 0 {
		return a.supply, current.netLoadMW
	}
	a.localDeficit = append(a.localDeficit, atom{0, covered})
	exporting := a.exporting
	a.exportable = a.convolver.appendSum(a.exportable[:0], exporting.atoms, a.localDeficit)
	exporting.atoms = a.exportable
	return exporting, current.exportingMW
}

// listAssistStates returns the states of the assisting unit before the tie limit is applied.
func (a *assistingArea) listAssistStates(current areaState) []atom {
	available, loadMW := a.exportableSupply(current)
	fleet, zeroExport, fullExport := available.fleet, atom{}, atom{mw: current.allowedMW}
	a.states = a.states[:0]
	for _, x := range available.atoms {
		fullMW := available.fullMW + x.mw - loadMW
		first, end := fleet.firstAbove((fullMW-current.allowedMW)/fleet.factor), fleet.firstAbove(fullMW/fleet.factor)
		fullExport.p += float64(x.p * (fleet.tailProbability(0) - fleet.tailProbability(first)))
		zeroExport.p += float64(x.p * fleet.tailProbability(end))
		for i := first; i < end; i++ {
			if p := x.p * fleet.p[i]; p > minProbability {
				a.states = append(a.states, atom{max(0, fullMW-float64(fleet.factor*fleet.rows[i].outMW)), p})
			}
		}
	}
	if len(available.atoms) == 1 || len(a.states) <= maxAssistStates {
		a.states = append(a.states, zeroExport, fullExport)
		return a.states
	}
	a.merged = append(a.convolver.appendSum(a.merged[:0], constantZero, a.states), zeroExport, fullExport)
	return a.merged
}

// computeAssistedRisks returns the neighbour's risk with a fully reliable tie of each capacity in limitsMW. The slice
// is valid until the next call.
func (a *assistingArea) computeAssistedRisks(current areaState, neighbour *supply, netLoadMW float64) []Risk {
	clear(a.risks)
	if neighbour.risk(netLoadMW).LOLP == 0 {
		return a.risks[:len(a.limitsMW)]
	}
	// For each limit, a state contributes min(its MW, the limit).
	clear(a.atLeast)
	for k, states := 0, a.listAssistStates(current); len(states) > 0; {
		for k > 0 && states[0].mw < a.limitsMW[k-1] {
			k--
		}
		for k < len(a.limitsMW) && states[0].mw >= a.limitsMW[k] {
			k++
		}
		// States are mostly in descending order, so consecutive states are processed together while they lie between
		// the same two limits.
		floorMW, n, p := math.Inf(-1), 1, states[0].p
		if k > 0 {
			floorMW = a.limitsMW[k-1]
		}
		for ; n < len(states) && floorMW <= states[n].mw && states[n].mw <= states[0].mw; n++ {
			p += states[n].p
		}
		if a.atLeast[k] += p; k < len(a.limitsMW) {
			a.risks[k].add(1, neighbour.riskWith(states[:n], netLoadMW))
		}
		states = states[n:]
	}
	for k := range a.limitsMW {
		a.risks[k+1].add(1, a.risks[k])
	}
	var atLeast float64
	for k := len(a.limitsMW) - 1; k >= 0; k-- {
		if atLeast += a.atLeast[k+1]; atLeast > 0 {
			a.risks[k].add(atLeast, neighbour.risk(netLoadMW-a.limitsMW[k]))
		}
	}
	return a.risks[:len(a.limitsMW)]
}

// averageOverTieStates returns the expectation of risks, which is indexed like limitsMW, over the tie capacities
// exportMW.
func (a *assistingArea) averageOverTieStates(exportMW grid.Distribution, risks []Risk) (sum Risk) {
	for i, mw := range exportMW.Values {
		k, _ := slices.BinarySearch(a.limitsMW, mw)
		sum.add(exportMW.Probabilities[i], risks[k])
	}
	return sum
}
