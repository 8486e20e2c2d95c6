package audit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// TableDiff is what changed in one table of a stage.
type TableDiff struct {
	Name string    `json:"name"`
	Rows []RowDiff `json:"rows"`
	// Unlisted counts the further rows that differ, in a table whose rows have no names.
	Unlisted int `json:"unlisted_rows,omitempty"`
}

// RowDiff is a row that was added, removed or changed, with the cells that differ.
type RowDiff struct {
	// Name is that of an asset, or else the row's time or number.
	Name   string `json:"name"`
	Status string `json:"status"`
	Cells  []Edit `json:"cells"`
}

// maxUnnamedRows limits the differing rows that are listed for a table whose rows have no names, such as a series.
const maxUnnamedRows = 5

// undiffedTables are the tables of a system whose changes show in its other tables, or in the stages that it reads.
var undiffedTables = []schemas.Schema{
	schemas.SystemSeries, schemas.SystemModels, schemas.LoadShapes, schemas.Declarations, schemas.DeclaredSeries, schemas.DeclaredModels,
}

func diffTables(before, after *results.Result) (diffs []TableDiff, err error) {
	hashes := [2]map[string]string{{}, {}}
	for i, r := range []*results.Result{before, after} {
		for _, info := range r.Tables() {
			hashes[i][info.Name] = info.Hash
		}
	}
	for _, name := range unionKeys(hashes[0], hashes[1]) {
		if hashes[0][name] == hashes[1][name] || slices.ContainsFunc(undiffedTables, func(s schemas.Schema) bool { return s.Name() == name }) {
			continue
		}
		tables := [2]*schemas.Table{schemas.NewTable(name), schemas.NewTable(name)}
		for i, r := range []*results.Result{before, after} {
			if r.HasTable(name) {
				if tables[i], err = r.Table(name); err != nil {
					return nil, err
				}
			}
		}
		if d := diffTable(tables[0], tables[1]); len(d.Rows) > 0 {
			diffs = append(diffs, d)
		}
	}
	return diffs, nil
}

func diffTable(before, after *schemas.Table) TableDiff {
	d := TableDiff{Name: after.Name()}
	key, oldNames, names := nameRows(before, after)
	old := make(map[string]int, len(oldNames))
	for row, name := range oldNames {
		old[name] = row
	}
	add := func(name, status string, oldRow, newRow map[string]string) {
		delete(oldRow, key)
		delete(newRow, key)
		if cells := computeEdits(oldRow, newRow); len(cells) == 0 && status == statusChanged {
			return
		} else if (key == "" || key == timeColumn) && len(d.Rows) == maxUnnamedRows {
			d.Unlisted++
		} else {
			d.Rows = append(d.Rows, RowDiff{name, status, cells})
		}
	}
	for row, name := range names {
		if oldRow, existed := old[name]; existed {
			add(name, statusChanged, formatRow(before, oldRow), formatRow(after, row))
			delete(old, name)
		} else {
			add(name, statusAdded, nil, formatRow(after, row))
		}
	}
	for row, name := range oldNames {
		if _, gone := old[name]; gone {
			add(name, statusRemoved, formatRow(before, row), nil)
		}
	}
	if len(d.Rows) == 0 && !slices.Equal(oldNames, names) {
		d.Rows = []RowDiff{{"all", statusChanged, []Edit{{"order", statusChanged, strings.Join(oldNames, ", "), strings.Join(names, ", ")}}}}
	}
	return d
}

const timeColumn = "time"

// nameRows names the rows of two tables by a column whose values are unique in both, or else by row number.
func nameRows(before, after *schemas.Table) (key string, oldNames, names []string) {
	candidates := []string{"name", timeColumn}
	for _, t := range []*schemas.Table{after, before} {
		if columns := t.Columns(); len(columns) > 1 && columns[0].Type == schemas.Text {
			candidates = append(candidates, columns[0].Name)
		}
	}
	for _, key := range candidates {
		oldNames, okBefore := listUniqueCells(before, key)
		if names, ok := listUniqueCells(after, key); ok && okBefore {
			return key, oldNames, names
		}
	}
	numbered := func(t *schemas.Table) (names []string) {
		for row := range t.Len() {
			names = append(names, "row "+strconv.Itoa(row+1))
		}
		return names
	}
	return "", numbered(before), numbered(after)
}

func listUniqueCells(t *schemas.Table, name string) (cells []string, ok bool) {
	column, seen := slices.IndexFunc(t.Columns(), func(c schemas.Column) bool { return c.Name == name }), map[string]bool{"": true}
	for row := range t.Len() {
		if column < 0 {
			return nil, false
		}
		text := formatCell(t.Cell(row, column))
		if seen[text] {
			return nil, false
		}
		cells, seen[text] = append(cells, text), true
	}
	return cells, true
}

// formatRow returns the non-empty cells of a row, by column name.
func formatRow(t *schemas.Table, row int) map[string]string {
	cells := map[string]string{}
	for i, column := range t.Columns() {
		if text := formatCell(t.Cell(row, i)); text != "" {
			cells[column.Name] = text
		}
	}
	return cells
}

// formatCell formats a cell without rounding. It returns "" for a null or an empty list.
func formatCell(cell any) string {
	switch v := cell.(type) {
	case nil:
		return ""
	case float64:
		if text := strconv.FormatFloat(v, 'f', -1, 64); len(text) < 24 {
			return text
		}
	case time.Time:
		return v.Format(time.RFC3339)
	case []float64, []int, []string:
		return strings.TrimPrefix(fmt.Sprint(v), "[]")
	}
	return fmt.Sprint(cell)
}
