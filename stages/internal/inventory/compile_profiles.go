package inventory

import (
	"fmt"
	"slices"
	"weak"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/shared"
)

// deriveProfile memoises build by profile id and use, so that assets share the pointer.
func (k *compiler) deriveProfile(id, use string, build func() *grid.Profile) *grid.Profile {
	key := [2]string{id, use}
	if k.derived[key] == nil {
		k.derived[key] = build()
	}
	return k.derived[key]
}

// getProfile returns a series aligned with the calendar, or a model. It returns nil for the empty id.
func (k *compiler) getProfile(id string) *grid.Profile {
	if id == "" {
		return nil
	}
	source := k.profiles[id]
	if _, high := source.Span(); k.isPlaceholder(id) {
		return k.getConstantProfile(high)
	}
	return k.deriveProfile(id, "", func() *grid.Profile {
		if source.Series == nil {
			return &grid.Profile{Model: source.AsModel()}
		}
		values, err := source.LoadValues()
		if k.report(err) {
			return k.getConstantProfile(1)
		}
		return &grid.Profile{Years: k.resamplers[id](values)}
	})
}

// isPlaceholder reports whether this compilation replaces a series by its maximum, and does not read it.
func (k *compiler) isPlaceholder(id string) bool {
	return k.loadedSeries != nil && !k.loadedSeries[id] && k.profiles[id].Series != nil
}

func (k *compiler) getConstantProfile(value float64) *grid.Profile {
	return k.deriveProfile("", fmt.Sprint(value), func() *grid.Profile {
		return grid.Series(slices.Repeat([]float64{value}, k.system.Calendar.Steps))
	})
}

// getPerUnitProfile returns a profile per unit of its peak.
func (k *compiler) getPerUnitProfile(id string, peak float64) *grid.Profile {
	if peak == 1 || peak == 0 {
		return k.getProfile(id)
	}
	if _, high := k.profiles[id].Span(); k.isPlaceholder(id) {
		return k.getConstantProfile(high / peak)
	}
	return k.deriveProfile(id, fmt.Sprint("divided by ", peak), func() *grid.Profile {
		p := k.getProfile(id)
		if p.IsFitted() {
			return p.Map(func(x float64) float64 { return x / peak })
		}
		return p.MapYears(func(year []float64) []float64 { return divideShared(year, peak) })
	})
}

// quotient identifies a year of values, by a weak pointer, and its divisor.
type quotient struct {
	first   weak.Pointer[float64]
	steps   int
	divisor float64
}

// quotients holds the divided years that are in use, so that the variants of a system share them.
var quotients shared.SliceCache[quotient]

func divideShared(year []float64, divisor float64) []float64 {
	divided, _ := quotients.Get(quotient{weak.Make(&year[0]), len(year), divisor}, func() ([]float64, error) {
		divided := make([]float64, len(year))
		for i, x := range year {
			divided[i] = x / divisor
		}
		return divided, nil
	})
	return divided
}

// getShape returns the series that a limit follows, per unit of the number in its row. It is nil if there is none.
func (k *compiler) getShape(a *asset, attribute string) *grid.Profile {
	id := a.Series[attribute]
	if id == "" {
		return nil
	}
	_, high := k.profiles[id].Span()
	return k.getPerUnitProfile(id, high)
}

// getLimit returns an attribute that may follow a series, or nil if it is left out.
func (k *compiler) getLimit(a *asset, attribute string) *grid.Limit {
	if number := a.getNumbers(attribute); number != nil {
		return &grid.Limit{Value: number[0], Shape: k.getShape(a, attribute)}
	}
	if id := a.Series[attribute]; id != "" {
		return &grid.Limit{Value: 1, Shape: k.getProfile(id)}
	}
	return nil
}

// listIdleSpans returns the steps outside an asset's months.
func (k *compiler) listIdleSpans(a *asset) []grid.Span {
	if !a.has("months") {
		return nil
	}
	idle := k.system.Calendar
	if idle.Months = listOtherMonths(*a.service().Months); len(idle.Months) == 0 {
		return nil
	}
	return idle.Window()
}

// applyMonths returns a series, or nil for 1 throughout, with another value outside an asset's months.
func (k *compiler) applyMonths(a *asset, p *grid.Profile, idle float64) *grid.Profile {
	spans := k.listIdleSpans(a)
	if spans == nil {
		return p
	}
	if p.IsFitted() {
		k.report(a.errorf("months", "months needs a profile that is a series, not a fitted model"))
		return p
	}
	return k.deriveProfile(fmt.Sprintf("%p", p), fmt.Sprint(spans, idle), func() *grid.Profile {
		return k.materializeProfile(p).MapYears(func(year []float64) []float64 {
			year = slices.Clone(year)
			for _, span := range spans {
				copy(year[span.Start:], slices.Repeat([]float64{idle}, span.Len()))
			}
			return year
		})
	})
}

// materializeProfile returns p, or a series of ones if p is nil.
func (k *compiler) materializeProfile(p *grid.Profile) *grid.Profile {
	if p != nil {
		return p
	}
	return k.getConstantProfile(1)
}

// getOutputProfile returns a profile with no value below 0.
func (k *compiler) getOutputProfile(a *asset, id string) *grid.Profile {
	return k.deriveProfile(id, "output", func() *grid.Profile {
		low, _ := k.profiles[id].Span()
		if low >= 0 {
			return k.getProfile(id)
		}
		k.notef("the profile of %v falls to %g; values below 0 count as 0", a, low)
		return k.getProfile(id).Map(func(x float64) float64 { return max(x, 0) })
	})
}

// buildMonthlyProfile returns a profile of 12 monthly values for each year, divided by capacityMW.
func (k *compiler) buildMonthlyProfile(years [][]float64, capacityMW float64) *grid.Profile {
	if years == nil {
		return nil
	}
	return (&grid.Profile{Years: years}).MapYears(func(months []float64) []float64 {
		steps := make([]float64, k.system.Calendar.Steps)
		for step, month := range k.getMonthIndices() {
			steps[step] = months[month] / capacityMW
		}
		return steps
	})
}

// getMonthIndices returns each step's month, from 0.
func (k *compiler) getMonthIndices() []int {
	for step := len(k.monthIndices); step < k.system.Calendar.Steps; step++ {
		k.monthIndices = append(k.monthIndices, k.system.Calendar.Month(step)-1)
	}
	return k.monthIndices
}
