package methods

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// minCauseShare is the fraction of the total adverse MW below which the narrative omits a cause.
const minCauseShare = 0.03

// formatNarrative returns the attribute account: the shortfall's size, and its causes in the affected areas.
func (a *shortfallSummary) formatNarrative() string {
	when := fmt.Sprintf("sample year %d", a.sample)
	if label := a.weatherYear(); label != "" {
		when += fmt.Sprintf(" (weather year %s)", label)
	}
	loss := fmt.Sprintf("%s MWh unserved%s, and %s MW at its worst.", formatQuantity(a.system.energyMWh), a.describeAreas(), formatQuantity(a.peakMW))
	var sentences []string
	switch {
	case a.system.stepCount == 0:
		return fmt.Sprintf("In %s there was no shortfall.", when)
	case a.event == nil:
		sentences = append(sentences, fmt.Sprintf("In %s the system was short for %.6g h, which left %s", when, a.shortfallHours(), loss))
	default:
		began := a.calendar.Time(a.eventSpan.Start).Format("2 Jan at 15:04")
		sentences = append(sentences, fmt.Sprintf("Event %d began on %s in %s, and lasted %.6g h. It left %s", a.event.Rank, began, when, a.shortfallHours(), loss))
	}
	sentences = append(sentences, a.describeCauses(), a.describeForcedOutages(), a.describeTransfers())
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

// getUnservedByArea returns the unserved MWh of each area that had a shortfall.
func (a *shortfallSummary) getUnservedByArea() map[string]float64 {
	unservedMWh := map[string]float64{}
	for area, p := range a.areas {
		if p.stepCount > 0 {
			unservedMWh[a.Areas[area]] = p.energyMWh
		}
	}
	return unservedMWh
}

func (a *shortfallSummary) describeAreas() string {
	if len(a.Areas) == 1 {
		return ""
	}
	unservedMWh := a.getUnservedByArea()
	return " in " + textutil.Pluralize(len(unservedMWh), "area") + " " + formatLargest(unservedMWh, 4, func(name string) string {
		if len(unservedMWh) == 1 {
			return name
		}
		return fmt.Sprintf("%s (%s)", name, formatPercent(unservedMWh[name]/a.system.energyMWh))
	})
}

// describeCauses lists the causes, as means over the steps with a shortfall.
func (a *shortfallSummary) describeCauses() string {
	byKind, totals := map[diagnosis.Cause]map[string]float64{}, map[diagnosis.Cause]float64{}
	var normalLoadMW, normalRenewablesMW, adverseMW float64
	for area, p := range a.areas {
		share := float64(p.stepCount) / float64(a.system.stepCount)
		normalLoadMW += float64(share * a.NormalLoadMW[area])
		normalRenewablesMW += float64(share * a.NormalRenewablesMW[area])
		for i, part := range a.Parts {
			if byKind[part.Cause] == nil {
				byKind[part.Cause] = map[string]float64{}
			}
			byKind[part.Cause][part.Kind] += p.partsMWh[i] / a.shortfallHours()
			totals[part.Cause] += p.partsMWh[i] / a.shortfallHours()
		}
	}
	clauses := map[string]float64{}
	causes := []diagnosis.Cause{
		diagnosis.HighLoad, diagnosis.LowRenewables, diagnosis.Derating, diagnosis.Maintenance, diagnosis.Outages, diagnosis.EmptyStores, diagnosis.OverdueLoad,
	}
	for _, cause := range causes {
		adverseMW += max(0, totals[cause])
	}
	for _, cause := range causes {
		if mw := totals[cause]; mw > max(minCauseShare*adverseMW, grid.ToleranceMW) {
			clauses[describeCause(cause, mw, map[diagnosis.Cause]float64{diagnosis.HighLoad: normalLoadMW, diagnosis.LowRenewables: normalRenewablesMW}[cause])+describeDominantKind(byKind[cause])] = mw
		}
	}
	subject, qualifier := "the system has", ""
	if len(a.Areas) > 1 {
		if subject, qualifier = "the areas that were short have", " without imports"; len(a.getUnservedByArea()) == 1 {
			subject = "that area has"
		}
	}
	text := fmt.Sprintf("In normal conditions %s %s MW to spare%s.", subject, formatQuantity(-totals[diagnosis.NormalMargin]), qualifier)
	if mw := totals[diagnosis.NormalMargin]; mw > 0 {
		text = fmt.Sprintf("Even in normal conditions %s %s MW too little%s.", subject, formatQuantity(mw), qualifier)
	}
	if len(clauses) > 0 {
		text += " On average through the shortfall, " + strings.Join(sortKeysByValue(clauses), "; ") + "."
	}
	return text
}

// describeCause returns the clause for a cause of mw. normalMW, if positive, is the base for a percentage.
func describeCause(cause diagnosis.Cause, mw, normalMW float64) string {
	amount := formatQuantity(mw) + " MW"
	if normalMW > 0 {
		amount += " (" + formatPercent(mw/normalMW) + ")"
	}
	return fmt.Sprintf(map[diagnosis.Cause]string{
		diagnosis.HighLoad:      "load was %s above normal",
		diagnosis.LowRenewables: "renewables were %s below normal",
		diagnosis.Derating:      "units were derated by %s more than normal",
		diagnosis.Maintenance:   "maintenance took %s more than normal",
		diagnosis.Outages:       "outages took %s more than normal",
		diagnosis.EmptyStores:   "stores had run too low to give %s of their power",
		diagnosis.OverdueLoad:   "%s fell short because shifted load could not be paid back in time",
	}[cause], amount)
}

// describeDominantKind names the asset kind with more than half of a cause's MW. It returns "" if there is none, or
// only one kind.
func describeDominantKind(kinds map[string]float64) string {
	var totalMW float64
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		totalMW += max(0, kinds[kind])
	}
	for kind, mw := range kinds {
		if len(kinds) > 1 && mw > 0.5*totalMW && mw > 0 && kind != "unit" && kind != "renewable" {
			return ", mostly " + strings.ReplaceAll(kind, "_", " ")
		}
	}
	return ""
}

