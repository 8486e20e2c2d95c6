package matpower

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
)

// UnitName returns the name of the generator in the 0-based row: G1, G2 and so on.
func UnitName(row int) string { return "G" + strconv.Itoa(row+1) }

// LineName returns the name of the branch in the 0-based row: L1, L2 and so on.
func LineName(row int) string { return "L" + strconv.Itoa(row+1) }

// LinkName returns the name of the DC line in the 0-based row: DC1, DC2 and so on.
func LinkName(row int) string { return "DC" + strconv.Itoa(row+1) }

// System returns the in-service assets, with constant loads and no outage data. Each bus is named by its number.
//
// A generator that represents a load adds to its bus's load, and remains as a unit of 0 MW with its reactive limits.
// The net injection in a power flow equals that of the case.
func (c *Case) System() *grid.System {
	s := &grid.System{Calendar: grid.Hourly(grid.HoursPerYear), BaseMVA: c.BaseMVA}
	buses := slices.DeleteFunc(slices.Clone(c.Buses), func(b Bus) bool { return b.Type == Isolated })
	slices.SortFunc(buses, func(a, b Bus) int { return cmp.Compare(strconv.Itoa(a.Number), strconv.Itoa(b.Number)) })
	index, loadBuses := map[int]int{}, c.findPQGeneratorBuses()
	demandMW, unlimitedMW := map[int]float64{}, c.UnlimitedMW()
	for _, g := range c.Generators {
		if g.InService {
			demandMW[g.Bus] += g.DemandMW()
		}
	}
	for i, b := range buses {
		b.LoadMW += demandMW[b.Number]
		name := strconv.Itoa(b.Number)
		index[b.Number] = i
		s.Buses = append(s.Buses, grid.Bus{Name: name, Area: strconv.Itoa(b.Area),
			Slack: b.Type == Reference, LoadBus: loadBuses[b.Number], VmPU: b.VmPU, VaDeg: b.VaDeg,
			ShuntMW: b.ShuntMW, ShuntMvar: b.ShuntMvar, BaseKV: b.BaseKV})
		if b.LoadMW != 0 || b.LoadMvar != 0 {
			s.Loads = append(s.Loads, grid.Load{Name: name, Bus: i, MW: b.LoadMW, Mvar: b.LoadMvar})
		}
	}
	for row, g := range c.Generators {
		if bus, live := index[g.Bus]; live && g.InService {
			if math.IsInf(g.PMaxMW, 1) {
				g.PMaxMW = unlimitedMW
			}
			s.Units = append(s.Units, grid.Unit{
				Name: UnitName(row), Kind: cmp.Or(g.Fuel, g.Type), Bus: bus, CapacityMW: max(0, g.PMaxMW),
				HasSetPoint: true, PSetMW: g.PMW + g.DemandMW(), QSetMvar: g.QMvar, VSetPU: g.VSetPU,
				HasQLimits: true, QMinMvar: g.QMinMvar, QMaxMvar: g.QMaxMvar,
			})
		}
	}
	add := func(line grid.Line, from, to int, inService bool) {
		var fromLive, toLive bool
		line.From, fromLive = index[from]
		if line.To, toLive = index[to]; inService && fromLive && toLive {
			s.Lines = append(s.Lines, line)
		}
	}
	for row, b := range c.Branches {
		add(grid.Line{
			Name: LineName(row), CapacityMW: b.RatingMVA, ReverseCapacityMW: b.RatingMVA,
			RPU: b.RPU, XPU: b.XPU, BPU: b.BPU, TapRatio: b.TapRatio, ShiftDeg: b.ShiftDeg,
		}, b.From, b.To, b.InService)
	}
	for row, l := range c.DCLines {
		add(grid.Line{
			Name: LinkName(row), CapacityMW: max(0, l.PMaxMW), ReverseCapacityMW: max(0, -l.PMinMW), Controllable: true,
			TapRatio: 1,
		}, l.From, l.To, l.InService)
	}
	slices.SortFunc(s.Units, func(a, b grid.Unit) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortFunc(s.Lines, func(a, b grid.Line) int { return cmp.Compare(a.Name, b.Name) })
	return s
}

// UnlimitedMW returns the capacity that replaces an infinite PMAX: a power of ten that is at least ten times the total
// load.
func (c *Case) UnlimitedMW() float64 {
	loadMW := 0.0
	for _, b := range c.Buses {
		loadMW += math.Abs(b.LoadMW) + math.Abs(b.ShuntMW)
	}
	for _, g := range c.Generators {
		loadMW += g.DemandMW()
	}
	mw := 1000.0
	for mw < 10*loadMW && mw < 1e12 {
		mw *= 10
	}
	return mw
}

// findPQGeneratorBuses marks the PQ buses that have an in-service generator, and would otherwise be treated as PV.
func (c *Case) findPQGeneratorBuses() map[int]bool {
	marked := map[int]bool{}
	for _, g := range c.Generators {
		marked[g.Bus] = marked[g.Bus] || g.InService
	}
	for _, b := range c.Buses {
		marked[b.Number] = marked[b.Number] && b.Type == PQ
	}
	return marked
}

// PutInService sets the status of the generator, branch or DC line called name, and reports whether it exists.
func (c *Case) PutInService(name string) bool {
	number, err := strconv.Atoi(strings.TrimLeft(name, "GLDC"))
	switch row := number - 1; {
	case err != nil || row < 0:
		return false
	case name == UnitName(row) && row < len(c.Generators):
		c.Generators[row].InService = true
	case name == LineName(row) && row < len(c.Branches):
		c.Branches[row].InService = true
	case name == LinkName(row) && row < len(c.DCLines):
		c.DCLines[row].InService = true
	default:
		return false
	}
	return true
}
