package methods

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/acnetwork"
	"github.com/headroom-ra/headroom/internal/dispatch/powerflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

type acSettings struct {
	VMinPU float64 `name:"v_min_pu" unit:"pu" above:"0.5" max:"1.1" doc:"On the AC network, the lowest voltage allowed at any bus; 0.9 if left out."`
	VMaxPU float64 `name:"v_max_pu" unit:"pu" above:"0.5" max:"2" doc:"On the AC network, the highest voltage allowed at any bus; if left out, 1.05 or the highest set-point. The optimal remedy holds it, and the stepwise ones warn of it."`
	Remedy string  `name:"remedy" oneof:"load_shedding var_injection optimal" doc:"On the AC network, what is done about a state that cannot be served. optimal sheds the least that any dispatch allows. The others treat low voltages in steps of 1%, and move no unit; load_shedding if left out."`
}

var acRemedies = map[string]acnetwork.Remedy{"var_injection": acnetwork.InjectVars, "optimal": acnetwork.Optimal}

func (s *NetworkSettings) buildACOptions() acnetwork.Options {
	return acnetwork.Options{
		VMinPU: cmp.Or(s.VMinPU, 0.9), VMaxPU: s.VMaxPU, Remedy: acRemedies[s.Remedy], RatingScale: s.RatingScale, NoShortcuts: s.NoShortcuts,
	}
}

// acIndices declares the indices that the AC network adds.
var acIndices = func() (attributes []pipeline.Attribute) {
	for _, index := range acnetwork.Indices() {
		attributes = append(attributes, pipeline.Attribute{Name: index.Name, Type: pipeline.Estimate, Unit: index.Unit, Doc: "On the AC network, " + index.Doc})
	}
	return attributes
}()

func init() {
	networkModels["ac"] = networkModel{
		settings:          []reflect.Type{reflect.TypeFor[dcSettings](), reflect.TypeFor[acSettings]()},
		build:             buildAC,
		reportAssumptions: reportACAssumptions,
	}
}

func buildAC(system *grid.System, s *NetworkSettings) (*dispatch.Network, error) {
	o := s.buildACOptions()
	if o.VMaxPU != 0 && o.VMaxPU <= o.VMinPU {
		return nil, fmt.Errorf("v_max_pu, %g, must be above v_min_pu, %g", o.VMaxPU, o.VMinPU)
	}
	return acnetwork.New(system, o)
}

// reportACAssumptions notes units without reactive limits, a raised default for v_max_pu, and a reactive shortage at
// peak load with no outages.
func reportACAssumptions(c *pipeline.Context, system *grid.System, s *NetworkSettings) {
	if names := acnetwork.FindUnlimitedUnits(system); len(names) > 0 {
		c.Notef("unit %q has no q_min_mvar and q_max_mvar, so its reactive power is unlimited (units like it: %d)", names[0], len(names))
	}
	o := s.buildACOptions()
	if vMaxPU := acnetwork.DefaultVMaxPU(system, o.VMinPU); o.VMaxPU == 0 && vMaxPU > acnetwork.UsualVMaxPU {
		c.Notef("v_max_pu is taken as %.5g, to allow for the set-points and v_min_pu", vMaxPU)
	}
	network, err := buildAC(system, s)
	if err != nil {
		return // The run reports it.
	}
	intact := dispatch.NewCase(system, network)
	var conditions dispatch.Conditions
	conditions.Weather, conditions.Step = powerflow.FindPeakStep(system)
	for _, source := range intact.Sources {
		conditions.Draws = append(conditions.Draws, source.Model.At(&system.Calendar, conditions.Step).Mean())
	}
	state, outcome := intact.NewState(), network.NewOutcome()
	intact.Fill(state, &conditions, nil, nil)
	network.NewEvaluator().Evaluate(state, outcome)
	for _, metric := range outcome.Metrics {
		if m := network.Metrics[metric.Measure]; m.Scope == indices.Bus && (m.Index == acnetwork.EVarS || m.Index == acnetwork.EENSQ) {
			settingNames := "v_set_pu and v_min_pu"
			if o.Remedy == acnetwork.Optimal {
				settingNames = "v_min_pu and v_max_pu"
			}
			c.Notef("even with no outages, bus %q is short of reactive power at the peak, for a limit of %g pu; check %s", m.Name, o.VMinPU, settingNames)
			return
		}
	}
}

