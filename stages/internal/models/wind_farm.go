package models

import (
	"cmp"
	"errors"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/farm"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[windFarmSettings]{
		Name: "wind_farm", Revision: 4,
		Summary: "Combines a turbine's output with turbine outages into a multi-state model of a farm.",
		Doc: "The output comes from a profile or from a table of levels. The farm has transition rates, which smcs needs, if both the output and the outages do. " +
			"A profile that varies by hour or season gives a model that does too. A PV farm can be built the same way, with its inverters as the turbines.",
		Example: `stage "wind_farm" "coast" {
  profile            = fcm.wind
  turbines           = 20
  turbine_mw         = 2.5
  forced_outage_rate = 0.04
}`,
		Tables:     []schemas.Schema{schemas.ChainStates, schemas.Transitions, schemas.Model},
		Attributes: profiles.Attributes(profiles.CapacityAttribute),
		Check:      (*windFarmSettings).validate,
		Run:        runWindFarm,
	})
}

type windFarmSettings struct {
	Profile pipeline.Input `name:"profile" kinds:"series curve power_curve fcm kde" doc:"Output of one turbine in service, per unit."`

	StatesMW           []float64            `name:"states_mw" unit:"MW" min:"0" doc:"A table's levels of output, in place of a profile: one turbine's if turbines is given, or else the farm's."`
	StateProbabilities []float64            `name:"state_probabilities" min:"0" max:"1" doc:"Probability of each of states_mw."`
	TransitionsPerYear []float64            `name:"transitions_per_year" unit:"1/yr" min:"0" doc:"Rate from each of states_mw to each, row by row, with zeros on the diagonal."`
	Table              pipeline.FileOrInput `name:"table" kinds:"table" doc:"A table with the columns capacity_mw and probability, in place of states_mw and state_probabilities."`

	Turbines         *int     `name:"turbines" min:"1" max:"100000" doc:"Number of turbines. Without it, a table is the whole farm's and is kept as it is."`
	TurbineMW        *float64 `name:"turbine_mw" unit:"MW" above:"0" doc:"Rating of one turbine; by default the highest of states_mw."`
	ForcedOutageRate *float64 `name:"forced_outage_rate" min:"0" max:"1" doc:"Probability that a turbine is out. With no outage data, turbines never fail."`
	MTTFHours        *float64 `name:"mttf_hours" unit:"h" min:"0" doc:"A turbine's mean time to failure."`
	MTTRHours        *float64 `name:"mttr_hours" unit:"h" min:"0" doc:"Its mean time to repair."`
	FailuresPerYear  *float64 `name:"failures_per_year" unit:"1/yr" min:"0" doc:"Its failures in 8,760 hours of service."`
	RepairsPerYear   *float64 `name:"repairs_per_year" unit:"1/yr" min:"0" doc:"Its repairs in 8,760 hours of outage."`

	States   *int          `name:"states" min:"2" max:"101" doc:"Number of equal steps of output, from none to full; 11 by default."`
	Rounding string        `name:"rounding" default:"apportion" oneof:"apportion nearest" doc:"apportion shares an output between the steps on either side, which keeps the mean. nearest rounds it, halves down."`
	DFIG     *dfigSettings `name:"dfig,block" doc:"Gives each state the reactive limits of doubly fed induction generators."`
}

type dfigSettings struct {
	PowerFactor   float64   `name:"power_factor" default:"0.95" min:"0.5" max:"1" doc:"Power factor that a turbine can hold, either way, at full output."`
	MagnetisingPU float64   `name:"magnetising_pu" unit:"pu" default:"0.3" min:"0" max:"1" doc:"Reactive power that its own field takes."`
	ConverterPU   float64   `name:"converter_pu" unit:"pu" default:"0.3" min:"0" max:"1" doc:"Reactive power, either way, of its line-side converter when there is no wind."`
	PPU           []float64 `name:"p_pu" unit:"pu" min:"0" max:"1" doc:"The outputs of a maker's P–Q chart, ascending, which replaces the settings above."`
	QMinPU        []float64 `name:"q_min_pu" unit:"pu" min:"-2" max:"2" doc:"Minimum reactive power at each of those outputs."`
	QMaxPU        []float64 `name:"q_max_pu" unit:"pu" min:"-2" max:"2" doc:"Maximum reactive power at each of those outputs."`
}

