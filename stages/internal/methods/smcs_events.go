package methods

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/collect"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// addEvents adds the tables events and event_sizes.
func addEvents(c *pipeline.Context, run *runner.Run, calendar *grid.Calendar) {
	dt, weight := calendar.StepHours, run.TotalWeight()
	rank := func(n int) *int {
		if n == 0 {
			return nil
		}
		return &n
	}
	var events []schemas.Event
	for i, e := range run.WorstEvents() {
		row := schemas.Event{
			Rank: i + 1, Year: int(e.Sample), WeatherYear: calendar.Weather[e.Sample%int64(len(calendar.Weather))].Label,
			Start: float64(e.Steps.Start) * dt, Hours: float64(e.Steps.Len()) * dt, EnergyMWh: e.EnergyMWh, PeakMW: e.PeakMW,
			Date: calendar.Time(e.Steps.Start).Format("2 Jan 15:04"), Areas: []string{}, Weight: e.Weight / weight,
			LengthRank: rank(e.Ranks[collect.ByLength]), DepthRank: rank(e.Ranks[collect.ByDepth]),
		}
		for _, regionIndex := range e.Areas {
			row.Areas = append(row.Areas, run.Layout.Regions[regionIndex].Name)
		}
		events = append(events, row)
	}
	var sizes []schemas.EventSize
	for _, size := range run.EventSizes() {
		if size.Weight > weightEpsilon {
			sizes = append(sizes, schemas.EventSize{Hours: float64(size.Steps) * dt, LowMW: size.LowMW, HighMW: size.HighMW, EventsPerYear: size.Weight / weight})
		}
	}
	c.Add(schemas.Events.Build(events), schemas.EventSizes.Build(sizes))
}

// weightEpsilon bounds the rounding residue of event weights that the multilevel correction cancels.
const weightEpsilon = 1e-12

func addDurations(c *pipeline.Context, a *assessment, calendar *grid.Calendar) {
	var rows []schemas.Duration
	for _, total := range append([]yearlyTotal{{yearColumns[2], a.adequacy}}, a.listSecurityTotals()...) {
		if total.quantity != indices.Events {
			continue
		}
		for steps, weight := range total.run.EventsByLength() {
			if weight > weightEpsilon {
				rows = append(rows, schemas.Duration{Index: total.index, Hours: float64(steps) * calendar.StepHours, EventsPerYear: weight / total.run.TotalWeight()})
			}
		}
	}
	c.Add(schemas.Durations.Build(rows))
}

func addStepRisks(c *pipeline.Context, run *runner.Run, calendar *grid.Calendar) {
	risks, steps := run.StepRisks(), calendar.WindowSteps()
	var rows []schemas.StepRisk
	for p, region := range run.Layout.Regions[:1+run.Layout.AreaCount()] {
		for _, step := range steps {
			r := risks[indices.RegionStep{Region: p, Step: step}]
			rows = append(rows, schemas.StepRisk{
				Scope: string(region.Scope), Name: region.Name, Start: float64(step) * calendar.StepHours,
				LOLP: r.LOLP, LOLPStdError: r.LOLPStdError, EDNSMW: r.EDNSMW, EDNSStdError: r.EDNSStdError,
			})
		}
	}
	c.Add(schemas.StepRisks.Build(rows))
}
