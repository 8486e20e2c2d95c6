package datafile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/datafile/hints"
)

// Table is the value of a setting that accepts a path or a table stage.
type Table struct {
	*tabular.Table
	source pipeline.FileOrInput
}

// UsedColumnsAttribute names the attribute of a table stage that lists its columns with [tabular.Column.IsUsed].
const UsedColumnsAttribute = "used_columns"

// ReadTable reads a path or a table stage. known lists the supported columns. columns maps those names to the user's
// headers, and may include headers that this table lacks.
func ReadTable(c *pipeline.Context, source pipeline.FileOrInput, known []string, columns map[string][]string) (*Table, error) {
	return ReadRows(c, source, tabular.Layout{Known: known, Columns: columns}, nil)
}

// ReadRows is [ReadTable] with a complete layout. If isAsset is non-nil, the rows are assets and total rows are
// removed; isAsset reports the names of known assets.
func ReadRows(c *pipeline.Context, source pipeline.FileOrInput, layout tabular.Layout, isAsset func(name string) bool) (*Table, error) {
	t := &Table{source: source}
	layout.Shared, layout.Additive = true, hints.AdditiveColumns
	err := t.readSource(c, layout)
	if err == nil {
		err = errors.Join(CheckSize(t.Table), hints.CheckMappings(t.Table), hints.RenameAliases(t.Table, layout.Known))
	}
	if err != nil {
		return nil, t.LocateError(err)
	}
	if isAsset != nil {
		t.Table = hints.RemoveTotals(t.Table, isAsset)
	}
	if err := errors.Join(t.CheckMerged(), t.CheckCells(layout.Known)); err != nil {
		return nil, t.LocateError(err)
	}
	ReportNotes(c, t.Notes)
	ReportWarnings(c, t.Warnings)
	if !source.Input.IsSet() { // a table stage has already reported these
		ReportWarnings(c, t.DescribeUnreadCells())
		if t.Rows == 0 {
			c.Warnf("%s has a header but no rows", t.File)
		}
	}
	return t, nil
}

// A table that is not a series is stored cell by cell, so its limits are lower. A national generator list has about
// 30,000 rows.
const maxRows, maxCells = 5_000_000, 50_000_000

// CheckSize returns an error if t exceeds maxRows or maxCells.
func CheckSize(t *tabular.Table) error {
	if t.Rows > maxRows || t.Rows*len(t.Columns) > maxCells {
		return tabular.Errorf(t.File, 0, `the table has %d rows of %d cells, and the limit is %d rows or %d cells; keep fewer with where in a stage "table", or read it in a stage "series"`,
			t.Rows, len(t.Columns), maxRows, maxCells)
	}
	return nil
}

func (t *Table) readSource(c *pipeline.Context, layout tabular.Layout) error {
	if in := t.source.Input; in.IsSet() {
		rows, err := in.Table(schemas.Rows.Name())
		if err != nil {
			return err
		}
		t.Table = convertToText(in.String(), rows)
		t.OmitLines = true
		usedNames, _ := in.Result().Attributes()[UsedColumnsAttribute].(results.List)
		for _, column := range t.Columns {
			column.IsUsed = slices.Contains(usedNames, results.Value(results.Text(column.Name)))
		}
		return t.ApplyLayout(layout)
	}
	sheet, err := openSheet(c, t.source.File, tabular.Format{})
	if err == nil {
		t.Table, err = sheet.Table(layout)
	}
	return err
}

// RowErrorf returns an error located at the source line of the 0-based row.
func (t *Table) RowErrorf(row int, format string, args ...any) error {
	return t.LocateError(t.Errorf(row, format, args...))
}

var fileSettingHint = regexp.MustCompile(`set (decimal|encoding|header_row)|with sheet =`)

// LocateError converts an error of the table or its columns into a diagnostic at its source line. It returns nil for
// nil.
func (t *Table) LocateError(err error) error {
	return MapErrors(err, func(readErr *tabular.Error) error {
		switch in := t.source.Input; {
		case in.IsSet() && readErr.Line > 1:
			return in.RowErrorf(readErr.Line-2, "%s", readErr.Message)
		case in.IsSet():
			return pipeline.Errorf(in, "%s: %s", in, readErr.Message)
		case fileSettingHint.MatchString(readErr.Message):
			return t.source.File.Errorf(readErr.Line, `%s (in a stage "table" that reads this file, to be named here in place of the path)`, readErr.Message)
		}
		return t.source.File.Errorf(readErr.Line, "%s", readErr.Message)
	})
}

// convertToText formats a stage's table as text, so that it is validated like a file.
func convertToText(name string, t *schemas.Table) *tabular.Table {
	var headers []string
	var columns [][]string
	for i, column := range t.Columns() {
		texts := make([]string, t.Len())
		for row := range texts {
			switch cell := t.Cell(row, i).(type) {
			case nil:
			case float64:
				texts[row] = strconv.FormatFloat(cell, 'f', -1, 64)
			case time.Time:
				texts[row] = cell.Format(time.RFC3339)
			default:
				texts[row] = strings.TrimSpace(fmt.Sprint(cell))
			}
		}
		headers, columns = append(headers, column.Name), append(columns, texts)
	}
	table := tabular.New(name, headers, columns)
	for i, column := range t.Columns() {
		table.Columns[i].Unit = column.Unit
	}
	return table
}
