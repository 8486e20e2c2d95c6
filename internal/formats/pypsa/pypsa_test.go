package pypsa

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// files is a synthetic network, keyed by file name without .csv.
type files map[string]string

var twoBuses = files{
	"snapshots":  ",snapshot,objective,stores,generators\n0,2030-06-01 00:00:00,1.0,1.0,1.0\n1,2030-06-01 01:00:00,1.0,1.0,1.0\n",
	"buses":      "name,v_nom,country\na,380.0,DE\nb,220.0,FR\n",
	"generators": "name,bus,p_nom,carrier\ng,a,100.0,gas\n",
	"loads":      "name,bus,p_set\nl,b,80.0\n",
}

func (f files) withChanges(changes files) files {
	f = maps.Clone(f)
	maps.Copy(f, changes)
	return f
}

func (f files) readNetwork(options Options) (*foreign.System, error) {
	directory := fstest.MapFS{}
	for name, text := range f {
		directory[name+".csv"] = &fstest.MapFile{Data: []byte(text)}
	}
	options.Electricity, options.Renewables = []string{"AC", "DC"}, []string{"*wind*", "*solar*"} // the stage supplies defaults
	return Read(context.Background(), directory, options)
}

func (f files) mustRead(t *testing.T, options Options) *foreign.System {
	t.Helper()
	s, err := f.readNetwork(options)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func assertValues(t *testing.T, description string, actual []float64, expected ...float64) {
	t.Helper()
	if !slices.EqualFunc(actual, expected, func(x, y float64) bool { return math.Abs(x-y) <= 1e-12*max(1, math.Abs(y)) }) {
		t.Errorf("%s: actual %v, expected %v", description, actual, expected)
	}
}

func assertLeftOut(t *testing.T, s *foreign.System, expected string) {
	t.Helper()
	var names []string
	for _, out := range s.LeftOut {
		names = append(names, out.Name)
	}
	if slices.Sort(names); strings.Join(names, ", ") != expected {
		t.Errorf("left out %q, expected %s", names, expected)
	}
}

func assertWarning(t *testing.T, s *foreign.System, expected string) {
	t.Helper()
	if !strings.Contains(strings.Join(s.Warnings, "\n"), expected) {
		t.Errorf("the warnings %q lack %q", s.Warnings, expected)
	}
}

func TestPerUnitConventions(t *testing.T) {
	s := twoBuses.withChanges(files{
		"buses":          "name,v_nom,carrier\na,380,\nb,220,\nc,200,DC\nd,200,DC\n",
		"lines":          "name,bus0,bus1,type,x,r,length,num_parallel,s_nom\nohms,a,b,,14.44,0,,5,500\ntyped,a,b,Al/St 240/40 4-bundle 380.0,9,9,100,2,600\nown,b,a,mine,,,10,,1\ndc,c,d,,,4,,,1\n",
		"lines-s_max_pu": ",ohms\n0,0.7\n1,1\n",
		"line_types":     "name,x_per_length\nmine,0.484\n",
		"transformers":   "name,bus0,bus1,type,x,s_nom,tap_position,num_parallel\nt,a,b,,0.1,2000,,\ntyped,a,b,160 MVA 380/110 kV,,,2,2\n",
		"links":          "name,bus0,bus1,p_nom,p_min_pu,efficiency\none way,a,c,100,,\nlossy,b,d,100,-0.5,0.9\n",
	}).mustRead(t, Options{})
	var reactances []float64
	for _, l := range s.Lines[:6] {
		reactances = append(reactances, l.XPU)
	}
	// The base impedance is 1,444 ohms at 380 kV, 484 at 220 kV and 400 at 200 kV.
	assertValues(t, "reactances", reactances, 0.01, 24.6/2/1444, 0.01, 0.01, 0.005, math.Sqrt(0.122*0.122-0.0025*0.0025)/2*100/160*1.03)
	assertValues(t, "charging", []float64{s.Lines[1].BPU}, 2*math.Pi*50*13.8e-9*200*1444)
	assertValues(t, "ratings", slices.Concat(s.Lines[0].CapacityMW, s.Lines[1].CapacityMW, s.Lines[5].CapacityMW), 350, 500, 600, 160)
	assertValues(t, "links", slices.Concat(s.Lines[6].CapacityMW, s.Lines[6].ReverseCapacityMW, s.Lines[7].CapacityMW, s.Lines[7].ReverseCapacityMW), 100, 0, 90, 50)
	assertWarning(t, s, `link "lossy": losses`)
}

func TestGeneratorsAndLoads(t *testing.T) {
	network := twoBuses.withChanges(files{
		"generators": "name,bus,carrier,p_nom,p_nom_extendable,p_nom_opt,p_max_pu,active,sign,build_year,lifetime,e_sum_max\n" +
			"fixed,a,gas,100,False,100,0.9,,,2000,25.5,\nbuilt,a,onwind,10,True,50,,,,0,25,\nunbuilt,a,gas,10,True,-1e-9,,,,,inf,\nriver cooled,a,nuclear,10,,10,,,,,,\n" +
			"off,a,gas,5,,,,False,,,,\nb load,b,load,1e9,,,,,0.001,,,\nsink,a,dump,5,,,,,-1,,,\nwood,a,biomass,10,,10,,,,,,15\n",
		"generators-p_max_pu": ",built,river cooled\n0,0.2,1\n1,0.4,1.25\n",
		"loads-p_set":         ",l\n0,70\n1,-5\n",
	})
	s := network.mustRead(t, Options{AreaColumn: "country"})
	var actual []string
	for _, p := range s.Plants {
		actual = append(actual, fmt.Sprint(p.Name, p.CapacityMW, p.Profile, p.Renewable, p.FirstYear, p.LastYear))
	}
	if expected := []string{"l[0 5] [] true 0 0", "fixed[90] [] false 2000 2025", "built[50] [0.2 0.4] true 0 0", "unbuilt[0] [] false 0 0", "river cooled[12.5] [0.8 1] false 0 0"}; !slices.Equal(actual, expected) {
		t.Errorf("actual %q, expected %q", actual, expected)
	}
	assertValues(t, "load", s.Loads[0].MW, 70, 0)
	assertValues(t, "limited energy", slices.Concat(s.Stores[0].PowerMW, s.Stores[0].EnergyMWh), 10, 15)
	assertLeftOut(t, s, "b load, off, sink")
	if s.Buses[1].Area != "FR" || !s.Horizon.Start.Equal(time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC)) {
		t.Errorf("buses %+v from %v", s.Buses, s.Horizon.Start)
	}
	s = network.mustRead(t, Options{Nominal: true, Shedding: []string{}})
	assertValues(t, "nominal, with shedding", slices.Concat(s.Plants[2].CapacityMW, s.Plants[5].CapacityMW), 10, 1e6)
}

