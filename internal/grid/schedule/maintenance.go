package schedule

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Request is a unit's need for consecutive weeks of maintenance.
type Request struct {
	Unit  string
	Weeks int
}

// PlanMaintenance returns the first week, from 0, of each request, or −1 if no such run of weeks lies within the
// study year and months. Nil months allows all. With R the weekly reserve at the expected weekly peak of net load,
// and P the peak demand, it seeks the least
//
//	Σ_w R_w² / P + Σ_a k_a Σ_w R_aw² / P_a,  k_a = clamp(P_a / I_a − 1, 0, maxAreaWeight)
//
// over the system and each area a, whose import capacity is I_a. So an area levels its own reserve to the extent
// that it depends on its own units. If byArea is false, k_a is 0.
//
// The profiles of s are not read. loadPart returns the part of s at some buses, with its
// profiles, so that only one area's are in memory at a time.
func PlanMaintenance(
	s *grid.System, loadPart func(buses []int) (*grid.System, error), requests []Request, months []int, byArea bool,
) (firstWeeks []int, err error) {
	c := &s.Calendar
	weekCount, stepsPerWeek := c.Days()/7, 7*c.StepsPerDay()
	excluded := make([]bool, weekCount)
	for week := range excluded {
		first, last := week*stepsPerWeek, min((week+1)*stepsPerWeek, c.Steps)-1
		excluded[week] = months != nil && (!slices.Contains(months, c.Month(first)) || !slices.Contains(months, c.Month(last)))
	}
	busesOfArea, weights := weighAreas(s, byArea)
	reserves, outages, requestOf := make([]Reserve, len(weights)), make([]Outage, len(requests)), map[string]int{}
	for i, request := range requests {
		requestOf[request.Unit] = i
	}
	systemMW := make([][]float64, len(c.Weather))
	for area := range reserves {
		part, err := loadPart(busesOfArea[area])
		if err != nil {
			return nil, err
		}
		reserves[area] = Reserve{Weight: weights[area], WeeklyMW: make([]float64, weekCount)}
		for weather := range c.Weather {
			netMW := NetLoadMW(part, weather, func(int) bool { return true }, func(int) bool { return true })
			if area == 0 {
				systemMW[weather] = netMW
			} else {
				floats.Add(systemMW[weather], netMW)
				reserves[area].subtractPeaks(c, weather, netMW)
			}
		}
		for i := range part.Units {
			if request, found := requestOf[part.Units[i].Name]; found {
				outages[request] = Outage{CapacityMW: MeanOutputMW(c, &part.Units[i]), Weeks: requests[request].Weeks, Area: area}
			}
		}
	}
	for weather, netMW := range systemMW {
		reserves[0].subtractPeaks(c, weather, netMW)
	}
	return LevelReserve(reserves, outages, excluded), nil
}

// subtractPeaks subtracts each week's peak of a weather year's net load, times the year's weight.
func (r Reserve) subtractPeaks(c *grid.Calendar, weather int, netMW []float64) {
	stepsPerWeek := 7 * c.StepsPerDay()
	for week := range r.WeeklyMW {
		r.WeeklyMW[week] -= float64(c.Weather[weather].Weight * grid.FindMax(netMW[week*stepsPerWeek:min((week+1)*stepsPerWeek, c.Steps)]))
	}
}

// maxAreaWeight is k_a of an area that cannot import.
const maxAreaWeight = 100

// weighAreas returns the buses and the weight k_a·P/P_a of each area with k_a > 0, from index 1. Index 0 has
// the other buses, and the system's weight of 1.
func weighAreas(s *grid.System, byArea bool) (busesOfArea [][]int, weights []float64) {
	busesOfArea, weights = [][]int{nil}, []float64{1}
	peakMW, totalMW := map[string]float64{}, 0.0
	for _, l := range s.Loads {
		if !l.Fixed && !l.Reserve {
			peakMW[s.Buses[l.Bus].AreaName()] += l.MW
			totalMW += l.MW
		}
	}
	importMW, numbers := sumImportCapacities(s), map[string]int{}
	for bus := range s.Buses {
		area := s.Buses[bus].AreaName()
		if byArea && numbers[area] == 0 && area != "" && peakMW[area] > importMW[area] && peakMW[area] < totalMW {
			numbers[area], busesOfArea = len(weights), append(busesOfArea, nil)
			weights = append(weights, min(peakMW[area]/importMW[area]-1, maxAreaWeight)*totalMW/peakMW[area])
		}
		busesOfArea[numbers[area]] = append(busesOfArea[numbers[area]], bus)
	}
	return busesOfArea, weights
}

// sumImportCapacities returns what each area can import over its lines, within interfaces and the constraints on it alone.
func sumImportCapacities(s *grid.System) map[string]float64 {
	importMW, inInterface := map[string]float64{}, map[int]bool{}
	addLine := func(sumsMW map[string]float64, l *grid.Line) {
		if from, to := s.Buses[l.From].AreaName(), s.Buses[l.To].AreaName(); from != to {
			sumsMW[to] += l.CapacityMW
			sumsMW[from] += l.ReverseCapacityMW
		}
	}
	for _, limit := range s.Interfaces {
		sumsMW := map[string]float64{}
		for _, line := range limit.Lines {
			addLine(sumsMW, &s.Lines[line])
			inInterface[line] = true
		}
		importMW[limit.To] += min(limit.CapacityMW, sumsMW[limit.To])
		importMW[limit.From] += min(limit.ReverseCapacityMW, sumsMW[limit.From])
	}
	for i := range s.Lines {
		if !inInterface[i] {
			addLine(importMW, &s.Lines[i])
		}
	}
	for _, c := range s.Constraints {
		if len(c.Areas) == 1 && len(c.Lines) == 0 && c.Areas[0].Factor.Value < 0 && c.LimitMW.Shape == nil {
			importMW[c.Areas[0].Name] = min(importMW[c.Areas[0].Name], c.LimitMW.Value/-c.Areas[0].Factor.Value)
		}
	}
	return importMW
}
