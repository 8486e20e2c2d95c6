// Package profiles stores and reads the series and fitted models that stages pass to each other.
package profiles

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Source is what a stage gives to serve as a profile. Exactly one of Series, Model and Chain is set.
type Source struct {
	Series *timeseries.Series
	Model  *grid.Model
	Chain  *grid.Chain
	// QMinPU and QMaxPU, if not nil, are the reactive limits in each state of Chain.
	QMinPU, QMaxPU []float64
	// CapacityMW is the size that a per-unit profile was made for, or 0.
	CapacityMW float64
	// Peak is the value that a load's peak_mw stands for: the greatest of the
	// data behind a model, or of the profile itself if there were none.
	Peak float64
	// Synthetic marks a profile that comes from generated data.
	Synthetic bool
	// Link is where a series' values are stored, if it came from [ReadLinked], [NewLinked] or [NewUnstored].
	Link schemas.Link

	// span, if not nil, holds the minimum and maximum of a series.
	span *[2]float64
}

// AsModel returns a model, or a chain as the model that holds its steady state all year.
func (p Source) AsModel() *grid.Model {
	if p.Chain != nil {
		return &grid.Model{Cells: []grid.Distribution{weather.ChainToDistribution(p.Chain)}}
	}
	return p.Model
}

// Mean returns the profile's expected value over its steps, or over a year.
func (p Source) Mean() float64 {
	if p.Series != nil {
		mean, _ := weather.Moments(p.Series.Values)
		return mean
	}
	year := grid.Hourly(grid.HoursPerYear)
	mean, _ := weather.Moments((&grid.Profile{Model: p.AsModel()}).Means(&year, 0))
	return mean
}

// Span returns the least and the greatest value that the profile can take.
func (p Source) Span() (low, high float64) {
	if p.span != nil {
		return p.span[0], p.span[1]
	}
	if p.Series != nil {
		return slices.Min(p.Series.Values), slices.Max(p.Series.Values)
	}
	return (&grid.Profile{Model: p.AsModel()}).Range()
}

// Describe returns a one-line summary of the profile.
func (p Source) Describe() string {
	text := fmt.Sprintf("mean %.4g", p.Mean())
	if p.Chain != nil {
		text = fmt.Sprintf("%d states, %s", len(p.Chain.Levels), text)
	}
	if p.CapacityMW > 0 {
		text += fmt.Sprintf(" of %g MW", p.CapacityMW)
	}
	if p.Synthetic {
		text += ", synthetic"
	}
	return text
}

// Attributes returns the attributes that [Source.Publish] sets, and a kind's own.
func Attributes(extra ...pipeline.Attribute) []pipeline.Attribute {
	return append([]pipeline.Attribute{
		{Name: "mean", Type: pipeline.Number, Doc: "Mean over the year."},
		{Name: "peak", Type: pipeline.Number, Doc: "Greatest value of the data, to which a load's peak_mw refers."},
		{Name: "synthetic", Type: pipeline.Bool, Doc: "Whether it comes from generated data."},
	}, extra...)
}

// CapacityAttribute is the attribute that [Source.Publish] sets for a profile with a size.
var CapacityAttribute = pipeline.Attribute{
	Name: "capacity_mw", Type: pipeline.Number, Unit: "MW", Doc: "Size that the per-unit output refers to, if it is known.",
}

// Publish makes the profile part of a stage's result, for Read.
func (p Source) Publish(c *pipeline.Context) {
	switch {
	case p.Series != nil:
		c.Add(SeriesTables(*p.Series)...)
	case p.Model != nil:
		c.Add(buildModelTable(p.Model))
	default:
		c.Add(p.buildChainTables()...)
	}
	if p.Peak == 0 {
		_, p.Peak = p.Span()
	}
	c.Set("mean", results.Number(p.Mean()))
	c.Set("peak", results.Number(p.Peak))
	c.Set("synthetic", results.Bool(p.Synthetic))
	if p.CapacityMW > 0 {
		c.Set("capacity_mw", results.Number(p.CapacityMW))
	}
}

// Read returns the profile in the result of a series, kde, weibull,
// irradiance, power_curve, wind_farm, fcm or arma stage.
func Read(r *results.Result) (Source, error) {
	peak, _ := r.Attributes()["peak"].(results.Number)
	synthetic, _ := r.Attributes()["synthetic"].(results.Bool)
	p := Source{CapacityMW: CapacityOf(r), Peak: float64(peak), Synthetic: bool(synthetic)}
	var err error
	switch {
	case r.HasTable(schemas.Model.Name()):
		p.Model, err = readModel(r)
	case r.HasTable(schemas.ChainStates.Name()):
		err = p.readChain(r)
	default:
		var series timeseries.Series
		if series, err = SeriesOf(r); err == nil {
			p.Series, p.Peak, p.Synthetic = &series, slices.Max(series.Values), series.Synthetic
		}
	}
	return p, err
}

