package rtsgmlc

import (
	"errors"
	"path"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/formats/zone"
)

// Directory provides the files of a data set.
type Directory struct {
	// Name identifies the directory in messages.
	Name string
	// Files lists slash-separated paths within it.
	Files []string
	Open  func(file string) (*tabular.Sheet, error)
}

// SourceLocation is the row that defines an asset.
type SourceLocation struct {
	File string
	Line int
}

// System is the data set's tables.
type System struct {
	Buses      []Bus
	Generators []Generator
	Branches   []Branch
	// AreaLoadMW holds each area's load. Its buses share it in proportion to their LoadMW.
	AreaLoadMW map[string]timeseries.Series
}

// Bus is a row of bus.csv.
type Bus struct {
	SourceLocation
	// Type is PQ, PV or Ref.
	ID, Name, Area, Type                 string
	LoadMW, LoadMvar, ShuntMW, ShuntMvar float64
	BaseKV, VmPU, VaDeg                  float64
}

// Generator is a row of gen.csv, with its store and its series.
type Generator struct {
	SourceLocation
	// Type is in capitals, such as CT, WIND or STORAGE.
	ID, Bus, Type, Category, Fuel string
	PMaxMW                        float64
	// MTTFHours and MTTRHours are 0 if the table omits them.
	OutageRate, MTTFHours, MTTRHours       float64
	MaintenanceWeeks, InertiaS             float64
	PMW, QMvar, QMinMvar, QMaxMvar, VSetPU float64
	PumpMW, RoundTripPercent               float64
	EnergyMWh, InitialMWh                  float64
	// OutputMW is the available output in each step, and InflowMW the inflow to the generator's store. Either may be
	// nil.
	OutputMW, InflowMW *timeseries.Series
}

// Branch is a row of branch.csv or dc_branch.csv.
type Branch struct {
	SourceLocation
	ID, From, To  string
	DC            bool
	RPU, XPU, BPU float64
	// TapRatio is 0 for a line.
	TapRatio, RatingMW float64
	// The outage data covers permanent outages only.
	FailuresPerYear, RepairHours float64
}

// Read reads a data set with the series of simulation, DAY_AHEAD or REAL_TIME. Their timestamps have no offset, so
// they are read in the standard time of zone.
func Read(directory Directory, simulation string, location *time.Location) (*System, error) {
	r := &reader{directory: directory, zone: zone.Standard(location), sources: map[string]*timeseries.Source{}, ids: map[identity]bool{}}
	if err := r.findSourceData(); err != nil {
		return nil, err
	}
	s := &System{AreaLoadMW: map[string]timeseries.Series{}}
	s.Buses = r.readBuses()
	s.Generators = r.readGenerators()
	s.Branches = r.readBranches()
	owners := r.readStores(s)
	if len(r.errs) == 0 {
		r.readSeries(s, simulation, owners)
	}
	if len(r.errs) > 0 {
		return nil, errors.Join(r.errs...)
	}
	return s, nil
}

// findSourceData locates SourceData, which may be nested, as in the published repository.
func (r *reader) findSourceData() error {
	var found []string
	for _, file := range r.directory.Files {
		if strings.HasSuffix(strings.ToLower("/"+file), "/sourcedata/gen.csv") {
			found = append(found, path.Dir(file))
		}
	}
	const remedy = "name the directory that has SourceData and timeseries_data_files in it"
	if len(found) == 0 {
		return tabular.Errorf(r.directory.Name, 0, "there is no SourceData/gen.csv below this directory; %s", remedy)
	}
	if len(found) > 1 {
		return tabular.Errorf(r.directory.Name, 0, "both %s and %s hold a system; %s", found[0], found[1], remedy)
	}
	r.sourceDataPath = found[0]
	return nil
}

func (r *reader) readBuses() (buses []Bus) {
	for row := range r.iterateRows("bus.csv", required) {
		buses = append(buses, Bus{
			SourceLocation: row.getLocation(), ID: row.registerID("bus", "Bus ID"), Name: row.getOptionalText("Bus Name"), Area: row.getText("Area"), Type: row.getOptionalText("Bus Type"),
			LoadMW: row.getNumber("MW Load"), LoadMvar: row.getOptionalNumber("MVAR Load"), ShuntMW: row.getOptionalNumber("MW Shunt G"), ShuntMvar: row.getOptionalNumber("MVAR Shunt B"),
			BaseKV: row.getOptionalNumber("BaseKV"), VmPU: row.getOptionalNumber("V Mag"), VaDeg: row.getOptionalNumber("V Angle"),
		})
	}
	return buses
}

