package tabular

import (
	"math"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func TestParseNumber(t *testing.T) {
	for text, expected := range map[string]float64{
		"12": 12, "-.5": -0.5, "+3.": 3, "1,234,567.5": 1234567.5, "12,34,567": 1234567, "1'200": 1200, "1 200": 1200,
		"8.1 %": 0.081, "1e-3": 0.001, "−25": -25, "25-": -25, "(25)": -25, "１２．５": 12.5, "0.12345678901234567": 0.12345678901234567,
	} {
		if actual, ok := ParseNumber(text, '.'); !ok || actual != expected {
			t.Errorf("%q = %v, %v; expected %v", text, actual, ok, expected)
		}
	}
	for _, text := range []string{"", "-", ".", "1,23", "0,123", "1234,567", "1.2.3", "1e", "1e999", "NaN", "Inf", "0x10", "1_000", "5 MW", "--5", "10²", "1,200.3,4"} {
		if actual, ok := ParseNumber(text, '.'); ok {
			t.Errorf("%q = %v, expected a refusal", text, actual)
		}
	}
}

func TestParseNumberMatchesStrconv(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(rapid.StringMatching(`-?[0-9]{1,10}(\.[0-9]{0,12})?`), 20, 20).Draw(t, "numbers") {
			expected, _ := strconv.ParseFloat(text, 64)
			if actual, ok := ParseNumber(text, '.'); !ok || actual != expected {
				t.Fatalf("%q = %v, expected %v", text, actual, expected)
			}
		}
	})
}

func FuzzParseNumber(f *testing.F) {
	for _, seed := range []string{"1,234.5", "(8%)", "1e-3", "−１２", "0.5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		actual, ok := ParseNumber(text, '.')
		if expected, err := strconv.ParseFloat(text, 64); ok && (err == nil && actual != expected || math.IsNaN(actual) || math.IsInf(actual, 0)) {
			t.Errorf("%q = %v, and strconv gives %v", text, actual, expected)
		}
	})
}
