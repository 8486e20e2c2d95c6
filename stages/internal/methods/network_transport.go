package methods

import (
	"cmp"
	"reflect"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/pipeline"
)

type transportSettings struct {
	Sharing string `name:"sharing" oneof:"own_first by_load nearest" doc:"Transport network: each area serves itself first (the default); or all shed the same share of their load; or each serves itself, and then the nearest areas."`
}

func init() {
	networkModels["transport"] = networkModel{
		settings: []reflect.Type{reflect.TypeFor[transportSettings]()},
		build: func(system *grid.System, s *NetworkSettings) (*dispatch.Network, error) {
			return transport.New(system, cmp.Or(transport.Sharing(s.Sharing), transport.OwnFirst))
		},
		reportAssumptions: func(c *pipeline.Context, system *grid.System, _ *NetworkSettings) {
			if n := transport.CountInternalLines(system); n > 0 {
				c.Notef("each area is a copper plate, so the lines within areas (%d) are ignored", n)
			}
		},
	}
}
