package export

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"fmt"
	"io/fs"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet/file"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

type row struct {
	Name   string     `name:"name"`
	MW     *float64   `name:"mw" unit:"MW" doc:"Capacity."`
	Count  int        `name:"count"`
	Slack  bool       `name:"slack"`
	Time   *time.Time `name:"time"`
	Levels *[]float64 `name:"levels"`
	Lines  []string   `name:"lines"`
	Months []int      `name:"months"`
}

func newTestTable(rows ...row) Table {
	return Table{Table: schemas.Define[row]("units", "").Build(rows), Name: "system.a.units", Stage: "system.a", Synthetic: true}
}

func newSampleTable() Table {
	return newTestTable(
		row{"=1+1", new(12.5), 3, true, new(time.Date(2024, 1, 1, 12, 0, 0, 0, time.UTC)), &[]float64{1, 0.5}, []string{"a", "b"}, []int{6, 7}},
		row{Name: "<script>alert(1)</script>"},
		row{Name: "tie", MW: new(math.Inf(1)), Levels: &[]float64{}},
	)
}

func requireNoError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func Example_contents() {
	if err := results.WriteCSV(os.Stdout, buildContentsTable("file", []Table{newSampleTable()})); err != nil {
		fmt.Println(err)
	}
	// Output:
	// file,stage,table,rows,synthetic,description
	// system.a.units,system.a,units,3,true,
}

func TestArrow(t *testing.T) {
	var b bytes.Buffer
	requireNoError(t, writeArrow(&b, newSampleTable()))
	r, err := ipc.NewFileReader(bytes.NewReader(b.Bytes()))
	requireNoError(t, err)
	record, err := r.Read()
	requireNoError(t, err)
	unit, _ := record.Schema().Field(1).Metadata.GetValue("unit")
	synthetic, _ := r.Schema().Metadata().GetValue("synthetic")
	if !array.RecordEqual(record, newSampleTable().Record()) || unit != "MW" || synthetic != "true" {
		t.Errorf("read %v with unit %q and synthetic %q", record, unit, synthetic)
	}
}

// readColumn reads column i of the first row group as "values definitions repetitions".
func readColumn[T any, R interface {
	ReadBatch(int64, []T, []int16, []int16) (int64, int, error)
}](t *testing.T, r *file.Reader, i int) string {
	t.Helper()
	chunk, err := r.RowGroup(0).Column(i)
	requireNoError(t, err)
	values, definitions, repetitions := make([]T, 9), make([]int16, 9), make([]int16, 9)
	levels, n, err := chunk.(R).ReadBatch(9, values, definitions, repetitions)
	requireNoError(t, err)
	return fmt.Sprint(values[:n], definitions[:levels], repetitions[:levels])
}

// The expected levels follow from Parquet's rules for optional columns and three-level lists.
func TestParquet(t *testing.T) {
	var b bytes.Buffer
	requireNoError(t, writeParquet(&b, newSampleTable()))
	r, err := file.NewParquetReader(bytes.NewReader(b.Bytes()))
	requireNoError(t, err)
	for _, c := range [][2]string{
		{readColumn[float64, *file.Float64ColumnChunkReader](t, r, 1), "[12.5 +Inf] [1 0 1] [0 0 0]"},
		{readColumn[bool, *file.BooleanColumnChunkReader](t, r, 3), "[true false false] [1 1 1] [0 0 0]"},
		{readColumn[int64, *file.Int64ColumnChunkReader](t, r, 4), "[1704110400000] [1 0 0] [0 0 0]"},
		{readColumn[float64, *file.Float64ColumnChunkReader](t, r, 5), "[1 0.5] [3 3 0 1] [0 1 0 0]"},
		{readColumn[int64, *file.Int64ColumnChunkReader](t, r, 7), "[6 7] [3 3 1 1] [0 1 0 0]"},
		{*r.MetaData().KeyValueMetadata().FindValue("unit.mw"), "MW"},
		{fmt.Sprint(r.NumRows()), "3"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, expected %s", c[0], c[1])
		}
	}
	b.Reset()
	requireNoError(t, writeParquet(&b, newTestTable()))
	if r, err = file.NewParquetReader(bytes.NewReader(b.Bytes())); err != nil || r.NumRows() != 0 {
		t.Errorf("an empty table: %v", err)
	}
}

