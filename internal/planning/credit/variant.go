package credit

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// A Variant is a system with a change made by a search.
type Variant struct {
	System *grid.System
	Change
}

// A Change is serialisable, so that a remote worker can build the same variant. Its zero value changes nothing.
type Change struct {
	// AddedMW is constant load or, if negative, perfect capacity, divided between buses by Shares.
	AddedMW float64 `json:",omitempty"`
	Shares  Shares  `json:",omitempty"`
	// If FromMW is not zero, the loads at Buses, or all loads if it is empty, are scaled by ToMW / FromMW.
	FromMW, ToMW float64 `json:",omitempty"`
	Buses        []int   `json:",omitempty"`
}

// BuildSystem returns a copy of the system with the change applied. Loads keep their profiles and power factors.
func (v Variant) BuildSystem() *grid.System {
	s := v.Shares.applyLoad(v.System, v.AddedMW)
	for i := range s.Loads {
		if l := &s.Loads[i]; v.FromMW != 0 && !l.Fixed && (len(v.Buses) == 0 || slices.Contains(v.Buses, l.Bus)) {
			l.MW, l.Mvar = l.MW/v.FromMW*v.ToMW, l.Mvar/v.FromMW*v.ToMW
		}
	}
	return s
}

// NewVariant returns the variant of s with mw more constant load or, if mw is negative, perfect capacity.
func (shares Shares) NewVariant(s *grid.System, mw float64) Variant {
	if mw == 0 {
		return Variant{System: s}
	}
	return Variant{s, Change{AddedMW: mw, Shares: shares}}
}
