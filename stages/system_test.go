package stages

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

// compileSystem returns the model that methods receive from the stage system.name.
func (r *studyRun) compileSystem(name string) *grid.System {
	r.tb.Helper()
	s, err := inventory.Compile(r.stage("system." + name).Result)
	if err != nil {
		r.tb.Fatal(err)
	}
	return s
}

// formatBlock returns an HCL block. Each " ; " in settings becomes a newline.
func formatBlock(header, settings string) string {
	return header + " {\n" + strings.ReplaceAll(settings, " ; ", "\n") + "\n}\n"
}

func formatSystem(name string, content ...string) string {
	return formatBlock(fmt.Sprintf("stage %q %q", "system", name), strings.Join(content, "\n"))
}

func formatSeries(name, values string) string {
	return formatBlock(fmt.Sprintf("stage %q %q", "series", name), "values = "+values)
}

// rtsSystemHCL defines system.rts, the RTS-79 with its network, and system.plate, with one load and no lines.
var rtsSystemHCL = formatBlock(`stage "series" "load"`, `file = "load_shape.csv" ; column = "load_pu"`) +
	formatSystem("rts", `units = "units.csv" ; buses = "buses.csv" ; lines = "lines.csv" ; load_profile = series.load`) +
	formatSystem("plate", `units = "units.csv"`, formatBlock(`load "all"`, "profile = series.load ; peak_mw = 2850"))

func readRTSSystemFiles(t testing.TB) files {
	data := files{}
	for _, name := range []string{"units.csv", "buses.csv", "lines.csv", "load_shape.csv", "maintenance.csv"} {
		data[name] = readScenarioFile(t, "rts79/data/"+name)
	}
	return data
}

func findUnit(t *testing.T, s *grid.System, name string) *grid.Unit {
	t.Helper()
	i := slices.IndexFunc(s.Units, func(u grid.Unit) bool { return u.Name == name })
	if i < 0 {
		t.Fatalf("there is no unit %s among %v", name, listUnitNames(s))
	}
	return &s.Units[i]
}

func listUnitNames(s *grid.System) (names []string) {
	for _, u := range s.Units {
		names = append(names, u.Name)
	}
	return names
}

// computeOffersMW returns a unit's available capacity in each step of a weather year, before forced outages.
func computeOffersMW(s *grid.System, u *grid.Unit, weather int) (mw []float64) {
	for step, value := range u.Profile.Means(&s.Calendar, weather) {
		mw = append(mw, u.OfferMW(step, value, 0))
	}
	return mw
}

// assertApproxEqual compares actual with manually calculated values. The tolerance allows only for rounding.
func assertApproxEqual(t *testing.T, label string, actual []float64, expected ...float64) {
	t.Helper()
	if !floats.EqualApprox(actual, expected, 1e-11) {
		t.Errorf("%s = %v, expected %v", label, actual, expected)
	}
}

func TestSystemMatchesReferenceRTS(t *testing.T) {
	r := runStudy(t, rtsSystemHCL, readRTSSystemFiles(t))
	actual, expected := r.compileSystem("rts"), testsystems.RTS79(t)
	if !reflect.DeepEqual(actual, expected) {
		t.Errorf("the systems differ, as in\n%+v\n%+v", actual.Units[0], expected.Units[0])
	}
	for name, expected := range map[string]float64{"capacity_mw": 3405, "peak_mw": 2850, "reserve_margin": 555.0 / 2850, "unit_count": 32, "bus_count": 24, "line_count": 38, "hours": 8736} {
		assertApproxEqual(t, name, []float64{r.number("system.rts." + name)}, expected)
	}
	if actual := r.compileSystem("plate").AssetsWithoutNode(); !slices.Equal(actual, []string{"all"}) {
		t.Errorf("unplaced = %v, expected the load", actual)
	}
}

func TestSystemUneditedBasePreservesHash(t *testing.T) {
	r := runStudy(t, everyAssetHCL+formatSystem("copy", "base = system.all"), nil)
	if r.stage("system.copy").Result.Hash() != r.stage("system.all").Result.Hash() {
		t.Error("the hash of system.copy differs from that of its base")
	}
}