// roundTripSheets writes a workbook and parses its XML into cells by sheet and row. A formula fails the test.
func roundTripSheets(t *testing.T, tables ...Table) [][][]string {
	t.Helper()
	return roundTripWithSummary(t, nil, tables...)
}

func TestWorkbookSheetOrder(t *testing.T) {
	newTable := func(name string, x float64) *schemas.Table {
		return schemas.NewTable(name, schemas.NewVector(name, []float64{x}, nil))
	}
	read := roundTripWithSummary(t, newTable("summary", 1), Table{Name: "input", Table: newTable("input", 2), Rank: 1}, Table{Name: "tidy", Table: newTable("tidy", 3), OmitUnitRow: true})
	if actual := fmt.Sprint(read[0], read[1][0][0], read[2], read[3]); actual != "[[summary] [1]]sheet[[tidy] [3]] [[input] [] [2]]" {
		t.Errorf("the sheets are %s", actual)
	}
}

func roundTripWithSummary(t *testing.T, summary *schemas.Table, tables ...Table) (read [][][]string) {
	t.Helper()
	var b bytes.Buffer
	requireNoError(t, writeWorkbook(&b, summary, tables))
	archive, err := zip.NewReader(bytes.NewReader(b.Bytes()), int64(b.Len()))
	requireNoError(t, err)
	paths, err := fs.Glob(archive, "xl/worksheets/sheet*.xml")
	requireNoError(t, err)
	for _, path := range paths {
		data, err := fs.ReadFile(archive, path)
		requireNoError(t, err)
		if bytes.Contains(data, []byte(`<dimension ref="A1"`)) {
			t.Errorf("%s claims to have one cell", path)
		}
		var sheet struct {
			Rows []struct {
				Cells []struct {
					Formula *string `xml:"f"`
					Number  string  `xml:"v"`
					Text    string  `xml:"is>t"`
				} `xml:"c"`
			} `xml:"sheetData>row"`
		}
		requireNoError(t, xml.Unmarshal(data, &sheet))
		rows := make([][]string, len(sheet.Rows))
		for i, r := range sheet.Rows {
			for _, c := range r.Cells {
				if rows[i] = append(rows[i], c.Number+c.Text); c.Formula != nil {
					t.Errorf("%s has the formula %s", path, *c.Formula)
				}
			}
		}
		read = append(read, rows)
	}
	return read
}

func TestWorkbook(t *testing.T) {
	read := roundTripSheets(t, newSampleTable(), newSampleTable())
	expected := [][]string{
		{"name", "mw", "count", "slack", "time", "levels", "lines", "months"},
		{"", "MW", "", "", "UTC", "", "", ""},
		{"=1+1", "12.5", "3", "1", "45292.5", "[1,0.5]", `["a","b"]`, "[6,7]"}, // 2024 starts on day 45,292
		{"<script>alert(1)</script>", "0", "0", "[]", "[]"},
		{"tie", "inf", "0", "0", "[]", "[]", "[]"},
	}
	if len(read) != 4 || !reflect.DeepEqual(read[1], expected) {
		t.Fatalf("the sheets are %q", read)
	}
	if actual := read[0][3][0]; actual != "system.a.units-2" {
		t.Errorf("the second sheet of that name is listed as %s", actual)
	}
}

func TestWorkbookSplitsAtRowAndCellLimits(t *testing.T) {
	defer func(rows int) { maxSheetRows = rows }(maxSheetRows)
	maxSheetRows = headerRows + 20
	long := strings.Repeat("é", 40_000)
	rows := make([]row, 30)
	for i := range rows {
		rows[i].Name = "x"
	}
	rows[19].Name = long
	var names []string
	read := roundTripSheets(t, newTestTable(rows...))
	for _, sheet := range read[1:3] {
		for _, cells := range sheet[headerRows:] {
			names = append(names, cells[0])
		}
	}
	if strings.Join(names, "") != strings.Repeat("x", 19)+long+strings.Repeat("x", 10) || len(read[1]) != headerRows+19 {
		t.Errorf("the sheets have %d and %d rows, or text was lost", len(read[1]), len(read[2]))
	}
}