func (s *dfigSettings) validate() error {
	if s == nil {
		return nil
	}
	if len(s.QMinPU) != len(s.PPU) || len(s.QMaxPU) != len(s.PPU) {
		return pipeline.Errorf(s, "p_pu, q_min_pu and q_max_pu must be as long as each other, and have %d, %d and %d values", len(s.PPU), len(s.QMinPU), len(s.QMaxPU))
	}
	for i := range s.PPU {
		if s.QMinPU[i] > s.QMaxPU[i] {
			return pipeline.Errorf(&s.QMinPU[i], "q_min_pu, %g, is above q_max_pu, %g", s.QMinPU[i], s.QMaxPU[i])
		}
	}
	return checkAscending("p_pu", s.PPU)
}

func (s *dfigSettings) buildCapability() farm.Capability {
	switch {
	case s == nil:
		return nil
	case len(s.PPU) > 0:
		return farm.NewChartCapability(s.PPU, s.QMinPU, s.QMaxPU)
	}
	return farm.DFIG{PowerFactor: s.PowerFactor, MagnetisingPU: s.MagnetisingPU, ConverterPU: s.ConverterPU}.Capability
}

// buildChain returns the Markov chain of data, or nil if data is empty.
func (s *windFarmSettings) buildChain(data outage.Data, capacityMW float64) (*grid.Chain, error) {
	chain, cause := data.Chain(capacityMW)
	if cause != nil {
		return nil, pipeline.Errorf(pipeline.NamedLocation(s, cause.Attribute), "%w", cause)
	}
	return chain, nil
}

// buildOutageChain returns one turbine's chain, or nil if there is no outage data.
func (s *windFarmSettings) buildOutageChain() (*grid.Chain, error) {
	return s.buildChain(outage.Data{
		ForcedOutageRate: s.ForcedOutageRate, MTTFHours: s.MTTFHours, MTTRHours: s.MTTRHours,
		FailuresPerYear: s.FailuresPerYear, RepairsPerYear: s.RepairsPerYear}, 1)
}

// buildTableChain returns the chain of a table of states, per unit of turbine_mw or else of the highest state.
func (s *windFarmSettings) buildTableChain(statesMW, probabilities []float64) (chain *grid.Chain, ratingMW float64, err error) {
	highest := slices.Max(append([]float64{0}, statesMW...))
	if ratingMW = optional.Or(s.TurbineMW, highest); highest > ratingMW {
		return nil, 0, pipeline.Errorf(&s.StatesMW, "a state of %g MW is above turbine_mw, %g; for a table of the whole farm, remove turbines and turbine_mw", highest, ratingMW)
	}
	states := outage.States{StatesMW: statesMW, Probabilities: probabilities, TransitionsPerYear: s.TransitionsPerYear}
	if chain, err = s.buildChain(outage.Data{States: states}, highest); err != nil {
		return nil, 0, err
	}
	for i := range chain.Levels {
		chain.Levels[i] *= highest / ratingMW
	}
	return chain, ratingMW, nil
}