func TestSystemHashIgnoresOrderAndFormat(t *testing.T) {
	r := runStudy(t, formatSystem("blocks",
		formatBlock(`unit "b"`, `capacity_mw = 5 ; states_mw = [5, 2.5, 0] ; state_probabilities = [0.5, 0.25, 0.25] ; bus = "007"`),
		formatBlock(`unit "a"`, `capacity_mw = 10 ; forced_outage_rate = 0.08 ; count = 2 ; labels = { fuel = "coal" }`))+
		formatSystem("path", `units = "u.csv" ; columns = { name = "Plant", capacity_mw = "Pmax" }`)+
		formatBlock(`stage "table" "u"`, `file = "u.csv" ; columns = { name = "Plant", capacity_mw = "Pmax" }`)+
		formatSystem("table", "units = table.u"),
		files{"u.csv": "Plant;Pmax;Forced outage rate;Count;Fuel;Bus;States (MW);State probabilities\na;10;8%;2;coal;;;\nb;5;;;;007;5 2,5 0;0,5 0,25 0,25\n"})
	for _, name := range []string{"system.path", "system.table"} {
		if r.stage(name).Result.Hash() != r.stage("system.blocks").Result.Hash() {
			t.Errorf("%s differs from the same system in blocks", name)
		}
	}
	if actual := listUnitNames(r.compileSystem("path")); !slices.Equal(actual, []string{"a_1", "a_2", "b"}) {
		t.Errorf("units = %v", actual)
	}
}

// everyAssetHCL defines system.all, with one asset of every type.
var everyAssetHCL = formatSeries("load", "[50, 100, 80, 60]") + formatSeries("pu", "[0.5, 0.25, 0, 1]") + formatSeries("rate", "[0.1, 0.3, 0.1, 0.1]") +
	formatSystem("all",
		formatBlock(`unit "coal"`, `count = 2 ; capacity_mw = 100 ; auxiliary_consumption = 0.1 ; inertia_s = 4 ; mttf_hours = 90 ; mttr_hours = 10 ; bus = "n" ; kind = "Coal" ; repair_distribution = "lognormal" ; repair_shape = 1`),
		formatBlock(`unit "gas"`, `capacity_mw = series.load ; forced_outage_rate = series.rate ; mttr_hours = 5 ; bus = "s" ; labels = { owner = "town" }`),
		formatBlock(`unit "oil"`, `states_mw = [20, 10, 0] ; transitions_per_year = [[0, 1, 0], [0, 0, 2], [4, 0, 0]] ; bus = "s"`),
		formatBlock(`renewable "wind"`, `capacity_mw = 40 ; profile = series.pu ; turbines = 2 ; forced_outage_rate = 0.1 ; forecast_error = 0.05 ; bus = "n"`),
		formatBlock(`hydro "dam"`, `capacity_mw = 10 ; monthly_energy_mwh = 15 ; dispatch = "shortfall" ; forced_outage_rate = 0 ; bus = "n"`),
		formatBlock(`storage "battery"`, `power_mw = 5 ; energy_mwh = 20 ; charge_efficiency = 0.85 ; bus = "s"`),
		formatBlock(`reservoir "lake"`, `power_mw = 3 ; energy_mwh = 30 ; inflow_mw = series.load ; initial_soc = 0.5 ; bus = "n"`),
		formatBlock(`demand_response "mill"`, `power_mw = 2 ; max_mwh_per_day = 4 ; max_hours_per_year = 50 ; bus = "s"`),
		formatBlock(`load "town"`, `profile = series.load ; peak_mvar = 10 ; customers = 900 ; area = "s"`),
		formatBlock(`line "tie"`, `from = "n" ; to = "s" ; capacity_mw = 30 ; count = 2 ; outage_rate_per_km = 0.00025 ; length_km = 400`),
		formatBlock(`interface "cut"`, `lines = ["tie"] ; capacity_mw = 50 ; reverse_capacity_mw = 20`),
		formatBlock(`planned_outage "oil"`, "first_week = 1 ; last_week = 1"),
		formatBlock("inertial_load", `load_mw = 95 ; units = ["coal"]`),
		"inertia_floor_mws = 500 ; load_forecast_error = 0.02")

