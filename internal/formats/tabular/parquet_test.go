package tabular

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/headroom-ra/headroom/internal/formats/limits"
)

// buildParquetColumn returns a Parquet file with one column.
func buildParquetColumn[T any](logical schema.LogicalType, physical parquet.Type, length int, values []T, properties ...parquet.WriterProperty) string {
	column := must(schema.NewPrimitiveNodeLogical("x", parquet.Repetitions.Required, logical, physical, length, -1))
	var b bytes.Buffer
	w := file.NewParquetWriter(&b, must(schema.NewGroupNode("t", parquet.Repetitions.Required, schema.FieldList{column}, -1)),
		file.WithWriterProps(parquet.NewWriterProperties(append(properties, parquet.WithStats(false))...)))
	group := w.AppendRowGroup()
	must(must(group.NextColumn()).(interface {
		WriteBatch(values []T, definitions, repetitions []int16) (int64, error)
	}).WriteBatch(values, nil, nil))
	mustSucceed(group.Close())
	mustSucceed(w.Close())
	return b.String()
}

// The expected values are from the format's LogicalTypes.md and from IEEE 754.
func TestParquetLogicalTypes(t *testing.T) {
	fixed := func(kind schema.LogicalType, values ...string) string {
		var arrays []parquet.FixedLenByteArray
		for _, v := range values {
			arrays = append(arrays, []byte(v))
		}
		return buildParquetColumn(kind, parquet.Types.FixedLenByteArray, len(values[0]), arrays)
	}
	of32 := func(kind schema.LogicalType, v ...int32) string {
		return buildParquetColumn(kind, parquet.Types.Int32, -1, v)
	}
	of64 := func(kind schema.LogicalType, v ...int64) string {
		return buildParquetColumn(kind, parquet.Types.Int64, -1, v)
	}
	ofText := func(kind schema.LogicalType, v string, properties ...parquet.WriterProperty) string {
		return buildParquetColumn(kind, parquet.Types.ByteArray, -1, []parquet.ByteArray{[]byte(v)}, properties...)
	}
	for _, test := range []struct{ name, data, expected string }{
		{"FLOAT16", fixed(schema.Float16LogicalType{}, "\x00\x38", "\x00\xc0", "\xff\x7b", "\x01\x00", "\x00\x7e"), "0.5 -2 65504 0.000000059604645 NaN"},
		{"UUID", fixed(schema.UUIDLogicalType{}, "\x00\x11\x22\x33\x44\x55\x66\x77\x88\x99\xaa\xbb\xcc\xdd\xee\xff"), "00112233-4455-6677-8899-aabbccddeeff"},
		{"DECIMAL", fixed(schema.NewDecimalLogicalType(4, 2), "\xff\x85"), "-123e-2"},
		{"INTERVAL", fixed(schema.IntervalLogicalType{}, "000000000000"), "has the type INTERVAL"},
		{"BSON", ofText(schema.BSONLogicalType{}, "5"), "has the type BSON"},
		{"bytes that are not UTF-8", ofText(schema.NoLogicalType{}, "R\xe9union"), "has the type BINARY (not UTF-8)"},
		{"ENUM in Snappy", ofText(schema.EnumLogicalType{}, "coal", parquet.WithCompression(compress.Codecs.Snappy)), "coal"},
		{"JSON in Zstandard", ofText(schema.JSONLogicalType{}, "[1,2]", parquet.WithCompression(compress.Codecs.Zstd)), "[1,2]"},
		{"INT(32, false)", of32(schema.NewIntLogicalType(32, false), -1), "4294967295"},
		{"INT(64, false)", of64(schema.NewIntLogicalType(64, false), -1), "18446744073709551615"},
		{"INT(8, true)", of32(schema.NewIntLogicalType(8, true), -1), "-1"},
		{"DATE", of32(schema.DateLogicalType{}, 2), "1970-01-03"},
		{"TIME", of32(schema.NewTimeLogicalType(false, schema.TimeUnitMillis), 3_600_500, 86_400_000), "01:00:00.5 24:00:00"},
		{"TIMESTAMP", of64(schema.NewTimestampLogicalType(true, schema.TimeUnitMillis), 169_200_000, 1), "1970-01-02T23:00:00Z 1970-01-01T00:00:00.001Z"},
	} {
		column := must(must(Parse([]byte(test.data), "f", Format{})).Table(Layout{})).Columns[0]
		if actual, err := strings.Join(column.texts(), " "), column.CheckCells(); actual != test.expected && (err == nil || !strings.Contains(err.Error(), test.expected)) {
			t.Errorf("%s gives %q, %v; expected %q", test.name, actual, err, test.expected)
		}
	}
}

func buildArrowColumn(column arrow.Array) string {
	var b bytes.Buffer
	fields := arrow.NewSchema([]arrow.Field{{Name: "x", Type: column.DataType(), Nullable: true}}, nil)
	w := ipc.NewWriter(&b, ipc.WithSchema(fields))
	mustSucceed(w.Write(array.NewRecord(fields, []arrow.Array{column}, int64(column.Len()))))
	mustSucceed(w.Close())
	return b.String()
}

func TestDecodedSizeLimits(t *testing.T) {
	long := strings.Repeat("x", 32_000)
	texts := buildParquetColumn(schema.StringLogicalType{}, parquet.Types.ByteArray, -1, slices.Repeat([]parquet.ByteArray{[]byte(long)}, 3000))
	for _, test := range []struct{ name, data, expected string }{
		{"a shared string", buildRawWorkbook("", "<t>"+long+"</t>", strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 3000)), "more than 64 MB of text"},
		{"a merged string", buildRawWorkbook("", "", buildSheetData("A1:A3000", append([]string{long}, slices.Repeat([]string{"|1"}, 2999)...)...)), "more than 64 MB of text"},
		{"cells far apart", buildRawWorkbook("", "", strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 1100)), "more than 16777216 cells"},
		{"one long tag", buildRawWorkbook("", "", "<row "+strings.Repeat(" ", limits.MaxRowBytes)+"/>"), "longer than 4 MB"},
		{"a dictionary", texts, "more than 64 MB of text"},
		{"rows of nulls", buildArrowColumn(array.NewNull(40_000_000)), "more than 16777216 cells"},
		{"comments", compressGzip(strings.Repeat("#\n", maxComments+1)), "more than 1000000 comments"},
		{"a wide header over short rows", strings.Repeat("a,", 16_000) + strings.Repeat("\n1", 2000), "more than 16777216 cells"},
	} {
		if _, err := Parse([]byte(test.data), "f", Format{}); err == nil || !strings.Contains(err.Error(), test.expected) {
			t.Errorf("%s gives %v, expected %q", test.name, err, test.expected)
		}
	}
}
