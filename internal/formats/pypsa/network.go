package pypsa

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// Options supply what the export does not specify. Carriers are case-insensitive patterns with the wildcards * and ?.
type Options struct {
	// Zone is the time zone of snapshots without an offset. Nil is UTC.
	Zone *time.Location
	// Period selects an investment period. 0 selects the only one, if any.
	Period int
	// AreaColumn is the column of buses.csv that groups buses into areas.
	AreaColumn string
	// Nominal uses the capacities from before the optimisation.
	Nominal bool

	// Electricity lists the carriers of the buses to model, and Fuels those of buses with unlimited supply.
	Electricity, Fuels []string
	// Renewables and Shedding list carriers of generators.
	Renewables, Shedding []string
}

// defaultShedding applies if [Options.Shedding] is nil.
var defaultShedding = []string{"load", "*shed*", "*unserved*", "*lost?load*", "*not?served*", "voll", "ens", "slack"}

// SettingError is an error that changing one of the [Options] resolves.
type SettingError struct {
	// Setting is the option's name in a study.
	Setting, Message string
}

func (e *SettingError) Error() string { return e.Message }

const stochasticNetworkMessage = "the network has scenarios, and only one can be read; export one of them, from get_scenario"

// network builds a system from a directory and records the first error. Reading continues after an error, with default
// values.
type network struct {
	Options
	ctx       context.Context
	directory fs.FS
	err       error

	snapshots snapshots
	// solved is true if network.csv has an objective value.
	solved bool
	buses  map[string]*bus

	system          foreign.System
	notes, warnings foreign.MessageGroups
}

// Read returns the system in directory. An error in a file is a [*tabular.Error] with a path relative to directory.
func Read(ctx context.Context, directory fs.FS, options Options) (*foreign.System, error) {
	n := &network{Options: options, ctx: ctx, directory: directory, buses: map[string]*bus{}}
	if !n.hasFile("buses.csv") {
		return nil, &SettingError{"path", "the directory has no buses.csv; name one that PyPSA's export_to_csv_folder wrote"}
	}
	if n.hasFile("scenarios.csv") {
		n.failf("scenarios.csv", 0, stochasticNetworkMessage)
	}
	for _, r := range n.readTable("network", "network").rows {
		n.solved = cmp.Or(r.getText("_objective"), r.getText("objective")) != ""
	}
	if n.readSnapshots(); n.err != nil {
		return nil, n.err
	}
	buses := n.readComponents("buses", "bus")
	for _, r := range buses.rows {
		n.buses[r.name()] = &bus{row: r, carrier: cmp.Or(r.getText("carrier"), "AC")}
	}
	lines, transformers, links := n.readActiveComponents("lines", "line", "bus0", "bus1"), n.readActiveComponents("transformers", "transformer", "bus0", "bus1"), n.readActiveComponents("links", "link", "bus0", "bus1")
	loads, generators := n.readActiveComponents("loads", "load", "bus"), n.readActiveComponents("generators", "generator", "bus")
	units, stores := n.readActiveComponents("storage_units", "storage unit", "bus"), n.readActiveComponents("stores", "store", "bus")
	if n.err != nil {
		return nil, n.err
	}
	n.markElectricBuses(buses, slices.Concat(lines, transformers), links, stores, slices.Concat(loads, generators, units))
	n.addLines(lines)
	n.addTransformers(transformers)
	n.addElectric(loads, n.addLoad)
	n.addElectric(generators, n.addGenerator)
	n.addElectric(units, n.addStorageUnit)
	n.addLinks(n.addStores(buses, links))
	n.addBuses(buses)
	n.excludeUnsupportedComponents()
	s := &n.system
	if !slices.ContainsFunc(s.Loads, func(l foreign.Load) bool { return l.MW.Max() > 0 }) {
		n.recordError(&SettingError{"path", "no load takes any electricity; check that the directory has loads.csv and loads-p_set.csv"})
	}
	if n.err != nil {
		return nil, n.err
	}
	if !slices.ContainsFunc(s.Plants, func(p foreign.Plant) bool { return p.CapacityMW.Max() > 0 }) {
		s.Warnf("no generator has any capacity, so the load cannot be served; optimise the network before exporting it, or give the capacities in a system")
	}
	s.Notes, s.Warnings = append(s.Notes, n.notes.FormatMessages()...), append(s.Warnings, n.warnings.FormatMessages()...)
	return s, nil
}

func (n *network) hasFile(file string) bool {
	_, err := fs.Stat(n.directory, file)
	return err == nil
}

func (n *network) recordError(errs ...error) { n.err = cmp.Or(n.err, cmp.Or(errs...)) }

func (n *network) failf(file string, line int, format string, args ...any) {
	n.recordError(tabular.Errorf(file, line, format, args...))
}

// matchesCarrier reports whether carrier matches any of patterns.
func matchesCarrier(carrier string, patterns []string) bool {
	// path.Match treats a slash as a separator, so replace it.
	escaper := strings.NewReplacer("/", "\x00", "[", `\[`, `\`, `\\`)
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		fits, _ := path.Match(escaper.Replace(strings.ToLower(pattern)), strings.ReplaceAll(strings.ToLower(carrier), "/", "\x00"))
		return fits
	})
}

// readActiveComponents returns the components that are active in the period, and excludes the others. busColumns names
// the columns that reference buses.
func (n *network) readActiveComponents(list, noun string, busColumns ...string) (rows []row) {
	t := n.readComponents(list, noun, busColumns...)
	if t.columns == nil {
		if orphans, _ := fs.Glob(n.directory, list+"-*.csv"); len(orphans) > 0 {
			n.failf(orphans[0], 0, "the directory has this file but no %s; export it again", t.fileName())
		}
	}
	for _, r := range t.rows {
		for _, column := range busColumns {
			if name := r.getText(column); n.buses[name] == nil && n.err == nil {
				r.errorf("its %s is %s, which is not in buses.csv%s", column, tabular.Quote(name), cmp.Or(textutil.Suggest(name, slices.Sorted(maps.Keys(n.buses))), "; add it there"))
			}
		}
		built, period := r.getNumber("build_year", 0), float64(n.snapshots.period)
		switch {
		case !r.getBool("active", true):
			r.excludeIntentionally("it is not active")
		case period != 0 && !(built <= period && period < built+r.getNumber("lifetime", math.Inf(1))):
			r.excludeIntentionally(fmt.Sprintf("it is not yet built or is retired in %d", n.snapshots.period))
		default:
			rows = append(rows, r)
		}
	}
	return rows
}

// excludeUnsupportedComponents adds to LeftOut all components of the unsupported types.
func (n *network) excludeUnsupportedComponents() {
	for _, other := range []struct{ list, noun, reason string }{
		{"shunt_impedances", "shunt impedance", "PyPSA's optimisation does not count it either; a bus block takes shunt_mw and shunt_mvar"},
		{"global_constraints", "global constraint", "limits on emissions, fuel and expansion are not modelled"},
		{"processes", "process", "processes are not modelled; describe it as a link"},
	} {
		for _, r := range n.readTable(other.list, other.noun).rows {
			r.excludeComponent(other.reason)
		}
	}
	curves, _ := fs.Glob(n.directory, "links-efficiency*-pw.csv")
	for _, file := range curves {
		n.warnings.Add(file, "piecewise efficiencies are not modelled, and those of links.csv are used")
	}
}
