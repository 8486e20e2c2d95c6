package grid

import (
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Profile is a time-varying multiplier: a series or a fitted model. A nil Profile is constant 1. Assets with the same
// profile share the pointer. A Profile is immutable after first use.
type Profile struct {
	// Years[weather][step] holds the values of a series. A single year applies to every weather year.
	Years [][]float64
	// Model replaces Years if the values are sampled from a distribution.
	Model *Model

	// summary is cached because thousands of assets may share the profile.
	summary atomic.Pointer[summary]
}

type summary struct{ low, high, average float64 }

// Series returns a profile of one year of values.
func Series(values []float64) *Profile { return &Profile{Years: [][]float64{values}} }

// IsFitted reports whether the profile's values are sampled from a model.
func (p *Profile) IsFitted() bool { return p != nil && p.Model != nil }

// Year returns a series' values in a weather year.
func (p *Profile) Year(weather int) []float64 { return p.Years[weather%len(p.Years)] }

// Times returns x multiplied by the series' value in step. A value of +Inf returns +Inf even if x is 0, which removes
// a limit.
func (p *Profile) Times(x float64, weather, step int) float64 {
	if p == nil {
		return x
	}
	switch factor := p.Year(weather)[step]; {
	case factor == 0:
		return 0
	case factor > math.MaxFloat64:
		return factor
	default:
		return float64(x * factor)
	}
}

// Limit is a constant Value multiplied by the optional series Shape.
type Limit struct {
	Value float64
	Shape *Profile
}

// At returns the limit in a step.
func (l *Limit) At(weather, step int) float64 { return l.Shape.Times(l.Value, weather, step) }

// Mean returns the profile's value in a step: for a model, its expected value.
func (p *Profile) Mean(c *Calendar, weather, step int) float64 {
	switch {
	case p == nil:
		return 1
	case p.Model != nil:
		return p.Model.At(c, step).Mean()
	default:
		return p.Year(weather)[step]
	}
}

// Range returns the minimum and maximum value of the profile.
func (p *Profile) Range() (low, high float64) {
	if p == nil {
		return 1, 1
	}
	s := p.getSummary()
	return s.low, s.high
}

// Average returns a series' mean over all its steps and years.
func (p *Profile) Average() float64 { return p.getSummary().average }

func (p *Profile) getSummary() *summary {
	if s := p.summary.Load(); s != nil {
		return s
	}
	var extremes []float64
	var sum, count float64
	for _, year := range p.Years {
		extremes, count = append(extremes, slices.Min(year), slices.Max(year)), count+float64(len(year))
		for _, x := range year {
			sum += x
		}
	}
	if p.Model != nil {
		for _, cell := range p.Model.Cells {
			extremes = append(extremes, cell.Values[0], cell.Values[len(cell.Values)-1])
		}
	}
	s := &summary{slices.Min(extremes), slices.Max(extremes), sum / count}
	p.summary.Store(s)
	return s
}

// Map returns the profile with f applied to each value. For a model, f must be non-decreasing.
func (p *Profile) Map(f func(float64) float64) *Profile {
	mapValues := func(values []float64) []float64 { return slicesx.Map(values, f) }
	if p.Model == nil {
		return p.MapYears(mapValues)
	}
	return &Profile{Model: p.Model.MapCells(func(d Distribution) Distribution { return Distribution{mapValues(d.Values), d.Probabilities} })}
}

// MapYears returns a series with f applied to each year. Consecutive years that share a backing array share the result
// too.
func (p *Profile) MapYears(f func(year []float64) []float64) *Profile {
	years := make([][]float64, len(p.Years))
	for i, year := range p.Years {
		if i > 0 && &year[0] == &p.Years[i-1][0] {
			years[i] = years[i-1]
		} else {
			years[i] = f(year)
		}
	}
	return &Profile{Years: years}
}

// Model gives a distribution for each month and hour of the day. Draws in different steps are independent.
type Model struct {
	Cells []Distribution
	// CellOf indexes Cells by month, from 0, and hour of the day.
	CellOf [12][24]int
}

// CellIndex returns the index in Cells of the distribution of step.
func (m *Model) CellIndex(c *Calendar, step int) int { return m.CellOf[c.Month(step)-1][c.Hour(step)] }

// At returns the distribution of step.
func (m *Model) At(c *Calendar, step int) *Distribution { return &m.Cells[m.CellIndex(c, step)] }

// CellMeans returns the mean of each of Cells.
func (m *Model) CellMeans() []float64 {
	return slicesx.Map(m.Cells, func(d Distribution) float64 { return d.Mean() })
}

// MapCells returns a copy of m with f applied to each cell's distribution.
func (m *Model) MapCells(f func(Distribution) Distribution) *Model {
	return &Model{Cells: slicesx.Map(m.Cells, f), CellOf: m.CellOf}
}

// Distribution is a discrete distribution, so that sampling and convolution use an identical model. Values are in
// ascending order, and Probabilities sum to 1.
type Distribution struct {
	Values, Probabilities []float64
}

// Mean returns the expected value.
func (d *Distribution) Mean() float64 { return portable.Dot(d.Probabilities, d.Values) }

// Copula is a Gaussian copula among assets that follow fitted models.
type Copula struct {
	// Assets holds the names of units and loads.
	Assets []string
	// Factor maps independent standard normals z to correlated ones, x[i] = Σ_j Factor[i][j] z[j]. It is square, and
	// each row has unit norm.
	Factor [][]float64
}

// Source is one random draw from a model, with the assets that follow it.
type Source struct {
	// Name is the name of the first asset, and the key of the random stream.
	Name         string
	Model        *Model
	Units, Loads []int
	// CopulaRow is the row of [Copula.Factor], or −1.
	CopulaRow int
}

// Sources returns the system's random draws from fitted models, sorted by name. Assets with the same model share one
// draw, as they would share a series, unless the copula lists them.
func (s *System) Sources() []Source {
	var sources []Source
	findOrAddSource := func(name string, model *Model) *Source {
		row := -1
		if s.Copula != nil {
			row = slices.Index(s.Copula.Assets, name)
		}
		i := slices.IndexFunc(sources, func(o Source) bool { return o.Model == model && o.CopulaRow == row })
		if i < 0 {
			i, sources = len(sources), append(sources, Source{Name: name, Model: model, CopulaRow: row})
		}
		return &sources[i]
	}
	for i := range s.Units {
		if u := &s.Units[i]; u.Profile.IsFitted() {
			source := findOrAddSource(u.Name, u.Profile.Model)
			source.Units = append(source.Units, i)
		}
	}
	for i := range s.Loads {
		if l := &s.Loads[i]; l.Profile.IsFitted() {
			source := findOrAddSource(l.Name, l.Profile.Model)
			source.Loads = append(source.Loads, i)
		}
	}
	slices.SortStableFunc(sources, func(a, b Source) int { return strings.Compare(a.Name, b.Name) })
	return sources
}
