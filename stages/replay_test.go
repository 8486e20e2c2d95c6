package stages

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// lowWindSystem has no outages. In A, the mean load is 100 MW and the mean wind output 20 MW. The line imports at most
// 10 MW from B, which has a surplus of 40 MW. The battery discharges 20 MW in hour 1 and its last 10 MWh in hour 2,
// when 30 MW are shed.
var lowWindSystem = formatSeries("load", "[70, 130, 150, 50]") + formatSeries("wind", "[1, 0, 0, 1]") + formatStage("system", "s", `
	unit "coal" {;area = "A";kind = "coal";capacity_mw = 100;forced_outage_rate = 0;}
	unit "gas" {;area = "B";kind = "gas";capacity_mw = 60;forced_outage_rate = 0;}
	renewable "wind" {;area = "A";kind = "wind";capacity_mw = 40;profile = series.wind;}
	storage "battery" {;area = "A";power_mw = 25;energy_mwh = 30;}
	load "a" {;area = "A";profile = series.load;}
	load "b" {;area = "B";peak_mw = 20;}
	line "tie" {;from = "A";to = "B";capacity_mw = 10;x_pu = 0.1;}`)

func formatCauses(rows []schemas.Cause) string {
	var parts []string
	for _, c := range rows {
		parts = append(parts, strings.Join(strings.Fields(fmt.Sprintf("%s %s %s %.6g", c.Name, c.Cause, c.Kind, c.EnergyMWh)), " "))
	}
	return strings.Join(parts, ", ")
}

func TestReplayTables(t *testing.T) {
	study := lowWindSystem + formatStage("smcs", "x", `system = system.s;network = "transport";years = 2;causes = true;operation_years = 2`) + formatStage("replay", "e", "run = smcs.x")
	r := runStudy(t, study, nil)
	var flows, storedMWh []float64
	for _, l := range readRows(r, "replay.e", schemas.ReplayLines) {
		flows = append(flows, l.FlowMW)
	}
	for _, s := range readRows(r, "replay.e", schemas.ReplayStores) {
		storedMWh = append(storedMWh, *s.SOCMWh)
	}
	const causes = "normal_margin -85, high_load 50, low_renewables wind 20, empty_stores storage 15, full_lines 30, " +
		"A normal_margin -45, A high_load 50, A low_renewables wind 20, A empty_stores storage 15, A exchange -10"
	mean := readRows(r, "smcs.x", schemas.MeanStores)[1]
	for table, c := range map[string][2]string{
		"areas":        {fmt.Sprint(readRows(r, "replay.e", schemas.ReplayAreas)[4:6]), "[{2 1 Jan 02:00 A 150 0 0 0 100 10 0 10 30 100 true} {2 1 Jan 02:00 B 20 0 0 0 30 0 0 -10 0 60 true}]"},
		"supply":       {fmt.Sprint(readRows(r, "replay.e", schemas.ReplaySupply)[9:]), "[{3 A coal false 35 100 0 0} {3 A wind true 40 40 0 0} {3 B gas false 20 60 0 0}]"},
		"lines":        {fmt.Sprint(flows), "[0 -10 -10 0]"},
		"stores":       {fmt.Sprint(storedMWh), "[30 10 0 25]"},
		"causes":       {formatCauses(readRows(r, "replay.e", schemas.Causes)), causes},
		"run's causes": {formatCauses(readRows(r, "smcs.x", schemas.Causes)), causes},
		"mean_lines":   {fmt.Sprint(readRows(r, "smcs.x", schemas.MeanLines)[:2]), "[{0 tie 0 0 0 0 0 0} {1 tie -10 0 1 0 1 0}]"},
		"mean_areas":   {fmt.Sprint(readRows(r, "smcs.x", schemas.MeanAreas)[:4]), "[{0 A 70 0 0 0} {0 B 40 0 0 0} {1 A 0 0 10 0} {1 B 30 0 -10 0}]"},
		"mean_stores":  {fmt.Sprint(*mean.SOCMWh, mean.OutputMW), "10 20"},
		"account": {string(r.value("replay.e.account").(results.Text)), "Event 1 began on 1 Jan at 02:00 in sample year 0, and lasted 1 h. " +
			"It left 30 MWh unserved in area A, and 30 MW at its worst. In normal conditions that area has 45 MW to spare without imports. " +
			"On average through the shortfall, load was 50 MW (50%) above normal; renewables were 20 MW (100%) below normal; stores had run too low to give 15 MW of their power. " +
			"Imports brought 10 MW. A further 30 MW was spare but could not reach the load, with no room left on tie."},
	} {
		if c[0] != c[1] {
			t.Errorf("%s contains\n%s, expected\n%s", table, c[0], c[1])
		}
	}
	// Changing a unit's kind leaves the result of the run unchanged, but must invalidate the cached replay.
	withoutDiagnostics := strings.NewReplacer("causes = true", "", "operation_years = 2", "").Replace(study)
	r = r.rerun(withoutDiagnostics, nil).rerun(strings.ReplaceAll(withoutDiagnostics, `"gas"`, `"oil"`), nil)
	if kind := readRows(r, "replay.e", schemas.ReplaySupply)[2].Kind; kind != "oil" {
		t.Errorf("after a unit changed its kind, the replay still has %s", kind)
	}
}