func TestStoresAndOtherSectors(t *testing.T) {
	network := twoBuses.withChanges(files{
		"buses": "name,carrier\na,AC\nb,AC\nh2,H2\ncells,\nheat,heat\ngas,gas\n",
		"links": "name,bus0,bus1,bus2,p_nom,p_min_pu,efficiency,efficiency2\n" +
			"electrolyser,a,h2,heat,30,,0.6,0.2\nturbine,h2,a,,50,,0.4,\ninverter,b,cells,,8,-1,0.9,\npump,a,heat,,5,,3,\nchp,gas,heat,b,100,,0.5,0.3\n",
		"stores":                      "name,bus,e_nom,e_initial,e_cyclic,e_min_pu\ncavern,h2,1000,,True,0.1\npack,cells,16,4,,\ntank,heat,9,,,\nfield,gas,1e6,,,\nbare,a,3,,,\n",
		"stores-e":                    ",cavern\n0,500\n1,300\n",
		"loads":                       "name,bus,p_set\nl,b,80\nhomes,heat,7\n",
		"storage_units":               "name,bus,p_nom,max_hours,p_min_pu,efficiency_dispatch,inflow,state_of_charge_initial,cyclic_state_of_charge\ndam,a,20,10,0,0.9,4,50,\npumped,b,5,,,,,,True\n",
		"storage_units-standing_loss": ",pumped\n0,0.01\n1,0.01\n",
		"global_constraints":          "name,constant\nco2,1\n",
	})
	s := network.mustRead(t, Options{})
	all := map[string][]float64{}
	for _, x := range s.Stores {
		all[x.Name+" at "+x.Bus] = slices.Concat(x.PowerMW, x.ChargeMW, x.EnergyMWh, x.ChargeEfficiency, x.DischargeEfficiency, foreign.NewValues(x.InitialSOC), x.SelfDischargePerHour, x.InflowMW, x.MinSOC)
	}
	assertValues(t, "hydrogen", all["cavern at a"], 20, 30, 1000, 0.6, 0.4, 0.3, 0, 0.1)
	assertValues(t, "one link both ways", all["pack at b"], 8, 8, 16, 0.9, 1, 0.25, 0, 0)
	assertValues(t, "no links", all["bare at a"], 3, 3, 0, 0, 0)
	assertValues(t, "reservoir", all["dam at a"], 20, 0, 200, 1, 0.9, 0.25, 0, 4)
	assertValues(t, "cyclic", all["pumped at b"], 5, 5, 5, 1, 1, 1, 0.01)
	assertLeftOut(t, s, "chp, co2, field, gas, heat, homes, pump, tank")
	assertWarning(t, s, `storage unit "pumped": cyclic`)

	s = network.mustRead(t, Options{Fuels: []string{"GAS"}})
	if chp := s.Plants[1]; chp.Name != "chp" || chp.Bus != "b" || !chp.CapacityMW.Always(30) || len(s.Buses) != 2 {
		t.Errorf("actual %+v at %+v", chp, s.Buses)
	}
}

