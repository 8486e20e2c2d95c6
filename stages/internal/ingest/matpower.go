package ingest

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/matpower"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/datafile"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type matpowerSettings struct {
	File      pipeline.File `name:"file,required" doc:"A MATPOWER case file of version 2."`
	InService []string      `name:"in_service" doc:"Names of units and lines to put in service, though the case has them out."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[matpowerSettings]{
		Name: "matpower", Revision: 3, RunsDuringValidation: true, UsesTimezone: true,
		Summary: "Reads a MATPOWER case as the base of a system.",
		Doc: "Buses are named by their numbers. Units are G1, G2 …, branches L1, L2 … and DC lines DC1, DC2 …, by their rows in the file. " +
			"A case has no outage data: give it in a system that has this stage as its base, by a table of units or a unit_rule.",
		Example: `stage "matpower" "case" {
  file = "data/case118.m"
}`,
		Tables: inventory.ImportTables, PrivateTables: inventory.PrivateTables, Attributes: inventory.Attributes,
		Run: runMatpower,
	})
}

func runMatpower(c *pipeline.Context, s *matpowerSettings) error {
	source, err := matpower.Parse(s.File.Open(), s.File.String())
	if err != nil {
		return datafile.LocateErrors(err, s.File)
	}
	for i, name := range s.InService {
		if !source.PutInService(name) {
			return pipeline.Errorf(&s.InService[i], "the case has no unit or line %q; they are named G1, L1 and DC1 onwards, by their rows", name)
		}
	}
	im := caseImporter{inventory.NewImporter(), s.File, source, source.System()}
	im.Options().BaseMVA = source.BaseMVA
	im.addBuses()
	im.addUnits()
	im.addLines()
	if len(im.system.Lines) > 0 {
		c.Notef("the case has no outage data for its lines, so they never fail unless a system gives them some")
	}
	if slices.ContainsFunc(source.DCLines, func(l matpower.DCLine) bool { return l.InService && l.PMW != 0 }) {
		c.Warnf("the case's DC lines keep their limits, but not their scheduled flows or their losses")
	}
	im.noteGenerators(c)
	noteSkippedFields(c, source.Skipped)
	return im.Publish(c)
}

// irrelevantFields matches case fields that affect no index: costs, names, coordinates and results.
var irrelevantFields = regexp.MustCompile(`cost|name|coord|^(areas|success|et|f|iterations|order\..*|source_.*|bus_data|sub.*)$`)

func noteSkippedFields(c *pipeline.Context, fields []string) {
	for _, name := range fields {
		switch {
		case irrelevantFields.MatchString(name):
			c.Notef("skipped mpc.%s, which is not used", name)
		case strings.HasPrefix(name, "if."):
			c.Warnf("skipped mpc.%s, so the case's interface limits do not hold; give each as a constraint block in a system that has this base", name)
		default:
			c.Warnf("skipped mpc.%s, which is not read; if it holds assets, switches or limits, add them in a system that has this base", name)
		}
	}
}

// noteGenerators reports generator rows that are dispatchable loads or have an infinite PMAX.
func (im *caseImporter) noteGenerators(c *pipeline.Context) {
	units := indexByName(im.system.Units, func(u *grid.Unit) string { return u.Name })
	var loads, unlimited []string
	demandMW := 0.0
	for i, g := range im.source.Generators {
		switch name := matpower.UnitName(i); {
		case units[name] == nil:
		case g.DemandMW() > 0:
			loads, demandMW = append(loads, name), demandMW+g.DemandMW()
		case math.IsInf(g.PMaxMW, 1):
			unlimited = append(unlimited, name)
		}
	}
	formatNames := func(names []string) string {
		if maxNames := 4; len(names) > maxNames {
			return fmt.Sprintf("%s and %d more", strings.Join(names[:maxNames], ", "), len(names)-maxNames)
		}
		return strings.Join(names, ", ")
	}
	if loads != nil {
		c.Notef("%s: dispatchable load or a negative PMAX, which adds %.6g MW to the buses' load", formatNames(loads), demandMW)
	}
	if unlimited != nil {
		c.Warnf("%s: PMAX is infinite, and is taken as %.0f MW; for reliability indices, give a real capacity_mw in a system that has this base", formatNames(unlimited), im.source.UnlimitedMW())
	}
}

// caseImporter imports each row of a case that is in system, and lists the other rows as excluded.
type caseImporter struct {
	*inventory.Importer
	file   pipeline.File
	source *matpower.Case
	system *grid.System
}

const isolatedReason = "the case marks the bus as isolated"

func (im *caseImporter) excludeRow(asset, name string, bus int, capacityMW float64, inService bool) {
	reason := "out of service in the case; in_service puts them back"
	if inService {
		reason = isolatedReason
	}
	im.LeaveOut(asset, name, strconv.Itoa(bus), &capacityMW, reason)
}

func indexByName[T any](list []T, name func(*T) string) map[string]*T {
	index := map[string]*T{}
	for i := range list {
		index[name(&list[i])] = &list[i]
	}
	return index
}

func (im *caseImporter) addBuses() {
	buses := indexByName(im.system.Buses, func(b *grid.Bus) string { return b.Name })
	loads := indexByName(im.system.Loads, func(l *grid.Load) string { return l.Name })
	for _, row := range im.source.Buses {
		name := strconv.Itoa(row.Number)
		b := buses[name]
		if b == nil {
			im.LeaveOut("bus", name, name, nil, isolatedReason)
			continue
		}
		row.LoadMW = cmp.Or(loads[name], &grid.Load{}).MW
		bus := &schemas.Bus{
			Name: name, Area: &b.Area, LoadMW: optional.NilIfZero(row.LoadMW), LoadMvar: optional.NilIfZero(row.LoadMvar), Slack: optional.NilIfZero(b.Slack),
			VmPU: &b.VmPU, VaDeg: &b.VaDeg, ShuntMW: optional.NilIfZero(b.ShuntMW), ShuntMvar: optional.NilIfZero(b.ShuntMvar), BaseKV: &b.BaseKV,
		}
		if b.LoadBus {
			bus.HoldsVoltage = new(false)
		}
		im.Add(im.file, row.Line, bus).Label("bus_name", row.Name)
	}
}

func (im *caseImporter) addUnits() {
	units := indexByName(im.system.Units, func(u *grid.Unit) string { return u.Name })
	for i, row := range im.source.Generators {
		u := units[matpower.UnitName(i)]
		if u == nil {
			im.excludeRow("unit", matpower.UnitName(i), row.Bus, row.PMaxMW, row.InService)
			continue
		}
		a := im.Add(im.file, row.Line, &schemas.Unit{
			Name: u.Name, Bus: &im.system.Buses[u.Bus].Name, Kind: optional.NilIfZero(u.Kind),
			CapacityMW: &u.CapacityMW, QMinMvar: &u.QMinMvar, QMaxMvar: &u.QMaxMvar, PSetMW: &u.PSetMW, QSetMvar: &u.QSetMvar, VSetPU: optional.NilIfZero(u.VSetPU)})
		a.Label("gen_name", row.Name)
		a.Label("gen_type", row.Type)
	}
}

func (im *caseImporter) addLines() {
	lines := indexByName(im.system.Lines, func(l *grid.Line) string { return l.Name })
	add := func(l *grid.Line, line int) {
		row := &schemas.Line{Name: l.Name, From: &im.system.Buses[l.From].Name, To: &im.system.Buses[l.To].Name, Kind: new("line")}
		if !math.IsInf(l.CapacityMW, 1) || l.Controllable {
			row.CapacityMW = &l.CapacityMW
		}
		if l.Controllable {
			row.Kind, row.Controllable, row.ReverseCapacityMW = new("dc"), new(true), &l.ReverseCapacityMW
		} else {
			row.RPU, row.XPU, row.BPU = &l.RPU, &l.XPU, &l.BPU
		}
		if l.TapRatio != 1 || l.ShiftDeg != 0 {
			row.Kind, row.TapRatio, row.ShiftDeg = new("transformer"), &l.TapRatio, &l.ShiftDeg
		}
		im.Add(im.file, line, row)
	}
	for i, row := range im.source.Branches {
		if l := lines[matpower.LineName(i)]; l != nil {
			add(l, row.Line)
		} else {
			im.excludeRow("line", matpower.LineName(i), row.From, row.RatingMVA, row.InService)
		}
	}
	for i, row := range im.source.DCLines {
		if l := lines[matpower.LinkName(i)]; l != nil {
			add(l, row.Line)
		} else {
			im.excludeRow("line", matpower.LinkName(i), row.From, row.PMaxMW, row.InService)
		}
	}
}