func (s *windFarmSettings) validate() error {
	outages, err := s.buildOutageChain()
	err = errors.Join(err, s.DFIG.validate())
	if s.Turbines == nil && (outages != nil || s.TurbineMW != nil) {
		err = errors.Join(err, pipeline.Errorf(nil, "give the number of turbines, to go with their rating and outages"))
	}
	switch {
	case countSet(namedSetting{isSet: s.Profile.IsSet()}, namedSetting{isSet: s.Table.IsSet()}, namedSetting{isSet: s.StatesMW != nil}) != 1:
		return errors.Join(err, pipeline.Errorf(nil, "give one of a profile, a table, and states_mw with state_probabilities"))
	case s.StatesMW == nil:
		return errors.Join(err, rejectSettings(s, "has no use without states_mw",
			namedSetting{"state_probabilities", s.StateProbabilities != nil}, namedSetting{"transitions_per_year", s.TransitionsPerYear != nil}))
	}
	_, _, tableErr := s.buildTableChain(s.StatesMW, s.StateProbabilities)
	return errors.Join(err, tableErr)
}

// resolveOutput returns one turbine's output as a chain, or as a model if it varies with the hour or season.
func (s *windFarmSettings) resolveOutput(c *pipeline.Context, f farm.Farm) (source profiles.Source, err error) {
	if !s.Profile.IsSet() {
		states := [2][]float64{s.StatesMW, s.StateProbabilities}
		if s.Table.IsSet() {
			if states, err = readNumberColumns(c, s.Table, [2]string{"capacity_mw", "probability"}, false); err != nil {
				return source, err
			}
		}
		chain, ratingMW, err := s.buildTableChain(states[0], states[1])
		return profiles.Source{Chain: chain, CapacityMW: ratingMW * float64(f.Turbines)}, err
	}
	if source, err = profiles.Read(s.Profile.Result()); err != nil {
		return source, err
	}
	if low, high := source.Span(); low < 0 || high > 1 {
		return source, pipeline.Errorf(s.Profile, "%s runs from %g to %g, but a turbine's output per unit lies between 0 and 1; pass wind speed through a power_curve, or scale the series", s.Profile, low, high)
	}
	switch {
	case source.Series != nil:
		source.Chain = f.EstimateChain(source.Series.Values, source.Series.Step.Hours())
	case source.Model != nil && len(source.Model.Cells) == 1:
		source.Chain, source.Model = weather.DistributionToChain(source.Model.Cells[0]), nil
	}
	if s.TurbineMW != nil {
		source.CapacityMW = *s.TurbineMW * float64(f.Turbines)
	}
	return source, nil
}

func runWindFarm(c *pipeline.Context, s *windFarmSettings) error {
	outages, err := s.buildOutageChain()
	if err != nil {
		return err
	}
	f := farm.Farm{
		Turbines: optional.Or(s.Turbines, 1), Outages: cmp.Or(outages, grid.Perfect()),
		States: optional.Or(s.States, 11), Nearest: s.Rounding == "nearest", Capability: s.DFIG.buildCapability(),
	}
	wind, err := s.resolveOutput(c, f)
	if err != nil {
		return err
	}
	profile := profiles.Source{CapacityMW: wind.CapacityMW, Synthetic: wind.Synthetic}
	var model farm.Model
	switch {
	case wind.Model != nil && s.DFIG != nil:
		return pipeline.Errorf(s.DFIG, "reactive limits need states that hold all year, but %s varies by hour or season; give a series, an fcm, or a weibull with by_hour = false", s.Profile)
	case wind.Model != nil:
		profile.Model = f.CombineCells(wind.Model)
	case !s.Profile.IsSet() && s.Turbines == nil && s.States == nil:
		model = farm.NewModel(wind.Chain, f.Capability)
	default:
		model = f.Combine(wind.Chain)
		if wind.Chain.RatesPerHour != nil && model.RatesPerHour == nil {
			c.Notef("the farm has no transition rates, since its turbines have no repair time; give mttr_hours for frequencies and for smcs")
		}
	}
	profile.Chain, profile.QMinPU, profile.QMaxPU = model.Chain, model.QMinPU, model.QMaxPU
	profile.Publish(c)
	c.Summaryf("%s", profile.Describe())
	return nil
}