func TestInvestmentPeriods(t *testing.T) {
	network := twoBuses.withChanges(files{
		"snapshots":   ",period,timestep\n0,2030,2019-01-01 00:00:00\n1,2030,2019-01-01 01:00:00\n2,2040,2019-01-01 00:00:00\n3,2040,2019-01-01 01:00:00\n",
		"generators":  "name,bus,p_nom,build_year,lifetime\nold,a,1,2000,40\nnew,a,1,2040,\n",
		"loads-p_set": ",l\n0,1\n1,2\n2,3\n3,4\n",
	})
	assertLeftOut(t, network.mustRead(t, Options{Period: 2030}), "new")
	s := network.mustRead(t, Options{Period: 2040})
	assertLeftOut(t, s, "old")
	assertValues(t, "load", s.Loads[0].MW, 3, 4)
	for _, period := range []int{0, 2035} {
		if _, err := network.readNetwork(Options{Period: period}); err == nil || !strings.Contains(err.Error(), "periods 2030, 2040; set period") {
			t.Errorf("the period %d gives %v", period, err)
		}
	}
}

func TestWeightings(t *testing.T) {
	for name, c := range map[string]struct {
		snapshots string
		step      time.Duration
		sources   string
	}{
		"segments":       {",snapshot,stores,generators\n0,a,3,3\n1,b,0,0\n2,c,2,2\n", time.Hour, "[0 0 0 2 2]"},
		"short":          {",snapshot,stores,generators\n0,a,0.25,0.25\n1,b,0.5,0.5\n", 15 * time.Minute, "[0 1 1]"},
		"typical days":   {",snapshot,stores,generators\n0,a,1,2\n1,b,1,2\n2,c,1,3\n", time.Hour, "[0 1 0 1 2 2 2]"},
		"before 0.18":    {"name,weightings\n2030-01-01 00:00:00,2\n2030-01-01 02:00:00,1\n", time.Hour, "[0 0 1]"},
		"no whole ratio": {",snapshot,stores,generators\n0,a,1,1.5\n", 30 * time.Minute, "[0 0 0]"},
	} {
		h := twoBuses.withChanges(files{"snapshots": c.snapshots}).mustRead(t, Options{}).Horizon
		if h.Step != c.step || fmt.Sprint(h.Sources) != c.sources {
			t.Errorf("%s: steps of %v from %v", name, h.Step, h.Sources)
		}
	}
}

func TestSnapshotDurationMatchesWeighting(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		weights, text := rapid.SliceOfN(rapid.Float64Range(0.1, 60), 1, 8).Draw(t, "weights"), "name,weightings\n"
		for i, w := range weights {
			text += fmt.Sprintln(i, ",", w)
		}
		s, err := twoBuses.withChanges(files{"snapshots": text}).readNetwork(Options{})
		if err != nil {
			t.Fatal(err)
		}
		hours := make([]float64, len(weights))
		for _, source := range s.Horizon.Sources {
			hours[source] += s.Horizon.Step.Hours()
		}
		for i, w := range weights {
			// Rounding moves each end by at most half a step, and causes a warning.
			if off := math.Abs(hours[i] - w); off > s.Horizon.Step.Hours() || off > 1e-3 && len(s.Warnings) == 0 {
				t.Fatalf("snapshot %d holds for %g hours, with the warnings %q", i, hours[i], s.Warnings)
			}
		}
	})
}

