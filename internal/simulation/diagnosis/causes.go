package diagnosis

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Cause is a type of deviation of a step from normal conditions, which are the mean over the counted steps and the
// weather years.
type Cause string

// The causes, in display order. A positive value increases the shortfall.
const (
	// NormalMargin is normal load less normal supply, including storage power.
	NormalMargin  Cause = "normal_margin"
	HighLoad      Cause = "high_load"
	LowRenewables Cause = "low_renewables"
	// Derating is the reduction in the profile output of non-renewable units.
	Derating    Cause = "derating"
	Maintenance Cause = "maintenance"
	Outages     Cause = "outages"
	// EmptyStores is storage power that is in service but limited by energy or by an hours budget.
	EmptyStores Cause = "empty_stores"
	OverdueLoad Cause = "overdue_load"
	// FullLines is the system's residual: supply that the network cannot deliver to the load.
	FullLines Cause = "full_lines"
	// Exchange is an area's residual: its net exports plus any undeliverable supply within it.
	Exchange Cause = "exchange"
)

var causeOrder = []Cause{NormalMargin, HighLoad, LowRenewables, Derating, Maintenance, Outages, EmptyStores, OverdueLoad, FullLines, Exchange}

// Part is a cause for one kind of unit or store. Kind is empty for causes that have no asset.
type Part struct {
	Cause Cause
	Kind  string
}

// Causes decomposes shortfalls into parts that sum to them. It is safe for concurrent use.
type Causes struct {
	*AssetIndex
	Parts []Part
	// NormalLoadMW and NormalRenewablesMW are indexed by area.
	NormalLoadMW, NormalRenewablesMW []float64

	units, stores []normalSupply
	marginMW      []float64
}

// normalSupply is the supply of a unit or store in normal conditions, with its area and the indices of its parts.
type normalSupply struct {
	supply
	area                      int
	low, maintenance, outages int
}

// NewCauses computes the normal conditions of the case.
func (a *AssetIndex) NewCauses() *Causes {
	system, areas := a.Case.System, len(a.Areas)
	c := &Causes{AssetIndex: a, NormalLoadMW: make([]float64, areas), NormalRenewablesMW: make([]float64, areas), marginMW: make([]float64, areas)}
	c.listParts()
	mean := newProfileMeans(a.Case)
	for i := range system.Loads {
		l := &system.Loads[i]
		c.NormalLoadMW[a.AreaOf(l.Bus)] += float64(l.MW * mean.getMean(l.Profile))
	}
	for i := range system.Units {
		u := &system.Units[i]
		kind := KindOf(u)
		n := normalSupply{area: a.AreaOf(u.Bus), low: c.findPartIndex(getLowOutputCause(u), kind), maintenance: c.findPartIndex(Maintenance, kind), outages: c.findPartIndex(Outages, kind)}
		n.potentialMW, n.maintenanceMW = float64(u.CapacityMW*mean.getMean(u.Profile)), float64(u.CapacityMW*mean.computeMeanWithin(u.Profile, u.Maintenance))
		n.availableMW = float64((n.potentialMW - n.maintenanceMW) * u.Outages.MeanLevel())
		n.forcedMW = n.potentialMW - n.maintenanceMW - n.availableMW
		if c.marginMW[n.area] += n.availableMW; u.Renewable {
			c.NormalRenewablesMW[n.area] += n.potentialMW
		}
		c.units = append(c.units, n)
	}
	for i := range system.Stores {
		s := &system.Stores[i]
		n := normalSupply{area: a.AreaOf(s.Bus), low: c.findPartIndex(EmptyStores, string(s.Kind)), outages: c.findPartIndex(Outages, string(s.Kind))}
		if !math.IsInf(s.PowerMW, 1) {
			n.availableMW = float64(s.PowerMW * mean.getMean(s.Shapes.Power) * s.Outages.MeanLevel())
		}
		c.marginMW[n.area] += n.availableMW
		c.stores = append(c.stores, n)
	}
	for area, mw := range c.NormalLoadMW {
		c.marginMW[area] -= mw
	}
	return c
}

func getLowOutputCause(u *grid.Unit) Cause {
	if u.Renewable {
		return LowRenewables
	}
	return Derating
}

func compareParts(a, b Part) int {
	return cmp.Or(slices.Index(causeOrder, a.Cause)-slices.Index(causeOrder, b.Cause), cmp.Compare(a.Kind, b.Kind))
}

