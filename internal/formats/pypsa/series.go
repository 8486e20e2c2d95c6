package pypsa

import (
	"math"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

func (t *table) seriesFile(attribute string) string { return t.list + "-" + attribute + ".csv" }

// hasSeries reports whether the component has a time series for attribute.
func (r row) hasSeries(attribute string) bool { return r.loadSeries(attribute)[r.name()] != nil }

// getValues returns attribute in each snapshot: the series if there is one, or else the static value or defaultValue.
func (r row) getValues(attribute string, defaultValue float64) foreign.Values {
	v := r.loadSeries(attribute)[r.name()]
	if v == nil {
		return foreign.NewValues(r.getNumber(attribute, defaultValue))
	}
	for i, x := range v {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			// Each row is one line, since no cell of a series contains a line break.
			r.failf(r.seriesFile(attribute), r.snapshots.first+i+2, "%v has no finite number in this snapshot; fill it in", r)
			return foreign.NewValues(defaultValue)
		}
	}
	return v
}

// loadSeries returns the series of attribute by component name, over the selected snapshots.
func (t *table) loadSeries(attribute string) map[string]foreign.Values {
	if series, read := t.series[attribute]; read || len(t.rows) == 0 {
		return series
	}
	var (
		file    = t.seriesFile(attribute)
		names   []string
		columns [][]float64
		count   = -1
	)
	found := t.readRecords(file, func(line int, cells []string) {
		switch {
		case count < 0:
			names, columns = slices.Clone(cells[1:]), make([][]float64, len(cells)-1)
		case count >= len(t.snapshots.labels):
		case !t.snapshots.acceptsLabel(count, cells[0]):
			t.failf(file, line, "the row is labelled %s, but its position is that of snapshot %d, %s; put the rows in the order of snapshots.csv", tabular.Quote(cells[0]), count, tabular.Quote(t.snapshots.labels[count]))
		case count >= t.snapshots.first && count < t.snapshots.end:
			for i, cell := range cells[1:] {
				x, err := strconv.ParseFloat(cell, 64)
				if cell == "" {
					x = math.NaN()
				} else if err != nil {
					t.failf(file, line, "%s in column %s is not a number; write it as 1234.5", tabular.Quote(cell), tabular.Quote(names[i]))
				}
				columns[i] = append(columns[i], x)
			}
		}
		count++
	})
	if expected := len(t.snapshots.labels); found && count != expected {
		t.failf(file, 0, "it has %s, but snapshots.csv gives %s, so one is truncated, missing or from another network; export the directory again", textutil.FormatCount(count, "row"), textutil.FormatCount(expected, "snapshot"))
	}
	t.series[attribute] = t.indexByComponent(file, names, columns)
	return t.series[attribute]
}

func (t *table) indexByComponent(file string, names []string, columns [][]float64) map[string]foreign.Values {
	if t.err != nil || names == nil {
		return nil
	}
	known, series := map[string]bool{}, map[string]foreign.Values{}
	for _, r := range t.rows {
		known[r.name()] = true
	}
	for i, name := range names {
		switch {
		case series[name] != nil:
			t.failf(file, 1, "duplicate column %s; keep one", tabular.Quote(name))
		case known[name]:
			series[name] = foreign.NewValues(columns[i]...)
		default:
			t.failf(file, 1, "there is a column %s, but %s has no such %s and may be truncated; correct the name, or remove the column", tabular.Quote(name), t.fileName(), t.noun)
		}
	}
	return series
}