func TestSystemCompilesEveryAsset(t *testing.T) {
	s := runStudy(t, everyAssetHCL, nil).compileSystem("all")
	coal, gas, oil, wind := findUnit(t, s, "coal_2"), findUnit(t, s, "gas"), findUnit(t, s, "oil"), findUnit(t, s, "wind")
	assertApproxEqual(t, "coal", []float64{coal.CapacityMW, coal.InertiaMWs, coal.Outages.Probabilities[1], coal.Outages.RepairTime.Shape}, 90, 400, 0.1, 1)
	assertApproxEqual(t, "gas", computeOffersMW(s, gas, 0), 50, 100, 80, 60)
	assertApproxEqual(t, "gas's outage rate", gas.Outages.OutageRate.Year(0), 0.1, 0.3, 0.1, 0.1)
	assertApproxEqual(t, "oil", oil.Outages.Probabilities, 4.0/7, 2.0/7, 1.0/7)
	assertApproxEqual(t, "oil on maintenance", computeOffersMW(s, oil, 0), 0, 0, 0, 0)
	assertApproxEqual(t, "wind", append(computeOffersMW(s, wind, 0), wind.ForecastError), 20, 10, 0, 40, 0.05)
	assertApproxEqual(t, "turbines", wind.Outages.Probabilities, 0.81, 0.18, 0.01)
	assertApproxEqual(t, "demand", s.DemandMW(0, nil), 50, 100, 80, 60)
	assertApproxEqual(t, "system", []float64{s.LoadError, s.InertiaFloorMWs, s.Buses[1].Customers, s.Lines[1].Outages.Probabilities[1], s.Lines[1].ReverseCapacityMW}, 0.02, 500, 900, 0.1, 30)

	expectedStores := []grid.Store{
		{Name: "battery", Kind: grid.Storage, Bus: 1, PowerMW: 5, ChargeMW: 5, EnergyMWh: 20, ChargeEfficiency: 0.85, DischargeEfficiency: 1, InitialSOC: 1},
		{Name: "dam", Kind: grid.Hydro, PowerMW: 10, EnergyMWh: 15, MonthlyMWh: slices.Repeat([]float64{15}, 12), ChargeEfficiency: 1, DischargeEfficiency: 1, InitialSOC: 1, Outages: grid.Perfect()},
		{Name: "lake", Kind: grid.Reservoir, PowerMW: 3, EnergyMWh: 30, InflowMW: 100, Inflow: grid.Series([]float64{0.5, 1, 0.8, 0.6}), ChargeEfficiency: 1, DischargeEfficiency: 1, InitialSOC: 0.5},
		{Name: "mill", Kind: grid.DemandResponse, Bus: 1, PowerMW: 2, EnergyMWh: 4, RefillsDaily: true, MaxHoursPerYear: 50, ChargeEfficiency: 1, DischargeEfficiency: 1, InitialSOC: 1},
	}
	for _, pair := range [][2]any{
		{s.Stores, expectedStores},
		{s.Interfaces, []grid.Interface{{Name: "cut", From: "n", To: "s", Lines: []int{0, 1}, CapacityMW: 50, ReverseCapacityMW: 20}}},
		{s.InertialLoad, &grid.InertialLoad{MW: 95, Units: []int{0, 1}}},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("got  %+v\nexpected %+v", pair[0], pair[1])
		}
	}
}