func TestReplayRejectsInvalidSelection(t *testing.T) {
	run := lowWindSystem + formatStage("smcs", "x", `system = system.s;network = "transport";years = 2`)
	for settings, text := range map[string]string{
		"event = 3":                "there is no event 3: smcs.x lists 2 events",
		"event = 0":                "there is no event 0: smcs.x lists 2 events",
		"year = 2":                 "there is no year 2: smcs.x has 2 years",
		"year = 0;event = 1":       "not both",
		"year = 0;margin_days = 1": "remove margin_days",
	} {
		assertStudyError(t, run+formatStage("replay", "e", "run = smcs.x;"+settings), nil, text)
	}
	assertStudyError(t, strings.Replace(run, "150", "50", 1)+formatStage("replay", "e", "run = smcs.x"), nil, "lists 0 events, since it saw no shortfall in 2 years")
}

// formatOutageSystem returns system.s with unit and line outages, a reserve, load uncertainty and the blocks in
// extraHCL.
func formatOutageSystem(extraHCL string) string {
	return formatSeries("load", "[for h in range(96) : 0.6 + 0.05 * (h % 9)]") + formatStage("system", "s", `
		bus "a" {;area = "A";}
		bus "b" {;area = "B";}
		unit "g" {;bus = "a";kind = "gas";count = 3;capacity_mw = 40;mttf_hours = 60;mttr_hours = 10;}
		unit "h" {;bus = "b";kind = "coal";count = 2;capacity_mw = 60;mttf_hours = 80;mttr_hours = 8;}
		load "a" {;bus = "a";peak_mw = 100;profile = series.load;}
		load "b" {;bus = "b";peak_mw = 70;profile = series.load;}
		line "tie" {;from = "a";to = "b";capacity_mw = 25;x_pu = 0.1;r_pu = 0.01;mttf_hours = 50;mttr_hours = 5;}
		reserve "spinning" {;area = "A";mw = 5;}
		load_uncertainty {;scale = 0.9;probability = 0.7;}
		load_uncertainty {;scale = 1.1;probability = 0.3;}
		`+extraHCL)
}

const batteryHCL = `storage "battery" {;bus = "a";power_mw = 15;energy_mwh = 40;mttf_hours = 40;mttr_hours = 6;}`

