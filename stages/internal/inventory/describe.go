package inventory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Attributes lists the attributes of a stage that gives a system.
var Attributes = []pipeline.Attribute{
	{Name: "capacity_mw", Type: pipeline.Number, Unit: "MW", Doc: "Installed capacity of units, hydro and renewables, net of auxiliary consumption."},
	{Name: "renewable_mw", Type: pipeline.Number, Unit: "MW", Doc: "The renewables' part of it."},
	{Name: "storage_mw", Type: pipeline.Number, Unit: "MW", Doc: "Power of storage, reservoirs and demand response."},
	{Name: "peak_mw", Type: pipeline.Number, Unit: "MW", Doc: "Highest total load in any weather year."},
	{Name: "energy_mwh", Type: pipeline.Number, Unit: "MWh", Doc: "Mean demand in a study year."},
	{Name: "reserve_margin", Type: pipeline.Number, Doc: "capacity_mw over peak_mw, less 1. It counts wind and sun at nameplate and leaves out storage, so it is no measure of adequacy. It is not set if there is no load."},
	{Name: "hours", Type: pipeline.Number, Unit: "h", Doc: "Length of the study year."},
	{Name: "weather_years", Type: pipeline.Number, Doc: "Number of weather years."},
	{Name: "planning_year", Type: pipeline.Number, Label: true, Doc: "The planning year. It is not set if the system has none."},
	{Name: "unit_count", Type: pipeline.Number, Doc: "Number of units, hydro plants and renewables."},
	{Name: "bus_count", Type: pipeline.Number, Doc: "Number of named nodes."},
	{Name: "line_count", Type: pipeline.Number, Doc: "Number of lines."},
}

// describe sets the attributes and the summary.
func (k *compiler) describe(c *pipeline.Context) error {
	demand, err := k.summariseDemand(c)
	if err != nil {
		return err
	}
	s := k.system
	var capacityMW, renewableMW, storageMW float64
	var units, stores int
	for a := range k.iterate(supplyTypes...) {
		if !slices.Contains(plantTypes, a.assetType) {
			stores, storageMW = stores+1, storageMW+a.sizeMW()
			continue
		}
		mw := float64(a.sizeMW() * (1 - optional.Or(getRow[schemas.Plant](a).AuxiliaryConsumption, 0)))
		if units, capacityMW = units+1, capacityMW+mw; a.assetType == renewableAsset {
			renewableMW += mw
		}
	}
	peakMW, buses, years := demand.peakMW, len(k.assets[busAsset]), len(s.Calendar.Weather)
	for name, value := range map[string]float64{
		"capacity_mw": capacityMW, "renewable_mw": renewableMW, "storage_mw": storageMW,
		"peak_mw": peakMW, "energy_mwh": demand.energyMWh, "hours": s.Calendar.WindowHours(), "weather_years": float64(years),
		"unit_count": float64(units), "bus_count": float64(buses), "line_count": float64(len(s.Lines)),
	} {
		c.Set(name, results.Number(value))
	}
	if year := k.options.PlanningYear; year != 0 {
		c.Set("planning_year", results.Number(year))
	}
	parts := []string{textutil.FormatCount(units, "unit"), formatMW(capacityMW), "no load"}
	if peakMW > 0 {
		c.Set("reserve_margin", results.Number(capacityMW/peakMW-1))
		parts[2] = "peak " + formatMW(peakMW)
	}
	if stores > 0 {
		parts = append(parts, textutil.FormatCount(stores, "store"))
	}
	if len(s.Lines) > 0 {
		parts = append(parts, textutil.FormatCount(buses, "node"), textutil.FormatCount(len(s.Lines), "line"))
	}
	if years > 1 {
		parts = append(parts, textutil.FormatCount(years, "weather year"))
	}
	c.Summaryf("%s", strings.Join(parts, ", "))
	k.warnOfLikelyErrors(c, capacityMW)
	return nil
}

type demandSummary struct{ peakMW, energyMWh float64 }

// summariseDemand returns the highest demand and the expected energy on the compiler's calendar.
func (k *compiler) summariseDemand(c *pipeline.Context) (demandSummary, error) {
	return memoizeView(c, k.restrictTo(loadAsset, busAsset), k.system.Calendar, func() (demandSummary, error) {
		if err := k.preloadSeries(c, k.listSeriesIDs(loadAsset, busAsset)); err != nil {
			return demandSummary{}, err
		}
		demands := k.listDemands()
		part, err := k.compilePart(demands)
		return demandSummary{part.measurePeakMW(demands, nil, maximumBasis), part.system.DemandMWh(nil)}, err
	})
}

// warnOfLikelyErrors warns of inputs that are valid but are usually unintended.
func (k *compiler) warnOfLikelyErrors(c *pipeline.Context, capacityMW float64) {
	for a := range k.iterate(loadAsset) {
		if source := k.profiles[a.Series["profile"]]; !a.has("peak_mw", "scale") && source.CheckPerUnit() == nil && capacityMW > 20 && k.forecast == nil {
			c.Warnf("%v has no peak_mw, so its profile is taken as MW, though it looks per unit", a)
		}
	}
	firstWith := map[*grid.Chain]string{}
	for _, u := range k.system.Units {
		if a := k.find(u.Name, plantTypes...); a == nil || u.Outages == nil || u.Outages != k.profiles[a.Series["profile"]].Chain {
			continue
		}
		if first, shared := firstWith[u.Outages]; shared {
			c.Notef("the plants with the Markov model of %q move independently; name them in a copula to correlate them", first)
		} else {
			firstWith[u.Outages] = u.Name
		}
	}
	if n := len(slices.DeleteFunc(slices.Clone(k.system.Units), func(u grid.Unit) bool { return u.Outages != nil })); n > 0 {
		c.Notef("%s without outage data, which reliability methods need", textutil.FormatCount(n, "unit"))
	}
}

// formatMW formats a size with at least six digits, and no exponent.
func formatMW(mw float64) string {
	if mw >= 1e5 {
		return fmt.Sprintf("%.0f MW", mw)
	}
	return fmt.Sprintf("%.6g MW", mw)
}
