package stages

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// weatherRecordHCL declares the series of weatherRecordFiles.
const weatherRecordHCL = `
stage "series" "of" {
  for_each = ["north", "south", "wind", "rate"]
  file     = "weather.csv"
  column   = each.key
}
`

// weatherRecordFiles has daily values for 2021 to 2023. The north peaks in winter and the south in summer.
func weatherRecordFiles() files {
	var csv strings.Builder
	csv.WriteString("date,north,south,wind,rate\n")
	for day := range 3 * 365 {
		season, severity := math.Cos(2*math.Pi*float64(day)/365), 1+0.1*float64((day/365+1)%3)
		fmt.Fprintf(&csv, "%s,%.3f,%.3f,%.3f,%.3f\n", time.Date(2021, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly),
			300+60*season*severity+float64(day*37%23), 200-40*season*severity+float64(day*11%17), float64(day*29%97)/100, 0.05+0.03*season)
	}
	return files{"weather.csv": csv.String()}
}

// systemEdit is settings of one block, or of the system if header is empty. Edits with one header merge within a stage.
type systemEdit struct{ header, settings string }

// drawSystemEdits returns the edits of a random system with every kind of asset, in the order that one stage applies them.
func drawSystemEdits(t *rapid.T) (edits []systemEdit) {
	choose := func(label string, options ...string) string { return rapid.SampledFrom(options).Draw(t, label) }
	add := func(header string, options ...string) {
		if settings := choose(header, options...); settings != "" {
			edits = append(edits, systemEdit{header, settings})
		}
	}
	add(`load "north"`, `area = "n" ; profile = series.of["north"]`, `area = "n" ; profile = series.of["north"] ; peak_mw = 420`)
	add(`load "south"`, `area = "s" ; profile = series.of["south"]`, `area = "s" ; profile = series.of["south"] ; peak_mw = 260 ; reshape_to_mwh = 1700000`)
	add(`bus "s"`, "", "load_mw = 15")
	add(`unit "coal"`, `area = "n" ; kind = "coal" ; capacity_mw = 450`)
	add(`unit "gas"`, `area = "s" ; capacity_mw = 90 ; mttr_hours = 20 ; forced_outage_rate = series.of["rate"]`)
	add(`unit "old"`, `area = "n" ; capacity_mw = 30 ; forced_outage_rate = 0.1`)
	add(`renewable "wind"`, `area = "s" ; capacity_mw = 80 ; profile = series.of["wind"]`)
	add(`hydro "dam"`, `area = "n" ; capacity_mw = 40 ; monthly_energy_mwh = 9000 ; forced_outage_rate = 0`)
	add(`storage "battery"`, `area = "s" ; power_mw = 10 ; energy_mwh = 40`)
	add(`storage "pumped"`, "", `area = "n" ; power_mw = 10 ; energy_mwh = 40 ; dispatch = "peak_shaving"`)
	add(`reservoir "lake"`, `area = "n" ; power_mw = 20 ; energy_mwh = 500 ; inflow_mw = series.of["wind"]`)
	add(`demand_response "mill"`, `area = "s" ; power_mw = 5 ; months = [6, 7]`)
	add(`line "tie"`, `from = "n" ; to = "s" ; capacity_mw = 30`)
	add(`interface "cut"`, "", `lines = ["tie"] ; capacity_mw = 50`)
	add(`constraint "limit"`, "", "lines = { tie = 1 } ; limit_mw = 45")
	add(`connection "site"`, "", `assets = ["gas", "battery"] ; limit_mw = 150`, `assets = ["win*"] ; limit_mw = 60`)
	add(`connection "yard"`, "", `assets = ["coal"] ; limit_mw = 400`)
	add(`reserve "spin"`, "", "mw = 10", `area = "s" ; share_of_load = 0.02`)
	add(`planned_outage "coal"`, "", "first_week = 17 ; last_week = 19")
	add(`planned_outage "old"`, "", "first_week = 1 ; last_week = 2")
	add("inertial_load", "", `load_mw = 50 ; units = ["coal", "gas"]`)
	add(`unit "gas"`, "", "count = 3")
	add(`unit "gas"`, "", "maintenance_weeks = 3")
	add(`unit "gas"`, "", "summer_capacity_mw = 80 ; winter_capacity_mw = 95")
	add(`unit "old"`, "", "last_year = 2029", "last_year = 2035")
	add(`renewable "wind_new"`, "", `area = "s" ; capacity_mw = 20 ; profile = series.of["wind"] ; first_year = 2030`)
	add(`storage "battery"`, "", "count = 2")
	add(`line "tie"`, "", "count = 2")
	add("unit_rule", `kind = "coal" ; forced_outage_rate = 0.08`)
	add("unit_rule", "", "split_mw = 200", "split_mw = 150 ; maintenance_weeks = 4")
	const year = "year = 2030 ; "
	add("forecast", "", year+"peak_mw = 700", year+"peak_mw = 700 ; energy_mwh = 5400000", year+"summer_peak_mw = 640 ; winter_peak_mw = 690 ; energy_mwh = 5200000",
		year+`area = "s" ; summer_peak_mw = 300`)
	add("scale", "", `kind = "coal" ; factor = 1.5`, `asset = "storage" ; factor = 2`, `asset = "load" ; factor = 0.9`)
	add("", "", "load_scale = 1.1", "rating_scale = 0.5")
	// The system's own settings commute with the edits of assets.
	for _, settings := range []string{"planning_year = 2030", choose("probabilities", "", "year_probabilities = [0.6, 0.3, 0.1]"), choose("months", "", "maintenance_months = [3, 4, 5, 9, 10]")} {
		edits = slices.Insert(edits, rapid.IntRange(4, len(edits)).Draw(t, "position"), systemEdit{"", settings})
	}
	return append([]systemEdit{{"", choose("basis", `peak_basis = "median"`, `peak_basis = "maximum"`)}}, edits...)
}

