package methods

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// shortfallSummary accumulates the steps of a replay that have a shortfall. An area's totals cover only the steps in
// which that area has one.
type shortfallSummary struct {
	*diagnosis.Causes
	replayWindow
	calendar *grid.Calendar
	split    *diagnosis.Split

	peakMW float64
	system regionTotals
	areas  []regionTotals
	// importMWh is the net import of the areas with a shortfall.
	importMWh float64
	// congestedSteps counts, by line name, the steps at the flow limit towards a shortfall. outageSteps counts those
	// on outage next to one, or anywhere on a bus-level network.
	congestedSteps, outageSteps map[string]float64
	// outageMWh and maxOutageMW are the total and the maximum capacity on forced outage, by unit name.
	outageMWh, maxOutageMW map[string]float64
}

type regionTotals struct {
	stepCount int
	energyMWh float64
	partsMWh  []float64
}

func newShortfallSummary(assets *diagnosis.AssetIndex, window replayWindow) *shortfallSummary {
	causes := assets.NewCauses()
	a := &shortfallSummary{
		Causes: causes, replayWindow: window, calendar: &assets.Case.System.Calendar, split: causes.NewSplit(),
		system:         regionTotals{partsMWh: make([]float64, len(causes.Parts))},
		congestedSteps: map[string]float64{}, outageSteps: map[string]float64{}, outageMWh: map[string]float64{}, maxOutageMW: map[string]float64{},
	}
	for range assets.Areas {
		a.areas = append(a.areas, regionTotals{partsMWh: make([]float64, len(causes.Parts))})
	}
	return a
}

// includesStep reports whether the step has a shortfall and is in both eventSpan and the run's months.
func (a *shortfallSummary) includesStep(m *diagnosis.StepState) bool {
	_, inMonths := slices.BinarySearch(a.Case.Steps, m.Step)
	return inMonths && a.eventSpan.Contains(m.Step) && m.Outcome.ShedMW > grid.ToleranceMW
}

func (p *regionTotals) addStep(shortfallMW float64, partsMW []float64, stepHours float64) {
	p.stepCount, p.energyMWh = p.stepCount+1, p.energyMWh+float64(shortfallMW*stepHours)
	for i, mw := range partsMW {
		p.partsMWh[i] += float64(mw * stepHours)
	}
}

// addStep accumulates a step with a shortfall. t.addStep must have been called for the same step.
func (a *shortfallSummary) addStep(m *diagnosis.StepState, t *replayTables) {
	system, dt := a.Case.System, a.calendar.StepHours
	a.split.Decompose(m)
	a.system.addStep(m.Outcome.ShedMW, a.split.System, dt)
	a.peakMW = max(a.peakMW, m.Outcome.ShedMW)
	for area, mw := range a.split.ShortfallMW {
		if mw > grid.ToleranceMW {
			a.areas[area].addStep(mw, a.split.Areas[area], dt)
			a.importMWh += float64(t.Balances[area].ImportMW * dt)
		}
	}
	hasShortfall := func(bus int) bool { return a.split.ShortfallMW[a.AreaOf(bus)] > grid.ToleranceMW }
	for _, i := range a.Case.Network.Lines {
		from, to, flow := system.Lines[i].From, system.Lines[i].To, t.Routing.Lines[i]
		if flow.FlowMW < 0 {
			from, to = to, from
		}
		if flow.Full && hasShortfall(to) && (!hasShortfall(from) || a.AreaOf(from) == a.AreaOf(to)) {
			a.congestedSteps[system.Lines[i].Name]++
		}
	}
	for o := range t.fleet.Outages(m) {
		switch {
		case o.Kind == dispatch.LineComponent && (hasShortfall(system.Lines[o.Index].From) || hasShortfall(system.Lines[o.Index].To) || a.Case.Network.Scope == indices.Bus):
			a.outageSteps[system.Lines[o.Index].Name]++
		case o.Kind == dispatch.UnitComponent && !o.Planned && o.LostMW > 0 && hasShortfall(system.Units[o.Index].Bus):
			name := system.Units[o.Index].Name
			a.outageMWh[name], a.maxOutageMW[name] = a.outageMWh[name]+float64(o.LostMW*dt), max(a.maxOutageMW[name], o.LostMW)
		}
	}
}

func (a *shortfallSummary) shortfallHours() float64 {
	return float64(a.system.stepCount) * a.calendar.StepHours
}

func (a *shortfallSummary) weatherYear() string {
	return a.calendar.Weather[a.sample%int64(len(a.calendar.Weather))].Label
}

func (a *shortfallSummary) addResults(c *pipeline.Context) {
	var rows []schemas.Cause
	addRows := func(scope indices.Scope, name string, p *regionTotals) {
		for i, part := range a.Parts {
			if mwh := p.partsMWh[i]; mwh != 0 {
				rows = append(rows, schemas.Cause{
					Scope: string(scope), Name: name, Cause: string(part.Cause), Kind: part.Kind, EnergyMWh: mwh, MeanMW: mwh / (float64(p.stepCount) * a.calendar.StepHours),
				})
			}
		}
	}
	addRows(indices.System, "", &a.system)
	for area := 0; len(a.Areas) > 1 && area < len(a.Areas); area++ {
		addRows(indices.Area, a.Areas[area], &a.areas[area])
	}
	c.Add(schemas.Causes.Build(rows))
	c.Set("account", results.Text(a.formatNarrative()))
	c.Set("year", results.Number(a.sample))
	c.Set("weather_year", results.Text(a.weatherYear()))
	c.Set("hours", results.Number(a.shortfallHours()))
	c.Set("energy_mwh", results.Number(a.system.energyMWh))
	c.Set("peak_mw", results.Number(a.peakMW))
	if a.event == nil {
		c.Summaryf("year %d, %.6g h and %s MWh short", a.sample, a.shortfallHours(), formatQuantity(a.system.energyMWh))
	} else {
		c.Summaryf("%s in year %d, %.6g h and %s MWh short", a.event.Date, a.sample, a.shortfallHours(), formatQuantity(a.system.energyMWh))
	}
}
