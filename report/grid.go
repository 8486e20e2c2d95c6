package report

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
)

// grid tabulates the cases of a sweep by two labels, such as year and scenario.
type grid struct {
	title, note string
	// hasDetailNote is true if note explains the cells' details.
	hasDetailNote bool
	// stepLabel names the steps, which are often years. A single line has the name "".
	stepLabel    string
	steps, lines []string
	// entries is keyed by step and line.
	entries map[[2]string]gridEntry
}

// gridEntry is one case as an HTML cell, and as plain text with its error.
type gridEntry struct {
	cell
	plainText string
}

var emptyEntry = gridEntry{emptyCell, emptyCell.Text}

// maxGridSteps is the number of steps that fit across a printed page.
const maxGridSteps = 16

// buildGrid returns a grid with entry(i) for each case i.
func buildGrid(l *model.SweepLayout, title string, entry func(i int) gridEntry) grid {
	step := func(x float64) string {
		if l.Years {
			return strconv.Itoa(int(x))
		}
		return format.Number(x, 10)
	}
	g := grid{
		title: title, stepLabel: l.Label, lines: slicesx.Map(l.Lines(), format.Humanize), steps: slicesx.Map(slices.Sorted(slices.Values(slicesx.Distinct(l.X))), step),
		entries: map[[2]string]gridEntry{},
	}
	if l.Years {
		g.stepLabel = "Year"
	}
	for i, x := range l.X {
		g.entries[[2]string{step(x), format.Humanize(l.Line[i])}] = entry(i)
	}
	return g
}

// buildMetricGrid returns the grid of one metric.
func buildMetricGrid(w model.Sweep, l *model.SweepLayout, column model.Metric) grid {
	return buildGrid(l, column.Label(), func(i int) gridEntry { return newGridEntry(column.QuantityIn(w.Stages[i])) })
}

// newGridEntry returns emptyEntry if q is nil.
func newGridEntry(q *model.Quantity) gridEntry {
	if q == nil {
		return emptyEntry
	}
	e := gridEntry{Text: q.FormatShort(), Class: classNumeric, plainText: q.FormatWithoutUnit()}
	if q.IsSampled() {
		e.Detail = "± " + format.Number((q.High-q.Low)/2, 2)
	}
	if q.Ungrouped {
		e.plainText = e.Text
	}
	return e
}

const halfWidthNote = "Below a sampled figure is half the width of its 95% interval."

// toTables splits the grid into tables of at most maxGridSteps steps.
func (g grid) toTables() (tables []table) {
	bands := (len(g.steps) + maxGridSteps - 1) / maxGridSteps
	for steps := range slices.Chunk(g.steps, (len(g.steps)+bands-1)/bands) {
		t := table{Grid: true, Head: newHeaderRow(g.stepLabel)}
		for _, line := range g.lines {
			t.Head = append(t.Head, cell{Text: format.Heading(line)})
		}
		for _, step := range steps {
			row := []cell{{Text: step}}
			for _, line := range g.lines {
				row = append(row, cmp.Or(g.entries[[2]string{step, line}], emptyEntry).cell)
			}
			t.Rows = append(t.Rows, row)
		}
		tables = append(tables, t)
	}
	tables[0].Caption, tables[len(tables)-1].Foot = g.title, g.note
	return tables
}

// toTextRows returns the grid as plain text with a header row, transposed if it has many lines and fewer steps.
func (g grid) toTextRows() [][]string {
	rows := [][]string{append([]string{g.stepLabel}, g.lines...)}
	for _, step := range g.steps {
		row := []string{step}
		for _, line := range g.lines {
			row = append(row, cmp.Or(g.entries[[2]string{step, line}], emptyEntry).plainText)
		}
		rows = append(rows, row)
	}
	if len(g.lines) <= max(len(g.steps), narrative.MaxNamedScenarios) {
		return rows
	}
	transposed := make([][]string, len(rows[0]))
	for i := range transposed {
		transposed[i] = slicesx.Map(rows, func(row []string) string { return row[i] })
	}
	return transposed
}
