package results

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/headroom-ra/headroom/schemas"
)

func TestEstimateRoundsToStdError(t *testing.T) {
	for expected, e := range map[string]Estimate{
		"9.39 ± 0.12 h/yr":        {Value: 9.394175, StdError: 0.1234, Unit: "h/yr"},
		"9.39 ± 0.10":             {Value: 9.394175, StdError: 0.0996},
		"123500 ± 2300":           {Value: 123456, StdError: 2345},
		"0.0 ± 1.0":               {Value: -0.001, StdError: 1},
		"1.234e-09 ± 5.6e-11":     {Value: 1.2341e-9, StdError: 5.6e-11},
		"9.394175":                {Value: 9.39417548},
		"1176.2985":               {Value: 1176.29846},
		"none seen, < 0.003 h/yr": {Unseen: true, UpperBound: 0.002996, Unit: "h/yr"},
		"none seen":               {Unseen: true, Unit: "h"},
	} {
		if actual := e.String(); actual != expected {
			t.Errorf("got %q, expected %q", actual, expected)
		}
	}
}

func TestMarshalJSONInfinityIsNull(t *testing.T) {
	actual, err := json.Marshal(List{Number(math.Inf(1)), Estimate{Value: 1, StdError: math.Inf(1)}})
	if expected := `[null,{"value":1,"std_error":null,"unit":""}]`; err != nil || string(actual) != expected {
		t.Errorf("got %s, %v; expected %s", actual, err, expected)
	}
}

func ExampleNewChange() {
	c := NewChange(Index{}, Estimate{Value: 10, StdError: 0.3}, Estimate{Value: 9.1, StdError: 0.4})
	fmt.Println(c.Difference, c.Significant)
	// Output: -0.90 ± 0.50 false
}

func ExampleWriteCSV() {
	table := schemas.NewTable("units",
		schemas.NewVector("name", []string{"=1+1", "-5", "a,b"}, nil),
		schemas.NewVector("limit_mw", []float64{-0.5, math.Inf(1), 0}, []bool{true, true, false}))
	fmt.Println(WriteCSV(os.Stdout, table))
	// Output:
	// name,limit_mw
	// '=1+1,-0.5
	// -5,inf
	// "a,b",
	// <nil>
}