// formatStages writes edits as a chain of systems that ends in system.NAME. A new stage starts at each of cuts.
func formatStages(name string, edits []systemEdit, cuts ...int) (hcl string) {
	base, start := "", 0
	for _, end := range append(slices.Sorted(slices.Values(cuts)), len(edits)) {
		merged := map[string]string{"": base}
		for _, edit := range edits[start:end] {
			// A rule's selector is repeated if it falls into another stage than its first edit.
			if edit.header == "unit_rule" && merged[edit.header] == "" && !strings.HasPrefix(edit.settings, "kind") {
				edit.settings = `kind = "coal" ; ` + edit.settings
			}
			merged[edit.header] += edit.settings + "\n"
		}
		content := []string{merged[""]}
		for _, header := range slices.Sorted(maps.Keys(merged))[1:] {
			content = append(content, formatBlock(header, merged[header]))
		}
		stage := fmt.Sprint(name, "_", end)
		if end == len(edits) {
			stage = name
		}
		hcl, base, start = hcl+formatSystem(stage, content...), "base = system."+stage+"\n", end
	}
	return hcl
}

// sampleStride is the distance between sampled steps. It is prime, so that they cover every hour and weekday.
const sampleStride = 13

// sampleSystem returns what the assets of a system are in some steps of one weather year, by name.
func sampleSystem(s *grid.System, weather int, steps grid.Span) map[string][]float64 {
	samples := map[string][]float64{}
	addSeries := func(key string, getValue func(step int) float64) {
		values := samples[key]
		if values == nil {
			values = make([]float64, (steps.Len()+sampleStride-1)/sampleStride)
		}
		for i := range values {
			values[i] += getValue(steps.Start + i*sampleStride)
		}
		samples[key] = values
	}
	for _, u := range s.Units {
		addSeries("unit "+u.Name, func(step int) float64 { return u.OfferMW(step, u.Profile.Mean(&s.Calendar, weather, step), 0) })
		addSeries("outage rate "+u.Name, func(step int) float64 {
			if u.Outages.OutageRate != nil {
				return u.Outages.OutageRate.Year(weather)[step]
			}
			return 1 - u.Outages.MeanLevel()
		})
	}
	for _, l := range s.Loads {
		addSeries(fmt.Sprint("load ", l.Bus, l.Fixed, l.Reserve), func(step int) float64 { return l.Profile.Times(l.MW, weather, step) })
	}
	for _, store := range s.Stores {
		addSeries("power "+store.Name, func(step int) float64 { return store.Shapes.Power.Times(store.PowerMW, weather, step) })
		addSeries("inflow "+store.Name, func(step int) float64 { return store.Inflow.Times(store.InflowMW, weather, step) })
	}
	for _, l := range s.Lines {
		samples["line "+l.Name] = []float64{l.CapacityMW}
	}
	for _, limit := range s.Interfaces {
		samples[fmt.Sprint("interface ", limit.Lines)] = []float64{limit.CapacityMW}
	}
	for _, c := range s.Constraints {
		samples[fmt.Sprint("constraint ", c.Lines)] = []float64{c.LimitMW.Value}
	}
	for _, c := range s.Connections {
		samples[fmt.Sprint("connection ", c.Units, c.Stores)] = []float64{c.LimitMW.Value}
	}
	if s.InertialLoad != nil {
		samples[fmt.Sprint("inertial load ", s.InertialLoad.Units)] = []float64{s.InertialLoad.MW}
	}
	return samples
}