// WarnIfNonMonotone warns that, with a stepwise AC remedy, added supply can increase the index that a search targets.
func (s *NetworkSettings) WarnIfNonMonotone(c *pipeline.Context) {
	if s.Network == "ac" && s.buildACOptions().Remedy != acnetwork.Optimal {
		c.Warnf(`the stepwise remedy of the AC network is not monotone: more supply can shed more load, so this search may find a wrong answer or none; set remedy = "optimal"`)
	}
}

// addCompensation adds the table compensation and reports the remedy's limitations. It does nothing unless estimates
// come from the AC network.
func addCompensation(c *pipeline.Context, estimates []indices.Estimate) {
	var rows []schemas.CompensationSite
	for i, site := range acnetwork.RankSites(estimates) {
		rows = append(rows, schemas.CompensationSite{
			Rank: i + 1, Bus: site.Bus, EVarSMvarh: site.EVarSMvarh, ShortageHours: site.ShortageHours, MeanMvar: site.MeanMvar(), EENSQMWh: site.EENSQMWh,
			WorthMWh: site.WorthMWh,
		})
	}
	if len(rows) > 0 {
		c.Add(schemas.Compensation.Build(rows))
		reportRemedyLimitations(c, estimates)
	}
}

func reportRemedyLimitations(c *pipeline.Context, estimates []indices.Estimate) {
	getTotal := func(index string) float64 {
		e, _ := indices.Find(estimates, indices.System, "", index)
		return e.Value
	}
	findWorstBus := func(index string) string {
		var worst indices.Estimate
		for _, e := range estimates {
			if e.Scope == indices.Bus && e.Index == index && e.Value > worst.Value {
				worst = e
			}
		}
		return worst.Name
	}
	eens, lole := getTotal("eens_mwh"), getTotal("lole_hours")
	if hours := getTotal(acnetwork.OvervoltageHours); hours > 0 {
		c.Warnf(`voltages are above v_max_pu for %.4g h/yr, most often at bus %q, and the stepwise remedy counts those states as feasible; set remedy = "optimal" to enforce the limit, or raise v_max_pu`,
			hours, findWorstBus(acnetwork.OvervoltageHours))
	}
	if hours := getTotal(acnetwork.OvershedHours); hours > 0 {
		c.Warnf(`for %.4g h/yr the stepwise remedy sheds far more than the DC network, which is %.4g of the EENS of %.4g MWh/yr; it moves no unit, so set remedy = "optimal" to see how much must be shed`,
			hours, getTotal(acnetwork.EENSOvershed), eens)
	}
	if hours := getTotal(acnetwork.HandoverHours); hours > 0 {
		c.Notef("for %.4g h/yr the stepwise remedy finds no feasible flow, and the optimal remedy is used", hours)
	}
	if hours := getTotal(acnetwork.TrippedHours); hours > 0 {
		c.Notef("for %.4g h/yr a bus is tripped to keep voltages within limits, most often %q; if a shunt there can be switched, give the bus shunt_switchable = true",
			hours, findWorstBus(acnetwork.TrippedHours))
	}
	if unsolvedMWh := getTotal(acnetwork.EENSUnsolved); unsolvedMWh > 0 {
		c.Warnf("unsolved states count with the least shedding that was found; with the least that they could need, EENS would be %.6g MWh/yr and not %.6g, and LOLE %.6g h/yr and not %.6g",
			max(0, eens-unsolvedMWh), eens, max(0, lole-getTotal(acnetwork.LOLEUnsolved)), lole)
	}
}
