package tabular

import (
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// canonicalUnits maps each unit in a header to its canonical form.
var canonicalUnits = map[string]string{
	"w": "w", "kw": "kw", "mw": "mw", "gw": "gw", "wh": "wh", "kwh": "kwh", "mwh": "mwh", "gwh": "gwh", "twh": "twh",
	"kva": "kva", "mva": "mva", "kvar": "kvar", "mvar": "mvar", "mvars": "mvar", "kv": "kv", "ohm": "ohm", "ohms": "ohm",
	"pu": "pu", "pct": "pct", "percent": "pct", "percentage": "pct", "deg": "deg", "degrees": "deg", "rad": "rad",
	"h": "hours", "hr": "hours", "hrs": "hours", "hour": "hours", "hours": "hours",
	"min": "minutes", "mins": "minutes", "minutes": "minutes", "d": "days", "day": "days", "days": "days",
	"week": "weeks", "weeks": "weeks", "month": "months", "months": "months", "yr": "year", "year": "year", "years": "year",
}

// PercentScale is the [Column.Scale] of percentages.
const PercentScale = 0.01

// unitSizes holds the size of each convertible unit, in the smallest of its dimension. A rating in MVA is accepted as MW.
var unitSizes = map[string]struct {
	dimension string
	size      float64
}{
	"w": {"power", 1}, "kw": {"power", 1e3}, "mw": {"power", 1e6}, "gw": {"power", 1e9}, "kva": {"power", 1e3}, "mva": {"power", 1e6},
	"wh": {"energy", 1}, "kwh": {"energy", 1e3}, "mwh": {"energy", 1e6}, "gwh": {"energy", 1e9}, "twh": {"energy", 1e12},
	"kvar": {"reactive power", 1}, "mvar": {"reactive power", 1e3},
	"minutes": {"time", 1}, "hours": {"time", 60}, "days": {"time", 24 * 60}, "weeks": {"time", 7 * 24 * 60},
	"months": {"time", 0}, "year": {"time", 0}, // their lengths vary
	"pct": {"share", 1}, "pu": {"share", 100},
}

// GetDimension returns "power" or "energy" for a canonical unit of either, and otherwise "".
func GetDimension(unit string) string {
	if dimension := unitSizes[unit].dimension; dimension == "power" || dimension == "energy" {
		return dimension
	}
	return ""
}

// stripUnit returns the words of header without its first convertible unit. The period of a rate stays, and so does
// a "min" that is not the last word.
func stripUnit(header string) string {
	words := slices.DeleteFunc(SplitWords(header), func(word string) bool { return word == "in" })
	for i, word := range words {
		if unitSizes[canonicalUnits[word]].size != 0 && (word != "min" || i == len(words)-1) && (i == 0 || words[i-1] != "per") {
			return strings.Join(slices.Delete(words, i, i+1), "")
		}
	}
	return strings.Join(words, "")
}

// ListUnits returns the canonical units anywhere in the column's header, and then that of its row of units.
func (c *Column) ListUnits() []string { return listUnits(c.Header + " " + c.Unit) }

func listUnits(header string) (units []string) {
	header = strings.ReplaceAll(strings.ToLower(header), "[", "(")
	words := SplitWords(header)
	for i, word := range words {
		isDelimited := i > 0 && i == len(words)-1 || strings.Contains(header, "("+strings.Replace(word, "pct", "%", 1))
		// "Min repair time" and "Rate at 100% load" have no unit.
		isAmbiguous := len(word) == 1 || word == "min" || word == "pct" && i > 0 && len(words[i-1]) < 4 && cell.IsAllDigits(words[i-1])
		if unit := canonicalUnits[word]; unit != "" && (isDelimited || !isAmbiguous) {
			units = append(units, unit)
		}
	}
	return units
}

// FindScale returns the factor that converts the column's numbers to the unit of name, or else the column's unit that
// cannot be converted. A name without a unit is a share or a count.
func (c *Column) FindScale(name string) (scale float64, conflictingUnit string) {
	units := c.ListUnits()
	_, lastUnit := splitUnit(c.Header + " " + c.Unit)
	quantity, denominator, _ := strings.Cut(name, "_per_")
	for _, word := range SplitWords(denominator) {
		// The denominator of a rate is not converted.
		divisor := canonicalUnits[word]
		for _, unit := range units {
			if unit != divisor && !strings.HasSuffix(quantity, unit) && divisor != "" && unitSizes[unit].dimension == unitSizes[divisor].dimension {
				return 1, unit
			}
		}
		if units = slices.DeleteFunc(units, func(unit string) bool { return unit == divisor }); lastUnit == divisor {
			lastUnit = ""
		}
	}
	if rowUnits := listUnits("(" + c.Unit + ")"); slices.Contains(rowUnits, lastUnit) {
		// The row of units overrides the header, so that MWh below capacity_mw is a conflict.
		units = slices.DeleteFunc(units, func(unit string) bool { return !slices.Contains(rowUnits, unit) })
	}
	_, expectedUnit := splitUnit(quantity)
	if GetDimension(quantity) != "" {
		expectedUnit = quantity
	}
	expected := unitSizes[expectedUnit]
	switch {
	case expectedUnit == "" || expectedUnit == "pct":
		expected = unitSizes["pu"]
	case expected.dimension == "time" && !strings.HasSuffix(quantity, "s"): // first_week is not a duration
		expected.dimension = ""
	}
	for _, unit := range slices.Backward(units) {
		if actual := unitSizes[unit]; actual.dimension == expected.dimension && actual.size*expected.size != 0 {
			return actual.size / expected.size, ""
		}
	}
	switch {
	case expectedUnit == "" || slices.Contains(units, expectedUnit) || lastUnit == "minutes" && expectedUnit != "weeks": // as in "P min"
		return 1, ""
	case slices.Contains(units, "pct"):
		return 1, "pct"
	}
	return 1, lastUnit
}

// ApplyScale returns x times the column's Scale. The product is rounded to 15 digits, so that 8.1 kW and 0.0081 MW are
// the same float64.
func (c *Column) ApplyScale(x float64) float64 {
	if c.Scale == 0 || c.Scale == 1 {
		return x
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x*c.Scale, 'e', 14, 64), 64) // an overflow is an infinity
	return x
}
