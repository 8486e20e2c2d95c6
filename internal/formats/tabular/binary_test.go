package tabular

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
	"github.com/pierrec/lz4/v4"
	"github.com/xuri/excelize/v2"
)

func must[T any](value T, err error) T {
	mustSucceed(err)
	return value
}

func mustSucceed(err error) {
	if err != nil {
		panic(err)
	}
}

var builtTime = time.Date(2019, 3, 31, 2, 30, 0, 0, time.UTC)

func buildFleetWorkbook(onOtherSheet ...any) string {
	book := excelize.NewFile()
	must(book.NewSheet("Units"))
	mustSucceed(book.SetSheetRow("Units", "B1", &[]any{"The fleet"}))
	mustSucceed(book.SetSheetRow("Units", "B3", &[]any{"Name", "Bus", "Capacity (MW)", "Forced outage rate (%)", "Built"}))
	mustSucceed(book.SetSheetRow("Units", "B4", &[]any{"Réunion", 7, 1250.5, 0.081, builtTime}))
	mustSucceed(book.SetSheetRow("Units", "B6", &[]any{"B", "7", 20}))
	for cell, format := range map[string]string{"C4": "000", "D4": "#,##0", "E4": "0%", "F4": "dd/mm/yyyy"} {
		mustSucceed(book.SetCellStyle("Units", cell, cell, must(book.NewStyle(&excelize.Style{CustomNumFmt: &format}))))
	}
	mustSucceed(book.SetSheetRow("Sheet1", "A1", &onOtherSheet))
	return must(book.WriteToBuffer()).String()
}

func buildArrowRecord() arrow.Record {
	fields := []arrow.Field{
		{Name: "name", Type: arrow.BinaryTypes.String},
		{Name: "bus", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}},
		{Name: "capacity_mw", Type: arrow.PrimitiveTypes.Float64},
		{Name: "forced_outage_rate", Type: arrow.PrimitiveTypes.Float32, Nullable: true},
		{Name: "built", Type: &arrow.TimestampType{Unit: arrow.Microsecond}, Nullable: true},
	}
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema(fields, nil), strings.NewReader(`[
		{"name": "Réunion", "bus": "007", "capacity_mw": 1250.5, "forced_outage_rate": 0.081, "built": "2019-03-31 02:30:00"},
		{"name": "B", "bus": "7", "capacity_mw": 20, "forced_outage_rate": null, "built": null}]`))
	return must(record, err)
}

func buildArrowStream() string {
	var b bytes.Buffer
	record := buildArrowRecord()
	w := ipc.NewWriter(&b, ipc.WithSchema(record.Schema()))
	mustSucceed(w.Write(record))
	mustSucceed(w.Close())
	return b.String()
}

func buildArrowFile(t *testing.T) string {
	f, record := must(os.Create(filepath.Join(t.TempDir(), "units.arrow"))), buildArrowRecord()
	w := must(ipc.NewFileWriter(f, ipc.WithSchema(record.Schema()), ipc.WithLZ4()))
	mustSucceed(w.Write(record))
	mustSucceed(w.Close())
	mustSucceed(f.Close())
	return string(must(os.ReadFile(f.Name())))
}

type lz4Writer struct{ compress.Codec }

func (lz4Writer) CompressBound(size int64) int64 { return int64(lz4.CompressBlockBound(int(size))) }

func (lz4Writer) EncodeLevel(_, src []byte, _ int) []byte {
	dst := make([]byte, lz4.CompressBlockBound(len(src)))
	return dst[:must(lz4.CompressBlock(src, dst, nil))]
}

func buildLZ4ParquetFile() string {
	const lz4RawCode = compress.Compression(7)
	defer compress.RegisterCodec(lz4RawCode, must(compress.GetCodec(lz4RawCode)))
	compress.RegisterCodec(lz4RawCode, lz4Writer{})
	return buildParquetFile(parquet.WithCompression(lz4RawCode))
}

