package inventory

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func FuzzParseNumberList(f *testing.F) {
	for _, text := range []string{"400 200 0", "[0.9, 0.1]", "0,9;0,1", "1,2,3", "NaN", ","} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		numbers, err := parseNumberList(text)
		if (err == nil) == (len(numbers) == 0) || floats.HasNaN(numbers) {
			t.Errorf("%q gives %v, %v", text, numbers, err)
		}
	})
}

func TestParseNumberList(t *testing.T) {
	for text, expected := range map[string][]float64{
		"400 200 0": {400, 200, 0}, "400, 200": {400, 200}, "400,200,0": {400, 200, 0}, "0.9,0.1": {0.9, 0.1},
		"0,9|0,1": {0.9, 0.1}, "[[0, 1], [9, 0]]": {0, 1, 9, 0}, "2,5": {2.5}, "[400,0]": {400, 0}, "1 two": nil, "[]": nil,
	} {
		if actual, _ := parseNumberList(text); !slices.Equal(actual, expected) {
			t.Errorf("%q gives %v, want %v", text, actual, expected)
		}
	}
}
