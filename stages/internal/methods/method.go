package methods

import (
	"errors"
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

// methodSettings are common to the methods that support a network.
type methodSettings struct {
	System pipeline.Input `name:"system,required" kinds:"system matpower rts_gmlc pras pypsa" doc:"The system to study."`
	NetworkSettings
}

// resolve implements [pipeline.Spec.Resolve].
func (s *methodSettings) resolve(c *pipeline.Context) error {
	return errors.Join(s.InheritNetwork(s.System), WithholdDayIndices(c, s.System))
}

// loadSystem returns the input system after [NetworkSettings.PrepareSystem] and [CheckPooling], and reports its
// calendar's caveats.
func (s *methodSettings) loadSystem(c *pipeline.Context, isSampled bool) (*grid.System, error) {
	system, err := inventory.Shared(c, s.System)
	if err != nil {
		return nil, err
	}
	ReportCalendar(c, &system.Calendar)
	if system, err = s.PrepareSystem(system); err != nil {
		return nil, err
	}
	return system, CheckPooling(c, system, &s.Network, isSampled)
}

// PrepareSystem calls [prepareSystem], and also requires the network setting if the system has lines.
func (s *NetworkSettings) PrepareSystem(system *grid.System) (*grid.System, error) {
	system, err := prepareSystem(system, &s.Months)
	if err == nil && s.Network == "" && len(system.Lines) > 0 {
		return nil, pipeline.Errorf(&s.Network, `the system has lines, so set network to "transport", "dc" or "ac", or to "copper_plate" to ignore them`)
	}
	return system, err
}

// prepareSystem returns a copy of system that is restricted to months. It returns an error if the months have no
// steps, there is no positive load, or a unit has no outage data.
func prepareSystem(system *grid.System, months *[]int) (*grid.System, error) {
	system = system.Clone()
	system.Calendar.Months = *months
	if len(system.Calendar.Window()) == 0 {
		return nil, pipeline.Errorf(months, "the study year has only %g hours, so it has none of these months", float64(system.Calendar.Steps)*system.Calendar.StepHours)
	}
	if len(system.Loads) == 0 {
		return nil, pipeline.Errorf(nil, "the system has no load; add a load block, or load_mw to its buses")
	}
	if !slices.ContainsFunc(system.Loads, func(l grid.Load) bool { _, highest := l.Profile.Range(); return l.MW*highest > 0 }) {
		return nil, pipeline.Errorf(nil, "the system's load is never above 0 MW; check its peak_mw, and the column that its profile reads")
	}
	unitsWithoutOutages := slices.DeleteFunc(slices.Clone(system.Units), func(u grid.Unit) bool { return u.Outages != nil })
	if len(unitsWithoutOutages) > 0 {
		others := ""
		if len(unitsWithoutOutages) > 1 {
			others = fmt.Sprintf(" (nor have %d others)", len(unitsWithoutOutages)-1)
		}
		return nil, pipeline.Errorf(nil, "unit %q has no outage data%s; give forced_outage_rate, or mttf_hours and mttr_hours; a unit that never fails says forced_outage_rate = 0", unitsWithoutOutages[0].Name, others)
	}
	return system, nil
}
