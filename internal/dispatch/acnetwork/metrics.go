package acnetwork

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// The indices by which buses are ranked for compensation.
const (
	EVarS            = "evars_mvarh"
	VarShortageHours = "var_shortage_hours"
	EENSQ            = "eens_q_mwh"
	MvarWorth        = "mvar_worth_mwh"
)

// The diagnostic indices, which measure the reliability of the others.
const (
	NonconvergenceHours = "nonconvergence_hours"
	OvervoltageHours    = "overvoltage_hours"
	TrippedHours        = "tripped_hours"
	OvershedHours       = "overshed_hours"
	EENSOvershed        = "eens_overshed_mwh"
	HandoverHours       = "handover_hours"
	EENSUnsolved        = "eens_unsolved_mwh"
	LOLEUnsolved        = "lole_unsolved_hours"
)

// impact is the effect of one state on a bus or on the system.
type impact struct {
	// The load shed because of a shortage of active power (P) or of reactive power (Q).
	mwP, mwQ, mvarP, mvarQ float64
	// shortageMvar is the reactive injection that would avoid the shedding.
	shortageMvar float64
	// overvoltage marks a voltage above VMaxPU, and tripped a bus that is disconnected to make the flow feasible.
	overvoltage, tripped bool

	// varValue is the MW that one more Mvar at the bus would save.
	varValue float64

	// The remaining fields apply to the system. overshedMW is the stepwise shedding beyond the DC network's, in an
	// overshed state.
	overshedMW float64
	// uncertainMW is the shedding of an unsolved state in excess of its lower bound.
	uncertainMW                    float64
	diverged, handedOver, unsolved bool
}

func (l *impact) add(other *impact) {
	l.mwP += other.mwP
	l.mwQ += other.mwQ
	l.mvarP += other.mvarP
	l.mvarQ += other.mvarQ
	l.shortageMvar += other.shortageMvar
	l.overvoltage, l.tripped = l.overvoltage || other.overvoltage, l.tripped || other.tripped
}

func (l *impact) activeMW() float64     { return l.mwP }
func (l *impact) reactiveMW() float64   { return l.mwQ }
func (l *impact) activeMvar() float64   { return l.mvarP }
func (l *impact) reactiveMvar() float64 { return l.mvarQ }
func (l *impact) mw() float64           { return l.mwP + l.mwQ }
func (l *impact) mvar() float64         { return l.mvarP + l.mvarQ }

// Index describes one of the network-specific indices.
type Index struct{ Name, Unit, Doc string }

// quantity is an index with the function that extracts its value from an impact.
type quantity struct {
	Index
	traits  traits
	valueOf func(*impact) float64
}

type traits uint8

const (
	// perEvent weights a state by its frequency instead of its probability.
	perEvent traits = 1 << iota
	systemOnly
	busOnly
	stepwiseOnly
	optimalOnly
)

