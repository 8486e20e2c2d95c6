package methods

import (
	"errors"
	"slices"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/security"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

// maxOutageRows limits the row count of the table outages.
const maxOutageRows = 20_000

type analyticSettings struct {
	System    pipeline.Input `name:"system,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system to study."`
	Network   string         `name:"network" doc:"Only copper_plate, which must be given, here or on the system, when the system has lines or separately supplied areas."`
	Months    []int          `name:"months" min:"1" max:"12" doc:"Count shortfalls in these months only."`
	Frequency bool           `name:"frequency" default:"true" doc:"Give lolf and lold_hours where they can be exact. They take most of the time."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[analyticSettings]{
		Name: "analytic", Revision: 2,
		Summary: "Gives exact indices on the copper plate, from the capacity outage probability table.",
		Doc:     "It averages over the weather years and convolves fitted models. It cannot model storage, reservoirs, demand response, copulas or lines.",
		Example: `stage "analytic" "base" {
  system = system.rts
}`,
		Tables: []schemas.Schema{schemas.Indices, schemas.OutageTable, schemas.Risks, schemas.WeatherRisks, schemas.WeatherIndices},
		Attributes: slices.DeleteFunc(declareMethodAttributes(StateIndices, eventIndices), func(a pipeline.Attribute) bool {
			return a.Name == "areas" || a.Name == "buses" || a.Name == "lines" // the copper plate has no areas, buses or lines
		}),
		Check: func(s *analyticSettings) error { return CheckAnalyticNetwork(&s.Network, s.Network) },
		Resolve: func(c *pipeline.Context, s *analyticSettings) (err error) {
			if s.Network == "" {
				s.Network, err = readDefaultNetwork(s.System)
			}
			return errors.Join(err, WithholdDayIndices(c, s.System))
		},
		ValidateInputs: func(c *pipeline.Context, s *analyticSettings) error {
			_, err := s.loadSystem(c)
			return err
		},
		Run: runAnalytic,
	})
}

// loadSystem returns the prepared system, or an error if the outage table method does not support it.
func (s *analyticSettings) loadSystem(c *pipeline.Context) (*grid.System, error) {
	system, err := LoadExactSystem(c, s.System, &s.Months)
	if err != nil {
		return nil, err
	}
	if s.Network == "" && len(system.Lines) > 0 {
		return nil, pipeline.Errorf(&s.Network, `the system has lines, which analytic cannot model; set network = "copper_plate" to ignore them, or use nsmcs, smcs or tie_line`)
	}
	if err := copt.Check(system); err != nil {
		return nil, WrapExactError(c, &s.System, err)
	}
	return system, CheckPooling(c, system, &s.Network, false)
}

func runAnalytic(c *pipeline.Context, s *analyticSettings) error {
	system, err := s.loadSystem(c)
	if err != nil {
		return err
	}
	options := copt.Options{SkipFrequency: !s.Frequency, Cache: GetTableCache(c)}
	result, err := copt.Evaluate(c, system, options)
	if err != nil {
		return WrapExactError(c, &s.System, err)
	}
	ReportRounding(c, result.Rounding)
	if result.NoFrequency != "" && len(system.Sources()) == 0 {
		c.Notef("lolf and lold_hours are omitted: %s", result.NoFrequency)
	}

	estimates := result.Estimates
	for _, requirement := range security.Requirements(system) {
		securityResult, err := copt.Evaluate(c, requirement.OnCopperPlate(system), options)
		if err != nil {
			return WrapExactError(c, &s.System, err)
		}
		if securityResult.Rounding != nil {
			c.Warnf("for %s, amounts were rounded to steps of %.3g, preserving their mean", requirement, securityResult.Rounding.StepMW)
		}
		estimates = append(estimates, requirement.Rename(securityResult.Estimates)...)
	}
	outages, err := buildOutageTable(system, options.Cache)
	if err != nil {
		return err
	}
	AddIndices(c, estimates)
	c.Add(outages)
	AddExactRisks(c, &system.Calendar, result.Risks)
	return nil
}

func buildOutageTable(system *grid.System, cache *copt.Cache) (*schemas.Table, error) {
	outages, err := copt.Outages(system, maxOutageRows, cache)
	rows := make([]schemas.Outage, len(outages))
	for i, o := range outages {
		rows[i] = schemas.Outage(o)
	}
	return schemas.OutageTable.Build(rows), err
}
