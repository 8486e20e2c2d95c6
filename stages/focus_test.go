package stages

import (
	"context"
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// peakDaySystem defines the synthetic system.s: two areas over 30 days, with a battery that cycles daily and
// shortfalls around day 20.
var peakDaySystem = formatSeries("load", "[for t in range(720) : (t % 24 > 15 && t % 24 < 21 ? 1 : 0.7) * (floor(t / 24) == 20 ? 1 : 0.75)]") +
	formatStage("system", "s", `
		unit "a" {;area = "A";count = 12;capacity_mw = 25;mttf_hours = 450;mttr_hours = 50;}
		unit "b" {;area = "B";count = 4;capacity_mw = 25;mttf_hours = 450;mttr_hours = 50;}
		load "a" {;area = "A";peak_mw = 400;profile = series.load;}
		load "b" {;area = "B";peak_mw = 60;profile = series.load;}
		line "tie" {;from = "A";to = "B";capacity_mw = 60;}
		storage "battery" {;area = "A";power_mw = 80;energy_mwh = 400;self_discharge_per_hour = 0.001;}`)

func formatPeakDayStage(kind, name, settings string) string {
	return formatStage(kind, name, `system = system.s;network = "transport";`+settings)
}

func TestFocusedSamplingMatchesCrude(t *testing.T) {
	hcl := peakDaySystem + formatPeakDayStage("smcs", "plain", "years = 2064") + formatPeakDayStage("smcs", "focused", `years = 2000;sampling = "focused"`)
	r := tryWithWorkers(t, 1, hcl, nil).requireSuccess()
	if actual, expected := tryWithWorkers(t, 3, hcl, nil).requireSuccess().stage("smcs.focused").Result.Hash(), r.stage("smcs.focused").Result.Hash(); actual != expected {
		t.Error("the result hash differs between 1 and 3 workers")
	}
	crude := readRows(r, "smcs.plain", schemas.Indices)
	var areasMWh float64
	for i, actual := range readRows(r, "smcs.focused", schemas.Indices) {
		if expected := crude[i]; math.Abs(actual.Value-expected.Value) > 4*math.Hypot(actual.StdError, expected.StdError) || actual.StdError > 1.2*expected.StdError {
			t.Errorf("got %+v, expected %+v", actual, expected)
		}
		if actual.Scope == "area" && actual.Index == "eens_mwh" {
			areasMWh += actual.Value
		}
	}
	eens := r.estimate("smcs.focused.eens_mwh")
	if fullYearCount := r.number("smcs.focused.whole_years"); math.Abs(areasMWh/eens.Value-1) > 1e-9 || fullYearCount > 1000 {
		t.Errorf("EENS is %v from %g full years, and the sum over areas is %g", eens, fullYearCount, areasMWh)
	}
	if crude := r.estimate("smcs.plain.eens_mwh"); eens.StdError > crude.StdError/math.Sqrt2 {
		t.Errorf("EENS is %v, and %v by plain sampling; the control variate should at least halve the variance", eens, crude)
	}

	years := readRows(r, "smcs.plain", schemas.Years)
	var weight float64
	for _, actual := range readRows(r, "smcs.focused", schemas.Years) {
		weight += actual.Weight
		if actual.Weight = years[actual.Year].Weight; actual != years[actual.Year] {
			t.Fatalf("got the year %+v, expected %+v", actual, years[actual.Year])
		}
	}
	if math.Abs(weight-1) > 0.25 { // four standard errors, if one year in nine is simulated in full
		t.Errorf("the years' weights sum to %g", weight)
	}
	if actual, expected := readRows(r, "smcs.focused", schemas.Events)[0], readRows(r, "smcs.plain", schemas.Events)[0]; actual.Year != expected.Year || actual.EnergyMWh != expected.EnergyMWh {
		t.Errorf("the worst event is %+v, expected %+v", actual, expected)
	}
}

func TestFocusedSamplingSkipsPilotInSmallRuns(t *testing.T) {
	for _, length := range []string{"years = 300", "cov = 0.08"} {
		r := runStudy(t, peakDaySystem+formatPeakDayStage("smcs", "focused", length+`;sampling = "focused"`), nil)
		years := r.number("smcs.focused.years")
		r = r.rerun(peakDaySystem+formatPeakDayStage("smcs", "focused", length+`;sampling = "focused"`)+formatPeakDayStage("smcs", "plain", fmt.Sprint("years = ", years)), nil)
		if actual, expected := r.number("smcs.focused.eens_mwh"), r.number("smcs.plain.eens_mwh"); math.Abs(actual/expected-1) > 1e-12 || !strings.Contains(r.notes("smcs.focused"), "too short to justify a pilot") {
			t.Errorf("%s: EENS is %g, expected %g; notes: %s", length, actual, expected, r.notes("smcs.focused"))
		}
	}
}

func TestFocusedSearches(t *testing.T) {
	hcl := peakDaySystem + formatStage("system", "more", `base = system.s;unit "firm" {;area = "A";capacity_mw = 10;forced_outage_rate = 0;}`) +
		formatStage("capacity_credit", "x", `base = system.s;system = system.more;network = "transport";index = "eens_mwh";years = 800;sampling = "focused"`)
	for _, sampling := range []string{"plain", "focused"} {
		hcl += formatPeakDayStage("load_carrying", sampling, fmt.Sprintf(`index = "eens_mwh";target = 200;years = 800;sampling = %q`, sampling))
	}
	r := runStudy(t, hcl, nil)
	if elcc, efc := r.estimate("capacity_credit.x.elcc_mw"), r.estimate("capacity_credit.x.efc_mw"); elcc.Value != 10 || efc.Value != 10 || elcc.StdError > 1e-6 {
		t.Errorf("a perfect unit of 10 MW has an ELCC of %v and an EFC of %v", elcc, efc)
	}
	if actual, expected := r.estimate("load_carrying.focused.peak_mw"), r.estimate("load_carrying.plain.peak_mw"); math.Abs(actual.Value-expected.Value) > 4*expected.StdError || actual.StdError > 0.7*expected.StdError {
		t.Errorf("the peak is %v, and %v by plain sampling", actual, expected)
	}
	assertStudyError(t, peakDaySystem+formatPeakDayStage("load_carrying", "x", `index = "lolp";target = 0.01;samples = 100;sampling = "focused"`), nil, "focused sampling is for smcs, and the method is nsmcs")
}

func TestFocusedSecurityYearsMatchCrude(t *testing.T) {
	data := files{"units.csv": readScenarioFile(t, "rts79/data/units.csv")}
	r := runStudy(t, inertialLoadRTS+formatStage("smcs", "plain", "system = system.rts;years = 864")+formatStage("smcs", "focused", `system = system.rts;years = 800;sampling = "focused"`), data)
	var hours [2][]float64
	for i, stage := range []string{"smcs.plain", "smcs.focused"} {
		hours[i], _, _ = schemas.Values[float64](r.table(stage, "years"), "ise_hours")
	}
	if len(hours[1]) != 800 || fmt.Sprint(hours[0][64:]) != fmt.Sprint(hours[1]) {
		t.Errorf("the insecure hours of %d focused years differ from the plain ones", len(hours[1]))
	}
}

// fakeClusterExecutor computes each chunk as a cluster does: from the serialized job alone, on a new worker.
type fakeClusterExecutor struct{ jobs *sync.Map }

func (e fakeClusterExecutor) Execute(ctx context.Context, batch *pipeline.Batch) error {
	e.jobs.Store(batch.Stage, true)
	newWorker, err := Registry().Prepare(ctx, batch.Task, batch.Revision, batch.Params, batch.Inputs)
	for span, ok := batch.Next(); ok && err == nil; span, ok = batch.Next() {
		var data []byte
		if data, err = newWorker()(ctx, span); err == nil {
			batch.Deliver(span, data)
		}
	}
	return err
}

func TestClusterResultsMatchLocal(t *testing.T) {
	weather, data := buildThreeYearStudy("", 50, 60, 150)
	for name, hcl := range map[string]string{
		"focused": peakDaySystem + formatPeakDayStage("smcs", "x", `cov = 0.03;sampling = "focused"`) +
			formatPeakDayStage("load_carrying", "x", `index = "eens_mwh";area = "A";target = 200;years = 768;sampling = "focused"`),
		// The base has one weather year and is aligned to the three of system.s.
		"weather": weather + formatStage("system", "flat", `unit "g" {;capacity_mw = 100;mttf_hours = 900;mttr_hours = 100;};load "all" {;peak_mw = 70;}`) +
			formatStage("capacity_credit", "x", `base = system.flat;system = system.s;index = "eens_mwh";years = 30`),
	} {
		local := runStudy(t, hcl, data)
		study, err := pipeline.Load(local.dir, Registry(), pipeline.LoadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		cluster := fakeClusterExecutor{new(sync.Map)}
		remote, err := study.Run(t.Context(), pipeline.RunOptions{Executor: cluster})
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range local.Stages {
			if _, sent := cluster.jobs.Load(s.Address); s.Result.Hash() != remote.Stage(s.Address).Result.Hash() || sent != strings.HasSuffix(s.Address, ".x") {
				t.Errorf("%s: %s differs on a cluster, or was not sent to it (%v)", name, s.Address, sent)
			}
		}
	}
}
