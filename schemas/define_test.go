package schemas_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/schemas"
)

type namedString string

type namedRow struct {
	Name namedString `name:"name"`
}

type allTypesRow struct {
	namedRow
	Number  *float64  `name:"number" unit:"MW"`
	Count   int       `name:"count"`
	Flag    *bool     `name:"flag"`
	At      time.Time `name:"at"`
	Numbers []float64 `name:"numbers"`
	Words   []string  `name:"words"`
	Counts  []int     `name:"counts"`
}

var all = schemas.Define[allTypesRow]("all", "")

func TestRowsRoundTrip(t *testing.T) {
	expected := []allTypesRow{
		{namedRow{"a"}, new(math.Inf(1)), -1, new(false), time.Date(2019, 3, 31, 1, 0, 0, 0, time.UTC), []float64{1, 2}, []string{"", "é"}, []int{3}},
		{At: time.Unix(0, 0).UTC()},
	}
	if actual, err := all.Rows(all.Build(expected)); err != nil || !reflect.DeepEqual(actual, expected) {
		t.Errorf("got %+v, %v; want %+v", actual, err, expected)
	}
}

func TestBuildErrors(t *testing.T) {
	names := schemas.Define[namedRow]("names", "")
	for expected, table := range map[string]*schemas.Table{
		"number holds NaN":    all.Build([]allTypesRow{{Number: new(math.NaN())}}),
		"numbers holds NaN":   all.Build([]allTypesRow{{Numbers: []float64{math.NaN()}}}),
		"two columns":         names.Build(nil, schemas.NewVector("name", []int{}, nil)),
		"has 1 rows, not 0":   names.Build(nil, schemas.NewVector("more", []int{1}, nil)),
		"must be name (text)": names.BuildColumns(schemas.NewVector("name", []int{1}, nil)),
		"may not hold nulls":  names.BuildColumns(schemas.NewVector("name", []string{""}, []bool{false})),
	} {
		if err := table.Err(); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("got %v, want %q", err, expected)
		}
	}
}

func TestStackFillsMissingColumnsWithNulls(t *testing.T) {
	a := schemas.NewTable("a", schemas.NewVector("x", []int{1, 2}, nil))
	b := schemas.NewTable("b", schemas.NewVector("y", [][]float64{{4}}, nil), schemas.NewVector("x", []int{3}, nil))
	stack := schemas.Stack("both", "from", []string{"a", "b"}, []*schemas.Table{a, b})
	var actual []any
	for row := range stack.Len() {
		actual = append(actual, stack.Cell(row, 0), stack.Cell(row, 1), stack.Cell(row, 2))
	}
	if expected := "[a 1 <nil> a 2 <nil> b 3 [4]]"; fmt.Sprint(actual) != expected {
		t.Errorf("got %v, want %s", actual, expected)
	}
}

func ExampleDefine() {
	type peak struct {
		Year   int      `name:"year" doc:"The year."`
		PeakMW *float64 `name:"peak_mw" unit:"MW" doc:"Its peak, if known."`
	}
	peaks := schemas.Define[peak]("peaks", "The peak load of each year.")
	table := peaks.Build([]peak{{2030, new(2850.0)}, {2031, nil}})
	fmt.Println(table.Columns()[1].Unit, table.Cell(0, 1), table.Cell(1, 1))
	// Output: MW 2850 <nil>
}
