package format

import (
	"math"
	"testing"
)

func TestNumber(t *testing.T) {
	for x, expected := range map[float64]string{
		0: "0", 9.394175: "9.3942", 1176.298: "1,176.3", -1234567.8: "−1,234,568", 0.001075341: "0.0010753",
		99999.9: "100,000", 2.5e-7: "2.5e−7", 3e15: "3e15", math.Inf(1): "∞",
	} {
		if actual := Number(x, 5); actual != expected {
			t.Errorf("Number(%g) = %s, expected %s", x, actual, expected)
		}
	}
}
