package storage_test

import (
	"compress/gzip"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

const winterHours = (31 + 28) * 24

// readWinterProfiles reads January and February of each year, for each column of the file at path.
func readWinterProfiles(t *testing.T, path string) map[string]*grid.Profile {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	profiles := map[string]*grid.Profile{}
	for column := 1; column < len(rows[0]); column++ {
		p := new(grid.Profile)
		for i, row := range rows {
			if i == 0 || row[0][4:13] != "-01-01T00" && row[0][4:13] != "-01-01 00" {
				continue
			}
			year := make([]float64, winterHours)
			for hour := range year {
				if year[hour], err = strconv.ParseFloat(rows[i+hour][column], 64); err != nil {
					t.Fatal(err)
				}
			}
			p.Years = append(p.Years, year)
		}
		profiles[rows[0][column]] = p
	}
	return profiles
}

// readEuropeSystem returns the European test system with units derated in place of outages, and no demand response.
func readEuropeSystem(t *testing.T) *grid.System {
	directory := testenv.SharedPath(t, "benchmarks/europe")
	profiles := readWinterProfiles(t, filepath.Join(directory, "series.csv.gz"))
	s := &grid.System{Calendar: grid.Hourly(winterHours)}
	s.Calendar.Weather = make([]grid.WeatherYear, 6)
	bus := func(area string) int {
		i := slices.IndexFunc(s.Buses, func(b grid.Bus) bool { return b.Name == area })
		if i < 0 {
			i, s.Buses = len(s.Buses), append(s.Buses, grid.Bus{Name: area})
			s.Loads = append(s.Loads, grid.Load{Bus: i, Profile: profiles[area+"_load"]})
		}
		return i
	}
	rows := func(name string) []testsystems.Row {
		return testsystems.ReadRows(t, filepath.Join(directory, name+".csv"))
	}
	for _, r := range rows("units") {
		mw := r.ParseFloat(t, "count") * r.ParseFloat(t, "capacity_mw") * (1 - r.ParseFloat(t, "forced_outage_rate"))
		s.Units = append(s.Units, grid.Unit{Bus: bus(r["area"]), CapacityMW: mw, Outages: grid.Perfect()})
	}
	for _, r := range rows("renewables") {
		s.Units = append(s.Units, grid.Unit{Bus: bus(r["area"]), CapacityMW: r.ParseFloat(t, "capacity_mw"), Profile: profiles[r["profile"]], Outages: grid.Perfect()})
	}
	for _, r := range rows("lines") {
		s.Lines = append(s.Lines, grid.Line{From: bus(r["from"]), To: bus(r["to"]), CapacityMW: r.ParseFloat(t, "capacity_mw"), ReverseCapacityMW: r.ParseFloat(t, "reverse_capacity_mw")})
	}
	for _, r := range slices.Concat(rows("storages"), rows("reservoirs")) {
		store := atBus(bus(r["area"]), newReservoir(r.ParseFloat(t, "power_mw"), r.ParseFloat(t, "energy_mwh"), 1))
		if store.InitialSOC, store.Inflow = r.ParseFloat(t, "initial_soc"), profiles[r["inflow_mw"]]; store.Inflow == nil {
			store.Kind, store.InflowMW, store.ChargeMW, store.ChargeEfficiency = grid.Storage, 0, r.ParseFloat(t, "charge_mw"), r.ParseFloat(t, "charge_efficiency")
		}
		s.Stores = append(s.Stores, store)
	}
	return s
}

// The bounds are the minimum unserved energy of each winter, computed with perfect foresight by HiGHS.
func TestCoordinatedDispatchNearOptimalInEurope(t *testing.T) {
	s := readEuropeSystem(t)
	for scale, boundsMWh := range map[float64][]float64{
		1.08: {263_457, 0, 337_880, 366_631, 1_378_986, 62_964},
		1.03: {31_077, 0, 23_236.66, 94_709, 430_305, 0},
	} {
		for i := range s.Loads {
			s.Loads[i].MW = scale
		}
		for _, s.Coordinated = range []bool{false, true} {
			c := newCase(t, s, "own_first")
			var totalMWh, minMWh float64
			for weather, bound := range boundsMWh {
				mwh := simulateSteps(c, weather, winterHours, nil)
				if totalMWh, minMWh = totalMWh+mwh, minMWh+bound; mwh < bound-0.5 {
					t.Errorf("load × %g, winter %d: %.0f MWh not served, below the bound of %.0f", scale, weather, mwh, bound)
				}
			}
			over := 100 * (totalMWh/minMWh - 1)
			if t.Logf("load × %g, coordinated %v: %.2f%% above the minimum", scale, s.Coordinated, over); s.Coordinated && over > 2 {
				t.Error("unserved energy exceeds the minimum by more than 2%")
			}
		}
	}
}
