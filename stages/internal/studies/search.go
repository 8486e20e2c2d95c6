package studies

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/methods"
)

// searchSettings select the index of a search and the method that computes it.
type searchSettings struct {
	Index  string `name:"index,required" oneof:"lolp lole_hours lole_days lole_peak_days eens_mwh edns_mw neue_ppm lolf" doc:"The index to hold."`
	Area   string `name:"area" doc:"Hold this area's index and change only its load, in place of the system's."`
	Method string `name:"method" oneof:"analytic nsmcs smcs" doc:"Unless given, the method that samples or years belongs to, or else the first of these three that can do the work."`
	methods.NetworkSettings
	Samples int64 `name:"samples" min:"2" max:"1e15" doc:"nsmcs: how many states to draw for each trial."`
	Years   int64 `name:"years" min:"2" max:"1e12" doc:"smcs: how many years to simulate for each trial."`
	methods.COVSetting
	MaxSamples int64 `name:"max_samples" min:"2" max:"1e15" doc:"nsmcs: the maximum number of states to draw to reach cov; 1e9 unless given."`
	MaxYears   int64 `name:"max_years" min:"2" max:"1e12" doc:"smcs: the maximum number of years to simulate to reach cov; 1e6 unless given."`
	methods.SamplingSetting
}

// searchAttributes declares the attributes that all searches share.
var searchAttributes = []pipeline.Attribute{
	{Name: "method", Type: pipeline.Text, Doc: "The method that was used."},
	{Name: "samples", Type: pipeline.Number, Doc: "States drawn or years simulated for each trial. Zero for analytic."},
}

// getRequestedMethod returns the method that the settings imply, or "" if none does. It returns an error if they
// conflict.
func (s *searchSettings) getRequestedMethod() (string, error) {
	method := s.Method
	for _, length := range []struct {
		name, method string
		setting      *int64
	}{{"samples", "nsmcs", &s.Samples}, {"max_samples", "nsmcs", &s.MaxSamples}, {"years", "smcs", &s.Years}, {"max_years", "smcs", &s.MaxYears}} {
		if *length.setting == 0 {
			continue
		}
		if method != "" && method != length.method {
			return "", pipeline.Errorf(length.setting, "%s is a setting of %s, and the method is %s; remove it", length.name, length.method, method)
		}
		method = length.method
	}
	if s.IsFocused() && cmp.Or(method, "smcs") != "smcs" {
		return "", pipeline.Errorf(&s.Sampling, "focused sampling is for smcs, and the method is %s; remove it", method)
	} else if s.IsFocused() {
		method = "smcs"
	}
	return method, nil
}

// resolveSearch inherits the network of systems, and requires a timezone if the index counts their days.
func (s *searchSettings) resolveSearch(c *pipeline.Context, systems ...pipeline.Input) error {
	var systemResults []*results.Result
	for _, in := range systems {
		systemResults = append(systemResults, in.Result())
	}
	return errors.Join(s.InheritNetwork(systems...), methods.CheckTimezone(c, &s.Index, systemResults...))
}

func (s *searchSettings) checkSearch() error {
	method, err := s.getRequestedMethod()
	switch {
	case err != nil:
	case method == "analytic" && s.COV != 0:
		err = pipeline.Errorf(&s.COV, "analytic is exact, so it takes no cov; remove it")
	case method == "analytic" && s.NetworkName() != methods.CopperPlate:
		err = methods.CheckAnalyticNetwork(&s.Method, s.Network)
	case method != "" && method != "smcs" && s.Index == "lole_days", method == "nsmcs" && s.Index == "lolf":
		err = pipeline.Errorf(&s.Index, `%s does not give %s; use method = "smcs"`, method, s.Index)
	case s.Area != "" && s.IsNetworkKnown() && s.NetworkName() == methods.CopperPlate:
		err = pipeline.Errorf(&s.Area, `the copper plate has no areas; set network, as to "transport", or remove area`)
	default:
		_, err = s.buildGoal(method)
	}
	return errors.Join(err, s.Validate())
}

func (s *searchSettings) buildGoal(method string) (runner.Goal, error) {
	if method == "smcs" {
		return s.ResolveGoal("years", &s.Years, &s.MaxYears, methods.DefaultMaxYears)
	}
	return s.ResolveGoal("samples", &s.Samples, &s.MaxSamples, methods.DefaultMaxSamples)
}

// loadSystem returns the prepared system of input, after validating area and index against it.
func (s *searchSettings) loadSystem(c *pipeline.Context, input pipeline.Input) (*grid.System, error) {
	system, err := inventory.Shared(c, input)
	if err != nil {
		return nil, err
	}
	if s.Area != "" {
		areas, err := transport.ListAreas(system)
		if err != nil {
			return nil, pipeline.Errorf(&s.Area, "%w", err)
		}
		if err := checkArea(&s.Area, areas); err != nil {
			return nil, err
		}
	}
	if s.Index == "lole_peak_days" && !system.HasDailyPeaks() {
		return nil, pipeline.Errorf(&s.Index, "a load that follows a fitted model has no daily peak; use lole_hours")
	}
	return s.PrepareSystem(system)
}

// isInArea reports whether the search scales the load at bus.
func (s *searchSettings) isInArea(bus *grid.Bus) bool {
	return s.Area == "" || bus.AreaName() == s.Area
}

// formatQuotedList quotes the first 8 names, and counts the rest.
func formatQuotedList(names []string) string {
	const maxListed = 8
	var quoted []string
	for _, name := range names[:min(len(names), maxListed)] {
		quoted = append(quoted, strconv.Quote(name))
	}
	if len(names) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-maxListed)
	}
	return strings.Join(quoted, ", ")
}