// buildParquetFile returns a file whose first column is a list, which the reader must skip.
func buildParquetFile(properties ...parquet.WriterProperty) string {
	column := func(name string, logical schema.LogicalType, physical parquet.Type) schema.Node {
		return must(schema.NewPrimitiveNodeLogical(name, parquet.Repetitions.Optional, logical, physical, -1, -1))
	}
	root := must(schema.NewGroupNode("units", parquet.Repetitions.Required, schema.FieldList{
		schema.NewInt32Node("tags", parquet.Repetitions.Repeated, -1),
		column("name", schema.StringLogicalType{}, parquet.Types.ByteArray),
		column("bus", schema.StringLogicalType{}, parquet.Types.ByteArray),
		column("capacity_mw", schema.NewDecimalLogicalType(9, 2), parquet.Types.Int32),
		column("forced_outage_rate", schema.NoLogicalType{}, parquet.Types.Float),
		column("built", schema.NewTimestampLogicalType(false, schema.TimeUnitMicros), parquet.Types.Int64),
	}, -1))
	var b bytes.Buffer
	w := file.NewParquetWriter(&b, root, file.WithWriterProps(parquet.NewWriterProperties(properties...)))
	group, both, first := w.AppendRowGroup(), []int16{1, 1}, []int16{1, 0}
	must(must(group.NextColumn()).(*file.Int32ColumnChunkWriter).WriteBatch([]int32{1, 2, 3}, []int16{1, 1, 1}, []int16{0, 1, 0}))
	must(must(group.NextColumn()).(*file.ByteArrayColumnChunkWriter).WriteBatch([]parquet.ByteArray{[]byte("Réunion"), []byte("B")}, both, nil))
	must(must(group.NextColumn()).(*file.ByteArrayColumnChunkWriter).WriteBatch([]parquet.ByteArray{[]byte("007"), []byte("7")}, both, nil))
	must(must(group.NextColumn()).(*file.Int32ColumnChunkWriter).WriteBatch([]int32{125050, 2000}, both, nil))
	must(must(group.NextColumn()).(*file.Float32ColumnChunkWriter).WriteBatch([]float32{0.081}, first, nil))
	must(must(group.NextColumn()).(*file.Int64ColumnChunkWriter).WriteBatch([]int64{builtTime.UnixMicro()}, first, nil))
	mustSucceed(group.Close())
	mustSucceed(w.Close())
	return b.String()
}

func TestBinaryFormats(t *testing.T) {
	for name, data := range map[string]string{"xlsx": buildFleetWorkbook(), "xlsx with a sheet of notes": buildFleetWorkbook("Read me"), "Arrow stream": buildArrowStream(), "Arrow file": buildArrowFile(t), "Parquet": buildParquetFile(), "Parquet in LZ4": buildLZ4ParquetFile()} {
		t.Run(name, func(t *testing.T) {
			if actual, err := readUnits(data, Format{}, Layout{}); actual != expectedUnits {
				t.Fatalf("actual %q, %v", actual, err)
			}
			table := must(must(Parse([]byte(data), "f", Format{})).Table(Layout{}))
			if actual := table.Column("built").Text(0); actual != "2019-03-31 02:30:00" {
				t.Errorf("the date reads %q", actual)
			}
			for size := 9; size < len(data)-8; size += 7 {
				if actual, err := readUnits(data[:size], Format{}, Layout{}); err == nil && actual != "" {
					t.Fatalf("its first %d bytes read as %q", size, actual)
				}
			}
		})
	}
}

func TestSheetSelection(t *testing.T) {
	data := buildFleetWorkbook("Lines", 38)
	if _, err := Parse([]byte(data), "f", Format{}); err == nil || !strings.Contains(err.Error(), `"Sheet1", "Units"; pick one with sheet`) {
		t.Errorf("with no sheet named: %v", err)
	}
	if table := must(must(Parse([]byte(data), "f", Format{Sheet: "units"})).Table(Layout{})); table.Line(1) != 6 {
		t.Errorf("the second unit is in row %d, expected 6", table.Line(1))
	}
}

func TestNumbersStoredAsText(t *testing.T) {
	tests := []struct {
		name     string
		capacity any
		decimal  string
		expected string
	}{
		{"a stored number", 1.234, "", "B||1.234|0.5;"},
		{"a stored number has no decimal mark to set", 1.234, ",", "B||1.234|0.5;"},
		{"text that may be thousands", "1.234", "", "may be 1.234 or 1234"},
		{"text with a comma", "1,234", "", "may be 1234 or 1.234"},
		{"text under the setting", "1.234", ",", "B||1234|0.5;"},
		{"text that settles itself", "12,5", "", "B||12.5|0.5;"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			book := excelize.NewFile()
			mustSucceed(book.SetSheetRow("Sheet1", "A1", &[]any{"name", "capacity_mw", "forced_outage_rate"}))
			mustSucceed(book.SetSheetRow("Sheet1", "A2", &[]any{"A", 450, 0.1}))
			mustSucceed(book.SetSheetRow("Sheet1", "A3", &[]any{"B", test.capacity, 0.5}))
			actual, err := readUnits(must(book.WriteToBuffer()).String(), Format{}, Layout{Decimal: test.decimal})
			if !strings.Contains(fmt.Sprint(actual, err), test.expected) {
				t.Errorf("actual %q, %v; expected %q", actual, err, test.expected)
			}
		})
	}
}