func (a *shortfallSummary) describeForcedOutages() string {
	units, lines := a.outageMWh, a.outageSteps
	var lists []string
	if len(units) > 0 {
		lists = append(lists, textutil.Pluralize(len(units), "unit")+" "+formatLargest(units, 3, func(name string) string { return fmt.Sprintf("%s (%s MW)", name, formatQuantity(a.maxOutageMW[name])) }))
	}
	if len(lines) > 0 {
		lists = append(lists, textutil.Pluralize(len(lines), "line")+" "+formatLargest(lines, 3, func(name string) string { return name }))
	}
	if len(lists) == 0 {
		return ""
	}
	return "On forced outage: " + strings.Join(lists, "; ") + "."
}

// describeTransfers describes net imports, and the surplus that the network could not deliver.
func (a *shortfallSummary) describeTransfers() string {
	undeliverableMW := a.system.partsMWh[slices.Index(a.Parts, diagnosis.Part{Cause: diagnosis.FullLines})] / a.shortfallHours()
	var text string
	switch importMW := a.importMWh / a.shortfallHours(); {
	case len(a.Areas) == 1:
	case importMW > grid.ToleranceMW:
		text = fmt.Sprintf("Imports brought %s MW. ", formatQuantity(importMW))
	case importMW < -grid.ToleranceMW:
		text = fmt.Sprintf("Exports took %s MW. ", formatQuantity(-importMW))
	default:
		text = "There were no imports. "
	}
	switch {
	case undeliverableMW > grid.ToleranceMW && a.Case.Network.Detailed:
		return text + fmt.Sprintf("Losses and limits of flow or voltage kept a further %s MW from the load.", formatQuantity(undeliverableMW))
	case undeliverableMW > grid.ToleranceMW && len(a.congestedSteps) > 0:
		return text + fmt.Sprintf("A further %s MW was spare but could not reach the load, with no room left on %s.", formatQuantity(undeliverableMW), formatLargest(a.congestedSteps, 3, func(name string) string { return name }))
	case undeliverableMW > grid.ToleranceMW:
		return text + fmt.Sprintf("A further %s MW was spare but could not reach the load.", formatQuantity(undeliverableMW))
	case len(a.Areas) > 1:
		return text + "No area had any more to spare, so larger lines would not have helped."
	}
	return ""
}

// sortKeysByValue returns the keys in descending order of value, and then by name.
func sortKeysByValue(values map[string]float64) []string {
	return slices.SortedFunc(maps.Keys(values), func(a, b string) int { return cmp.Or(cmp.Compare(values[b], values[a]), cmp.Compare(a, b)) })
}

// formatLargest lists the maxCount keys with the largest values, each formatted by formatName, and counts the rest.
func formatLargest(values map[string]float64, maxCount int, formatName func(name string) string) string {
	names := sortKeysByValue(values)
	var items []string
	for _, name := range names[:min(maxCount, len(names))] {
		items = append(items, formatName(name))
	}
	if len(names) > maxCount {
		items = append(items, fmt.Sprintf("%d more", len(names)-maxCount))
	}
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// formatQuantity formats x to three significant digits, with thousands separators.
func formatQuantity(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
	if math.Abs(rounded) >= 1000 {
		return formatInteger(int64(rounded))
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
