package ingest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/rtsgmlc"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/datafile"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type gmlcSettings struct {
	Path       pipeline.Directory `name:"path,required" match:"*.csv" doc:"The directory that holds SourceData and timeseries_data_files, or one above it."`
	Simulation string             `name:"simulation" default:"day_ahead" oneof:"day_ahead real_time" doc:"Which of the published series to use."`
	Storage    bool               `name:"storage" doc:"Takes in the batteries, which only smcs can model."`
	CSP        bool               `name:"csp" doc:"Takes in concentrating solar power as a reservoir of heat, which only smcs can model."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[gmlcSettings]{
		Name: "rts_gmlc", Revision: 3, RunsDuringValidation: true, UsesTimezone: true,
		Summary: "Reads a system in the directory layout of the RTS-GMLC.",
		Doc: "A generator with a series of output (wind, PV, rooftop PV, hydro) gives just that series, and any other is either up or out. " +
			"An area's load is shared among its buses in proportion to their MW Load. Branches have their continuous ratings and permanent outages.",
		Example: `stage "rts_gmlc" "published" {
  path = "RTS-GMLC/RTS_Data"
}`,
		Tables: inventory.ImportTables, PrivateTables: inventory.PrivateTables, Attributes: inventory.Attributes,
		Run: runGMLC,
	})
}

func runGMLC(c *pipeline.Context, s *gmlcSettings) error {
	im := gmlcImporter{Importer: inventory.NewImporter(), c: c, s: s, files: map[string]pipeline.File{}}
	directory := rtsgmlc.Directory{Name: s.Path.String(), Files: s.Path.Names(), Open: func(name string) (*tabular.Sheet, error) {
		file := s.Path.File(name)
		im.files[file.String()] = file
		return tabular.Decode(c, file.Open(), file.String(), tabular.Format{})
	}}
	source, err := rtsgmlc.Read(directory, strings.ToUpper(s.Simulation), c.Timezone())
	if err != nil {
		return datafile.MapErrors(err, func(cause *tabular.Error) error {
			if file, ok := im.files[cause.File]; ok {
				return file.Errorf(cause.Line, "%s", cause.Message)
			}
			return pipeline.Errorf(s.Path, "%w", cause)
		})
	}
	im.addBuses(source)
	for _, g := range source.Generators {
		if err := im.addGenerator(g); err != nil {
			return err
		}
	}
	for _, b := range source.Branches {
		im.addBranch(b)
	}
	return im.Publish(c)
}

type gmlcImporter struct {
	*inventory.Importer
	c     *pipeline.Context
	s     *gmlcSettings
	files map[string]pipeline.File
}

func (im *gmlcImporter) addRow(location rtsgmlc.SourceLocation, row any) inventory.Imported {
	return im.Add(im.files[location.File], location.Line, row)
}

func (im *gmlcImporter) addBuses(source *rtsgmlc.System) {
	areaMW := map[string]float64{}
	for _, b := range source.Buses {
		areaMW[b.Area] += b.LoadMW
	}
	for _, b := range source.Buses {
		bus := &schemas.Bus{
			Name: b.ID, Area: &b.Area, Slack: optional.NilIfZero(strings.EqualFold(b.Type, "ref")), VmPU: optional.NilIfZero(b.VmPU), VaDeg: &b.VaDeg,
			ShuntMW: optional.NilIfZero(b.ShuntMW), ShuntMvar: optional.NilIfZero(b.ShuntMvar), BaseKV: optional.NilIfZero(b.BaseKV),
		}
		if strings.EqualFold(b.Type, "pq") && slices.ContainsFunc(source.Generators, func(g rtsgmlc.Generator) bool { return g.Bus == b.ID }) {
			bus.HoldsVoltage = new(false)
		}
		im.addRow(b.SourceLocation, bus).Label("bus_name", b.Name)
		if series, ok := source.AreaLoadMW[b.Area]; ok && areaMW[b.Area] != 0 && (b.LoadMW != 0 || b.LoadMvar != 0) {
			peak := slices.Max(series.Values) / areaMW[b.Area]
			load := &schemas.Load{Name: b.ID, Bus: &b.ID, PeakMW: new(b.LoadMW * peak), PeakMvar: new(b.LoadMvar * peak)}
			im.addRow(b.SourceLocation, load).Follow("profile", series)
		}
	}
}

func (im *gmlcImporter) addGenerator(g rtsgmlc.Generator) error {
	plant := schemas.Plant{
		Name: g.ID, Bus: &g.Bus, Kind: new(strings.ToLower(g.Type)),
		CapacityMW: &g.PMaxMW, InertiaS: optional.NilIfZero(g.InertiaS), QMinMvar: &g.QMinMvar, QMaxMvar: &g.QMaxMvar, PSetMW: &g.PMW, QSetMvar: &g.QMvar,
		ForcedOutageRate: &g.OutageRate, MTTFHours: optional.NilIfZero(g.MTTFHours), MTTRHours: optional.NilIfZero(g.MTTRHours),
	}
	if g.QMaxMvar > g.QMinMvar {
		plant.VSetPU = optional.NilIfZero(g.VSetPU)
	}
	var a inventory.Imported
	switch weather := slices.Contains([]string{"WIND", "PV", "RTPV"}, g.Type); {
	case g.Type == "STORAGE" || g.Type == "CSP":
		return im.addStore(g, plant)
	case g.OutputMW != nil && g.PMaxMW > 0:
		if g.OutageRate > 0 {
			im.c.Notef("generators that follow a series of output, such as hydro, are firm: their outage data is not used")
		}
		plant.Outages = schemas.Outages{ForcedOutageRate: new(0.0)}
		if weather {
			a = im.addRow(g.SourceLocation, &schemas.Renewable{Plant: plant})
		} else {
			a = im.addRow(g.SourceLocation, &schemas.Unit{Plant: plant})
		}
		perUnit := slices.Clone(g.OutputMW.Values)
		for i := range perUnit {
			perUnit[i] /= g.PMaxMW
		}
		a.Follow("profile", g.OutputMW.WithValues(perUnit))
	case (weather || g.Type == "HYDRO" || g.Type == "ROR") && g.PMaxMW > 0:
		return im.files[g.File].Errorf(g.Line, "%s is of type %s, but timeseries_pointers.csv gives it no %s series of PMax MW; add a row for it", g.ID, g.Type, strings.ToUpper(im.s.Simulation))
	default:
		plant.MaintenanceWeeks = optional.NilIfZero(g.MaintenanceWeeks)
		a = im.addRow(g.SourceLocation, &schemas.Unit{Plant: plant})
	}
	a.Label("category", g.Category)
	a.Label("fuel", g.Fuel)
	return nil
}

func (im *gmlcImporter) addStore(g rtsgmlc.Generator, plant schemas.Plant) error {
	store := schemas.Store{
		Sited: plant.Sited, Outages: plant.Outages,
		PowerMW: &g.PMaxMW, EnergyMWh: &g.EnergyMWh, InitialSOC: new(g.InitialMWh / cmp.Or(g.EnergyMWh, 1)),
	}
	switch csp := g.Type == "CSP"; {
	case csp && !im.s.CSP:
		im.LeaveOut("unit", g.ID, g.Bus, &g.PMaxMW, "its output depends on stored heat, which only smcs can model; csp = true takes it in")
	case !csp && !im.s.Storage:
		im.LeaveOut("storage", g.ID, g.Bus, &g.PMaxMW, "only smcs can model storage; storage = true takes it in")
	case g.EnergyMWh == 0 || csp && g.InflowMW == nil:
		return im.files[g.File].Errorf(g.Line, "%s needs a store in storage.csv and, if it is CSP, a Natural_Inflow in timeseries_pointers.csv", g.ID)
	case csp:
		im.addRow(g.SourceLocation, &schemas.Reservoir{Store: store, InflowMW: new(slices.Max(g.InflowMW.Values))}).Follow("inflow_mw", *g.InflowMW)
	default:
		store.ChargeMW, store.ChargeEfficiency = optional.NilIfZero(g.PumpMW), optional.NilIfZero(g.RoundTripPercent/100)
		im.addRow(g.SourceLocation, &schemas.Storage{Store: store})
	}
	return nil
}

func (im *gmlcImporter) addBranch(b rtsgmlc.Branch) {
	line := &schemas.Line{Name: b.ID, From: &b.From, To: &b.To, Kind: new("line"), CapacityMW: &b.RatingMW}
	if b.FailuresPerYear != 0 {
		line.FailuresPerYear, line.MTTRHours = &b.FailuresPerYear, &b.RepairHours
	}
	if b.DC {
		line.Kind, line.Controllable = new("dc"), new(true)
	} else {
		line.RPU, line.XPU, line.BPU = &b.RPU, &b.XPU, &b.BPU
	}
	if b.TapRatio != 0 {
		line.Kind, line.TapRatio = new("transformer"), &b.TapRatio
	}
	im.addRow(b.SourceLocation, line)
}
