package studies

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/methods"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type tieLineSettings struct {
	System pipeline.Input `name:"system,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system. Its lines between the two areas are the tie's circuits."`
	tieAreas
	Months []int `name:"months" min:"1" max:"12" doc:"Count shortfalls in these months only."`
	exportRules
	SweepMW      []float64 `name:"sweep_mw" unit:"MW" min:"0" doc:"The capacities in the table sweep. Unless given, round steps to about twice levels_off_mw."`
	BenefitShare float64   `name:"benefit_share" default:"0.95" above:"0" below:"1" doc:"The share of an unlimited tie's saving in EENS at which the benefit has levelled off."`
}

func init() {
	byName := pipeline.MapOf(pipeline.ObjectOf(methods.StateIndices...))
	page.Add(&Kinds, pipeline.Spec[tieLineSettings]{
		Name: "tie_line", Revision: 2,
		Summary: "Gives exact indices of two areas that assist each other, and the value of the tie between them.",
		Doc:     "Each area serves itself first. The system's indices are those of the two areas together.",
		Example: `stage "tie_line" "ab" {
  system = system.pair
  from   = "A"
  to     = "B"
}`,
		Tables: []schemas.Schema{schemas.Indices, schemas.TieSweep, schemas.Risks, schemas.WeatherRisks, schemas.WeatherIndices},
		Attributes: slices.Concat(methods.StateIndices, []pipeline.Attribute{
			{Name: "weather_std_error", Type: pipeline.MapOf(pipeline.Number), Doc: "The error of each of the system's indices that comes of having few weather years. It is set if there are several."},
			{Name: "areas", Type: byName, Doc: "The indices of each area."},
			{Name: "buses", Type: byName, Doc: "The indices of each area, under the name that other methods give those of buses."},
			{Name: "levels_off_mw", Type: pipeline.Number, Unit: "MW", Headline: true, Doc: "The least capacity, to two digits, that brings benefit_share of an unlimited tie's benefit."},
		}),
		Check:   func(s *tieLineSettings) error { return s.validate() },
		Resolve: func(c *pipeline.Context, s *tieLineSettings) error { return methods.WithholdDayIndices(c, s.System) },
		ValidateInputs: func(c *pipeline.Context, s *tieLineSettings) error {
			_, err := methods.LoadExactSystem(c, s.System, &s.Months)
			return err
		},
		Run: runTieLine,
	})
}

func runTieLine(c *pipeline.Context, s *tieLineSettings) error {
	system, err := methods.LoadExactSystem(c, s.System, &s.Months)
	if err != nil {
		return err
	}
	tie, perMW, err := buildTie(system, &s.System, &s.tieAreas, &s.exportRules)
	if err != nil {
		return err
	}
	sweep := copt.Sweep{PerMW: perMW, CapacitiesMW: s.SweepMW, Share: s.BenefitShare}
	result, err := copt.SweepTie(c, system, tie, sweep, copt.Options{Cache: methods.GetTableCache(c)})
	if err != nil {
		return methods.WrapExactError(c, &s.System, err)
	}

	(&methods.NetworkSettings{Network: "transport"}).ReportAssumptions(c, system)
	s.warnOfOmittedAreas(c, system)
	if corridor, _ := transport.NewCorridor(system, s.From, s.To); len(corridor.Lines) == 0 { // buildTie has reported any error
		c.Warnf("no line joins %q and %q, so the indices are those of isolated areas, and the sweep is of a tie that never fails", s.From, s.To)
	} else {
		fullMW := corridor.CapacityMW(nil)
		c.Summaryf("%g MW from %s, %g MW from %s", fullMW[0], s.From, fullMW[1], s.To)
	}
	methods.ReportRounding(c, result.Rounding)
	var rows []schemas.TieCapacity
	for _, point := range result.Points {
		for a, risk := range point.Risks {
			hours := system.Calendar.WindowHours()
			rows = append(rows, schemas.TieCapacity{
				CapacityMW: point.CapacityMW, Area: tie.Areas[a], LOLEHours: risk.LOLP * hours, EENSMWh: risk.EDNSMW * hours, Benefit: point.Benefit,
			})
		}
	}
	methods.AddIndices(c, result.Estimates)
	c.Add(schemas.TieSweep.Build(rows))
	methods.AddExactRisks(c, &system.Calendar, result.Risks)
	c.Set("levels_off_mw", results.Number(result.SaturationMW))
	return nil
}

// checkArea returns an error if setting is not one of areas.
func checkArea(setting *string, areas []string) error {
	switch {
	case slices.Contains(areas, *setting):
		return nil
	case len(areas) == 1 && areas[0] == "":
		return pipeline.Errorf(setting, "the system has no areas; give its units and loads an area")
	default:
		return pipeline.Errorf(setting, "the system has no area %q; it has %s", *setting, formatQuotedList(areas))
	}
}