// CapacityOf returns the size that a result's per-unit profile was made for, or 0.
func CapacityOf(r *results.Result) float64 {
	capacity, _ := r.Attributes()[CapacityAttribute.Name].(results.Number)
	return float64(capacity)
}

func buildModelTable(m *grid.Model) *schemas.Table {
	rows := make([]schemas.ModelCell, len(m.Cells))
	for i, d := range m.Cells {
		rows[i] = schemas.ModelCell{Mean: d.Mean(), Values: d.Values, Probabilities: d.Probabilities}
	}
	for month, hours := range m.CellOf {
		for hour, cell := range hours {
			row := &rows[cell]
			if !slices.Contains(row.Months, month+1) {
				row.Months = append(row.Months, month+1)
			}
			if !slices.Contains(row.Hours, hour) {
				row.Hours = append(row.Hours, hour)
			}
		}
	}
	return schemas.Model.Build(rows)
}

func readModel(r *results.Result) (*grid.Model, error) {
	rows, err := schemas.Model.Read(r)
	m := &grid.Model{}
	for i, row := range rows {
		m.Cells = append(m.Cells, grid.Distribution{Values: row.Values, Probabilities: row.Probabilities})
		for _, month := range row.Months {
			for _, hour := range row.Hours {
				m.CellOf[month-1][hour] = i
			}
		}
	}
	return m, err
}

func (p Source) buildChainTables() []*schemas.Table {
	chain := p.Chain
	var states []schemas.ChainState
	var transitions []schemas.Transition
	for i, level := range chain.Levels {
		state := schemas.ChainState{State: i + 1, Level: level, Probability: chain.Probabilities[i]}
		if p.CapacityMW > 0 {
			state.CapacityMW = new(level * p.CapacityMW)
		}
		if p.QMaxPU != nil {
			state.QMinPU, state.QMaxPU = &p.QMinPU[i], &p.QMaxPU[i]
		}
		if chain.RatesPerHour != nil {
			up, down := weather.DepartureRates(chain, i)
			state.UpPerYear, state.DownPerYear = new(up*grid.HoursPerYear), new(down*grid.HoursPerYear)
			state.FrequencyPerYear = new(state.Probability * (up + down) * grid.HoursPerYear)
			for j, rate := range chain.RatesPerHour[i] {
				if rate > 0 {
					transitions = append(transitions, schemas.Transition{From: i + 1, To: j + 1, RatePerYear: rate * grid.HoursPerYear})
				}
			}
		}
		states = append(states, state)
	}
	if chain.RatesPerHour == nil {
		return []*schemas.Table{schemas.ChainStates.Build(states)}
	}
	return []*schemas.Table{schemas.ChainStates.Build(states), schemas.Transitions.Build(transitions)}
}

func (p *Source) readChain(r *results.Result) error {
	states, err := schemas.ChainStates.Read(r)
	p.Chain = &grid.Chain{}
	for _, state := range states {
		p.Chain.Levels = append(p.Chain.Levels, state.Level)
		p.Chain.Probabilities = append(p.Chain.Probabilities, state.Probability)
		if state.QMaxPU != nil {
			p.QMinPU, p.QMaxPU = append(p.QMinPU, *state.QMinPU), append(p.QMaxPU, *state.QMaxPU)
		}
	}
	if err != nil || !r.HasTable(schemas.Transitions.Name()) {
		return err
	}
	transitions, err := schemas.Transitions.Read(r)
	p.Chain.RatesPerHour = weather.NewSquareMatrix(len(states))
	for _, t := range transitions {
		p.Chain.RatesPerHour[t.From-1][t.To-1] = t.RatePerYear / grid.HoursPerYear
	}
	return err
}

// ReadCopula returns the copula in the result of a copula stage.
func ReadCopula(r *results.Result) (*grid.Copula, error) {
	rows, err := schemas.CopulaFactor.Read(r)
	c := &grid.Copula{}
	for _, row := range rows {
		c.Assets, c.Factor = append(c.Assets, row.Asset), append(c.Factor, row.Weights)
	}
	return c, err
}

// CheckPerUnit refuses a profile whose peak shows that it is in MW or in percent.
func (p Source) CheckPerUnit() error {
	if p.Series != nil {
		_, p.Peak = p.Span()
	}
	return timeseries.Hourly([]float64{p.Peak}).CheckPerUnit()
}
