package methods

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// CopperPlate is the value of the network setting that ignores all lines.
const CopperPlate = "copper_plate"

// NetworkSettings select and configure the network model. They are serializable, so that they can be sent to a worker
// process.
//
// The settings of a specific network have no default tag: they are zero when omitted, so that Validate can reject them
// on other networks.
type NetworkSettings struct {
	Network string `name:"network" oneof:"copper_plate transport dc ac" doc:"How power moves. By default, the system's network. One of them is required when the system has lines, or loads in several areas."`
	Months  []int  `name:"months" min:"1" max:"12" doc:"Count shortfalls in these months only."`
	transportSettings
	dcSettings
	acSettings

	// isResolved is true once an omitted Network has been looked up on the system.
	isResolved bool
}

// networkModel implements one value of the network setting.
type networkModel struct {
	// settings lists the structs embedded in [NetworkSettings] that the model reads.
	settings []reflect.Type
	build    func(system *grid.System, s *NetworkSettings) (*dispatch.Network, error)
	// reportAssumptions, if non-nil, adds notes on the model's assumptions about system.
	reportAssumptions func(c *pipeline.Context, system *grid.System, s *NetworkSettings)
}

// networkModels maps the network setting to its model. Each model's file registers it in init.
var networkModels = map[string]networkModel{
	CopperPlate: {build: func(system *grid.System, _ *NetworkSettings) (*dispatch.Network, error) {
		return dispatch.CopperPlate(system), nil
	}},
}

// NetworkName returns the network setting, or CopperPlate if it is omitted.
func (s *NetworkSettings) NetworkName() string { return cmp.Or(s.Network, CopperPlate) }

// IsNetworkKnown reports whether [NetworkSettings.NetworkName] is final. An omitted network is not known until
// [NetworkSettings.InheritNetwork] has been called.
func (s *NetworkSettings) IsNetworkKnown() bool { return s.Network != "" || s.isResolved }

// InheritNetwork sets an omitted network to the default of systems, which must not have different defaults.
func (s *NetworkSettings) InheritNetwork(systems ...pipeline.Input) (err error) {
	if s.Network == "" {
		s.Network, err = readDefaultNetwork(systems...)
	}
	s.isResolved = true
	return err
}

// readDefaultNetwork returns the network that systems set, or "" if none sets one.
func readDefaultNetwork(systems ...pipeline.Input) (network string, err error) {
	for _, in := range systems {
		options, err := schemas.SystemOptions.Read(in)
		if err != nil {
			return "", err
		}
		if network = cmp.Or(network, options[0].Network); network != cmp.Or(options[0].Network, network) {
			return "", pipeline.Errorf(in, "%s has network %q and %s has %q; set the one to use for both on this stage, as in:\n  network = %[4]q", systems[0], network, in, options[0].Network)
		}
	}
	return network, nil
}

// CheckAnalyticNetwork returns an error at location unless the analytic method can model network.
func CheckAnalyticNetwork(location pipeline.Location, network string) error {
	if network == "" || network == CopperPlate {
		return nil
	}
	return pipeline.Errorf(location, "analytic takes only network = \"copper_plate\"; for %q use nsmcs or smcs, or tie_line for two areas; "+
		"or, to pool all the areas, set on this stage:\n  network = \"copper_plate\"", network)
}

// Validate rejects settings that the selected network does not read.
func (s *NetworkSettings) Validate() error {
	if !s.IsNetworkKnown() {
		return nil
	}
	var errs []error
	value := reflect.ValueOf(s).Elem()
	for _, setting := range tags.Of(value.Type()) {
		group, field := value.Type().Field(setting.Index[0]), value.FieldByIndex(setting.Index)
		if group.Anonymous && !field.IsZero() && !slices.Contains(networkModels[s.NetworkName()].settings, group.Type) {
			errs = append(errs, pipeline.Errorf(field.Addr().Interface(), "%s does nothing on the network %q; remove it or change network", setting.Name, s.NetworkName()))
		}
	}
	return errors.Join(errs...)
}

// connectNetwork builds the network of system. It modifies system; see [dispatch.Connect].
func (s *NetworkSettings) connectNetwork(system *grid.System) (*dispatch.Network, error) {
	build := networkModels[s.NetworkName()].build
	switch constrained := len(system.Constraints) > 0; {
	case s.Network == "ac" && constrained:
		return nil, pipeline.Errorf(&s.Network, `the AC network cannot model constraint %q; use network = "dc" or "transport"`, system.Constraints[0].Name)
	case s.Network == "ac" && len(system.Connections) > 0:
		return nil, pipeline.Errorf(&s.Network, `the AC network cannot model connection %q; give its assets a bus and a line of their own, or use network = "dc"`, system.Connections[0].Name)
	case s.Network == "transport" && constrained:
		build = buildConstrainedTransport
	}
	network, err := build(system.Clone(), s)
	if err != nil {
		return nil, pipeline.Errorf(&s.Network, "%w", err)
	}
	return dispatch.Connect(system, network), nil
}

// buildConstrainedTransport builds the transport network of a system that has constraints, as a linear programme over
// its areas.
func buildConstrainedTransport(system *grid.System, s *NetworkSettings) (*dispatch.Network, error) {
	areas, err := transport.ListAreas(system)
	if err != nil {
		return nil, err
	}
	sharing := cmp.Or(transport.Sharing(s.Sharing), transport.OwnFirst)
	if sharing != transport.OwnFirst && sharing != transport.ByLoad {
		return nil, fmt.Errorf("sharing = %q cannot honour constraint %q; use own_first or by_load", sharing, system.Constraints[0].Name)
	}
	return dcflow.NewZonal(system, areas, sharing == transport.OwnFirst)
}

// BuildCase returns the dispatch case of a prepared system on the selected network. It does not modify system.
func (s *NetworkSettings) BuildCase(system *grid.System) (*dispatch.Case, error) {
	system = system.Clone()
	network, err := s.connectNetwork(system)
	if err != nil {
		return nil, err
	}
	return dispatch.NewCase(system, network), nil
}

// ReportAssumptions adds notes on the selected network's assumptions about system.
func (s *NetworkSettings) ReportAssumptions(c *pipeline.Context, system *grid.System) {
	if remark := networkModels[s.NetworkName()].reportAssumptions; remark != nil {
		remark(c, system, s)
	}
}
