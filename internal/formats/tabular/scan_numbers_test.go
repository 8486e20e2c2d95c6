package tabular

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// assertScanMatchesNumbers compares the values and errors of both parsers for a column of cells below a header.
func assertScanMatchesNumbers(t interface{ Fatalf(string, ...any) }, cells string) {
	sheet, err := Parse([]byte("name;value\nx;"+strings.ReplaceAll(cells, "\n", "\nx;")), "a.csv", Format{})
	if err != nil {
		return
	}
	table, err := sheet.Table(Layout{HeaderRow: 1})
	if err != nil {
		return
	}
	column := table.Columns[len(table.Columns)-1]
	expected, expectedErr := column.Numbers()
	actual := make([]float64, table.Rows)
	if err := column.ScanNumbers(actual); (err == nil) != (expectedErr == nil) || err == nil && fmt.Sprint(actual) != fmt.Sprint(expected) {
		t.Fatalf("actual %.300s, %v; expected %.300s, %v", fmt.Sprint(actual), err, fmt.Sprint(expected), expectedErr)
	}
}

func TestScanNumbersMatchesNumbers(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		cells := strings.Join(rapid.SliceOfN(rapid.StringMatching(`-?[0-9]{0,5}\.?[0-9]{0,5}|[0-9]{1,9}|n/a|1e3`), 1, 20).Draw(t, "cells"), "\n")
		cells = strings.ReplaceAll(cells, ".", rapid.SampledFrom([]string{".", ",", ":"}).Draw(t, "mark"))
		assertScanMatchesNumbers(t, strings.Repeat(cells+"\n", rapid.SampledFrom([]int{1, 2, 400}).Draw(t, "repeats")))
	})
}

func FuzzScanNumbers(f *testing.F) {
	f.Add("1.5\n.25\n12345678\n7.\n\n1é\n0.000001")
	f.Fuzz(func(t *testing.T, cells string) { assertScanMatchesNumbers(t, cells) })
}
