package dispatch

import (
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
)

// ResultLayout maps a case's nodes and areas to accumulator slots. It is safe for concurrent use.
type ResultLayout struct {
	// Layout has its regions and metrics set. A method must set the sample weighting before it creates a
	// recorder.
	Layout *indices.Layout

	c *Case
	// nodeRegion and areaRegion hold the region index of each node and of its area, or −1.
	nodeRegion, areaRegion []int
	areaOf                 []int
	// peaks marks the daily peaks of the system and of each area, by weather year.
	peaks []func() [][]bool
}

// NewResultLayout assigns slots to the indices of the system, its areas and its buses.
func (c *Case) NewResultLayout() *ResultLayout {
	calendar := &c.System.Calendar
	l := &ResultLayout{c: c, Layout: &indices.Layout{
		Metrics: c.Network.Metrics, Hours: calendar.WindowHours(), PeakDays: c.System.HasDailyPeaks(), Weather: indices.NewWeather(calendar),
	}}
	for _, span := range calendar.Window() {
		l.Layout.Days += float64((span.Len() + calendar.StepsPerDay() - 1) / calendar.StepsPerDay())
	}
	l.addRegions()
	for weather := range calendar.Weather {
		l.peaks = append(l.peaks, sync.OnceValue(func() [][]bool { return l.findDailyPeaks(weather) }))
	}
	return l
}

func (l *ResultLayout) addRegions() {
	network := l.c.Network
	regions := []indices.Region{{Scope: indices.System}}
	var areas []string
	for _, node := range network.Nodes {
		if node.Area != "" && network.Scope == indices.Bus {
			areas = append(areas, node.Area)
		}
	}
	slices.Sort(areas)
	areas = slices.Compact(areas)
	for _, area := range areas {
		regions = append(regions, indices.Region{Scope: indices.Area, Name: area})
	}
	for _, node := range network.Nodes {
		nodeIndex, area := -1, -1
		if network.Scope != "" && node.Name != "" {
			nodeIndex, regions = len(regions), append(regions, indices.Region{Scope: network.Scope, Name: node.Name})
		}
		if i, found := slices.BinarySearch(areas, node.Area); found {
			area = 1 + i
		}
		l.nodeRegion, l.areaRegion = append(l.nodeRegion, nodeIndex), append(l.areaRegion, area)
		if len(areas) == 0 {
			area = nodeIndex
		}
		l.areaOf = append(l.areaOf, max(0, area))
	}
	// A load's energy is its MW times the energy of its profile, which is cached because loads share profiles.
	perMW := map[*grid.Profile]float64{}
	for _, load := range l.c.System.Loads {
		if load.Fixed || load.Reserve {
			continue
		}
		if _, cached := perMW[load.Profile]; !cached {
			singleLoad := grid.System{Calendar: l.c.System.Calendar, Loads: []grid.Load{{MW: 1, Profile: load.Profile}}}
			perMW[load.Profile] = singleLoad.DemandMWh(nil)
		}
		for _, p := range l.listRegions(load.Bus) {
			regions[p].DemandMWh += float64(load.MW * perMW[load.Profile])
		}
	}
	l.Layout.Regions = regions
	l.countCustomers()
}

// AreaOf returns the region index of a node's area, among [indices.Layout.AreaCount], or 0 if it has none.
func (l *ResultLayout) AreaOf(node int) int { return l.areaOf[node] }

// listRegions returns the region indices to which a bus contributes: the system's, its node's and its area's.
func (l *ResultLayout) listRegions(bus int) []int {
	node := l.c.Network.NodeOf[bus]
	return slices.DeleteFunc([]int{0, l.nodeRegion[node], l.areaRegion[node]}, func(p int) bool { return p < 0 })
}

// countCustomers sums the customers of each region. The count is 0 if any of its buses has load but no customer count.
func (l *ResultLayout) countCustomers() {
	system, regions := l.c.System, l.Layout.Regions
	for bus := range system.Buses {
		for _, p := range l.listRegions(bus) {
			regions[p].Customers += system.Buses[bus].Customers
		}
	}
	for _, load := range system.Loads {
		if load.MW > 0 && !load.Fixed && !load.Reserve && system.Buses[load.Bus].Customers == 0 {
			for _, p := range l.listRegions(load.Bus) {
				regions[p].Customers = 0
			}
		}
	}
}

func (l *ResultLayout) findDailyPeaks(weather int) [][]bool {
	var peaks [][]bool
	for p, region := range l.Layout.Regions {
		if region.Scope == indices.Bus {
			break
		}
		demand := l.c.System.DemandMW(weather, func(bus int) bool { return slices.Contains(l.listRegions(bus), p) })
		peaks = append(peaks, l.c.System.Calendar.DailyPeaks(demand))
	}
	return peaks
}
