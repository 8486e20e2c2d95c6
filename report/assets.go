package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// assetTitles overrides the captions of asset tables whose names are not the usual terms.
var assetTitles = map[string]string{"hydros": "Hydro plants", "storages": "Storage", "demand_responses": "Demand response"}

// buildAssetTables lists a system's assets in natural name order, merging consecutive identical units into one row. It
// returns nil if only the name column has values.
func buildAssetTables(t *schemas.Table, name, system string) []table {
	texts := make([][]string, t.Len())
	order := make([]int, t.Len())
	for row := range texts {
		for i := range t.Columns() {
			texts[row] = append(texts[row], results.FormatCell(t.Cell(row, i)))
		}
		order[row] = row
	}
	keys := slicesx.Map(texts, func(row []string) model.NaturalKey { return model.NewNaturalKey(row[0]) })
	slices.SortStableFunc(order, func(a, b int) int { return keys[a].Compare(keys[b]) })
	stem := func(row int) string { return strings.TrimRight(texts[row][0], "0123456789") }
	var runs [][]int
	for i, row := range order {
		if last := order[max(0, i-1)]; i > 0 && name == schemas.Units.Name() && stem(row) == stem(last) && slices.Equal(texts[row][1:], texts[last][1:]) {
			runs[len(runs)-1] = append(runs[len(runs)-1], row)
		} else {
			runs = append(runs, []int{row})
		}
	}
	rowCount := len(runs)
	runs = runs[:min(rowCount, maxRows)]
	displayed := table{Caption: cmp.Or(assetTitles[name], format.Name(name)) + " of “" + system + "”", Rows: make([][]cell, len(runs))}
	for i, c := range t.Columns() {
		if c.Name != "member_of" && !strings.HasSuffix(c.Name, "_series") {
			displayed.addColumn(t, i, slicesx.Map(runs, func(run []int) int { return run[0] }), false)
		}
	}
	if len(displayed.Head) < 2 {
		return nil
	}
	if rowCount < t.Len() {
		displayed.Head, displayed.Foot = slices.Insert(displayed.Head, 1, cell{Text: "Count", Class: classNumeric}), "Like units share a row, whose figures are those of each."
		for i, run := range runs {
			if len(run) > 1 {
				last := run[len(run)-1]
				displayed.Rows[i][0].Text += " to " + cmp.Or(strings.TrimPrefix(texts[last][0], stem(last)), texts[last][0])
			}
			displayed.Rows[i] = slices.Insert(displayed.Rows[i], 1, cell{Text: format.Int(len(run)), Class: classNumeric})
		}
	}
	return displayed.truncateRows(maxRows, rowCount).splitColumns()
}