func (r *reader) readGenerators() (generators []Generator) {
	for row := range r.iterateRows("gen.csv", required) {
		generators = append(generators, Generator{
			SourceLocation: row.getLocation(), ID: row.registerID("generator", "GEN UID"), Bus: row.getReference("bus", "Bus ID"),
			Type: strings.ToUpper(row.getText("Unit Type")), Category: row.getOptionalText("Category"), Fuel: row.getOptionalText("Fuel"), PMaxMW: row.getNumber("PMax MW"),
			OutageRate: row.getNumber("FOR"), MTTFHours: row.getOptionalNumber("MTTF Hr"), MTTRHours: row.getOptionalNumber("MTTR Hr"),
			MaintenanceWeeks: row.getOptionalNumber("Scheduled Maint Weeks"), InertiaS: row.getOptionalNumber("Inertia MJ/MW"),
			PMW: row.getOptionalNumber("MW Inj"), QMvar: row.getOptionalNumber("MVAR Inj"), QMinMvar: row.getOptionalNumber("QMin MVAR"), QMaxMvar: row.getOptionalNumber("QMax MVAR"), VSetPU: row.getOptionalNumber("V Setpoint p.u."),
			PumpMW: row.getOptionalNumber("Pump Load MW"), RoundTripPercent: row.getOptionalNumber("Storage Roundtrip Efficiency"),
		})
	}
	return generators
}

func (r *reader) readBranches() (branches []Branch) {
	newBranch := func(row row) Branch {
		return Branch{SourceLocation: row.getLocation(), ID: row.registerID("branch", "UID"), From: row.getReference("bus", "From Bus"), To: row.getReference("bus", "To Bus")}
	}
	for row := range r.iterateRows("branch.csv", required) {
		b := newBranch(row)
		b.RPU, b.XPU, b.BPU, b.TapRatio = row.getNumber("R"), row.getNumber("X"), row.getNumber("B"), row.getOptionalNumber("Tr Ratio")
		b.RatingMW, b.FailuresPerYear, b.RepairHours = row.getNumber("Cont Rating"), row.getNumber("Perm OutRate"), row.getNumber("Duration")
		branches = append(branches, b)
	}
	for row := range r.iterateRows("dc_branch.csv", optional) {
		b := newBranch(row)
		b.DC, b.RatingMW, b.FailuresPerYear, b.RepairHours = true, row.getNumber("MW Load"), row.getNumber("Line FOR Perm"), row.getNumber("MTTR Line Hours")
		branches = append(branches, b)
	}
	return branches
}

// readStores assigns each generator its head storage, and returns the generators keyed by generator ID and by storage
// name.
func (r *reader) readStores(s *System) map[string]*Generator {
	owners := map[string]*Generator{}
	for i := range s.Generators {
		owners[s.Generators[i].ID] = &s.Generators[i]
	}
	for row := range r.iterateRows("storage.csv", optional) {
		if g := owners[row.getReference("generator", "GEN UID")]; g != nil && !strings.EqualFold(row.getOptionalText("position"), "tail") {
			g.EnergyMWh, g.InitialMWh = 1000*row.getNumber("Max Volume GWh"), 1000*row.getOptionalNumber("Initial Volume GWh")
			owners[row.getText("Storage")] = g
		}
	}
	return owners
}

// readSeries reads the loads, outputs and inflows that the pointers reference. The files are in MW, so the pointers'
// scaling factors are not applied.
func (r *reader) readSeries(s *System, simulation string, owners map[string]*Generator) {
	for row := range r.iterateRows("timeseries_pointers.csv", required) {
		if !strings.EqualFold(row.getText("Simulation"), simulation) {
			continue
		}
		object := row.getText("Object")
		switch kind := strings.ToLower(row.getText("Category") + " " + row.getText("Parameter")); {
		case kind == "area mw load" || kind == "region mw load":
			if series := r.readPointedSeries(row, object); series != nil {
				s.AreaLoadMW[object] = *series
			}
		case kind != "generator pmax mw" && kind != "generator natural_inflow":
		case owners[object] == nil: // the generator was removed from gen.csv
		case kind == "generator pmax mw":
			owners[object].OutputMW = r.readPointedSeries(row, object)
		default:
			owners[object].InflowMW = r.readPointedSeries(row, object, owners[object].ID)
		}
	}
	if len(r.errs) > 0 {
		return
	}
	for _, b := range s.Buses {
		if _, ok := s.AreaLoadMW[b.Area]; !ok && b.LoadMW != 0 {
			r.recordError(tabular.Errorf(b.File, b.Line, "area %s has no %s load in timeseries_pointers.csv; add a row for it", b.Area, simulation))
			return
		}
	}
}
