package profiles

import (
	"time"

	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/shared"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// loadedValues holds the values of the series in use, by the hash of their table.
var loadedValues shared.SliceCache[string]

// NewLinked returns the source of a series whose values stay in a stored table until [Source.LoadValues].
func NewLinked(timing timeseries.Series, low, high float64, link schemas.Link) Source {
	return Source{Series: &timing, Peak: high, Synthetic: timing.Synthetic, Link: link, span: &[2]float64{low, high}}
}

// NewUnstored returns the source of a series that no result holds yet.
func NewUnstored(series timeseries.Series) Source {
	low, high := timeseries.FindRange(series.Values)
	load := func() (*schemas.Table, error) { return buildBareValues(series.Values), nil }
	return NewLinked(series, low, high, schemas.Link{Rows: len(series.Values), Load: load})
}

// LoadValues returns the values of a series. They are shared between stages, and must not be modified.
func (p Source) LoadValues() ([]float64, error) {
	if p.Series.Values != nil {
		return p.Series.Values, nil
	}
	return loadedValues.Get(p.Link.Hash, p.Link.Numbers)
}

func buildBareValues(values []float64) *schemas.Table {
	return schemas.NewTable(schemas.SeriesValues.Name(), schemas.NewVector("value", values, nil))
}

// ReadLinked is like [Read], but leaves a series' values unread; see [NewLinked].
func ReadLinked(r *results.Result) (Source, error) {
	if r.HasTable(schemas.Model.Name()) || r.HasTable(schemas.ChainStates.Name()) {
		return Read(r)
	}
	link, err := r.Link(schemas.SeriesValues.Name())
	if err != nil {
		return Source{}, err
	}
	series, timing, err := readTiming(r)
	source := NewLinked(series, timing.Min, timing.Max, link)
	source.CapacityMW = CapacityOf(r)
	return source, err
}

// readTiming returns a result's series without its values.
func readTiming(r *results.Result) (s timeseries.Series, timing schemas.SeriesTiming, err error) {
	timings, err := schemas.SeriesTimings.Read(r)
	if err != nil {
		return s, timing, err
	}
	timing = timings[0]
	s = timeseries.Series{Step: Minutes(timing.StepMinutes), Typical: timing.Typical, Synthetic: timing.Synthetic}
	s.Start = optional.Or(timing.Start, time.Time{})
	if r.HasTable(schemas.SeriesCalendars.Name()) {
		calendars, err := schemas.SeriesCalendars.Read(r)
		if err != nil {
			return s, timing, err
		}
		s.Years, s.UnnamedZone = calendars[0].Years, calendars[0].UnnamedZone
	}
	return s, timing, nil
}