func TestSystemBaseEdits(t *testing.T) {
	tests := []struct {
		name, edit    string
		extractValues func(s *grid.System) []float64
		expected      []float64
	}{
		{"a new rate keeps the repair time", formatBlock(`unit "coal_1"`, "forced_outage_rate = 0.2"),
			func(s *grid.System) []float64 {
				return []float64{s.Units[0].Outages.Probabilities[1], s.Units[0].Outages.RatesPerHour[1][0], s.Units[1].Outages.Probabilities[1]}
			}, []float64{0.2, 0.1, 0.1}},
		{"a group changes as one", formatBlock(`unit "coal"`, "mttr_hours = 30"),
			func(s *grid.System) []float64 {
				return []float64{s.Units[0].Outages.Probabilities[1], s.Units[1].Outages.Probabilities[1]}
			}, []float64{0.25, 0.25}},
		{"a rate replaces states", formatBlock(`unit "oil"`, "forced_outage_rate = 0.5"),
			func(s *grid.System) []float64 { return findUnit(t, s, "oil").Outages.Probabilities }, []float64{0.5, 0.5}},
		{"numbers replace series", formatBlock(`unit "gas"`, "capacity_mw = 7 ; forced_outage_rate = 0"),
			func(s *grid.System) []float64 {
				return append(computeOffersMW(s, findUnit(t, s, "gas"), 0), findUnit(t, s, "gas").Outages.MeanLevel())
			}, []float64{7, 7, 7, 7, 1}},
		{"a farm keeps its profile", formatBlock(`renewable "wind"`, "capacity_mw = 80"),
			func(s *grid.System) []float64 { return computeOffersMW(s, findUnit(t, s, "wind"), 0) }, []float64{40, 20, 0, 80}},
		{"a count grows", formatBlock(`unit "coal"`, "count = 3"),
			func(s *grid.System) []float64 {
				return []float64{findUnit(t, s, "coal_3").CapacityMW, float64(len(s.Units))}
			}, []float64{90, 6}},
		{"a count shrinks", formatBlock(`unit "coal"`, "count = 1"),
			func(s *grid.System) []float64 {
				return []float64{findUnit(t, s, "coal_1").CapacityMW, float64(len(s.Units)), float64(len(s.InertialLoad.Units))}
			}, []float64{90, 4, 1}},
		{"every copy inherits the maintenance", formatBlock(`unit "oil"`, "count = 2"),
			func(s *grid.System) []float64 {
				return []float64{computeOffersMW(s, findUnit(t, s, "oil_1"), 0)[0], computeOffersMW(s, findUnit(t, s, "oil_2"), 0)[0]}
			}, []float64{0, 0}},
		{"retiring", `retire = ["oil", "tie_?", "b*"]` + "\n" + formatBlock("retire_where", `labels = { Owner = "Town" }`),
			func(s *grid.System) []float64 {
				return []float64{float64(len(s.Units)), float64(len(s.Stores)), float64(len(s.Lines)), float64(len(s.Interfaces))}
			}, []float64{3, 3, 0, 0}},
		{"a retired name is free", `retire = ["wind"]` + "\n" + formatBlock(`unit "wind"`, "capacity_mw = 1"),
			func(s *grid.System) []float64 { return computeOffersMW(s, findUnit(t, s, "wind"), 0) }, []float64{1, 1, 1, 1}},
		{"scaling by kind and area", formatBlock("scale", `kind = "coal" ; factor = 2`) + formatBlock("scale", `area = "s" ; factor = 0.5`),
			func(s *grid.System) []float64 {
				oil := findUnit(t, s, "oil")
				return []float64{s.Units[0].CapacityMW, oil.CapacityMW, oil.Outages.Levels[1], computeOffersMW(s, findUnit(t, s, "gas"), 0)[0], s.Stores[0].EnergyMWh, s.DemandMW(0, nil)[0]}
			}, []float64{180, 10, 0.5, 25, 10, 50}},
		{"scaling to zero", formatBlock("scale", "factor = 0"),
			func(s *grid.System) []float64 {
				return []float64{s.Units[0].CapacityMW, findUnit(t, s, "oil").CapacityMW}
			}, []float64{0, 0}},
		{"load and ratings", "load_scale = 1.5 ; rating_scale = 0.7",
			func(s *grid.System) []float64 {
				return []float64{s.DemandMW(0, nil)[0], s.Loads[0].Mvar, s.Lines[0].ReverseCapacityMW, s.Interfaces[0].ReverseCapacityMW}
			}, []float64{75, 15, 21, 14}},
		// The loads peak in different hours, and their coincident peak is 110 MW.
		{"the coincident peak", "peak_mw = 220\n" + formatBlock(`load "farm"`, "profile = series.pu ; peak_mw = 40"),
			func(s *grid.System) []float64 { return s.DemandMW(0, nil) }, []float64{140, 220, 160, 200}},
		{"the first matching rule applies, and a named block overrides it", formatBlock("unit_rule", "max_mw = 20 ; forced_outage_rate = 0.3") + formatBlock("unit_rule", "forced_outage_rate = 0.4") +
			formatBlock(`unit "coal_2"`, "forced_outage_rate = 0.5") + formatBlock("line_rule", "failures_per_year = 876 ; mttr_hours = 10"),
			func(s *grid.System) []float64 {
				return []float64{findUnit(t, s, "oil").Outages.MeanLevel(), s.Units[0].Outages.MeanLevel(), s.Units[1].Outages.MeanLevel(), s.Lines[0].Outages.MeanLevel()}
			}, []float64{0.7, 0.6, 0.5, 0.5}},
	}
	hcl := everyAssetHCL
	for i, tt := range tests {
		hcl += formatSystem(fmt.Sprint("v", i), "base = system.all", tt.edit)
	}
	r := runStudy(t, hcl, nil)
	for i, tt := range tests {
		assertApproxEqual(t, tt.name, tt.extractValues(r.compileSystem(fmt.Sprint("v", i))), tt.expected...)
	}
}

