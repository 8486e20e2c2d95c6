package narrative

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/schemas"
)

// DescribeMargins explains accredited margins, which are often negative in a system that meets its standard.
func DescribeMargins(stages []*model.Stage) string {
	var negative string
	if slices.ContainsFunc(stages, func(s *model.Stage) bool {
		f := model.FindMetric(s.Metrics, "accredited_margin")
		return f != nil && f.Quantity != nil && f.Value < 0
	}) {
		negative = "A margin below zero is no deficit in itself. Marginal ratings count each class at what it gives in a shortfall, when plants are out and the weather is poor, " +
			"so they add up to about the load that is served then, and not to the peak."
	}
	if !model.HasRequiredMargins(stages) {
		return format.JoinNonEmpty(negative, "The study does not find the margin that a standard requires; the setting need would do so.")
	}
	return format.JoinNonEmpty(negative, "The standard is met where the accredited margin is at least the required one. They differ by the perfect capacity "+
		"that is spare or must be added, and both move with the ratings, which are those of each system as it stands.")
}

// DescribeResource returns a phrase such as " as New CT", or "" if k has no needs.
func DescribeResource(k *model.Block) string {
	if names := slicesx.Distinct(slicesx.Map(k.CapacityNeeds(), func(n model.CapacityNeed) string { return n.Resource })); len(names) > 0 {
		return " as " + format.JoinFirst(names, 3)
	}
	return ""
}

// formatNeed returns a text such as "300 MW", with the number of plants and the interval if full is set.
func formatNeed(n model.CapacityNeed, full bool) string {
	var details []string
	if n.Count != nil && n.SizeMW != nil {
		details = append(details, format.Int(*n.Count)+" × "+format.MW(*n.SizeMW))
	}
	if format.MW(n.HighMW) != format.MW(n.LowMW) {
		details = append(details, "95% interval "+format.Number(n.LowMW, 3)+" to "+format.MW(n.HighMW))
	}
	if !full || details == nil {
		return format.MW(n.CapacityMW)
	}
	return format.MW(n.CapacityMW) + " (" + strings.Join(details, "; ") + ")"
}

func compareCapacity(a, b model.CapacityNeed) int { return cmp.Compare(a.CapacityMW, b.CapacityMW) }

// maxNeedBlocks is the maximum number of blocks that describeNeeds describes.
const maxNeedBlocks = 4

// describeNeeds summarises each block's needs, naming its standards if hasSeveralStandards is set.
func describeNeeds(blocks []*model.Block, hasSeveralStandards bool) string {
	var texts []string
	for _, k := range blocks[:min(len(blocks), maxNeedBlocks)] {
		needs := k.CapacityNeeds()
		label := format.JoinWithAnd(slicesx.Distinct(slicesx.Map(needs, func(n model.CapacityNeed) string { return n.Resource })))
		sameResource := slicesx.Filter(blocks, func(other *model.Block) bool { return other.CapacityNeeds()[0].Resource == needs[0].Resource })
		if len(blocks) > 1 && k.CommonText(func(s *model.Stage) string { return s.Title }) != "" || len(sameResource) > 1 {
			label = k.Title()
		}
		if items := listScenarios(k); len(items) == 1 && items[0] != "" && slices.ContainsFunc(blocks, func(other *model.Block) bool { return len(listScenarios(other)) > 1 }) {
			label += " (" + format.Humanize(items[0]) + " only)"
			for i := range needs {
				needs[i].Scenario = ""
			}
		}
		if hasSeveralStandards {
			items := model.ReadStandards(k.Stages[0].Study.LookupStages(k.Stages[0].Needs))
			label += " (for " + strings.ReplaceAll(format.JoinFirst(slicesx.Map(items, func(s schemas.Standard) string { return s.Criterion }), 2), ", ", " and ") + ")"
		}
		texts = append(texts, format.Capitalize(label)+": "+summarizeNeeds(needs))
	}
	if len(blocks) > 1 {
		texts = append(texts, "Each answer stands alone: they are not to be added together.")
	}
	if len(blocks) > maxNeedBlocks {
		texts = append(texts, "The results give "+format.Int(len(blocks)-maxNeedBlocks)+" more.")
	}
	return format.JoinNonEmpty(texts...)
}

func listScenarios(k *model.Block) []string {
	return slicesx.Distinct(slicesx.Map(k.CapacityNeeds(), func(n model.CapacityNeed) string { return n.Scenario }))
}

// summarizeNeeds summarises the cases of one block.
func summarizeNeeds(needs []model.CapacityNeed) string {
	largest, deficits := slices.MaxFunc(needs, compareCapacity), slicesx.Filter(needs, func(n model.CapacityNeed) bool { return n.CapacityMW > 0 })
	when := ""
	if largest.Year != nil {
		when = " in " + describeScenarioYear(largest.Scenario, largest.Year, "")
	}
	switch {
	case len(deficits) == 0 && len(needs) == 1:
		return "none is needed" + when + ", and there is a surplus of " + format.MW(-largest.CapacityMW) + "."
	case len(deficits) == 0:
		return "none is needed. The least surplus is " + format.MW(-largest.CapacityMW) + ", in " + describeScenarioYear(largest.Scenario, largest.Year, largest.Key) + "."
	case len(needs) == 1:
		return formatNeed(largest, true) + when + "."
	case slices.ContainsFunc(needs, func(n model.CapacityNeed) bool { return n.Year == nil }):
		return "needed in " + format.Int(len(deficits)) + " of " + format.Count(len(needs), "case") + ", and most in " + describeScenarioYear(largest.Scenario, largest.Year, largest.Key) + ": " + formatNeed(largest, true) + "."
	}
	first := slices.MinFunc(deficits, func(a, b model.CapacityNeed) int { return cmp.Or(*a.Year-*b.Year, compareCapacity(b, a)) })
	text := formatNeed(first, false) + " in " + describeScenarioYear(first.Scenario, first.Year, "")
	scenarios, byName := slicesx.GroupBy(needs, func(n model.CapacityNeed) string { return n.Scenario })
	if len(deficits) == 1 || len(scenarios) == 1 && first.CapacityMW == largest.CapacityMW {
		return "the first and greatest need is " + text + "."
	}
	if len(scenarios) > MaxNamedScenarios {
		scenarios = []string{largest.Scenario}
	}
	slices.SortFunc(scenarios, model.CompareScenarios)
	return "the first need is " + text + "; the greatest is " + format.JoinWithAnd(slicesx.Map(scenarios, func(name string) string {
		peak := slices.MaxFunc(byName[name], func(a, b model.CapacityNeed) int { return cmp.Or(compareCapacity(a, b), *b.Year-*a.Year) })
		if peak.CapacityMW <= 0 {
			return "none (" + format.Humanize(name) + ")"
		}
		return formatNeed(peak, false) + " in " + describeScenarioYear(name, peak.Year, "")
	})) + "."
}

// DescribeKind returns the default description of k. It is empty for kinds that only read or collect data.
func DescribeKind(k *model.Block) string {
	switch needs := k.CapacityNeeds(); {
	case k.Kind.Name == "series" || k.Kind.Name == "table" || k.Kind.Name == "collect":
		return ""
	case len(needs) > 0 && needs[0].SizeMW == nil:
		return "What must be added to meet the standard, as perfect capacity: supply that never fails."
	case len(needs) > 0:
		return "What must be added to meet the standard," + DescribeResource(k) + " in whole plants."
	case k.Kind.Name == "replay":
		return "A part of a simulation, step by step."
	}
	return k.Kind.Summary
}