func (c *Causes) listParts() {
	system := c.Case.System
	parts := []Part{{Cause: NormalMargin}, {Cause: HighLoad}, {Cause: OverdueLoad}, {Cause: FullLines}, {Cause: Exchange}}
	for i := range system.Units {
		kind := KindOf(&system.Units[i])
		parts = append(parts, Part{getLowOutputCause(&system.Units[i]), kind}, Part{Maintenance, kind}, Part{Outages, kind})
	}
	for i := range system.Stores {
		parts = append(parts, Part{EmptyStores, string(system.Stores[i].Kind)}, Part{Outages, string(system.Stores[i].Kind)})
	}
	slices.SortFunc(parts, compareParts)
	c.Parts = slices.Compact(parts)
}

func (c *Causes) findPartIndex(cause Cause, kind string) int {
	i, _ := slices.BinarySearchFunc(c.Parts, Part{cause, kind}, compareParts)
	return i
}

// Split holds the parts of one step's shortfall. It is not safe for concurrent use.
type Split struct {
	causes *Causes
	// System and each element of Areas hold one value in MW per part. ShortfallMW is each area's total.
	System      []float64
	Areas       [][]float64
	ShortfallMW []float64

	supplies                     []supply
	overdue, fullLines, exchange int
}

// NewSplit returns an empty split.
func (c *Causes) NewSplit() *Split {
	s := &Split{
		causes: c, System: make([]float64, len(c.Parts)), ShortfallMW: make([]float64, len(c.Areas)), supplies: make([]supply, len(c.units)),
		overdue: c.findPartIndex(OverdueLoad, ""), fullLines: c.findPartIndex(FullLines, ""), exchange: c.findPartIndex(Exchange, ""),
	}
	for range c.Areas {
		s.Areas = append(s.Areas, make([]float64, len(c.Parts)))
	}
	return s
}

// Decompose computes the parts of the shortfall of m.
func (s *Split) Decompose(m *StepState) {
	const margin, load = 0, 1
	c := s.causes
	for area, parts := range s.Areas {
		clear(parts)
		parts[margin], parts[load], s.ShortfallMW[area] = -c.marginMW[area], -c.NormalLoadMW[area], 0
	}
	for node, area := range c.nodeAreas {
		s.ShortfallMW[area] += m.getShedMW(node)
	}
	for i := range c.Case.System.Loads {
		l := &c.Case.System.Loads[i]
		s.Areas[c.AreaOf(l.Bus)][load] += c.getLoadMW(m, l)
	}
	c.fillSupplies(m, s.supplies)
	for i, current := range s.supplies {
		normal := &c.units[i]
		parts := s.Areas[normal.area]
		parts[normal.low] += normal.potentialMW - current.potentialMW
		parts[normal.maintenance] += current.maintenanceMW - normal.maintenanceMW
		parts[normal.outages] += current.forcedMW - normal.forcedMW
	}
	s.addStores(m, c.Case.Network)
	clear(s.System)
	for area, parts := range s.Areas {
		portable.Add(s.System, parts)
		s.assignResidual(parts, s.ShortfallMW[area], s.exchange)
	}
	s.assignResidual(s.System, m.Outcome.ShedMW, s.fullLines)
}

func (s *Split) addStores(m *StepState, network *dispatch.Network) {
	for i, current := range m.Stores {
		normal, store := &s.causes.stores[i], &s.causes.Case.System.Stores[i]
		// Demand response is also limited by the load available to curtail, so if a shortfall remains, its output is
		// its maximum.
		if store.Kind == grid.DemandResponse && m.getShedMW(network.NodeOf[store.Bus]) > current.OverdueMW+grid.ToleranceMW {
			current.AvailableMW = max(0, current.OutputMW)
		}
		if math.IsInf(current.PowerMW, 1) {
			current.PowerMW, current.AvailableMW = max(0, current.OutputMW), max(0, current.OutputMW)
		}
		parts := s.Areas[normal.area]
		parts[normal.outages] += normal.availableMW - current.InflowMW - current.PowerMW
		parts[normal.low] += current.PowerMW - current.AvailableMW
		parts[s.overdue] += current.OverdueMW
	}
}

// assignResidual adds shortfallMW less the sum of parts to parts[residualIndex], or to the overdue part if that
// explains the whole shortfall.
func (s *Split) assignResidual(parts []float64, shortfallMW float64, residualIndex int) {
	if parts[s.overdue] > 0 && shortfallMW-parts[s.overdue] <= grid.ToleranceMW {
		residualIndex = s.overdue
	}
	for _, mw := range parts {
		shortfallMW -= mw
	}
	if math.Abs(shortfallMW) > grid.ToleranceMW {
		parts[residualIndex] += shortfallMW
	}
}