// assertSameSamples allows for rounding only, since both sides are the same sums in another order.
func assertSameSamples(t *rapid.T, actual, expected map[string][]float64) {
	t.Helper()
	if actualKeys, expectedKeys := slices.Sorted(maps.Keys(actual)), slices.Sorted(maps.Keys(expected)); !slices.Equal(actualKeys, expectedKeys) {
		t.Fatalf("assets = %q, expected %q", actualKeys, expectedKeys)
	}
	for _, key := range slices.Sorted(maps.Keys(expected)) {
		if !floats.EqualApprox(actual[key], expected[key], 1e-8) {
			t.Fatalf("%s differs by up to %g", key, floats.Distance(actual[key], expected[key], math.Inf(1)))
		}
	}
}

// checkSystems runs a property on studies that share the weather record and a cache.
func checkSystems(t *testing.T, property func(t *rapid.T, run func(hcl string) *studyRun)) {
	t.Parallel()
	study := runStudy(t, weatherRecordHCL, weatherRecordFiles())
	testenv.CheckProperty(t, func(t *rapid.T) {
		property(t, func(hcl string) *studyRun {
			r := study.writeAndRun(1, weatherRecordHCL+hcl, nil, nil)
			if r.err != nil {
				t.Fatalf("%s\n%v", hcl, r.err)
			}
			return r
		})
	})
}

var yearSteps = grid.Span{End: grid.HoursPerYear}

func TestSystemIsIndependentOfStages(t *testing.T) {
	checkSystems(t, func(t *rapid.T, run func(string) *studyRun) {
		edits := drawSystemEdits(t)
		cuts := rapid.SliceOfNDistinct(rapid.IntRange(4, len(edits)-1), 1, 3, rapid.ID).Draw(t, "cuts")
		r := run(formatStages("one", edits) + formatStages("several", edits, cuts...))
		one, several := r.compileSystem("one"), r.compileSystem("several")
		if !slices.Equal(one.Calendar.Weather, several.Calendar.Weather) {
			t.Fatalf("weather years = %v, expected %v", several.Calendar.Weather, one.Calendar.Weather)
		}
		weather := rapid.IntRange(0, 2).Draw(t, "weather")
		assertSameSamples(t, sampleSystem(several, weather, yearSteps), sampleSystem(one, weather, yearSteps))
	})
}

