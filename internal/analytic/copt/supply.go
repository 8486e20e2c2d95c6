package copt

import "github.com/headroom-ra/headroom/internal/grid"

// The limits on enumerating the supply outside the largest fleet. Work is counted in table lookups.
const (
	exactLookups  = 1e8 // maximum work for exact convolution
	mergedLookups = 2e7 // target work for binned convolution
	minBins       = 1024
	maxBins       = 1 << 16
)

// A supply is the random supply of a copperPlate at one snapshot: the largest fleet's table plus independent atoms.
type supply struct {
	fleet scaledTable
	// fullMW is the fleet's capacity with no outage, and inverseFactor is 1 / fleet.factor.
	fullMW, inverseFactor float64
	atoms                 []atom
}

// risk returns the shortfall risk at loadMW.
func (s *supply) risk(loadMW float64) Risk { return s.riskWith(constantZero, loadMW) }

// riskWith returns the risk with the additional independent supply extra, whose probabilities may sum to less than 1.
func (s *supply) riskWith(extra []atom, loadMW float64) (sum Risk) {
	shorter, longer := extra, s.atoms
	if len(shorter) > len(longer) {
		shorter, longer = longer, shorter
	}
	for _, a := range shorter {
		sum.add(a.p, s.fleet.risk(s.fullMW-loadMW+a.mw, longer, s.inverseFactor))
	}
	sum.EDNSMW *= s.fleet.factor
	return sum
}

// prepare configures the convolver for a pass with the given number of lookups per snapshot.
func (p *copperPlate) prepare(mode roundingMode, lookups int) {
	queries := float64(len(p.snapshots) * lookups)
	p.convolver.mode, p.convolver.binCount = mode, min(maxBins, max(minBins, int(mergedLookups/queries)))
	p.convolver.maxAtoms = min(maxBins, max(p.convolver.binCount, int(exactLookups/queries)))
}

// supplyAt returns the supply of snapshot i's class. It is valid until the next call.
func (p *copperPlate) supplyAt(i int, f forecast) supply {
	m, mode := p.snapshots[i], p.convolver.mode
	earlierMW := p.convolver.stepMW
	p.convolver.stepMW = 0
	p.total.reset()
	largest := p.fleets[0].scaledTableAt(i, 1, 0)
	for k := range p.fleets[1:] {
		candidate := &p.fleets[k+1]
		fleet := candidate.scaledTableAt(i, valueAt(candidate.scale.Profile, m), f.units)
		if fleet.factor > 0 && len(fleet.rows) > len(largest.rows) {
			fleet, largest = largest, fleet
		}
		p.total.add(&p.convolver, p.listFleetAtoms(fleet))
	}
	p.convolver.stepMW = max(p.convolver.stepMW, largest.stepMW*largest.factor)
	p.unitsRounded = p.unitsRounded || p.convolver.stepMW > 0
	for k := range p.sources {
		p.total.add(&p.convolver, p.listSourceAtoms(&p.sources[k], i, f))
	}
	p.convolver.stepMW = max(p.convolver.stepMW, earlierMW)
	return supply{largest, float64(largest.maxMW*largest.factor) + largest.shiftMW(mode), 1 / largest.factor, p.total.atoms}
}

// listFleetAtoms returns the distribution of a fleet's capacity. The slice is valid until the next call.
func (p *copperPlate) listFleetAtoms(fleet scaledTable) []atom {
	p.convolver.stepMW = max(p.convolver.stepMW, fleet.stepMW*fleet.factor)
	p.scratch[0] = fleet.appendAtoms(p.scratch[0][:0], p.convolver.mode)
	return p.scratch[0]
}

// listSourceAtoms returns the distribution of a source's generation minus its load, over the values of its model.
func (p *copperPlate) listSourceAtoms(src *source, i int, f forecast) []atom {
	cell := src.model.At(&p.system.Calendar, p.snapshots[i].step)
	loadMW := float64(src.demandMW*grid.ForecastFactor(p.system.LoadError, f.load)) + src.fixedMW
	atoms := p.scratch[1][:0]
	for k, value := range cell.Values {
		if cell.Probabilities[k] < minProbability {
			continue
		}
		p.draw.reset()
		for j := range src.fleets {
			p.draw.add(&p.convolver, p.listFleetAtoms(src.fleets[j].scaledTableAt(i, value, f.units)))
		}
		for _, a := range p.draw.atoms {
			atoms = append(atoms, atom{a.mw - float64(loadMW*value), a.p * cell.Probabilities[k]})
		}
	}
	p.scratch[1] = atoms
	return atoms
}