func TestSystemTableRulesAndProfiles(t *testing.T) {
	r := runStudy(t, formatSeries("pu", "[1, 0.5]")+formatSeries("mw", "[300, 400]")+
		formatSystem("bare", `units = "u.csv" ; lines = "l.csv" ; buses = "b.csv"`)+
		formatSystem("full", `base = system.bare ; unit_rules = "rules.csv" ; units = "more.csv" ; renewables = "r.csv" ; load_profile = series.pu ; profiles = { north = series.pu, cold = series.mw }`),
		files{
			"u.csv":     "name,bus,area,capacity_mw,fuel\nsmall,1,A,20,oil\nlarge,2,B,200,coal\nodd,2,B,20,coal\n",
			"b.csv":     "name,load_mw\n1,100\n2,-10\n",
			"l.csv":     "from,to,x_pu\n1,2,0.1\n1,2,0.1\n",
			"rules.csv": "max_mw,fuel,forced_outage_rate\n50,coal,0.3\n50,,0.1\n,,0.2\n",
			"more.csv":  "name,capacity_mw\nlarge,cold\n",
			"r.csv":     "name,capacity_mw,profile\nwind,10,north\n",
		})
	bare, full := r.compileSystem("bare"), r.compileSystem("full")
	if bare.Calendar.Steps != 8760 || bare.Units[0].Outages != nil || !math.IsInf(bare.Lines[1].CapacityMW, 1) || bare.Lines[1].Name != "1-2-2" || bare.Buses[1].Area != "B" {
		t.Errorf("the bare system is %+v", bare)
	}
	var rates []float64
	for _, u := range full.Units {
		rates = append(rates, 1-u.Outages.MeanLevel())
	}
	assertApproxEqual(t, "outage rates", rates, 0.2, 0.3, 0.1, 0)
	assertApproxEqual(t, "demand", full.DemandMW(0, nil), 90, 45)
	assertApproxEqual(t, "offers", slices.Concat(computeOffersMW(full, &full.Units[0], 0), computeOffersMW(full, &full.Units[3], 0)), 300, 400, 10, 5)
}

