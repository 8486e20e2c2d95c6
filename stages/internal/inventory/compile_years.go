package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// alignment relates a system's series to its calendar.
//
// The calendar's years are the product of the joint weather years and each independent draw's. The joint year varies
// fastest, so that a series which follows it stores only its own years.
type alignment struct {
	// years names the joint weather years. It is empty if the series have no dates.
	years              []int
	jointYearCount     int
	jointProbabilities []float64
	// resamplers maps the id of a series to the function that aligns its values, by weather year and step.
	resamplers map[string]func(values []float64) [][]float64
	// drawOf maps each asset that has year_probabilities to its draw.
	drawOf map[*asset]*yearDraw
	// monthIndices caches getMonthIndices.
	monthIndices []int
}

// seriesUse is a series with the location of the first attribute that follows it.
type seriesUse struct {
	id     string
	locate func(error) error
	calendar.Input
}

func listInputs(uses []seriesUse) []calendar.Input {
	inputs := make([]calendar.Input, len(uses))
	for i := range uses {
		inputs[i] = uses[i].Input
	}
	return inputs
}

func (inv *inventory) frame() calendar.Frame {
	return calendar.Frame{Zone: zone.Fixed(int64(inv.options.UTCOffsetSeconds)), StartMonth: time.Month(inv.options.YearStartMonth)}
}

// parseHorizon sets horizon from the options. With no horizon_start, it starts with each weather year.
func (inv *inventory) parseHorizon() (err error) {
	start, hours := inv.options.HorizonStart, inv.options.HorizonHours
	if hours > 0 {
		inv.horizon, err = calendar.NewHorizon(inv.frame(), cmp.Or(start, fmt.Sprintf("%02d-01", max(1, inv.options.YearStartMonth))), hours)
	} else if start != "" {
		err = errors.New("horizon_start needs horizon_hours, such as 168 for a week")
	}
	if err != nil {
		return inv.locate("horizon_start", err)
	}
	return nil
}

// checkMonthlyEnergy rejects monthly energy in a horizon that overlaps a month twice.
func (k *compiler) checkMonthlyEnergy() {
	c := &k.system.Calendar
	if k.horizon == nil || c.MonthSpan(c.Month(c.Steps-1)).Contains(c.Steps-1) && c.Hours() <= 366*24 {
		return
	}
	for _, a := range k.filterAssets(func(a *asset) bool { return a.has("monthly_energy_mwh") }, hydroAsset) {
		k.report(a.errorf("monthly_energy_mwh", "the horizon meets a month twice, which monthly_energy_mwh cannot follow; shorten it, or use a reservoir with inflow_mw"))
	}
}

// listSeriesUses lists each series once, with those of loads first.
func (k *compiler) listSeriesUses() (uses []seriesUse) {
	seen := map[string]bool{}
	addUse := func(id, name string, isLoad bool, locate func(error) error) {
		if source := k.profiles[id]; source.Series != nil {
			seen[id], uses = true, append(uses, seriesUse{id, locate, calendar.Input{Name: name, Timing: source.Series.Timing, Length: source.Link.Rows, IsLoad: isLoad}})
		}
	}
	addUse(k.options.LoadProfile, "load_profile", true, func(err error) error { return k.locate("load_profile", err) })
	otherTypes := slices.DeleteFunc(slices.Clone(assetTypes), func(t *assetType) bool { return t == loadAsset })
	for a := range k.iterate(append([]*assetType{loadAsset}, otherTypes...)...) {
		for _, attribute := range slices.Sorted(maps.Keys(a.Series)) {
			if id := a.Series[attribute]; !seen[id] {
				addUse(id, fmt.Sprintf("the %s of %v", attribute, a), a.assetType == loadAsset, func(err error) error {
					if a.locate == nil {
						return err
					}
					return a.locate(attribute, err)
				})
			}
		}
	}
	return uses
}

// alignYears sets the calendar, and aligns every series with it.
func (k *compiler) alignYears() {
	draws, drawOfSeries := k.findDraws()
	var joint, independent []seriesUse
	for _, use := range k.listSeriesUses() {
		switch {
		case drawOfSeries[use.id] == nil:
			joint = append(joint, use)
		case use.IsLoad:
			k.report(drawOfSeries[use.id].first.errorf("year_probabilities", "its series is also a load's, which follows the weather years; set year_probabilities on the system"))
		default:
			independent = append(independent, use)
		}
	}
	aligned := k.alignSeries(k.options.Years, joint)
	if aligned == nil || k.errs != nil {
		return
	}
	c := &k.system.Calendar
	*c, k.years, k.jointYearCount = aligned.Calendar, aligned.Years, len(aligned.Calendar.Weather)
	k.resamplers = map[string]func([]float64) [][]float64{}
	for i, use := range joint {
		k.resamplers[use.id] = func(values []float64) [][]float64 { return aligned.Resample(i, values) }
	}
	if declared := k.options.YearProbabilities; declared != nil {
		weights, err := outage.Normalise("year_probabilities", declared, k.jointYearCount)
		if err != nil {
			k.report(k.locate("year_probabilities", fmt.Errorf("the system has %s: %w", textutil.FormatCount(k.jointYearCount, "weather year"), err)))
		}
		for i, weight := range weights {
			c.Weather[i].Weight = weight
		}
	}
	for _, year := range c.Weather {
		k.jointProbabilities = append(k.jointProbabilities, year.Weight)
	}
	k.checkMonthlyEnergy()
	k.addDraws(draws, independent, drawOfSeries)
}

// alignSeries aligns series over some years of the horizon. It reports the errors and returns nil if any does not fit.
func (k *compiler) alignSeries(years []int, uses []seriesUse) *calendar.Alignment {
	aligned, errs := calendar.Align(k.frame(), calendar.Period{Years: years, Horizon: k.horizon}, listInputs(uses))
	for _, err := range errs {
		if err.Input >= 0 {
			k.report(uses[err.Input].locate(err))
		} else {
			k.report(k.locate("years", err))
		}
	}
	if aligned != nil {
		k.notes = append(k.notes, aligned.Notes...)
	}
	return aligned
}
