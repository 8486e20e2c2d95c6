package acnetwork

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// departureRates gives the rate λ of leaving a state, whose frequency is its probability times λ:
//
//	λ = Σ_in service λ_j + Σ_out μ_j
//
// This is equation 12 of Heshmati and Najafi. It counts failures and repairs, and not
// changes of the load or of a renewable's output.
type departureRates struct {
	intactPerHour float64
	// units[i][state] and lines[i] are the increments to intactPerHour of each outage.
	units [][]float64
	lines []float64
}

// newDepartureRates returns nil if an asset that can fail has no rates.
func newDepartureRates(s *grid.System) *departureRates {
	d := &departureRates{units: make([][]float64, len(s.Units)), lines: make([]float64, len(s.Lines))}
	for i := range s.Units {
		u := &s.Units[i]
		if u.Outages == nil {
			continue
		}
		if d.units[i] = make([]float64, len(u.Outages.Levels)); u.Renewable || !u.Outages.Varies() {
			continue
		}
		if !u.Outages.IsChronological() {
			return nil
		}
		d.intactPerHour += computeExitRate(u.Outages, 0)
		for state := range d.units[i] {
			d.units[i][state] = computeExitRate(u.Outages, state) - computeExitRate(u.Outages, 0)
		}
	}
	for i := range s.Lines {
		if c := s.Lines[i].Outages; !c.IsChronological() {
			return nil
		} else if c.Varies() {
			d.intactPerHour += computeExitRate(c, 0)
			d.lines[i] = computeExitRate(c, 1) - computeExitRate(c, 0)
		}
	}
	return d
}

func computeExitRate(c *grid.Chain, state int) float64 {
	if g := c.Group; g != nil {
		out := g.FirstOut + state
		return float64(float64(g.Count-out)*g.FailuresPerHour) + float64(float64(out)*g.RepairsPerHour)
	}
	return portable.Sum(c.RatesPerHour[state])
}

// ratePerHour returns the departure rate of s, or 0 if d is nil.
func (d *departureRates) ratePerHour(s *dispatch.State) float64 {
	if d == nil {
		return 0
	}
	rate := d.intactPerHour
	for _, u := range s.UnitsOut {
		rate += d.units[u.Unit][u.State]
	}
	for _, line := range s.LinesOut {
		rate += d.lines[line]
	}
	return rate
}
