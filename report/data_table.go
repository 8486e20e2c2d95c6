package report

import (
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// buildDataTable formats a stage's table, omitting empty columns. If userData is set, the columns come from an input
// file, so their names imply no scaling.
func buildDataTable(t *schemas.Table, caption string, userData bool) table {
	order := make([]int, min(t.Len(), maxRows))
	for i := range order {
		order[i] = i
	}
	displayed := table{Caption: caption, Rows: make([][]cell, len(order))}
	for i := range t.Columns() {
		displayed.addColumn(t, i, order, userData)
	}
	return displayed.truncateRows(maxRows, t.Len())
}

// addColumn appends the given rows of column i, unless all are empty or are zero standard errors.
func (t *table) addColumn(source *schemas.Table, i int, rows []int, userData bool) {
	c := source.Columns()[i]
	head := cell{Text: format.Name(c.Name), Detail: c.Unit}
	if _, unit := format.SplitUnit(c.Name); c.Unit == "" {
		head.Detail = unit
	}
	percent := !userData && c.Unit == "" && c.Type == schemas.Float && (model.IsShare(c.Name) || isInputShare(c.Name) || slices.Contains(shareColumns, c.Name))
	if percent {
		head.Detail = "%"
	}
	if c.Type == schemas.Float || c.Type == schemas.Int {
		head.Class = classNumeric
	}
	cells := slicesx.Map(rows, func(row int) cell {
		switch v := source.Cell(row, i).(type) {
		case float64:
			return newNumberCell(v, c, percent)
		case int:
			return cell{Text: results.FormatCell(v), Class: classNumeric}
		case bool:
			return cell{Text: model.FormatPlain(results.Bool(v))}
		case string:
			if !userData && slices.Contains(enumColumns, c.Name) {
				return cell{Text: format.Humanize(v)}
			}
		}
		return cell{Text: textutil.Truncate(results.FormatCell(source.Cell(row, i)), maxTextLength/3), Class: head.Class}
	})
	if !slices.ContainsFunc(cells, func(value cell) bool {
		return value.Text != "" && value.Text != "[]" && (userData || value.Text != "0" || !strings.HasSuffix(c.Name, "std_error"))
	}) {
		return
	}
	t.Head = append(t.Head, head)
	for row, value := range cells {
		if value.Text == "" && c.Name == "season" && !userData {
			value.Text = "all year"
		}
		t.Rows[row] = append(t.Rows[row], value)
	}
}

var (
	// shareColumns are fractions in stage tables; an output of the same name need not be.
	shareColumns = []string{"weight", "benefit", "loading"}
	// enumColumns hold built-in identifiers rather than user-defined names.
	enumColumns = []string{"cause", "aim"}
)

// isInputShare reports whether a column is a fraction given as asset data, which is shown at full precision.
func isInputShare(name string) bool {
	return strings.HasSuffix(name, "forced_outage_rate") || strings.HasSuffix(name, "_efficiency") || strings.HasSuffix(name, "_soc")
}

func newNumberCell(x float64, c schemas.Column, percent bool) cell {
	const roundingMW = 1e-9
	digits := model.DisplayDigits
	switch {
	case (c.Unit == "MW" || c.Unit == "MWh") && math.Abs(x) < roundingMW:
		x = 0
	case strings.HasSuffix(c.Name, "std_error"):
		digits = 2
	case percent && !isInputShare(c.Name):
		digits = 3
	case c.Unit == "" && model.IsYear(c.Name, x):
		return newQuantityCell(model.NewIndexQuantity(x, 0).WithDisplayStyle(c.Name, ""))
	}
	if percent {
		x *= 100
	}
	return cell{Text: format.Number(x, digits), Class: classNumeric}
}

// maxColumns is the number of columns that fit a printed page.
const maxColumns = 12

// splitColumns splits a table wider than maxColumns into several tables, each repeating the first column.
func (t table) splitColumns() (tables []table) {
	if len(t.Head) <= maxColumns {
		return []table{t}
	}
	rest := len(t.Head) - 1
	n := (rest + maxColumns - 2) / (maxColumns - 1)
	for i := range n {
		band := func(row []cell) []cell { return slices.Concat(row[:1], row[1+i*rest/n:1+(i+1)*rest/n]) }
		tables = append(tables, table{Caption: t.Caption + " (" + format.Int(i+1) + " of " + format.Int(n) + ")", Head: band(t.Head), Rows: slicesx.Map(t.Rows, band)})
	}
	tables[n-1].Foot = t.Foot
	return tables
}