func TestYearsAndHorizonSliceTheSystem(t *testing.T) {
	checkSystems(t, func(t *rapid.T, run func(string) *studyRun) {
		edits := drawSystemEdits(t)
		weather, steps := rapid.IntRange(0, 1).Draw(t, "weather"), yearSteps
		slice := fmt.Sprintf("years = [%d, 2023]", 2021+weather)
		if format := rapid.SampledFrom([]string{"", "01-02 15:04", "2006-01-02 15:04"}).Draw(t, "horizon"); format != "" {
			steps.Start = rapid.IntRange(0, 7700).Draw(t, "start")
			steps.End = steps.Start + rapid.IntRange(1, 1000).Draw(t, "hours")
			if strings.HasPrefix(format, "2006") {
				slice = ""
			}
			slice += fmt.Sprintf("\nhorizon_start = %q ; horizon_hours = %d", time.Date(2021+weather, 1, 1, steps.Start, 0, 0, 0, time.UTC).Format(format), steps.Len())
		}
		var cuts []int
		if rapid.Bool().Draw(t, "derived") {
			cuts = []int{len(edits)}
		}
		r := run(formatStages("whole", edits) + formatStages("slice", append(edits, systemEdit{"", slice}), cuts...))
		whole, sliced := r.compileSystem("whole"), r.compileSystem("slice")
		assertSameSamples(t, sampleSystem(sliced, 0, grid.Span{End: steps.Len()}), sampleSystem(whole, weather, steps))
		if years := sliced.Calendar.Weather; len(years) > 1 {
			expected := whole.Calendar.Weather[weather].Weight / (whole.Calendar.Weather[weather].Weight + whole.Calendar.Weather[2].Weight)
			if math.Abs(years[0].Weight-expected) > 1e-12 {
				t.Fatalf("weight = %g, expected %g", years[0].Weight, expected)
			}
		}
	})
}

func TestSplittingKeepsAvailability(t *testing.T) {
	checkSystems(t, func(t *rapid.T, run func(string) *studyRun) {
		edits := append(drawSystemEdits(t), systemEdit{`unit "dummy"`, `area = "n" ; capacity_mw = 1 ; forced_outage_rate = 0 ; maintenance_weeks = 1`}, systemEdit{"", "schedule_maintenance = true"})
		edits = slices.DeleteFunc(edits, func(e systemEdit) bool { return strings.HasPrefix(e.settings, "split_mw") })
		r := run(formatStages("whole", edits) + formatSystem("split", "base = system.whole", formatBlock("unit_rule",
			fmt.Sprintf(`names = ["coal", "gas", "old"] ; split_mw = %d`, rapid.IntRange(20, 300).Draw(t, "split_mw")))))
		// sumPlants gives each plant's expected output, and the capacity behind each connection and the inertial load.
		sumPlants := func(s *grid.System) map[string][]float64 {
			sums, samples := map[string][]float64{}, sampleSystem(s, 1, yearSteps)
			for _, u := range s.Units {
				plant, _, _ := strings.Cut(u.Name, "_")
				if sums[plant] == nil {
					sums[plant] = make([]float64, len(samples["unit "+u.Name]))
				}
				for step, mw := range samples["unit "+u.Name] {
					sums[plant][step] += mw * (1 - samples["outage rate "+u.Name][step])
				}
			}
			sumCapacity := func(units []int) (mw float64) {
				for _, u := range units {
					mw += s.Units[u].CapacityMW
				}
				return mw
			}
			for _, c := range s.Connections {
				sums[c.Name] = []float64{sumCapacity(c.Units)}
			}
			if s.InertialLoad != nil {
				sums["inertial load"] = []float64{sumCapacity(s.InertialLoad.Units)}
			}
			return sums
		}
		assertSameSamples(t, sumPlants(r.compileSystem("split")), sumPlants(r.compileSystem("whole")))
	})
}
