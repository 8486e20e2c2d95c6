package inventory

import (
	"maps"
	"slices"
)

// The attributes of outage data.
var (
	failureAttributes = []string{
		"forced_outage_rate", "mttf_hours", "failures_per_year", "outage_rate_per_km", "failures_per_km_year",
		"derated_mw", "derated_probability", "states_mw", "state_probabilities", "transitions_per_year",
	}
	repairAttributes = []string{"mttr_hours", "repairs_per_year"}
)

// applyChange copies the attributes that change sets, and unsets those that they replace.
func (a *asset) applyChange(change *asset) {
	a.dropReplacedOutages(change)
	for i := range a.fields {
		if f := &a.fields[i]; f.conflictGroup != "" && slices.ContainsFunc(change.fields, func(g attribute) bool { return g.conflictGroup == f.conflictGroup && change.has(g.Name) }) {
			a.unset(f.Name)
		}
	}
	if change.assetType == constraintAsset {
		a.dropReplacedTerms(change)
	}
	if change.has("peak_mw", profileAttribute) {
		a.Shape.ProfilePeak = 0
	}
	if change.has("reshape_to_mwh") {
		a.Shape.Slopes, a.Shape.Offsets = nil, nil
	}
	if change.has("monthly_capacity_mw") || change.Series["capacity_mw"] != "" {
		a.unset(seasonalAttributes...)
	} else if change.has(seasonalAttributes...) {
		a.unset("monthly_capacity_mw")
	}
	for attribute, dependant := range map[string]string{"peak_mw": "scale", "failure_distribution": "failure_shape", "repair_distribution": "repair_shape"} {
		if change.has(attribute) {
			a.unset(dependant)
		}
	}
	if change.Series["capacity_mw"] != "" || change.has("profile", "monthly_capacity_mw") {
		a.unset("profile", "monthly_capacity_mw")
		delete(a.Series, "capacity_mw")
	}
	for _, f := range change.fields {
		if cell := change.value.FieldByIndex(f.Index); !f.Label && !cell.IsZero() && a.findAttribute(f.Name) != nil {
			a.getField(f.Name).Set(cell)
			delete(a.Series, f.Name)
		}
	}
	for attribute, id := range change.Series {
		if !change.hasNumber(attribute) {
			a.unset(attribute)
		}
		a.Series[attribute] = id
	}
	maps.Copy(a.Labels, change.Labels)
	a.locate = change.locate
}

func (a *asset) hasNumber(attribute string) bool { return a.getNumbers(attribute) != nil }

// dropReplacedOutages unsets the outage data that change replaces. New failure data in any form replaces the old
// failure data, and likewise for repair data.
func (a *asset) dropReplacedOutages(change *asset) {
	rate, frequency := []string{"forced_outage_rate", "outage_rate_per_km"}, []string{"mttf_hours", "failures_per_year", "failures_per_km_year"}
	switch {
	case change.has("states_mw", "state_probabilities", "transitions_per_year"):
		a.unset(slices.Concat(rate, frequency, []string{"derated_mw", "derated_probability"})...)
		if change.has("state_probabilities", "transitions_per_year") {
			a.unset("state_probabilities", "transitions_per_year")
		}
	case change.has("derated_mw", "derated_probability") && a.has("derated_mw"):
	case change.has("derated_mw", "derated_probability") && !change.has(rate...) && a.has(rate...):
		a.unset(frequency...)
	case change.has(failureAttributes...):
		a.unset(failureAttributes...)
	case change.has(repairAttributes...) && a.has(frequency...) && a.has(repairAttributes...):
		a.unset(rate...) // It was redundant with the old times.
	}
	if change.has(repairAttributes...) || change.has("transitions_per_year") || change.has(rate...) && change.has(frequency...) {
		a.unset(repairAttributes...)
	}
}
