package methods

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/security"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// StateIndices declares the indices that need no chronology, which every method computes.
var StateIndices = []pipeline.Attribute{
	{Name: "lolp", Type: pipeline.Estimate, Doc: "Loss-of-load probability (LOLP): the probability of a shortfall at a random time."},
	{Name: "lole_hours", Type: pipeline.Estimate, Unit: "h/yr", Headline: true, Doc: "Loss-of-load expectation in hours (LOLE, or LOLH): the time with a shortfall."},
	{Name: "lole_peak_days", Type: pipeline.Estimate, Unit: "d/yr", Doc: "Days on which the step of highest demand is short. Not given for buses, or for a load drawn from a fitted model."},
	{Name: "eens_mwh", Type: pipeline.Estimate, Unit: "MWh/yr", Headline: true, Doc: "Expected energy not served (EENS, or EUE)."},
	{Name: "edns_mw", Type: pipeline.Estimate, Unit: "MW", Doc: "Expected demand not served (EDNS): EENS as a mean power."},
	{Name: "neue_ppm", Type: pipeline.Estimate, Unit: "ppm", Doc: "Normalised EUE: the energy not served as a share of demand."},
	{Name: "aens_mwh", Type: pipeline.Estimate, Unit: "MWh/yr", Doc: "Energy not served for each customer, where all load has a count of customers. Not given by analytic."},
}

// eventIndices declares the indices that depend on transitions between steps.
var eventIndices = []pipeline.Attribute{
	{Name: "lolf", Type: pipeline.Estimate, Unit: "1/yr", Headline: true, Doc: "Loss-of-load frequency (LOLF): the number of shortfall events."},
	{Name: "lold_hours", Type: pipeline.Estimate, Unit: "h", Doc: "Loss-of-load duration (LOLD): the mean length of a shortfall event."},
}

// declareMethodAttributes declares the indices in lists for the system, its areas and its buses, and the corresponding
// security indices.
func declareMethodAttributes(lists ...[]pipeline.Attribute) []pipeline.Attribute {
	adequacy := slices.Concat(lists...)
	byName := pipeline.MapOf(pipeline.ObjectOf(adequacy...))
	return slices.Concat(adequacy, declareSecurityAttributes(adequacy), []pipeline.Attribute{
		{Name: "weather_std_error", Type: pipeline.MapOf(pipeline.Number), Doc: "The error of each of the system's indices that comes of having few weather years, as in weather_std_error.lole_hours. It is set if there are several."},
		{Name: "areas", Type: byName, Doc: "The indices of each area, on a network other than the copper plate."},
		{Name: "buses", Type: byName, Doc: "The indices of each bus. Where buses are not grouped, it is the same as areas."},
		{Name: "lines", Type: pipeline.MapOf(pipeline.MapOf(pipeline.Estimate)), Doc: "Each line's rows of the table elements."},
	})
}

func declareSecurityAttributes(adequacy []pipeline.Attribute) []pipeline.Attribute {
	var attributes []pipeline.Attribute
	for _, r := range []security.Requirement{security.InertialLoad, security.InertiaFloor} {
		for _, a := range adequacy {
			if index, ok := r.Index(a.Name); ok {
				attributes = append(attributes, pipeline.Attribute{
					Name: index.Name, Type: pipeline.Estimate, Unit: index.Unit, Doc: index.Doc, Headline: a.Name == "lole_hours",
				})
			}
		}
	}
	return attributes
}

func toResultEstimate(e indices.Estimate) results.Estimate {
	return results.Estimate{Value: e.Value, StdError: e.StdError, Unit: e.Unit, Unseen: e.Unseen, UpperBound: e.UpperBound}
}

// AddIndices adds the table indices and, if they have rows, elements and weather_indices. It sets the attributes of
// [declareMethodAttributes].
func AddIndices(c *pipeline.Context, estimates []indices.Estimate) {
	var regionRows, elementRows []schemas.Index
	byScope := map[indices.Scope]results.Map{indices.Area: {}, indices.Bus: {}, indices.Line: {}}
	for _, e := range estimates {
		row := schemas.Index{Scope: string(e.Scope), Name: e.Name, Index: e.Index, Value: e.Value, StdError: e.StdError, Unit: e.Unit, WeatherStdError: getWeatherStdError(&e)}
		if e.UpperBound > 0 {
			row.UpperBound = &e.UpperBound
		}
		if e.Scope == indices.Line || e.Scope == indices.Interface || e.Scope == indices.Unit || e.Scope == "constraint" {
			elementRows = append(elementRows, row)
		} else {
			regionRows = append(regionRows, row)
		}
		if e.Scope == indices.System {
			c.Set(e.Index, toResultEstimate(e))
		} else if byName := byScope[e.Scope]; byName != nil {
			if byName[e.Name] == nil {
				byName[e.Name] = results.Map{}
			}
			byName[e.Name].(results.Map)[e.Index] = toResultEstimate(e)
		}
	}
	c.Add(schemas.Indices.Build(regionRows))
	if len(elementRows) > 0 {
		c.Add(schemas.Elements.Build(elementRows))
	}
	addCompensation(c, estimates)
	addWeather(c, estimates)
	areas, buses := byScope[indices.Area], byScope[indices.Bus]
	if len(areas) == 0 {
		areas = buses
	} else if len(buses) == 0 {
		buses = areas
	}
	if len(areas) > 0 {
		c.Set("areas", areas)
		c.Set("buses", buses)
	}
	if lines := byScope[indices.Line]; len(lines) > 0 {
		c.Set("lines", lines)
	}
}

func buildRiskTable(risks []indices.Risk) *schemas.Table {
	rows := make([]schemas.Risk, len(risks))
	for i, r := range risks {
		rows[i] = schemas.Risk{
			Month: r.Month, Hour: r.Hour,
			LOLEHours: r.Hours, LOLEStdError: r.HoursStdError, EENSMWh: r.EnergyMWh, EENSStdError: r.EnergyStdError,
		}
	}
	return schemas.Risks.Build(rows)
}