func TestSystemBusOverridesBase(t *testing.T) {
	s := runStudy(t, formatSystem("a", formatBlock(`unit "g"`, `capacity_mw = 1 ; bus = "2" ; v_set_pu = 1.05`), `bus "1" { slack = true }`)+
		formatSystem("b", "base = system.a", formatBlock(`bus "2"`, "slack = true ; v_set_pu = 0.98")), nil).compileSystem("b")
	if s.Buses[0].Slack || !s.Buses[1].Slack || s.Buses[1].VSetPU != 0.98 || s.Units[0].VSetPU != 0 {
		t.Errorf("buses = %+v, and the unit holds %g pu", s.Buses, s.Units[0].VSetPU)
	}
}

func TestSystemSharesAndCorrelatesModels(t *testing.T) {
	farm := func(name, extraSettings string) string {
		return formatBlock(`renewable "`+name+`"`, "profile = wind_farm.table ; "+extraSettings)
	}
	r := runStudy(t, formatBlock(`stage "wind_farm" "table"`, "states_mw = [0, 50] ; state_probabilities = [0.25, 0.75] ; turbines = 1 ; turbine_mw = 50")+
		formatBlock(`stage "copula" "c"`, `assets = ["a", "b"] ; correlation = 0.5`)+
		formatSystem("s", "copula = copula.c", farm("a", ""), farm("b", ""), farm("c", ""), farm("d", "forced_outage_rate = 0.1"), farm("e", "forecast_error = 0.1"), farm("f", ""))+
		formatSystem("derived", "base = system.s"), nil)
	s := r.compileSystem("derived")
	var draws []string
	for _, source := range s.Sources() {
		draws = append(draws, fmt.Sprint(source.Units, source.CopulaRow))
	}
	if expected := []string{"[0] 0", "[1] 1", "[3 4] -1"}; !slices.Equal(draws, expected) {
		t.Errorf("units and copula row of each draw = %v, expected %v", draws, expected)
	}
	if notes := r.notes("system.s"); !strings.Contains(notes, `model of "c" move independently`) {
		t.Errorf("the notes do not say that c and f are independent:\n%s", notes)
	}
	assertApproxEqual(t, "the farm with its own states", append(s.Units[2].Outages.Probabilities, s.Units[2].CapacityMW), 0.75, 0.25, 50)
}

func BenchmarkSystemCompile(b *testing.B) {
	result := runStudy(b, rtsSystemHCL, readRTSSystemFiles(b)).stage("system.rts").Result
	for b.Loop() {
		if _, err := inventory.Compile(result); err != nil {
			b.Fatal(err)
		}
	}
}

func TestSystemPeakShaving(t *testing.T) {
	load := formatBlock(`load "all"`, "profile = series.load")
	r := runStudy(t, formatSeries("load", "[10, 20, 100, 90]")+formatSeries("sun", "[0, 0, 1, 0]")+formatSeries("other", "[500, 0, 0, 0]")+
		formatSystem("hydro", load, formatBlock(`hydro "dam"`, "capacity_mw = 20 ; monthly_energy_mwh = 39 ; min_mw = 2 ; forced_outage_rate = 0"))+
		formatSystem("sunny", "base = system.hydro", formatBlock(`renewable "pv"`, "capacity_mw = 90 ; profile = series.sun"))+
		formatSystem("areas", `base = system.hydro ; peak_shaving = "area"`, formatBlock(`load "far"`, `profile = series.other ; area = "far"`))+
		formatSystem("cycle", load, formatBlock(`storage "upper"`, `power_mw = 50 ; energy_mwh = 20 ; charge_efficiency = 0.5 ; dispatch = "peak_shaving"`))+
		formatSystem("pumped", load, formatBlock(`hydro "upper"`, "capacity_mw = 30 ; pump_mw = 25 ; pump_hours = [0, 1] ; forced_outage_rate = 0")), nil)
	for name, expected := range map[string][]float64{
		"hydro": {2, 2, 20, 15}, "areas": {2, 2, 20, 15}, "sunny": {3, 13, 3, 20},
		"cycle": {0, 0, 15, 5, 25, 15, 0, 0}, "pumped": {0, 0, 30, 30, 25, 25, 0, 0},
	} {
		s := r.compileSystem(name)
		actual := computeOffersMW(s, &s.Units[0], 0)
		if pump := s.Loads[len(s.Loads)-1]; pump.Fixed {
			actual = append(actual, floats.ScaleTo(make([]float64, 4), pump.MW, pump.Profile.Year(0))...)
		}
		assertApproxEqual(t, name+": output, then pumping", actual, expected...)
	}
}

