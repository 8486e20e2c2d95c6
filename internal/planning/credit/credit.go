package credit

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// A Comparison is a system with and without a resource.
type Comparison struct {
	base, system *curve
}

// Compare prepares to find the credit of the assets that system adds to base. Load and perfect capacity are added at
// buses that both have, in the given shares. peakMW sets the scale of the search.
func (s Search) Compare(base, system *grid.System, shares Shares, peakMW float64) *Comparison {
	loaded := func(system *grid.System) *curve {
		return s.newCurve(peakMW, func(mw float64) Variant { return shares.NewVariant(system, mw) })
	}
	return &Comparison{loaded(base), loaded(system)}
}

// Readings returns the index of the base and of the system, with no added load.
func (c *Comparison) Readings() (base, system Reading, err error) {
	a, err := c.base.evaluateAt(0)
	if err != nil {
		return base, system, err
	}
	b, err := c.system.evaluateAt(0)
	return a.Reading, b.Reading, err
}

// Trials returns all readings so far, by added load. Perfect capacity is negative load.
func (c *Comparison) Trials() (base, system []Trial) {
	return c.base.listTrials(), c.system.listTrials()
}

// ELCC returns the effective load-carrying capability: the constant load that
// brings the system's index back to that of the base (Garver, "Effective load
// carrying capability of generating units").
func (c *Comparison) ELCC() (Estimate, error) { return c.system.matchIndex(c.base) }

// EFC returns the equivalent firm capacity: the perfect unit that brings the base's index down to that of the system.
func (c *Comparison) EFC() (Estimate, error) {
	f, err := c.base.matchIndex(c.system)
	return Estimate{0 - f.MW, 0 - f.HighMW, 0 - f.LowMW}, err
}

// matchIndex returns the load at which the index of c equals that of other at zero load.
//
// If the index is a step function that jumps past that level, the result is the jump. If it has a plateau at the
// level, the result is as far from the end of that plateau as other is from the end of its own, so that a perfect unit
// is credited with its capacity.
func (c *curve) matchIndex(other *curve) (Estimate, error) {
	level, err := other.evaluateAt(0)
	if err != nil {
		return Estimate{}, err
	}
	solution, err := c.findMaxLoad(level.Value)
	if err != nil {
		return Estimate{}, err
	}
	if plateauMin := level.Value * (1 - indexTolerance); solution.Value >= plateauMin {
		if solution, err = c.offsetOnPlateau(solution, other, plateauMin); err != nil {
			return Estimate{}, err
		}
	}
	stdError := math.Sqrt(float64(level.StdError*level.StdError) + float64(solution.StdError*solution.StdError))
	if level.Residuals != nil && solution.Residuals != nil {
		stdError = indices.PairedStdError(level.Residuals, solution.Residuals)
	}
	return c.estimateInterval(solution.ticks, level.Value, stdError)
}

// offsetOnPlateau moves back from end, the end of a plateau, by the remaining length of other's plateau, but not to
// where the index is less than plateauMin.
func (c *curve) offsetOnPlateau(end point, other *curve, plateauMin float64) (point, error) {
	if _, err := other.evaluateAt(1); err != nil { // this ends the next search immediately unless there is a plateau
		return end, err
	}
	otherEnd, err := other.findMaxLoad(end.Value)
	if err != nil {
		return end, err
	}
	p, err := c.evaluateAt(end.ticks - max(0, otherEnd.ticks))
	if err == nil && p.Value < plateauMin {
		p, _, err = c.findCrossing(plateauMin, nil)
	}
	return p, err
}

// Shares divides an amount of power between buses, by name. The shares sum to 1.
type Shares map[string]float64

// applyLoad returns a copy of s with mw more constant load or, if mw is negative, perfect capacity.
func (shares Shares) applyLoad(s *grid.System, mw float64) *grid.System {
	s = s.Clone()
	for bus := range s.Buses {
		// The name sorts last, so that other assets keep their indices.
		switch name, mw := "\U0010FFFF"+s.Buses[bus].Name, mw*shares[s.Buses[bus].Name]; {
		case mw > 0:
			s.Loads = append(s.Loads, grid.Load{Name: name, Bus: bus, MW: mw, Fixed: true})
		case mw < 0:
			s.Units = append(s.Units, grid.Unit{Name: name, Bus: bus, CapacityMW: -mw, Outages: grid.Perfect(), ActiveOnly: true})
		}
	}
	return s
}

// SharesByDemand returns shares proportional to the demand of base at the buses that filter selects and that system
// also has. It returns nil if there is no such demand.
func SharesByDemand(base, system *grid.System, filter func(*grid.Bus) bool) Shares {
	weights, perMW := make([]float64, len(base.Buses)), map[*grid.Profile]float64{}
	for _, l := range base.Loads {
		if l.Fixed || l.Reserve || !filter(&base.Buses[l.Bus]) || findBusIndex(system, base.Buses[l.Bus].Name) < 0 {
			continue
		}
		if _, cached := perMW[l.Profile]; !cached {
			perMW[l.Profile] = (&grid.System{Calendar: base.Calendar, Loads: []grid.Load{{MW: 1, Profile: l.Profile}}}).DemandMWh(nil)
		}
		weights[l.Bus] += float64(l.MW * perMW[l.Profile])
	}
	return normaliseShares(base, weights)
}

// SharesByCapacity returns shares proportional to the change in each bus's installed capacity. It returns nil if
// nothing changes, or if a change is at a bus that only one system has.
func SharesByCapacity(base, system *grid.System) Shares {
	weights, _ := sumInstalledMW(base)
	after, totalMW := sumInstalledMW(system)
	for bus, mw := range after {
		if i := findBusIndex(base, system.Buses[bus].Name); i >= 0 {
			weights[i] -= mw
		} else if mw > 0 {
			return nil
		}
	}
	for bus, mw := range weights {
		if weights[bus] = math.Abs(mw); weights[bus] < 1e-12*totalMW {
			weights[bus] = 0
		} else if mw != 0 && findBusIndex(system, base.Buses[bus].Name) < 0 {
			return nil
		}
	}
	return normaliseShares(base, weights)
}

// AddedMW returns how much more installed capacity the system has than the base.
func AddedMW(base, system *grid.System) float64 {
	_, before := sumInstalledMW(base)
	_, after := sumInstalledMW(system)
	return math.Round((after-before)*1e6) / 1e6
}

func findBusIndex(s *grid.System, name string) int {
	return slices.IndexFunc(s.Buses, func(b grid.Bus) bool { return b.Name == name })
}

func normaliseShares(s *grid.System, weights []float64) Shares {
	total := slicesx.Sum(weights, func(w float64) float64 { return max(0, w) })
	if total == 0 {
		return nil
	}
	shares := Shares{}
	for bus, w := range weights {
		if w > 0 {
			shares[s.Buses[bus].Name] = w / total
		}
	}
	return shares
}
