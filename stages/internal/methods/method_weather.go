package methods

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

func getWeatherStdError(e *indices.Estimate) *float64 {
	if stdError, ok := e.WeatherStdError(); ok {
		return &stdError
	}
	return nil
}

// addWeather adds the table weather_indices and sets weather_std_error, if there are several weather years.
func addWeather(c *pipeline.Context, estimates []indices.Estimate) {
	areas := indices.Bus
	if slices.ContainsFunc(estimates, func(e indices.Estimate) bool { return e.Scope == indices.Area }) {
		areas = indices.Area
	}
	var rows []schemas.WeatherIndex
	stdErrors := results.Map{}
	for _, e := range estimates {
		if e.Scope != indices.System && e.Scope != areas {
			continue
		}
		for _, g := range e.ByWeather {
			rows = append(rows, schemas.WeatherIndex{
				Scope: string(e.Scope), Name: e.Name, Index: e.Index, WeatherYear: g.Label, Weight: g.Weight, Value: g.Value, StdError: g.StdError, Unit: e.Unit,
			})
		}
		if stdError, ok := e.WeatherStdError(); ok && e.Scope == indices.System {
			stdErrors[e.Index] = results.Number(stdError)
		}
	}
	if len(rows) > 0 {
		c.AddLast(schemas.WeatherIndices.Build(rows))
		c.Set("weather_std_error", stdErrors)
		reportWeatherUncertainty(c, estimates)
	}
}

// addWeatherRisks adds the table weather, if there are several weather years.
func addWeatherRisks(c *pipeline.Context, estimates []indices.Estimate) {
	lole, _ := indices.Find(estimates, indices.System, "", "lole_hours")
	eens, _ := indices.Find(estimates, indices.System, "", "eens_mwh")
	var rows []schemas.WeatherRisk
	for i, g := range lole.ByWeather[:min(len(lole.ByWeather), len(eens.ByWeather))] {
		rows = append(rows, schemas.WeatherRisk{Year: g.Label, Weight: g.Weight, LOLEHours: g.Value, EENSMWh: eens.ByWeather[i].Value})
	}
	if len(rows) > 0 {
		c.AddLast(schemas.WeatherRisks.Build(rows))
	}
}

// reportWeatherUncertainty reports when the error from the finite set of weather years dominates the sampling error,
// or when one weather year dominates EENS.
func reportWeatherUncertainty(c *pipeline.Context, estimates []indices.Estimate) {
	lole, _ := indices.Find(estimates, indices.System, "", "lole_hours")
	eens, _ := indices.Find(estimates, indices.System, "", "eens_mwh")
	if lole.ByWeather == nil || eens.ByWeather == nil || eens.Value == 0 {
		return
	}
	loleError, _ := lole.WeatherStdError()
	eensError, _ := eens.WeatherStdError()
	errorText := fmt.Sprintf("an error of ± %s %s in LOLE and ± %s %s in EENS", formatStdError(loleError), lole.Unit, formatStdError(eensError), eens.Unit)
	// The variance between weather years includes their sampling errors and is itself noisy, so it must exceed them by
	// a margin.
	const minErrorRatio = 2
	switch years := len(lole.ByWeather); {
	case loleError <= minErrorRatio*lole.StdError && eensError <= minErrorRatio*eens.StdError:
	case eens.StdError == 0 && lole.StdError == 0:
		c.Notef("having only %d weather years leaves %s; the table weather_indices lists them", years, errorText)
	default:
		c.Warnf("having only %d weather years leaves %s, against ± %s and ± %s from sampling; more samples will not help, but more weather years would",
			years, errorText, formatStdError(lole.StdError), formatStdError(eens.StdError))
	}
	for _, g := range eens.ByWeather {
		// The share must exceed 1.5 times the year's weight, so that one of two equally likely years does not warn at
		// 51%.
		if share := g.Weight * g.Value / eens.Value; share > max(0.5, 1.5*g.Weight) && g.Value-eens.Value > minErrorRatio*g.StdError {
			c.Warnf("weather year %s holds %s of EENS, so the indices depend on the probability of such a year; more samples will not help, but more weather years would", g.Label, formatPercent(share))
		}
	}
}

// formatStdError formats x to two significant digits.
func formatStdError(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 2, 64), 64)
	return results.Number(rounded).String()
}
