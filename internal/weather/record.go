package weather

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
)

// Record is a uniformly spaced series with the calendar time of each step.
type Record struct {
	Values    []float64
	Slots     []Slot
	StepHours float64
}

// Slot is the year, the month from 0 to 11 and the hour of the day in which a step starts.
type Slot struct {
	Year        int16
	Month, Hour uint8
}

// Binned holds a record's values by month, from 0, and hour of the day.
type Binned [12][24][]float64

// GroupByMonthAndHour groups the record's values by month and hour of the day.
func (r Record) GroupByMonthAndHour() *Binned {
	var b Binned
	for i, s := range r.Slots {
		b[s.Month][s.Hour] = append(b[s.Month][s.Hour], r.Values[i])
	}
	return &b
}

// Seasons assigns each month to a season.
type Seasons struct {
	Names []string
	// OfMonth indexes Names by month, from 0.
	OfMonth [12]int
}

// AllYear returns a single season that covers every month.
func AllYear() Seasons { return Seasons{Names: []string{"all"}} }

// Monthly returns twelve seasons, named for their months.
func Monthly() Seasons {
	s := Seasons{Names: []string{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}}
	for month := range s.OfMonth {
		s.OfMonth[month] = month
	}
	return s
}

// AllDay is the [Cell.Hour] of a cell that pools the hours of the day.
const AllDay = -1

// Cell is the part of the year that one distribution describes.
type Cell struct {
	Season string
	// Months count from 0.
	Months []int
	Hour   int
}

// Cells returns one cell for each season and hour of the day, or for each
// season alone if byHour is false.
func (s Seasons) Cells(byHour bool) []Cell {
	var cells []Cell
	for season, name := range s.Names {
		cell := Cell{Season: name, Hour: AllDay}
		for month, monthSeason := range s.OfMonth {
			if monthSeason == season {
				cell.Months = append(cell.Months, month)
			}
		}
		if !byHour {
			cells = append(cells, cell)
			continue
		}
		for cell.Hour = 0; cell.Hour < 24; cell.Hour++ {
			cells = append(cells, cell)
		}
	}
	return cells
}

func (c Cell) String() string {
	if c.Hour == AllDay {
		return fmt.Sprintf("season %q", c.Season)
	}
	return fmt.Sprintf("season %q at %02d:00", c.Season, c.Hour)
}

// ForEach calls callback with every month and hour of the day in the cell.
func (c Cell) ForEach(callback func(month, hour int)) {
	for _, month := range c.Months {
		for hour := range 24 {
			if c.Hour == AllDay || c.Hour == hour {
				callback(month, hour)
			}
		}
	}
}

// Assign appends d to m as the distribution of the cell.
func (c Cell) Assign(m *grid.Model, d grid.Distribution) {
	c.ForEach(func(month, hour int) { m.CellOf[month][hour] = len(m.Cells) })
	m.Cells = append(m.Cells, d)
}

// SparseError reports that a cell has too few values to fit.
type SparseError struct {
	Cell            Cell
	Count, MinCount int
}

func (e *SparseError) Error() string {
	return fmt.Sprintf("too little data: %s has %d of the %d values that a fit needs", e.Cell, e.Count, e.MinCount)
}

// Values returns a cell's values, by month and then hour of the day.
func (b *Binned) Values(c Cell) (values []float64) {
	c.ForEach(func(month, hour int) { values = append(values, b[month][hour]...) })
	return values
}

// Sample returns a cell's values in ascending order, or a [SparseError] if there are fewer than minCount.
func (b *Binned) Sample(c Cell, minCount int) ([]float64, error) {
	sample := b.Values(c)
	if len(sample) < max(minCount, 1) {
		return nil, &SparseError{c, len(sample), max(minCount, 1)}
	}
	slices.Sort(sample)
	return sample, nil
}

// Fit is a cell's density with the sample that it was fitted to.
type Fit struct {
	Cell
	// Sample is in ascending order. It is empty if the density was specified by parameters.
	Sample  []float64
	Density Density
}
