package narrative

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/schemas"
)

// describeDrivers describes the system changes up to the deciding case, and the timing, location, weather and causes
// of its shortfalls.
func describeDrivers(a *model.Assessment) string {
	j := a.DecidingCase()
	if j.Run == nil {
		return ""
	}
	pattern := format.JoinNonEmpty(describeShortfallTiming(j.Run), describeShortfallLocation(j.Run), describeWorstWeather(j.Run), describeLimitingElement(j.Run))
	if len(a.Cases) > 1 && pattern != "" {
		pattern = "In " + describeCase(j) + ", " + strings.ToLower(pattern[:1]) + pattern[1:] // each of them starts with a digit or a common word
	}
	return format.JoinNonEmpty(describeSystemChanges(a, j), pattern, describeCauses(j.Run))
}

// describeSystemChanges compares the system of j with that of its scenario's first year.
func describeSystemChanges(a *model.Assessment, j model.ComplianceResult) string {
	if !a.HasYears() {
		return ""
	}
	first := a.Cases[slices.IndexFunc(a.Cases, func(c model.ComplianceResult) bool { return c.Scenario == j.Scenario })]
	from, to := first.Run.System(), j.Run.System()
	if from == nil || to == nil || from == to {
		return ""
	}
	var changes []string
	for _, c := range []struct {
		name string
		mw   func(*model.Stage) float64
	}{
		{"peak demand", func(s *model.Stage) float64 { return s.Number("peak_mw") }},
		{"conventional capacity", func(s *model.Stage) float64 { return s.Number("capacity_mw") - s.Number("renewable_mw") }},
		{"renewable capacity", func(s *model.Stage) float64 { return s.Number("renewable_mw") }},
		{"storage and demand response", func(s *model.Stage) float64 { return s.Number("storage_mw") }},
	} {
		if change := c.mw(to) - c.mw(from); change > 1e-6 {
			changes = append(changes, c.name+" rises by "+format.MW(change))
		} else if change < -1e-6 {
			changes = append(changes, c.name+" falls by "+format.MW(-change))
		}
	}
	if changes == nil {
		return ""
	}
	return "From " + strconv.Itoa(*first.Year) + " to " + describeCase(j) + ", " + format.JoinWithAnd(changes) + "."
}

// minDominantShare is the fraction of the risk that a set of months or hours must contain to be named.
const minDominantShare = 0.75

// findWorstMonths returns the smallest set of months with at least minDominantShare of the total, in calendar order.
func findWorstMonths(months []float64) (names []string, share float64) {
	var total float64
	order := make([]int, len(months))
	for i, x := range months {
		order[i], total = i, total+x
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(months[b], months[a]) })
	n := 0
	for ; total > 0 && share < minDominantShare && n < len(order); n++ {
		share += months[order[n]] / total
	}
	return slicesx.Map(slices.Sorted(slices.Values(order[:n])), func(i int) string { return time.Month(i + 1).String() }), share
}

// findShortestSpan returns the shortest cyclic range with at least minDominantShare of the total.
func findShortestSpan(cycle []float64) (from, length int, share float64) {
	var total float64
	for _, x := range cycle {
		total += x
	}
	for total > 0 && share < minDominantShare && length < len(cycle) {
		length++
		for start := range cycle {
			var sum float64
			for i := range length {
				sum += cycle[(start+i)%len(cycle)]
			}
			if sum/total > share {
				from, share = start, sum/total
			}
		}
	}
	return from, length, share
}

