package timeseries

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

var (
	otherUnit = regexp.MustCompile(`(?i)(?:^|[^a-z])([kgt]wh?|mwh)(?:$|[^a-z])`)
	// ratioUnit matches a price or a rate, such as EUR/MWh, MWh/h or mwh_per_day.
	ratioUnit   = regexp.MustCompile(`(?i)(/|(^|[^a-z])(per|pro|eur|usd|gbp|chf|aud|cad)|[$€£])[ _]*[kmgt]wh?($|[^a-z])|(^|[^a-z])[kmgt]wh?[ _]*(/|per[ _]*(h|hour|day|week|month|year|[km]wp?)($|[^a-z]))`)
	percentUnit = regexp.MustCompile(`(?i)(^|\D)%|(^|[^a-z])(pct|percent)($|[^a-z])`)
)

// prefixToMW maps a unit's SI prefix to the factor that converts it to MW.
var prefixToMW = map[byte]float64{'k': 0.001, 'm': 1, 'g': 1000, 't': 1e6}

// detectUnit returns the unit that the file states for c: "%", or one of power or energy. It returns "" for MW and
// any other.
func detectUnit(t *tabular.Table, c *tabular.Column) string {
	var b strings.Builder
	b.WriteString(c.Header + " " + c.Unit)
	for _, comment := range t.Comments {
		if _, after, ok := strings.Cut(comment, " "+c.Header+" in "); ok {
			b.WriteString(" " + strings.Split(after, ",")[0])
		}
	}
	text := b.String()
	if strings.Trim(text, "0123456789 ") == "" { // a year or a period
		return ""
	}
	if m := otherUnit.FindStringSubmatch(text); m != nil && !ratioUnit.MatchString(text) {
		return m[1]
	}
	if percentUnit.MatchString(text) && !slices.Contains(tabular.SplitWords(text), "mw") {
		return "%"
	}
	return ""
}

func isEnergyUnit(unit string) bool { return len(unit) == len("MWh") }

// readNumbers returns a column's numbers with NaN in each gap: percentages as fractions, and energies in MWh. With any
// Scaling it returns the numbers as written, since that may convert them.
func (r *reader) readNumbers(t *tabular.Table, c *tabular.Column) ([]float64, error) {
	start := len(r.columnValues)
	if cap(r.columnValues)-start < t.Rows {
		r.columnValues, start = make([]float64, 0, t.Rows), 0
	}
	r.columnValues = r.columnValues[:start+t.Rows]
	values := slices.Clip(r.columnValues[start:])
	if err := c.ScanNumbers(values, r.Missing...); err != nil {
		return nil, err
	}
	maskSentinels(values, r.Missing)
	unit, header := detectUnit(t, c), tabular.Quote(c.Header)
	switch {
	case unit == "" || r.Scaling != Scaling{} || c.Scale != 0:
	case unit == "%":
		return r.readPercentages(c, values)
	case !isEnergyUnit(unit):
		r.summary.notef("column %s is in %s, and is not converted; set scale = %s if it is to be used as MW", header, unit, strconv.FormatFloat(prefixToMW[unit[0]|0x20], 'f', -1, 64))
	case unit[0]|0x20 != 'm':
		r.summary.notef("values in %s are converted to MWh", unit)
		scale := newScaler(1, prefixToMW[unit[0]|0x20])
		for i, v := range values {
			values[i] = scale(v)
		}
	}
	return values, nil
}

// readPercentages returns the fractions in a column of percentages, given its numbers as written.
func (r *reader) readPercentages(c *tabular.Column, written []float64) ([]float64, error) {
	percentages := *c
	percentages.Scale = tabular.PercentScale
	fractions, err := percentages.Numbers(r.Missing...)
	for i, fraction := range fractions {
		if math.IsNaN(written[i]) {
			fractions[i] = written[i]
		} else if fraction != written[i] { // the cell has no percent sign
			r.maxPercentage = max(r.maxPercentage, math.Abs(written[i]))
		}
	}
	return fractions, err
}

// checkPercentages rejects percentages that may be fractions already, as a spreadsheet stores them.
func (r *reader) checkPercentages() error {
	if r.maxPercentage > 1 {
		r.summary.notef("percentages are converted to fractions")
	} else if r.maxPercentage > 0 {
		return fmt.Errorf("the header says percent, but no value is above %g; set scale = 0.01 if they are percentages, or scale = 1 if they are fractions", r.maxPercentage)
	}
	return nil
}

// resolveQuantity returns r.Quantity if it is set, and otherwise Energy if the header states an energy that no Scaling
// converts to power.
func (r *reader) resolveQuantity(p *rowSet) (Quantity, error) {
	if r.Quantity != "" {
		return r.Quantity, nil
	}
	unit, step := detectUnit(p.table, p.column), p.nonHourlyStep()
	if !isEnergyUnit(unit) || step == secondsPerHour || r.ToPeak && p.spans == nil || r.CapacityColumn != "" && isEnergyUnit(detectUnit(p.table, p.table.Column(r.CapacityColumn))) {
		return Power, nil
	}
	// A power of ten converts the prefix, and its product with 1 / hours also converts energy to power.
	isPowerOfTen := func(x float64) bool { return math.Abs(math.Remainder(math.Log10(math.Abs(x)), 1)) < 1e-3 }
	scale, isScaled := cmp.Or(r.Scale, 1)*cmp.Or(p.column.Scale, 1), r.Scale != 0 || p.column.Scale != 0
	switch includesHours := isScaled && isPowerOfTen(scale*float64(step)/secondsPerHour); {
	case r.Capacity != 0 || isScaled && includesHours == isPowerOfTen(scale):
		return "", tabular.Errorf(p.table.File, p.table.HeaderLine, `column %s is in %s for each step of %s, and scale or capacity may already convert that; set quantity = "energy" to divide each value by its hours as well, or quantity = "power" not to`,
			tabular.Quote(p.column.Header), unit, calendar.FormatDuration(step))
	case includesHours:
		return Power, nil
	}
	r.summary.EnergyUnit = unit
	r.summary.notef(`values in %s are divided by the hours of their step to give mean power; set quantity = "power" if they are levels`, unit)
	return Energy, nil
}

// nonHourlyStep returns the first row span that is not one hour, or else p.step, in seconds.
func (p *rowSet) nonHourlyStep() int64 {
	if i := slices.IndexFunc(p.spans, func(span int32) bool { return span > 0 && span != secondsPerHour }); i >= 0 {
		return int64(p.spans[i])
	}
	return p.step
}

// convertToPower returns the mean power of a value that applies for the given seconds.
func (q Quantity) convertToPower(value float64, seconds int64) float64 {
	if q != Energy {
		return value
	}
	return value / (float64(seconds) / secondsPerHour)
}
