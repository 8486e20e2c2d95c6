package acnetwork

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
)

// Site is a candidate bus for reactive compensation.
type Site struct {
	Bus string
	// EVarSMvarh is its expected shortage of reactive power, over ShortageHours.
	EVarSMvarh, ShortageHours float64
	// EENSQMWh is the energy shed there for voltage.
	EENSQMWh float64
	// WorthMWh is the yearly energy that one more Mvar at the bus saves. It is nil except under the optimal remedy.
	WorthMWh *float64
}

// MeanMvar returns the mean injection that the bus needs during its shortage hours.
func (s *Site) MeanMvar() float64 {
	if s.ShortageHours == 0 {
		return 0
	}
	return s.EVarSMvarh / s.ShortageHours
}

// RankSites orders the buses by descending expected shortage of reactive power, as Heshmati and Najafi do to site
// compensators. It returns nil for the estimates of another network.
func RankSites(estimates []indices.Estimate) []Site {
	var sites []Site
	siteIndex := map[string]int{}
	site := func(bus string) *Site {
		if _, seen := siteIndex[bus]; !seen {
			siteIndex[bus], sites = len(sites), append(sites, Site{Bus: bus})
		}
		return &sites[siteIndex[bus]]
	}
	for _, e := range estimates {
		switch {
		case e.Scope != indices.Bus:
		case e.Index == EVarS:
			site(e.Name).EVarSMvarh = e.Value
		case e.Index == VarShortageHours:
			site(e.Name).ShortageHours = e.Value
		case e.Index == EENSQ:
			site(e.Name).EENSQMWh = e.Value
		case e.Index == MvarWorth:
			site(e.Name).WorthMWh = new(e.Value)
		}
	}
	slices.SortStableFunc(sites, func(a, b Site) int {
		return cmp.Or(cmp.Compare(b.EVarSMvarh, a.EVarSMvarh), cmp.Compare(b.EENSQMWh, a.EENSQMWh))
	})
	return sites
}
