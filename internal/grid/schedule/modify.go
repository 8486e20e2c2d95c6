package schedule

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Plant is a unit of a system that is scheduled against the highest net load.
type Plant struct {
	Unit int
	// MonthlyMWh holds a hydro plant's 12 monthly energy budgets for each weather year, indexed as a profile's years
	// are. MinMW is must-run output, which counts against them.
	MonthlyMWh [][]float64
	MinMW      float64
	// Pump, if non-nil, replaces MonthlyMWh and MinMW for a store that cycles daily.
	Pump *Pump
}

// EnergyDeficit is a month whose energy budget is less than the plant's must-run energy.
type EnergyDeficit struct {
	Plant, Month           int
	RequiredMWh, BudgetMWh float64
}

// ModifyLoad replaces each plant's profile with its schedule, and appends a fixed load for each store's pumping. It
// returns each plant's first energy deficit, if any.
//
// Plants are scheduled in sequence, each against the net load that remains: hydro before stores, and in descending
// order of energy over capacity. If byArea is true, a plant is scheduled against its own area's net load.
func ModifyLoad(s *grid.System, plants []Plant, byArea bool) (deficits []EnergyDeficit) {
	c := &s.Calendar
	order, unscheduled := make([]int, len(plants)), map[int]bool{}
	for i, p := range plants {
		order[i], unscheduled[p.Unit] = i, true
	}
	slices.SortStableFunc(order, func(a, b int) int { return plants[a].compare(&plants[b], s) })

	areaOf := func(bus int) string {
		if byArea {
			return s.Buses[bus].AreaName()
		}
		return ""
	}
	netOf := map[string][][]float64{}
	for _, p := range plants {
		area := areaOf(s.Units[p.Unit].Bus)
		for weather := len(netOf[area]); weather < len(c.Weather); weather++ {
			netOf[area] = append(netOf[area], NetLoadMW(s, weather,
				func(bus int) bool { return areaOf(bus) == area }, func(unit int) bool { return !unscheduled[unit] }))
		}
	}
	for _, i := range order {
		p, u := &plants[i], &s.Units[plants[i].Unit]
		output, pumping := &grid.Profile{}, &grid.Profile{}
		var first *EnergyDeficit
		for weather, net := range netOf[areaOf(u.Bus)] {
			outputMW := make([]float64, c.Steps)
			if p.Pump != nil {
				pumping.Years = append(pumping.Years, p.cycleDaily(c, outputMW, net))
			} else {
				first = cmp.Or(first, p.shaveMonthly(c, u, weather, outputMW, net))
			}
			for step, mw := range outputMW {
				net[step] -= float64(mw * getAvailability(u, weather, step))
			}
			output.Years = append(output.Years, divideByCapacity(outputMW, u.CapacityMW))
		}
		if u.Profile = output; p.Pump != nil {
			s.Loads = append(s.Loads, grid.Load{Name: u.Name, Bus: u.Bus, MW: p.Pump.ChargeMW, Profile: pumping, Fixed: true})
		}
		if first != nil {
			first.Plant = i
			deficits = append(deficits, *first)
		}
	}
	return deficits
}

// compare orders plants as [ModifyLoad] says, and then by name.
func (p *Plant) compare(q *Plant, s *grid.System) int {
	rank := func(p *Plant) (class int, hours float64) {
		capacity := max(s.Units[p.Unit].CapacityMW, grid.ToleranceMW)
		if p.Pump != nil {
			return 1, p.Pump.EnergyMWh / capacity
		}
		for _, mwh := range slices.Concat(p.MonthlyMWh...) {
			hours += mwh / capacity / float64(len(p.MonthlyMWh))
		}
		return 0, hours
	}
	pClass, pHours := rank(p)
	qClass, qHours := rank(q)
	return cmp.Or(pClass-qClass, cmp.Compare(qHours, pHours), p.Unit-q.Unit)
}

func (p *Plant) shaveMonthly(c *grid.Calendar, u *grid.Unit, weather int, outputMW, netMW []float64) (deficit *EnergyDeficit) {
	minMW, maxMW := make([]float64, c.Steps), make([]float64, c.Steps)
	for step, value := range u.Profile.Means(c, weather) {
		maxMW[step] = u.OfferMW(step, value, 0)
		minMW[step] = min(p.MinMW, maxMW[step])
	}
	for month, mwh := range p.MonthlyMWh[weather%len(p.MonthlyMWh)] {
		span := c.MonthSpan(month + 1)
		from, to := span.Start, span.End
		var requiredMWh float64
		for _, mw := range minMW[from:to] {
			requiredMWh += float64(mw * c.StepHours)
		}
		if requiredMWh > mwh*(1+1e-9) && deficit == nil {
			deficit = &EnergyDeficit{Month: month + 1, RequiredMWh: requiredMWh, BudgetMWh: mwh}
		}
		ShavePeaks(outputMW[from:to], netMW[from:to], minMW[from:to], maxMW[from:to], mwh, c.StepHours)
	}
	return deficit
}

// cycleDaily adds the pumping to netMW, and returns it per unit of the store's charging power.
func (p *Plant) cycleDaily(c *grid.Calendar, outputMW, netMW []float64) []float64 {
	pumpMW := make([]float64, c.Steps)
	for day := range c.Days() {
		span := c.DaySpan(day)
		p.Pump.Cycle(outputMW[span.Start:span.End], pumpMW[span.Start:span.End], netMW[span.Start:span.End], c.StepHours)
	}
	for step, mw := range pumpMW {
		netMW[step] += mw
	}
	return divideByCapacity(pumpMW, p.Pump.ChargeMW)
}

// divideByCapacity divides values in place by a capacity. With no capacity they are all 0 already.
func divideByCapacity(valuesMW []float64, capacityMW float64) []float64 {
	for i := range valuesMW {
		if capacityMW > 0 {
			valuesMW[i] /= capacityMW
		}
	}
	return valuesMW
}
