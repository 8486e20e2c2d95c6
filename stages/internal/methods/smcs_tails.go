package methods

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// setNested stores value at the path keys, and creates the intermediate maps.
func setNested(target results.Map, value results.Value, keys ...string) {
	last := len(keys) - 1
	for _, key := range keys[:last] {
		if target[key] == nil {
			target[key] = results.Map{}
		}
		target = target[key].(results.Map)
	}
	target[keys[last]] = value
}

func formatNumberKey(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// computeQuantiles returns the quantile rows of totals in one region, and the values of the attributes quantiles and
// cvar.
func computeQuantiles(totals []yearlyTotal, regionIndex int, probabilities []float64) (rows []schemas.Quantile, quantiles, cvars results.Map) {
	quantiles, cvars = results.Map{}, results.Map{}
	for _, total := range totals {
		d, years := total.run.YearlyDistribution(regionIndex, total.quantity), float64(total.run.Sums.Samples)
		quantile, cvar := results.Map{}, results.Map{}
		for _, p := range probabilities {
			row := schemas.Quantile{Index: total.index, Probability: p, Value: d.Quantile(p), StdError: d.QuantileStdError(p, years), Unit: total.unit}
			row.CVaR, row.CVaRStdError = d.CVaR(p, years)
			rows = append(rows, row)
			quantile[formatNumberKey(p)] = results.Estimate{Value: row.Value, StdError: row.StdError, Unit: row.Unit}
			cvar[formatNumberKey(p)] = results.Estimate{Value: row.CVaR, StdError: row.CVaRStdError, Unit: row.Unit, Unseen: row.CVaR == 0}
		}
		quantiles[total.index], cvars[total.index] = quantile, cvar
	}
	return rows, quantiles, cvars
}

// addQuantiles adds the quantiles and CVaR of the yearly totals, for the system and each area.
func addQuantiles(c *pipeline.Context, a *assessment, probabilities []float64) {
	run := a.adequacy
	var totals []yearlyTotal
	for _, column := range yearColumns {
		if slices.Contains(collect.DistributionQuantities, column.quantity) {
			totals = append(totals, yearlyTotal{column, run})
		}
	}
	rows, quantiles, cvars := computeQuantiles(slices.Concat(totals[:3], a.listSecurityTotals(), totals[3:]), 0, probabilities)
	c.Add(schemas.Quantiles.Build(rows))
	c.Set("quantiles", quantiles)
	c.Set("cvar", cvars)
	c.Set("short_years", toResultEstimate(estimateShortfallProbability(run)))
	if run.Layout.AreaCount() == 0 {
		return
	}
	var areaRows []schemas.AreaQuantile
	quantiles, cvars = results.Map{}, results.Map{}
	for regionIndex := 1; regionIndex <= run.Layout.AreaCount(); regionIndex++ {
		name := run.Layout.Regions[regionIndex].Name
		rows, quantiles[name], cvars[name] = computeQuantiles(totals, regionIndex, probabilities)
		for _, row := range rows {
			areaRows = append(areaRows, schemas.AreaQuantile{Area: name, Quantile: row})
		}
	}
	c.AddLast(schemas.AreaQuantiles.Build(areaRows))
	c.Set("area_quantiles", quantiles)
	c.Set("area_cvar", cvars)
}

// estimateShortfallProbability returns the probability that a simulated year has a shortfall. If no sample had one, it
// returns an upper bound, which also applies to states.
func estimateShortfallProbability(run *runner.Run) indices.Estimate {
	if run.Sums.ShortfallSamples == 0 { // The bound on LOLP assumes a shortfall throughout a sample, so it bounds this too.
		e, _ := indices.Find(run.Layout.Estimates(run.Sums), indices.System, "", "lolp")
		return e
	}
	p, stdError := run.YearlyDistribution(0, indices.Hours).PositiveShare(float64(run.Sums.Samples))
	return indices.Estimate{Value: p, StdError: stdError}
}

// parseThresholds validates the setting thresholds, and returns them ordered by column and then by level.
func parseThresholds(setting *map[string][]float64) (thresholds []indices.Threshold, err error) {
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(*setting)) {
		if !slices.ContainsFunc(yearColumns, func(column yearColumn) bool { return column.index == name }) {
			errs = append(errs, pipeline.Errorf(setting, "a year has no %q; use lole_hours, eens_mwh, lolf, lole_days, peak_mw or longest_hours", name))
		}
	}
	for _, column := range yearColumns {
		for _, level := range slices.Compact(slices.Sorted(slices.Values((*setting)[column.index]))) {
			if level < 0 || math.IsInf(level, 0) {
				errs = append(errs, pipeline.Errorf(setting, "a threshold of %s must be a number of 0 or more, not %g", column.index, level))
			}
			thresholds = append(thresholds, indices.Threshold{Quantity: column.quantity, Value: level})
		}
	}
	return thresholds, errors.Join(errs...)
}

// addExceedance adds the table exceedance and its attributes, if the run has thresholds.
func addExceedance(c *pipeline.Context, run *runner.Run) {
	var rows []schemas.Exceedance
	attributes := results.Map{}
	for _, e := range run.Exceedances() {
		column := yearColumns[slices.IndexFunc(yearColumns, func(column yearColumn) bool { return column.quantity == e.Threshold.Quantity })]
		row := schemas.Exceedance{
			Scope: string(e.Scope), Name: e.Name, Index: column.index, Threshold: e.Threshold.Value, Unit: column.unit,
			Probability: e.Value, StdError: e.StdError, WeatherStdError: getWeatherStdError(&e.Estimate),
		}
		if e.Unseen {
			row.UpperBound = &e.UpperBound
		}
		if rows = append(rows, row); e.Scope == indices.System {
			setNested(attributes, toResultEstimate(e.Estimate), "exceedance", row.Index, formatNumberKey(row.Threshold))
		} else {
			setNested(attributes, toResultEstimate(e.Estimate), "area_exceedance", e.Name, row.Index, formatNumberKey(row.Threshold))
		}
	}
	if len(rows) > 0 {
		c.Add(schemas.Exceedances.Build(rows))
	}
	for name, value := range attributes {
		c.Set(name, value)
	}
}
