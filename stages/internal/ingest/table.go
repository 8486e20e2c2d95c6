package ingest

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/datafile"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type tableSettings struct {
	File pipeline.File `name:"file,required" doc:"A CSV or TSV file (plain, gzipped or zipped), an xlsx workbook, or a Parquet or Arrow IPC file."`
	datafile.Settings
	Text []string `name:"text" doc:"Further columns to keep as text, though they hold only numbers or booleans. Names of assets and nodes always are."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[tableSettings]{
		Name: "table", Revision: 3, RunsDuringValidation: true,
		Summary: "Reads a table from a file.",
		Doc:     "A system takes a path directly. Use this stage for a file that needs settings, such as a sheet or its own headers.",
		Example: `stage "table" "units" {
  file    = "data/fleet.xlsx"
  sheet   = "Thermal"
  columns = { name = ["Plant", "Unit"], capacity_mw = "Net rating" }
  where   = { status = ["OP", "SB"] }
}`,
		Tables: []schemas.Schema{schemas.Rows},
		Attributes: []pipeline.Attribute{
			{Name: "rows", Type: pipeline.Number, Doc: "Number of rows."},
			{Name: "columns", Type: pipeline.ListOf(pipeline.Text), Doc: "Names of the columns."},
			{Name: datafile.UsedColumnsAttribute, Type: pipeline.ListOf(pipeline.Text), Doc: "The columns that where selects by, or that columns joins or replaces. A system accepts them as labels."},
			{
				Name: "records", Type: pipeline.ListOf(pipeline.MapOf(pipeline.Any)), RecordsTable: schemas.Rows.Name(),
				Doc: "The rows, each an object with an attribute for each column. TRUE and FALSE are booleans, and an empty cell is null. It may set a for_each.",
			},
			{Name: "synthetic", Type: pipeline.Bool, Doc: "Whether a comment or a title in the file calls it synthetic."},
		},
		Run: func(c *pipeline.Context, s *tableSettings) error {
			return datafile.LocateErrors(runTable(c, s), s.File)
		},
	})
}

// nameColumns hold identifiers, which remain text even if all are numeric.
var nameColumns = []string{"name", "bus", "area", "from", "to", "unit", "line", "kind", "id", "profile"}

func runTable(c *pipeline.Context, s *tableSettings) error {
	table, err := s.Read(c, s.File)
	if err != nil {
		return err
	}
	if err := errors.Join(datafile.CheckSize(table), table.CheckMerged()); err != nil {
		return err
	}
	var text []*tabular.Column
	for _, name := range s.Text {
		column, err := table.Require(name)
		if err != nil {
			return err
		}
		text = append(text, column)
	}
	var vectors []schemas.Vector
	var names, usedNames results.List
	for _, column := range table.Columns {
		vector, err := buildVector(table, column, slices.Contains(text, column) || slices.Contains(nameColumns, column.Name))
		if err != nil {
			return err
		}
		if slices.Contains(names, results.Value(results.Text(vector.Name))) {
			return s.File.Errorf(table.HeaderLine, "duplicate column name %s; rename one of the columns", tabular.Quote(vector.Name))
		}
		if vector.Unit = column.Unit; column.IsUsed {
			usedNames = append(usedNames, results.Text(vector.Name))
		}
		vectors, names = append(vectors, vector), append(names, results.Text(vector.Name))
	}
	lines := make([]int, table.Rows)
	for row := range lines {
		lines[row] = table.Line(row)
	}
	c.Add(schemas.Rows.BuildColumns(vectors...))
	c.SetLines(lines)
	c.Set("rows", results.Number(table.Rows))
	c.Set("columns", names)
	c.Set(datafile.UsedColumnsAttribute, usedNames)
	c.Set("synthetic", results.Bool(table.IsSynthetic()))
	c.Summaryf("%d rows, %d columns", table.Rows, len(vectors))
	datafile.ReportNotes(c, table.Notes)
	datafile.ReportWarnings(c, slices.Concat(table.Warnings, table.DescribeUnreadCells()))
	if table.Rows == 0 && !s.AllowEmpty {
		c.Warnf("%s has a header but no rows", s.File)
	}
	if table.IsSynthetic() {
		c.Notef("%s holds synthetic data", s.File)
	}
	return nil
}

var (
	// listColumn matches the attributes whose cells are lists, in which "400 200" is two numbers.
	listColumn = regexp.MustCompile(`^(states|monthly)_`)
	numberList = regexp.MustCompile(`^[-\d.,;| \[\]]+$`)
)

// buildVector converts column to a numeric, boolean or text vector. Numbers in a text vector are scaled and reformatted
// with a decimal point, because consumers know neither the file's header nor its decimal separator.
func buildVector(table *tabular.Table, column *tabular.Column, asText bool) (schemas.Vector, error) {
	rows := table.Rows
	texts, numbers, booleans, valid := make([]string, rows), make([]float64, rows), make([]bool, rows), make([]bool, rows)
	isBoolean, hasPercentSign := !asText, false
	for row, text := range column.All() {
		texts[row], valid[row], booleans[row] = text, text != "", strings.EqualFold(text, "true")
		isBoolean = isBoolean && (text == "" || booleans[row] || strings.EqualFold(text, "false"))
		hasPercentSign = hasPercentSign || strings.HasSuffix(text, "%")
		asText = asText || strings.Contains(text, " ") && listColumn.MatchString(column.Name)
	}
	name, content := column.Name, column.Content()
	switch {
	case isBoolean && slices.Contains(valid, true):
		return schemas.NewVector(name, booleans, valid), nil
	case column.Scale == 0 && (asText || content == tabular.ContentText):
		return schemas.NewVector(name, texts, valid), nil
	}
	if scale, _ := column.FindScale(""); scale == tabular.PercentScale && hasPercentSign && column.Scale == 0 {
		column.Scale = scale
	}
	// Neither the name nor the unit may make a consumer convert the numbers again.
	if column.Scale != 0 {
		name, column.Unit = strings.TrimSuffix(strings.TrimSuffix(name, "_pct"), "_percent"), ""
		if strings.Contains(name, "pct") || strings.Contains(name, "percent") {
			column.Unit = "pu"
		}
	}
	for row, text := range texts {
		number, ok, err := column.Number(row)
		switch {
		case column.Scale != 0 && text != "" && (asText || err != nil && numberList.MatchString(text)):
			return schemas.Vector{}, table.Errorf(row, "%s in column %s is text or a list, which a table stage cannot scale; map the column in the system's columns instead",
				tabular.Quote(text), tabular.Quote(column.Header))
		case err != nil && (content == tabular.ContentNumeric || tabular.IsNumber(text)):
			return schemas.Vector{}, err
		case content == tabular.ContentNumeric:
			numbers[row], valid[row] = number, ok
		case ok:
			texts[row] = strconv.FormatFloat(number, 'f', -1, 64)
		}
	}
	if content != tabular.ContentNumeric {
		return schemas.NewVector(name, texts, valid), nil
	}
	return schemas.NewVector(name, numbers, valid), nil
}
