package indices

// Quantity identifies a value that is summed over a study year for each [Region].
type Quantity int

// The quantities from which the standard indices follow.
const (
	Hours    Quantity = iota // time with a shortfall
	Energy                   // MWh not served
	Events                   // runs of consecutive shortfall steps
	Days                     // days with a shortfall
	PeakDays                 // days with a shortfall in the peak step
	quantityCount
)

// The maxima of a simulated year. They have a distribution over years, but no slot.
const (
	PeakMW       = quantityCount + iota // the maximum shortfall
	LongestHours                        // the duration of the longest event
)

// Totals holds each [Quantity] of one region in one simulated year.
type Totals [LongestHours + 1]float64

// Year holds one region's totals in a sample year, at two fidelity levels. Any function f of the totals is estimated
// by
//
//	f(LowFidelity) + Weight · (f(HighFidelity) − f(LowFidelity))
//
// HighFidelity is from the full-year simulation and LowFidelity from a subset of
// the steps. Weight is the inverse probability of a full-year simulation if one
// was run, and 0 otherwise; it is 1 without multilevel sampling.
type Year struct {
	HighFidelity, LowFidelity Totals
	Weight                    float64
}

// Corrected returns lowFidelity + weight · (highFidelity − lowFidelity), which is exact for a weight of 0 or 1.
func Corrected(lowFidelity, highFidelity, weight float64) float64 {
	if weight == 1 {
		return highFidelity
	}
	return lowFidelity + float64(weight*(highFidelity-lowFidelity))
}

// RiskCells is the number of pairs of month and hour of the day.
const RiskCells = 12 * 24

// Region is the system, an area or a bus.
type Region struct {
	Scope Scope
	Name  string
	// DemandMWh is the energy demanded in a study year.
	DemandMWh float64
	// Customers is the number of customers, or 0 unless it is known for every load.
	Customers float64
}

// Layout defines the quantities that a run measures and the weights of its samples.
type Layout struct {
	// Regions lists the system, then the areas, then the buses.
	Regions []Region
	// Metrics are additional measures, such as those specific to a network model.
	Metrics []Measure
	// Hours and Days give the length of the study year.
	Hours, Days float64

	// Chronological is true if samples are years, so that events and days are defined.
	Chronological bool
	// PeakDays is true if the daily peak steps of the system and the areas are known.
	PeakDays bool
	// Strata, if non-nil, holds the probabilities of the weather years. Sample k belongs to stratum k mod len(Strata).
	Strata []float64
	// Exact is true if the added values are already weighted by probability, so that their sum is the index.
	Exact bool
	// MaxWeight, if above 1, is the largest likelihood ratio that a sample can carry.
	MaxWeight float64
	// First is the index of the first sample included: a multiple of twice the number of strata.
	First int64
	// Controlled is true if each sample has a control variate; see [Accumulator.SetControl].
	Controlled bool
	// Weather groups the calendar's weather years.
	Weather Weather
}

// Slot is the index of one accumulated total in a [Layout].
type Slot int

// Slot returns the slot of quantity q in a region.
func (l *Layout) Slot(region int, q Quantity) Slot { return Slot(region*int(quantityCount) + int(q)) }

// MetricSlot returns the slot of Metrics[metric], which accumulates its value times hours.
func (l *Layout) MetricSlot(metric int) Slot { return l.Slot(len(l.Regions), 0) + Slot(metric) }

// RiskSlot returns the slot of the system's Hours or Energy in a month, from 1, and hour of the day.
func (l *Layout) RiskSlot(month, hour int, q Quantity) Slot {
	return l.MetricSlot(len(l.Metrics)) + Slot(((month-1)*24+hour)*2+int(q))
}

func (l *Layout) slotCount() int { return int(l.MetricSlot(len(l.Metrics))) + 2*RiskCells }

func (l *Layout) stratumCount() int { return max(1, len(l.Strata)) }

// AreaCount returns the number of areas or, if there are none, of buses. They directly follow the system in Regions.
func (l *Layout) AreaCount() int {
	if areas := l.pairedRegionCount() - 1; areas > 0 {
		return areas
	}
	return len(l.Regions) - 1
}

// pairedRegionCount returns the number of regions with sums by group: the system and the areas.
func (l *Layout) pairedRegionCount() int {
	for i, region := range l.Regions {
		if region.Scope == Bus {
			return i
		}
	}
	return len(l.Regions)
}
