package studies

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/pipeline"
)

// tieAreas names the two ends of a tie.
type tieAreas struct {
	From string `name:"from,required" doc:"The first area."`
	To   string `name:"to,required" doc:"The second area. Power flows both ways, as far as the lines allow."`
}

// exportRules limit each area's exports.
type exportRules struct {
	ExportKinds []string `name:"export_kinds" doc:"Export no more than units of these kinds have available, as in [\"thermal\"]. All units export unless it is given."`
	ExportLOLP  *float64 `name:"export_lolp" min:"0" below:"1" doc:"Export in each step no more than the load that the exporter could add and still have this LOLP."`
}

// tieRules is the tie_line block, with which capacity_need uses the two-area method.
type tieRules struct {
	tieAreas
	exportRules
}

func (s *tieAreas) validate() error {
	if s.From == s.To {
		return pipeline.Errorf(&s.To, "from and to are both %q; name two different areas", s.To)
	}
	return nil
}

// buildTie returns the tie that the system's lines form, and its capacity distributions per MW of its stronger
// direction.
func buildTie(system *grid.System, location pipeline.Location, ends *tieAreas, rules *exportRules) (tie copt.Tie, perMW [2]grid.Distribution, err error) {
	areas, err := transport.ListAreas(system)
	if err != nil {
		return tie, perMW, pipeline.Errorf(location, "%w", err)
	}
	exports, err := rules.buildExportFilter(system)
	if err = errors.Join(checkArea(&ends.From, areas), checkArea(&ends.To, areas), err); err != nil {
		return tie, perMW, err
	}
	tie = copt.Tie{Areas: [2]string{ends.From, ends.To}, Exports: exports, ExportLOLP: rules.ExportLOLP}
	if tie.ExportMW, perMW, err = ends.computeTieCapacity(system); err != nil {
		return tie, perMW, pipeline.Errorf(location, `%w, which tie_line cannot model; use nsmcs or smcs with network = "transport"`, err)
	}
	return tie, perMW, nil
}

// warnOfOmittedAreas warns if the system has areas other than From and To.
func (s *tieAreas) warnOfOmittedAreas(c *pipeline.Context, system *grid.System) {
	areas, _ := transport.ListAreas(system) // buildTie has reported any error
	if others := slices.DeleteFunc(areas, func(area string) bool { return area == s.From || area == s.To }); len(others) > 0 {
		c.Warnf(`only %q and %q are studied, with no transfers to or from %s; for all areas use nsmcs or smcs with network = "transport"`, s.From, s.To, formatQuotedList(others))
	}
}

// checkConstantLimits rejects constraints and time-varying limits, which a single capacity distribution cannot
// represent.
func checkConstantLimits(system *grid.System, corridor *transport.Corridor) error {
	if len(system.Constraints) > 0 {
		return fmt.Errorf("the system has the constraint %q", system.Constraints[0].Name)
	}
	for _, line := range corridor.Lines {
		if l := &system.Lines[line]; l.Varies() {
			return fmt.Errorf("the capacity of line %q changes through the year", l.Name)
		}
		for i := range system.Interfaces {
			if f := &system.Interfaces[i]; f.Varies() && slices.Contains(f.Lines, line) {
				return fmt.Errorf("the capacity of interface %q changes through the year", f.Name)
			}
		}
	}
	return nil
}

// buildExportFilter returns a predicate for the units that may export, or nil if all may.
func (s *exportRules) buildExportFilter(system *grid.System) (func(*grid.Unit) bool, error) {
	if s.ExportKinds == nil {
		return nil, nil
	}
	var kinds []string
	for i := range system.Units {
		if kind := system.Units[i].Kind; kind != "" && !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	for i, kind := range s.ExportKinds {
		if len(kinds) == 0 {
			return nil, pipeline.Errorf(&s.ExportKinds, "no unit has a kind; give those that may export kind = %q", kind)
		}
		if !slices.Contains(kinds, kind) {
			return nil, pipeline.Errorf(&s.ExportKinds[i], "no unit is of the kind %q; there are %s", kind, formatQuotedList(kinds))
		}
	}
	return func(u *grid.Unit) bool { return slices.Contains(s.ExportKinds, u.Kind) }, nil
}

// computeTieCapacity returns the distribution of export capacity from each area, in MW and per MW of the stronger
// direction.
func (s *tieAreas) computeTieCapacity(system *grid.System) (mw, perMW [2]grid.Distribution, err error) {
	corridor, err := transport.NewCorridor(system, s.From, s.To)
	if err != nil {
		return mw, perMW, err
	}
	if err := checkConstantLimits(system, corridor); err != nil {
		return mw, perMW, err
	}
	if mw, err = corridor.Distributions(system); err != nil {
		return mw, perMW, err
	}
	if len(corridor.Lines) == 0 {
		constant := grid.Distribution{Values: []float64{1}, Probabilities: []float64{1}}
		return mw, [2]grid.Distribution{constant, constant}, nil
	}
	fullMW := corridor.CapacityMW(nil)
	strongerMW := max(fullMW[0], fullMW[1])
	if strongerMW == 0 || math.IsInf(strongerMW, 1) {
		// Zero or infinite capacity defines no proportions, so give the circuits equal capacities.
		system = system.Clone()
		system.Interfaces, strongerMW = nil, float64(len(corridor.Lines))
		for _, line := range corridor.Lines {
			system.Lines[line].CapacityMW, system.Lines[line].ReverseCapacityMW = 1, 1
		}
		if corridor, err = transport.NewCorridor(system, s.From, s.To); err != nil {
			return mw, perMW, err
		}
	}
	perMW, err = corridor.Distributions(system)
	for _, d := range perMW {
		for i := range d.Values {
			d.Values[i] /= strongerMW
		}
	}
	return mw, perMW, err
}