func TestSystemCombinesIndependentYears(t *testing.T) {
	var csv strings.Builder
	csv.WriteString("year,month,day,period,load\n")
	for day := range 730 {
		date := addDaysTo2021(day)
		for hour := range 24 {
			fmt.Fprintf(&csv, "%d,%d,%d,%d,%d\n", date.Year(), date.Month(), date.Day(), hour+1, 100+day/365*20)
		}
	}
	months := func(january, rest int) string {
		return fmt.Sprintf("concat([%d], [for m in range(11) : %d])", january, rest)
	}
	r := runStudy(t, formatBlock(`stage "series" "load"`, `file = "l.csv" ; column = "load"`)+
		formatSystem("s", "year_probabilities = [0.75, 0.25]", formatBlock(`load "all"`, "profile = series.load"),
			formatBlock(`hydro "a"`, "monthly_capacity_mw = ["+months(50, 40)+", "+months(10, 5)+`] ; year_probabilities = [0.6, 0.4] ; year_group = "rain"`),
			formatBlock(`hydro "b"`, "monthly_capacity_mw = ["+months(8, 8)+", "+months(2, 2)+`] ; year_probabilities = [0.6, 0.4] ; year_group = "rain"`),
			formatBlock(`hydro "c"`, "monthly_capacity_mw = ["+months(1, 1)+", "+months(3, 3)+"]"))+
		formatBlock(`stage "series" "flow"`, `file = "l.csv" ; column = "load" ; scale = 0.01`)+
		formatSystem("t", "years = [2022]", formatBlock(`load "all"`, "profile = series.load"),
			formatBlock(`unit "river"`, "capacity_mw = series.flow ; year_probabilities = [0.1, 0.9]")),
		files{"l.csv": csv.String()})
	s := r.compileSystem("s")
	for weather, expected := range [][]float64{{0.45, 100, 50, 40, 8, 1}, {0.15, 120, 50, 40, 8, 3}, {0.3, 100, 10, 5, 2, 1}, {0.1, 120, 10, 5, 2, 3}} {
		a := computeOffersMW(s, &s.Units[0], weather)
		assertApproxEqual(t, s.Calendar.Weather[weather].Label, []float64{
			s.Calendar.Weather[weather].Weight, s.DemandMW(weather, nil)[0], a[743], a[744], computeOffersMW(s, &s.Units[1], weather)[0], computeOffersMW(s, &s.Units[2], weather)[0],
		}, expected...)
	}
	if actual := readRows(r, "system.s", schemas.WeatherYears); len(actual) != 4 || actual[3].Year != "2022 rain=2" {
		t.Errorf("weather years = %v", actual)
	}
	s = r.compileSystem("t")
	assertApproxEqual(t, "a dated series with its own draw", []float64{
		s.DemandMW(0, nil)[0], s.DemandMW(1, nil)[0], computeOffersMW(s, &s.Units[0], 0)[0], computeOffersMW(s, &s.Units[0], 1)[0], s.Calendar.Weather[1].Weight,
	}, 120, 120, 1, 1.2, 0.9)
}

func addDaysTo2021(day int) time.Time { return time.Date(2021, 1, 1+day, 0, 0, 0, 0, time.UTC) }

func TestSystemGolden(t *testing.T) {
	assertGoldenHashes(t, "system", everyAssetHCL+formatSystem("more", "base = system.all ; peak_mw = 130",
		formatBlock(`hydro "peaker"`, "capacity_mw = 20 ; monthly_energy_mwh = 30 ; forced_outage_rate = 0.01")), nil)
}