// quantities holds the indices of equations 15 to 24 of Heshmati and Najafi, their totals, and the diagnostic indices.
var quantities = [...]quantity{
	{Index{NonconvergenceHours, "h/yr", "the system's time in states whose first power flow, or first try of the solver, did not converge."}, systemOnly, func(l *impact) float64 { return portable.Indicator(l.diverged) }},
	{Index{"eens_p_mwh", "MWh/yr", "energy not served for want of active power."}, 0, (*impact).activeMW},
	{Index{EENSQ, "MWh/yr", "energy not served for want of reactive power."}, 0, (*impact).reactiveMW},
	{Index{"evns_mvarh", "Mvarh/yr", "reactive energy not served."}, 0, (*impact).mvar},
	{Index{"evns_p_mvarh", "Mvarh/yr", "the part of evns_mvarh for want of active power."}, 0, (*impact).activeMvar},
	{Index{"evns_q_mvarh", "Mvarh/yr", "the part of evns_mvarh for want of reactive power."}, 0, (*impact).reactiveMvar},
	{Index{EVarS, "Mvarh/yr", "the injection that would hold the voltages in place of shedding."}, 0, func(l *impact) float64 { return l.shortageMvar }},
	{Index{VarShortageHours, "h/yr", "time for which such an injection is needed."}, 0, func(l *impact) float64 { return portable.Indicator(l.shortageMvar > 0) }},
	{Index{"edlc_hours", "h/yr", "duration of load curtailment, which is lole_hours."}, 0, func(l *impact) float64 { return portable.Indicator(l.mw() > grid.ToleranceMW) }},
	{Index{"elc_mw", "MW/yr", "load curtailed, times the frequency of its state. It needs failure and repair rates."}, perEvent, (*impact).mw},
	{Index{"elc_p_mw", "MW/yr", "the part of elc_mw for want of active power."}, perEvent, (*impact).activeMW},
	{Index{"elc_q_mw", "MW/yr", "the part of elc_mw for want of reactive power."}, perEvent, (*impact).reactiveMW},
	{Index{"eqc_mvar", "Mvar/yr", "reactive load curtailed, times the frequency of its state."}, perEvent, (*impact).mvar},
	{Index{"eqc_p_mvar", "Mvar/yr", "the part of eqc_mvar for want of active power."}, perEvent, (*impact).activeMvar},
	{Index{"eqc_q_mvar", "Mvar/yr", "the part of eqc_mvar for want of reactive power."}, perEvent, (*impact).reactiveMvar},
	{Index{MvarWorth, "MWh/yr/Mvar", "the EENS that one more Mvar at a bus would save, under the optimal remedy. It is negative where a reactor would help."}, busOnly | optimalOnly, func(l *impact) float64 { return l.varValue }},
	{Index{TrippedHours, "h/yr", "time for which a bus is tripped, because no flow within the band keeps it connected."}, 0, func(l *impact) float64 { return portable.Indicator(l.tripped) }},
	{Index{OvervoltageHours, "h/yr", "time for which a stepwise remedy leaves a voltage above v_max_pu."}, stepwiseOnly, func(l *impact) float64 { return portable.Indicator(l.overvoltage) }},
	{Index{OvershedHours, "h/yr", "time in which a stepwise remedy sheds more than twice what the DC network does, by over a tenth of the load."}, systemOnly | stepwiseOnly, func(l *impact) float64 { return portable.Indicator(l.overshedMW > 0) }},
	{Index{EENSOvershed, "MWh/yr", "what it then sheds beyond the DC network."}, systemOnly | stepwiseOnly, func(l *impact) float64 { return l.overshedMW }},
	{Index{HandoverHours, "h/yr", "time in states that a stepwise remedy hands to the optimal one."}, systemOnly | stepwiseOnly, func(l *impact) float64 { return portable.Indicator(l.handedOver) }},
	{Index{EENSUnsolved, "MWh/yr", "the part of eens_mwh that unsolved states leave in doubt."}, systemOnly, func(l *impact) float64 { return l.uncertainMW }},
	{Index{LOLEUnsolved, "h/yr", "the part of lole_hours that they leave in doubt."}, systemOnly, func(l *impact) float64 {
		return portable.Indicator(l.uncertainMW > 0 && l.mw()-l.uncertainMW <= grid.ToleranceMW)
	}},
}

// Indices lists the network-specific indices.
func Indices() []Index {
	return slicesx.Map(quantities[:], func(q quantity) Index { return q.Index })
}

// metricLayout orders the metrics: the system's quantities, then those of each bus.
type metricLayout struct{ system, bus []quantity }

// newMetricLayout omits the quantities of other remedies, and those that need frequencies if hasRates is false.
func newMetricLayout(remedy Remedy, hasRates bool) (l metricLayout) {
	excluded := optimalOnly
	if remedy == Optimal {
		excluded = stepwiseOnly
	}
	if !hasRates {
		excluded |= perEvent
	}
	for _, q := range quantities {
		if q.traits&(excluded|busOnly) == 0 {
			l.system = append(l.system, q)
		}
		if q.traits&(excluded|systemOnly) == 0 {
			l.bus = append(l.bus, q)
		}
	}
	return l
}

func (l *metricLayout) listMeasures(buses []grid.Bus) (measures []indices.Measure) {
	add := func(scope indices.Scope, name string, list []quantity) {
		for _, q := range list {
			measures = append(measures, indices.Measure{Scope: scope, Name: name, Index: q.Name, Unit: q.Unit, PerYear: true})
		}
	}
	add(indices.System, "", l.system)
	for i := range buses {
		add(indices.Bus, buses[i].Name, l.bus)
	}
	return measures
}

// systemIndex is the bus argument of [metricLayout.record] for the whole system.
const systemIndex = -1

func (l *metricLayout) record(out *dispatch.Outcome, bus int, busImpact *impact, departuresPerHour float64) {
	list, first := l.system, 0
	if bus != systemIndex {
		list, first = l.bus, len(l.system)+bus*len(l.bus)
	}
	for i := range list {
		value := list[i].valueOf(busImpact)
		if list[i].traits&perEvent != 0 {
			value *= departuresPerHour
		}
		if value != 0 {
			out.AddMetric(first+i, value)
		}
	}
}
