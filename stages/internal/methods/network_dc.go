package methods

import (
	"reflect"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/pipeline"
)

type dcSettings struct {
	RatingScale  float64 `name:"rating_scale" above:"0" max:"1000000" doc:"DC network: multiplies the capacity of every line and interface."`
	Transformers bool    `name:"transformers" doc:"DC network: applies the lines' tap ratios and phase shifts. By default flows follow x_pu alone."`
	NoShortcuts  bool    `name:"no_shortcuts" doc:"DC network: solves a linear programme for every state, as a check. The results are the same."`
}

func (s *dcSettings) buildDCOptions() dcflow.Options {
	return dcflow.Options{RatingScale: s.RatingScale, Transformers: s.Transformers, NoShortcuts: s.NoShortcuts}
}

// dcIndices declares the indices that the DC network adds.
var dcIndices = []pipeline.Attribute{
	{Name: "eens_generation_mwh", Type: pipeline.Estimate, Unit: "MWh/yr", Doc: "DC network: the part of the system's EENS that a copper plate would have too."},
	{Name: "eens_network_mwh", Type: pipeline.Estimate, Unit: "MWh/yr", Doc: "DC network: the part of the system's EENS that the network adds to a copper plate's."},
	{Name: "lole_generation_hours", Type: pipeline.Estimate, Unit: "h/yr", Doc: "DC network: the time in which total supply is below total load."},
	{Name: "lole_network_hours", Type: pipeline.Estimate, Unit: "h/yr", Doc: "DC network: the time in which the system is short though total supply covers total load."},
}

func init() {
	networkModels["dc"] = networkModel{
		settings: []reflect.Type{reflect.TypeFor[dcSettings]()},
		build: func(system *grid.System, s *NetworkSettings) (*dispatch.Network, error) {
			model, err := dcflow.New(system, s.buildDCOptions())
			if err != nil {
				return nil, err
			}
			return model.Network(), nil
		},
		reportAssumptions: func(c *pipeline.Context, system *grid.System, s *NetworkSettings) {
			isTransformer := func(l grid.Line) bool { return l.ShiftDeg != 0 || l.TapRatio != 0 && l.TapRatio != 1 }
			if !s.Transformers && slices.ContainsFunc(system.Lines, isTransformer) {
				c.Notef("flows follow x_pu alone; set transformers = true to apply the lines' tap ratios and phase shifts")
			}
		},
	}
}
