package credit

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// A Search holds the function that evaluates an index.
type Search struct {
	Evaluate IndexFunc
	// Sampled is true if Evaluate is not exact. The search then resolves 6 digits in place of 8.
	Sampled bool
}

// newCurve returns the curve of the index of the variants that vary returns.
func (s Search) newCurve(sizeMW float64, vary func(mw float64) Variant) *curve {
	c := newCurve(sizeMW, s.Sampled)
	c.evaluate = func(mw float64) (Reading, error) { return s.Evaluate(vary(mw)) }
	return c
}

// sumInstalledMW returns the maximum output of the units and stores of s, by bus and in total.
func sumInstalledMW(s *grid.System) (byBus []float64, totalMW float64) {
	byBus = make([]float64, len(s.Buses))
	for i := range s.Units {
		u := &s.Units[i]
		mw := u.CapacityMW
		if _, high := u.Profile.Range(); high > 1 {
			mw *= high
		}
		byBus[u.Bus] += mw
	}
	for i := range s.Stores {
		byBus[s.Stores[i].Bus] += s.Stores[i].PowerMW
	}
	return byBus, portable.Sum(byBus)
}
