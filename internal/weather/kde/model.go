package kde

import (
	"cmp"
	"context"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Options configure [Fit].
type Options struct {
	Estimator
	Seasons weather.Seasons
	// MatchMonths adjusts a season's density to each of its months that has
	// MinSamples values; see [Estimator.Match]. It cannot be used with Clip.
	MatchMonths bool
	// MinSamples is the minimum number of values in a cell.
	MinSamples int
	// Resolution is as for [weather.Density.Discretise].
	Resolution int
}

// DefaultOptions returns the options for values: a normal kernel with Silverman's bandwidth, no seasons, and bounds at
// min(0, min values) and max values, so that the model has the record's peak.
func DefaultOptions(values []float64) Options {
	return Options{
		Kernel: Normal, Lower: min(0, slices.Min(values)), Upper: slices.Max(values),
		Seasons:    weather.AllYear(),
		MinSamples: 20,
		Resolution: weather.DefaultResolution,
	}
}

// Cell is the density of one season and hour.
type Cell struct {
	weather.Fit
	Bandwidth float64
}

// Fit returns the model of r and the density of each cell. It returns a [weather.SparseError] if a cell has fewer than
// o.MinSamples values.
func Fit(ctx context.Context, r weather.Record, o Options) (*grid.Model, []Cell, error) {
	binned, model := r.GroupByMonthAndHour(), &grid.Model{}
	var cells []Cell
	for _, cell := range o.Seasons.Cells(true) {
		sample, err := binned.Sample(cell, o.MinSamples)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, nil, err
		}
		density, bandwidth := o.Estimate(sample)
		cells = append(cells, Cell{weather.Fit{Cell: cell, Sample: sample, Density: density}, bandwidth})

		if !o.MatchMonths || sample[0] == sample[len(sample)-1] {
			cell.Assign(model, density.Discretise(o.Resolution))
			continue
		}
		for _, month := range cell.Months {
			part, matched := weather.Cell{Months: []int{month}, Hour: cell.Hour}, density
			if values, err := binned.Sample(part, o.MinSamples); err == nil {
				matched = o.Match(density, values)
			}
			part.Assign(model, matched.Discretise(o.Resolution))
		}
	}
	return model, cells, nil
}
