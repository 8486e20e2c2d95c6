package methods

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// dateLayout matches the column date of the table events.
const dateLayout = "2 Jan 15:04"

// replayTables accumulates the rows of a replay's tables.
type replayTables struct {
	*diagnosis.Operator
	fleet *diagnosis.Fleet

	areas   []schemas.ReplayArea
	supply  []schemas.ReplayOutput
	stores  []schemas.ReplayStore
	lines   []schemas.ReplayLine
	outages []schemas.ReplayOutage
	spans   []schemas.OutageSpan
	// lastSpans holds each asset's most recent outage span.
	lastSpans map[diagnosis.Asset]openSpan

	unbalancedSteps int
	gapMW           float64
}

// openSpan holds an index into replayTables.spans, the span's first step, and the step that would extend it.
type openSpan struct{ row, first, next int }

// newReplayTables preallocates the rows of stepCount steps.
func newReplayTables(assets *diagnosis.AssetIndex, stepCount int) *replayTables {
	operator, system := assets.NewOperator(), assets.Case.System
	t := &replayTables{Operator: operator, fleet: operator.NewFleet(), lastSpans: map[diagnosis.Asset]openSpan{}}
	t.areas, t.supply = make([]schemas.ReplayArea, 0, stepCount*len(assets.Areas)), make([]schemas.ReplayOutput, 0, stepCount*len(t.fleet.Outputs))
	t.stores, t.lines = make([]schemas.ReplayStore, 0, stepCount*len(system.Stores)), make([]schemas.ReplayLine, 0, stepCount*len(assets.Case.Network.Lines))
	var meanOutageCount float64
	for _, component := range assets.Case.Components {
		meanOutageCount += 1 - component.Chain.Probabilities[0]
	}
	t.outages = make([]schemas.ReplayOutage, 0, int(1.25*meanOutageCount*float64(stepCount)))
	return t
}

func nilIfInfinite(x float64) *float64 {
	if math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func (t *replayTables) getAreaName(bus int) string { return t.Areas[t.AreaOf(bus)] }

// addStep appends the rows of one step.
func (t *replayTables) addStep(m *diagnosis.StepState, inEvent bool) {
	system := t.Case.System
	start, date := float64(m.Step)*system.Calendar.StepHours, system.Calendar.Time(m.Step).Format(dateLayout)
	t.ComputeFlows(m)
	if t.fleet.SplitGeneration(m); !t.IsBalanced() {
		t.unbalancedSteps, t.gapMW = t.unbalancedSteps+1, max(t.gapMW, t.GapMW)
	}
	for area, b := range t.Balances {
		t.areas = append(t.areas, schemas.ReplayArea{
			Start: start, Date: date, Area: t.Areas[area], LoadMW: b.LoadMW, ReserveMW: b.ReserveMW, ChargeMW: b.ChargeMW, OverdueMW: b.OverdueMW,
			GenerationMW: b.GenerationMW, DischargeMW: b.DischargeMW, ResponseMW: b.ResponseMW, ImportMW: b.ImportMW, ShortfallMW: b.ShortfallMW,
			AvailableMW: b.AvailableMW, InEvent: inEvent,
		})
	}
	for _, o := range t.fleet.Outputs {
		t.supply = append(t.supply, schemas.ReplayOutput{
			Start: start, Area: t.Areas[o.Area], Kind: o.Kind, Renewable: o.Renewable,
			OutputMW: o.OutputMW, AvailableMW: o.AvailableMW, ForcedMW: o.ForcedMW, MaintenanceMW: o.MaintenanceMW,
		})
	}
	for i, r := range m.Stores {
		s := &system.Stores[i]
		t.stores = append(t.stores, schemas.ReplayStore{
			Start: start, Store: s.Name, Kind: string(s.Kind), Area: t.getAreaName(s.Bus), DischargeMW: max(0, r.OutputMW), ChargeMW: max(0, -r.OutputMW),
			InflowMW: r.InflowMW, AvailableMW: nilIfInfinite(r.AvailableMW), SOCMWh: nilIfInfinite(r.StoredMWh), CapacityMWh: nilIfInfinite(r.CapacityMWh),
		})
	}
	for _, i := range t.Case.Network.Lines {
		l, flow := &system.Lines[i], t.Routing.Lines[i]
		t.lines = append(t.lines, schemas.ReplayLine{
			Start: start, Line: l.Name, From: t.getAreaName(l.From), To: t.getAreaName(l.To),
			FlowMW: flow.FlowMW, LimitMW: nilIfInfinite(flow.LimitMW), ReverseLimitMW: nilIfInfinite(flow.ReverseLimitMW), Full: flow.Full,
		})
	}
	for outage := range t.fleet.Outages(m) {
		asset := t.describeAsset(outage)
		t.outages = append(t.outages, schemas.ReplayOutage{Start: start, OutageAsset: asset, LostMW: nilIfInfinite(outage.LostMW)})
		span, ok := t.lastSpans[outage.Asset]
		if !ok || span.next != m.Step || t.spans[span.row].OutageAsset != asset {
			span, t.spans = openSpan{row: len(t.spans), first: m.Step}, append(t.spans, schemas.OutageSpan{OutageAsset: asset, Start: start, Date: date})
		}
		span.next = m.Step + 1
		t.lastSpans[outage.Asset], t.spans[span.row].Hours = span, float64(span.next-span.first)*system.Calendar.StepHours
	}
}

func (t *replayTables) describeAsset(o diagnosis.Outage) schemas.OutageAsset {
	row := schemas.OutageAsset{Type: string(o.Kind), Cause: "forced", Share: o.Share}
	if o.Planned {
		row.Cause = "maintenance"
	}
	switch system := t.Case.System; o.Kind {
	case dispatch.UnitComponent:
		u := &system.Units[o.Index]
		row.Asset, row.Kind, row.Area = u.Name, diagnosis.KindOf(u), t.getAreaName(u.Bus)
	case dispatch.LineComponent:
		row.Asset, row.Area = system.Lines[o.Index].Name, t.getAreaName(system.Lines[o.Index].From)
	case dispatch.StoreComponent:
		s := &system.Stores[o.Index]
		row.Asset, row.Kind, row.Area = s.Name, string(s.Kind), t.getAreaName(s.Bus)
	}
	return row
}

func (t *replayTables) addResults(c *pipeline.Context) {
	c.Add(schemas.ReplayAreas.Build(t.areas), schemas.ReplaySupply.Build(t.supply), schemas.ReplayStores.Build(t.stores),
		schemas.ReplayLines.Build(t.lines), schemas.ReplayOutages.Build(t.outages), schemas.OutageSpans.Build(t.spans))
	if t.unbalancedSteps > 0 {
		c.Warnf("in %s no flows were found that fit the shortfall, so generation and flows are out of balance by up to %.3g MW; the shortfall is the run's",
			textutil.FormatCount(t.unbalancedSteps, "step"), t.gapMW)
	}
}
