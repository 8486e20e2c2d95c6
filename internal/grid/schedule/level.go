package schedule

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Outage is a capacity that must be out for consecutive weeks.
type Outage struct {
	CapacityMW float64
	// Weeks is at least 1.
	Weeks int
	// Area is the index of the reserve that it lowers besides the system's, or 0.
	Area int
}

// Reserve is the weekly reserve of the system or an area before the outages, with its weight in the objective.
type Reserve struct {
	Weight   float64
	WeeklyMW []float64
}

// LevelReserve returns the first week, from 0, of each outage, or −1 if no run of its length avoids the excluded
// weeks. reserves[0] is the system's, and all are modified. It seeks the least
//
//	Σ_r weight_r Σ_w (reserve_rw − Σ_{outages of r in w} capacity)²
//
// which for one reserve is the levelised reserve of Billinton and Allan (Reliability Evaluation of Power Systems).
// Outages are placed in descending order of capacity × weeks, each where the most reserve remains. Then each is moved
// in turn until no single move improves the objective. The result is a local optimum; ties go to the earlier week.
func LevelReserve(reserves []Reserve, outages []Outage, excluded []bool) (firstWeeks []int) {
	order := make([]int, len(outages))
	firstWeeks = make([]int, len(outages))
	for i := range outages {
		order[i], firstWeeks[i] = i, -1
	}
	getSize := func(i int) float64 { return outages[i].CapacityMW * float64(outages[i].Weeks) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(getSize(b), getSize(a)) })

	addToReserves := func(i int, mw float64) {
		if first, o := firstWeeks[i], outages[i]; first >= 0 {
			floats.AddConst(mw, reserves[0].WeeklyMW[first:first+o.Weeks])
			if o.Area > 0 {
				floats.AddConst(mw, reserves[o.Area].WeeklyMW[first:first+o.Weeks])
			}
		}
	}
	weightedMW := make([]float64, len(excluded))
	for hasMoved := true; hasMoved; {
		hasMoved = false
		for _, i := range order {
			addToReserves(i, outages[i].CapacityMW)
			for week := range weightedMW {
				if weightedMW[week] = float64(reserves[0].Weight * reserves[0].WeeklyMW[week]); outages[i].Area > 0 {
					area := &reserves[outages[i].Area]
					weightedMW[week] += float64(area.Weight * area.WeeklyMW[week])
				}
			}
			best := findBestWeek(weightedMW, excluded, outages[i].Weeks, firstWeeks[i])
			hasMoved, firstWeeks[i] = hasMoved || best != firstWeeks[i], best
			addToReserves(i, -outages[i].CapacityMW)
		}
	}
	return firstWeeks
}

// minGainMW is the least gain in reserve that moves an outage, so that rounding errors cannot cause a cycle.
const minGainMW = 1e-3

// findBestWeek returns the start of the allowed run of weeks with the most reserve. That is current, unless another
// has at least minGainMW more.
func findBestWeek(reserveMW []float64, excluded []bool, weeks, current int) int {
	sumRun := func(first int) (sumMW float64) {
		for _, mw := range reserveMW[first : first+weeks] {
			sumMW += mw
		}
		return sumMW
	}
	best, bestMW := current, math.Inf(-1)
	if current >= 0 {
		bestMW = sumRun(current)
	}
	for first := 0; first+weeks <= len(reserveMW); first++ {
		if mw := sumRun(first); mw > bestMW+minGainMW && !slices.Contains(excluded[first:first+weeks], true) {
			best, bestMW = first, mw
		}
	}
	return best
}