func TestReplayOnEveryNetwork(t *testing.T) {
	for name, c := range map[string][2]string{
		"copper plate": {batteryHCL, `network = "copper_plate"`},
		"transport":    {batteryHCL + `;connection "gate" {;assets = ["battery"];limit_mw = 10;}`, `network = "transport"`},
		"constrained":  {batteryHCL + `;constraint "c" {;areas = { A = -1 };limit_mw = 12;}`, `network = "transport"`},
		"dc":           {batteryHCL, `network = "dc"`},
		"ac":           {"", `network = "ac"`},
		"focused":      {batteryHCL, `network = "transport";sampling = "focused"`},
	} {
		years := map[bool]int{false: 6, true: 4000}[name == "focused"]
		r := runStudy(t, formatOutageSystem(c[0])+formatStage("smcs", "x", fmt.Sprintf("system = system.s;seed = 7;causes = true;years = %d;%s", years, c[1]))+
			formatStage("replay", "e", "run = smcs.x;event = 2;margin_days = 0")+formatStage("replay", "y", "run = smcs.x;year = replay.e.year"), nil)
		assertNear := func(label string, actual, expected float64) {
			if math.Abs(actual-expected) > 1e-4 {
				t.Errorf("%s: %s is %g, expected %g", name, label, actual, expected)
			}
		}
		event, shortfallMWh := readRows(r, "smcs.x", schemas.Events)[1], 0.0
		for _, a := range readRows(r, "replay.e", schemas.ReplayAreas) {
			if assertNear("supply", a.GenerationMW+a.DischargeMW+a.ImportMW+a.ShortfallMW, a.LoadMW+a.ReserveMW+a.ChargeMW); a.InEvent {
				shortfallMWh += a.ShortfallMW
			}
		}
		assertNear("the event's shortfall", shortfallMWh, event.EnergyMWh)
		for _, y := range readRows(r, "smcs.x", schemas.Years) {
			if y.Year == event.Year {
				assertNear("the year's shortfall", r.number("replay.y.energy_mwh"), y.EENSMWh)
			}
		}
		var causedMWh, outageHours float64
		for _, cause := range readRows(r, "smcs.x", schemas.Causes) {
			if cause.Scope == "system" {
				causedMWh += cause.EnergyMWh
			}
		}
		assertNear("the sum of the causes", causedMWh, r.number("smcs.x.eens_mwh"))
		for _, span := range readRows(r, "replay.y", schemas.OutageSpans) {
			outageHours += span.Hours
		}
		if assertNear("the length of the spans", outageHours, float64(r.table("replay.y", "outages").Len())); outageHours == 0 || strings.Contains(r.notes("replay.y"), "warning") {
			t.Errorf("%s: outages last %g h, with the notes %s", name, outageHours, r.notes("replay.y"))
		}
	}
}

// One unit with an outage rate of 0.2 serves 60 MW, so the mean surplus is 0.8 × 40 MW in every step.
func TestMeanOperationSingleUnit(t *testing.T) {
	study := formatSeries("load", "[60, 60, 60]") + formatStage("system", "s", `unit "u" {;capacity_mw = 100;mttf_hours = 12;mttr_hours = 3;};load "l" {;profile = series.load;}`) +
		formatStage("smcs", "x", "system = system.s;years = 10;operation_years = 2500;causes = true")
	r := tryWithWorkers(t, 3, study, nil).requireSuccess()
	for _, a := range readRows(r, "smcs.x", schemas.MeanAreas) {
		// The standard deviation is 40 × √(0.8 × 0.2) = 16 MW.
		if math.Abs(a.SurplusMW-32) > 4*16./50 || math.Abs(a.SurplusStdError/(16./50)-1) > 0.1 {
			t.Errorf("the surplus is %g ± %g MW, expected 32 ± 0.32", a.SurplusMW, a.SurplusStdError)
		}
	}
	if singleWorker := tryWithWorkers(t, 1, study, nil).requireSuccess(); singleWorker.stage("smcs.x").Result.Hash() != r.stage("smcs.x").Result.Hash() {
		t.Error("one worker and three give different results")
	}
}

func TestClusterDiagnosticsMatchLocal(t *testing.T) {
	local := runStudy(t, formatOutageSystem(batteryHCL)+formatStage("smcs", "x", `system = system.s;network = "transport";years = 3000;sampling = "focused";causes = true;operation_years = 70`)+
		formatStage("replay", "e", "run = smcs.x"), nil)
	study, err := pipeline.Load(local.dir, Registry(), pipeline.LoadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	remote, err := study.Run(t.Context(), pipeline.RunOptions{Executor: fakeClusterExecutor{new(sync.Map)}})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range local.Stages {
		if s.Result.Hash() != remote.Stage(s.Address).Result.Hash() {
			t.Errorf("%s differs on a cluster", s.Address)
		}
	}
}

func TestReplayGolden(t *testing.T) {
	assertGoldenHashes(t, "replay", formatOutageSystem(batteryHCL)+formatStage("smcs", "x", `system = system.s;network = "transport";years = 20`)+formatStage("replay", "e", "run = smcs.x"), nil)
}
