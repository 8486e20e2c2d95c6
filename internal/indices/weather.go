package indices

import (
	"math"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Weather groups a calendar's weather years by their Climate label, which excludes draws that are independent of the
// weather, such as load levels.
type Weather struct {
	Years []WeatherYear
	// YearIndex maps each of the calendar's weather years to its index in Years.
	YearIndex []int
}

// WeatherYear is a year of weather and its probability.
type WeatherYear struct {
	Label  string
	Weight float64
}

// NewWeather groups a calendar's weather years, in order of first occurrence.
func NewWeather(calendar *grid.Calendar) Weather {
	var w Weather
	indexByClimate := map[string]int{}
	for _, year := range calendar.Weather {
		index, ok := indexByClimate[year.Climate]
		if !ok {
			index, indexByClimate[year.Climate] = len(w.Years), len(w.Years)
			w.Years = append(w.Years, WeatherYear{Label: year.Climate})
		}
		w.Years[index].Weight += year.Weight
		w.YearIndex = append(w.YearIndex, index)
	}
	return w
}

// ConditionalEstimate is the value of an index conditional on one weather year.
type ConditionalEstimate struct {
	WeatherYear
	Value, StdError float64
}

// Split returns an exact index conditional on each weather year. part returns the probability-weighted contribution of
// one of the calendar's years.
func (w Weather) Split(part func(year int) float64) []ConditionalEstimate {
	if len(w.Years) < 2 {
		return nil
	}
	values := make([]float64, len(w.Years))
	for year, index := range w.YearIndex {
		values[index] += part(year)
	}
	return w.conditionOnYears(values, make([]float64, len(values)), 1)
}

// conditionOnYears divides each weather year's contribution to an index, and its error, by the year's probability.
func (w Weather) conditionOnYears(parts, variances []float64, scale float64) []ConditionalEstimate {
	var all []ConditionalEstimate
	for i, year := range w.Years {
		if year.Weight > 0 {
			all = append(all, ConditionalEstimate{year, parts[i] / year.Weight * scale, math.Sqrt(max(0, variances[i])) / year.Weight * scale})
		}
	}
	if len(all) < 2 {
		return nil
	}
	return all
}

// WeatherStdError returns the standard error due to the finite number of weather years: their standard deviation
// divided by the square root of their number. With unequal probabilities w, the effective number is 1/Σw² (Kish,
// Survey Sampling, 1965):
//
//	variance = Σ w (x − x̄)² · Σw² / (1 − Σw²)
func (e Estimate) WeatherStdError() (stdError float64, ok bool) {
	if e.ByWeather == nil {
		return 0, false
	}
	var mean, squares, variance float64
	for _, g := range e.ByWeather {
		mean, squares = mean+float64(g.Weight*g.Value), squares+float64(g.Weight*g.Weight)
	}
	for _, g := range e.ByWeather {
		variance += float64(g.Weight * (g.Value - mean) * (g.Value - mean))
	}
	if variance <= roundoff*roundoff*mean*mean {
		return 0, true
	}
	return math.Sqrt(variance * squares / (1 - squares)), true
}

// weatherSlotCount returns the number of slots accumulated by weather year: those of the regions and the metrics.
func (l *Layout) weatherSlotCount() int { return int(l.MetricSlot(len(l.Metrics))) }

// SetWeatherYear sets the calendar weather year of the current sample. Stratified runs may omit the call.
func (a *Accumulator) SetWeatherYear(year int) { a.weather = year }

// AddInWeather adds value to the exact sum of slot in [Weather.Years][yearIndex].
func (a *Accumulator) AddInWeather(yearIndex int, slot Slot, value float64) {
	a.sums.ByWeather[yearIndex*a.layout.weatherSlotCount()+int(slot)] += value
}

func (a *Accumulator) recordWeather() {
	slots := a.layout.weatherSlotCount()
	first := a.layout.Weather.YearIndex[a.weather] * slots
	for _, slot := range a.touched {
		if x := a.current[slot]; int(slot) < slots {
			a.sums.ByWeather[first+int(slot)] += x
			a.sums.WeatherSquares[first+int(slot)] += float64(x * x)
		}
	}
}

// estimateByWeather returns scale times the mean of slot in each weather year, or nil unless several weather years
// have samples.
func (m *moments) estimateByWeather(slot Slot, scale float64) []ConditionalEstimate {
	l := m.layout
	years := len(l.Weather.Years)
	if years < 2 || m.counts[len(m.counts)-1] == 0 {
		return nil
	}
	parts, variances := make([]float64, years), make([]float64, years)
	if l.Strata == nil {
		for i, n := 0, m.counts[0]; i < years; i++ {
			index := i*l.weatherSlotCount() + int(slot)
			sum := m.sums.ByWeather[index]
			parts[i], variances[i] = sum/n, sampleCovariance(n, sum, sum, m.sums.WeatherSquares[index])/n
		}
		return l.Weather.conditionOnYears(parts, variances, scale)
	}
	for y, n := range m.counts {
		parts[l.Weather.YearIndex[y]] += float64(m.weights[y] * (m.sum(y, slot) / n))
	}
	m.forEachCovarianceTerm(slot, slot, m.sumOfSquares(slot), func(y int, part float64) { variances[l.Weather.YearIndex[y]] += part })
	for i := range parts {
		parts[i] = max(0, parts[i])
	}
	return l.Weather.conditionOnYears(parts, variances, scale)
}