// describeShortfallTiming names the months and hours that dominate LOLE, if they are at most half of all months or
// hours.
func describeShortfallTiming(s *model.Stage) string {
	risks := model.ReadRows(s, schemas.Risks)
	months, hours := make([]float64, len(format.MonthNames)), make([]float64, model.HoursPerDay)
	for _, r := range risks {
		if r.Month >= 1 && r.Month <= len(months) && r.Hour >= 0 && r.Hour < len(hours) {
			months[r.Month-1], hours[r.Hour] = months[r.Month-1]+r.LOLEHours, hours[r.Hour]+r.LOLEHours
		}
	}
	var spans []string
	if names, share := findWorstMonths(months); len(names) > 0 && len(names) <= len(slicesx.Distinct(slicesx.Map(risks, func(r schemas.Risk) int { return r.Month })))/2 {
		spans = append(spans, format.Percent(share)+" of the shortfall hours fall in "+format.JoinWithAnd(names))
	}
	if from, n, share := findShortestSpan(hours); n > 0 && n <= len(slicesx.Distinct(slicesx.Map(risks, func(r schemas.Risk) int { return r.Hour })))/2 {
		fall := " of the shortfall hours fall"
		if spans != nil {
			fall = ""
		}
		spans = append(spans, format.Percent(share)+fall+" between "+strconv.Itoa(from)+":00 and "+strconv.Itoa((from+n-1)%len(hours)+1)+":00 "+s.Study.Outcome.Timezone)
	}
	if spans == nil {
		return ""
	}
	return strings.Join(spans, ", and ") + "."
}

func describeShortfallLocation(s *model.Stage) string {
	for _, scope := range []string{"area", "bus"} {
		regions := model.SortByValueDescending(slicesx.Filter(s.Indices, func(r schemas.Index) bool { return r.Scope == scope && r.Index == "eens_mwh" }))
		total := slicesx.Sum(regions, func(r schemas.Index) float64 { return r.Value })
		if len(regions) > 1 && total > 0 {
			return format.Capitalize(scope) + " " + regions[0].Name + " bears " + format.Percent(regions[0].Value/total) + " of the unserved energy."
		}
	}
	return ""
}

// describeWorstWeather names the weather year with the largest contribution to LOLE, if its LOLE exceeds 1.5 times the
// mean.
func describeWorstWeather(s *model.Stage) string {
	var worst schemas.WeatherIndex
	var total float64
	years := slicesx.Filter(model.ReadRows(s, schemas.WeatherIndices), func(r schemas.WeatherIndex) bool { return r.Scope == "system" && r.Index == "lole_hours" })
	for _, y := range years {
		if total += float64(y.Weight * y.Value); y.Weight*y.Value > worst.Weight*worst.Value {
			worst = y
		}
	}
	if len(years) < 2 || worst.Value <= 1.5*total {
		return ""
	}
	return "The weather of " + worst.WeatherYear + ", one of " + format.Count(len(years), "year") + ", gives " + format.Percent(worst.Weight*worst.Value/total) + " of the shortfall hours."
}

// describeLimitingElement names the line, interface or constraint that binds most often during shortfalls.
func describeLimitingElement(s *model.Stage) string {
	limits := model.SortByValueDescending(slicesx.Filter(model.ReadRows(s, schemas.Elements), func(r schemas.Index) bool { return r.Index == "limiting_hours" || r.Index == "binding_hours" }))
	lole := model.FindMetric(s.Metrics, "lole_hours")
	if len(limits) == 0 || lole == nil || lole.Quantity == nil || lole.Value <= 0 {
		return ""
	}
	if limits[0].Value == 0 {
		return "No line limits help."
	}
	share := "under 1%"
	if ratio := limits[0].Value / lole.Value; ratio >= 0.01 {
		share = format.Percent(math.Min(ratio, 1))
	}
	return "The " + limits[0].Scope + " that limits help most often, " + limits[0].Name + ", does so in " + share + " of the shortfall hours."
}

// describeCauses names the three largest causes of shortfalls, or returns "".
func describeCauses(s *model.Stage) string {
	parts, _, _ := s.CauseContributions()
	parts = slicesx.Filter(parts, func(p model.CauseContribution) bool { return p.MeanMW > 0 })
	if len(parts) == 0 {
		return ""
	}
	return "Against normal conditions, the largest causes are " + strings.Join(slicesx.Map(parts[:min(3, len(parts))], func(p model.CauseContribution) string {
		return p.Name + " (" + format.Rounded(p.MeanMW) + " MW)"
	}), ", ") + "."
}