func TestInvalidNetworkErrors(t *testing.T) {
	for expected, changes := range map[string]files{
		`generators.csv:2: generator "g": its bus is "c", which is not`:     {"generators": "name,bus\ng,c\n"},
		`generators.csv:2: generator "g": p_nom is "1 GW"`:                  {"generators": "name,bus,p_nom\ng,a,1 GW\n"},
		`generators.csv:3: generator "g": duplicate name (first on line 2)`: {"generators": "name,bus\ng,a\ng,b\n"},
		`generators.csv:3: the row has 2 cells and the header 3`:            {"generators": "name,bus,p_nom\ng,a,1\nh,b"},
		`generators.csv:1: there is no column bus`:                          {"generators": "name,node\ng,a\n"},
		`generators.csv:1: the cells are not separated by commas`:           {"generators": "name;bus;p_nom\ng;a;1,5\n"},
		`generators.csv:2: the text is not UTF-8`:                           {"generators": "name,bus\nK\xf6ln,a\n"},
		`generators.csv: the file is empty`:                                 {"generators": ""},
		`it has no limit, so no load would ever be shed`:                    {"generators": "name,bus,p_nom\ng,a,inf\n"},
		`active is "yes"`: {"generators": "name,bus,active\ng,a,yes\n"},
		`loads-p_set.csv: it has 1 row, but snapshots.csv gives 2`:    {"loads-p_set": ",l\n0,1\n"},
		`loads-p_set.csv:3: load "l" has no finite number`:            {"loads-p_set": ",l\n0,1\n1,\n"},
		`loads-p_set.csv:2: the row is labelled "1"`:                  {"loads-p_set": ",l\n1,1\n0,2\n"},
		`stores-e.csv: the directory has this file but no stores.csv`: {"stores-e": ",s\n0,1\n1,1\n"},
		`its type "Al/St" is neither standard nor in line_types.csv`:  {"lines": "name,bus0,bus1,type\n1,a,b,Al/St\n"},
		`there is a column "m", but loads.csv has no such load`:       {"loads-p_set": ",m\n0,1\n1,2\n"},
		`no load takes any electricity`:                               {"loads": "name,bus\nl,b\n"},
		`no bus carries electricity`:                                  {"buses": "name,carrier\na,Strom\nb,Strom\n"},
		`the network has scenarios`:                                   {"buses": "scenario,name\nwet,a\ndry,a\n"},
		`more steps than the limit`:                                   {"snapshots": "name,weightings\na,2e6\nb,2e6\n"},
	} {
		if _, err := twoBuses.withChanges(changes).readNetwork(Options{}); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual %v, expected %q", err, expected)
		}
	}
	assertWarning(t, twoBuses.withChanges(files{"generators": "name,bus,p_nom,carrier\ng,a,1,onwind\n"}).mustRead(t, Options{}), "there is no p_max_pu")
	assertWarning(t, twoBuses.withChanges(files{"loads": "\ufeffname,bus,p_set\r\nl,b,8"}).mustRead(t, Options{}), "truncated")
}

func FuzzRead(f *testing.F) {
	f.Add(twoBuses["snapshots"], twoBuses["generators"], "name,bus0,bus1,p_nom\nin,a,h,1\nout,h,a,2\n", "name,bus,e_nom\ns,h,5\n", ",g\n0,1\n1,0.5\n")
	f.Fuzz(func(t *testing.T, snapshots, generators, links, stores, series string) {
		s, err := twoBuses.withChanges(files{
			"buses": "name,carrier\na,AC\nb,AC\nh,H2\n", "snapshots": snapshots, "generators": generators, "links": links, "stores": stores, "generators-p_max_pu": series,
		}).readNetwork(Options{})
		if err != nil {
			return
		}
		for _, p := range s.Plants {
			if len(s.Horizon.Series(p.CapacityMW).Values) == 0 || p.CapacityMW.Min() < 0 {
				t.Fatalf("read %+v", p)
			}
		}
	})
}
