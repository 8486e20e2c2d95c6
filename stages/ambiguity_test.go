package stages

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/pipeline"
)

// twoAreaSystems has two areas and no line. Pooled, the load is served unless both units are out.
const twoAreaSystems = `
stage "system" "s" {
  horizon_hours = 48
  dynamic "unit" {
    for_each = ["a", "b"]
    labels   = [unit.value]
    content {
      area               = unit.value
      capacity_mw        = 100
      forced_outage_rate = 0.1
      mttr_hours         = 5
    }
  }
  load "a" {
    area    = "a"
    peak_mw = 50
  }
  load "b" {
    area    = "b"
    peak_mw = 40
  }
}
stage "system" "more" {
  base = system.s
  unit "c" {
    area               = "a"
    capacity_mw        = 60
    forced_outage_rate = 0.1
    mttr_hours         = 5
  }
}
`

// networkStages maps a kind to its settings, other than system and network.
var networkStages = map[string]string{
	"nsmcs":           "samples = 2000",
	"smcs":            "years = 20",
	"eda":             "samples = 2000",
	"enumeration":     "",
	"capacity_credit": "base = system.more\nindex = \"eens_mwh\"\nsamples = 2000",
	"load_carrying":   "index = \"eens_mwh\"\ntarget = 200\nsamples = 2000",
	"capacity_need":   "index = \"eens_mwh\"\ntarget = 20\nsamples = 2000",
	"accreditation":   "samples = 2000",
}

func formatStageBlock(kind, name string, settings ...string) string {
	return fmt.Sprintf("stage %q %q {\nsystem = system.s\n%s\n}\n", kind, name, strings.Join(settings, "\n"))
}

func setSystemNetwork(network string) string {
	return strings.Replace(twoAreaSystems, "horizon_hours", fmt.Sprintf("network = %q\nhorizon_hours", network), 1)
}

// assertValidationError requires that both a run and a validation of a study fail with each of substrings.
func assertValidationError(t *testing.T, hcl string, data files, substrings ...string) {
	t.Helper()
	r := tryStudy(t, hcl, data)
	study, err := pipeline.Load(r.dir, Registry(), pipeline.LoadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	_, planErr := study.Plan(t.Context(), pipeline.RunOptions{})
	for _, substring := range substrings {
		if !strings.Contains(fmt.Sprint(r.err), substring) || !strings.Contains(fmt.Sprint(planErr), substring) {
			t.Errorf("expected %q in both errors; run: %v\nplan: %v", substring, r.err, planErr)
		}
	}
}

func TestSystemNetworkIsInherited(t *testing.T) {
	for kind, settings := range networkStages {
		t.Run(kind, func(t *testing.T) {
			settings += "\nsharing = \"by_load\""
			r := runStudy(t, setSystemNetwork("transport")+formatStageBlock(kind, "inherited", settings)+formatStageBlock(kind, "explicit", settings, `network = "transport"`), nil)
			if inherited, explicit := r.stage(kind+".inherited"), r.stage(kind+".explicit"); inherited.Key != explicit.Key || inherited.Result.Hash() != explicit.Result.Hash() {
				t.Errorf("the settings %v and %v give different keys or results", inherited.Settings, explicit.Settings)
			}
			assertValidationError(t, setSystemNetwork("copper_plate")+formatStageBlock(kind, "x", settings), nil, `sharing does nothing on the network "copper_plate"`)
		})
	}
	r := runStudy(t, setSystemNetwork("transport")+formatStageBlock("enumeration", "separate")+formatStageBlock("analytic", "pooled", `network = "copper_plate"`)+
		formatStageBlock("smcs", "r", "years = 20")+`stage "replay" "worst" { run = smcs.r }`+"\n"+
		formatStageBlock("capacity_need", "tie", "index = \"lolp\"\ntarget = 0.5\ntie_line {\nfrom = \"a\"\nto = \"b\"\n}"), nil)
	// Separate areas are short if either unit is out: 1 − 0.9². The tolerance is for rounding.
	for name, expected := range map[string]float64{"enumeration.separate.lolp": 0.19, "analytic.pooled.lolp": 0.01} {
		if actual := r.number(name); math.Abs(actual-expected) > 1e-12 {
			t.Errorf("%s is %g, expected %g", name, actual, expected)
		}
	}
	assertValidationError(t, setSystemNetwork("transport")+formatStageBlock("analytic", "x"), nil, `for "transport"`, `  network = "copper_plate"`)
	assertValidationError(t, setSystemNetwork("ac")+formatStageBlock("accreditation", "x"), nil, `  network = "dc"`)
	conflicting := strings.Replace(setSystemNetwork("transport"), "base = system.s", "base = system.s\nnetwork = \"copper_plate\"", 1)
	assertValidationError(t, conflicting+formatStageBlock("capacity_credit", "x", networkStages["capacity_credit"]), nil, "set the one to use for both")
}

func TestAreasRequireNetwork(t *testing.T) {
	for kind, settings := range networkStages {
		t.Run(kind, func(t *testing.T) {
			assertValidationError(t, twoAreaSystems+formatStageBlock(kind, "x", settings), nil, `  network = "transport"`, `  network = "copper_plate"`)
		})
	}
	assertValidationError(t, twoAreaSystems+formatStageBlock("analytic", "x"), nil, `loads in 2 areas ("a", "b")`)
	runStudy(t, twoAreaSystems+formatStageBlock("tie_line", "x", "from = \"a\"\nto = \"b\""), nil)

	oneSuppliedArea := strings.Replace(twoAreaSystems, `["a", "b"]`, `["a"]`, 1)
	assertValidationError(t, oneSuppliedArea+formatStageBlock("nsmcs", "x"), nil, `  network = "transport"`)
	if notes := runStudy(t, oneSuppliedArea+formatStageBlock("analytic", "x"), nil).notes("analytic.x"); !strings.Contains(notes, "warning: the system has loads in 2 areas") {
		t.Errorf("expected a warning, got %q", notes)
	}
}

func TestMethodsRequirePlanningYear(t *testing.T) {
	dated := strings.Replace(setSystemNetwork("copper_plate"), "area               = unit.value", "area = unit.value\nlast_year = 2031", 1)
	kinds := map[string]string{"analytic": "", "tie_line": "from = \"a\"\nto = \"b\""}
	for _, stages := range []map[string]string{kinds, networkStages} {
		for kind, settings := range stages {
			t.Run(kind, func(t *testing.T) {
				assertValidationError(t, dated+formatStageBlock(kind, "x", settings), nil, "  planning_year = ")
			})
		}
	}
}

func TestDayIndicesRequireTimezone(t *testing.T) {
	const system = `
stage "series" "load" { file = "load.csv" }
stage "system" "s" {
  unit "g" {
    capacity_mw        = 100
    forced_outage_rate = 0
  }
  load "all" { profile = series.load }
}
stage "smcs" "r" {
  system = system.s
  years  = 2
}
`
	// The load exceeds capacity from 23:00 to 01:00 of the first night: two days as written, and one an hour to the west.
	buildLoad := func(suffix string) files {
		text := "time,load\n"
		for hour := range 8760 {
			loadMW := map[bool]int{true: 120, false: 50}[hour == 23 || hour == 24]
			text += fmt.Sprintf("%s%s,%d\n", time.Date(2030, 1, 1, hour, 0, 0, 0, time.UTC).Format("2006-01-02T15:04"), suffix, loadMW)
		}
		return files{"load.csv": text}
	}
	const (
		standard   = "stage \"standard\" \"x\" {\nindex = \"lole_days\"\nlimit = 0.1\n}\n"
		daysOutput = "output \"days\" { value = smcs.r.lole_days }\n"
	)
	search := formatStageBlock("load_carrying", "x", "index = \"lole_peak_days\"\ntarget = 0.1")
	for _, countsDays := range []string{standard, search} {
		assertValidationError(t, system+countsDays, buildLoad(""), "counts days", `timezone = "UTC"`)
		assertValidationError(t, system+countsDays, buildLoad("-06:00"), "counts days", `timezone = "UTC-06:00"`)
		runStudy(t, system+countsDays, files{"load.csv": "load\n" + strings.Repeat("50\n", 8760)})
	}
	for _, suffix := range []string{"Z", "-06:00"} {
		assertValidationError(t, system+daysOutput, buildLoad(suffix), "lole_days counts days", "timezone = ")
	}
	assertStudyError(t, system+`output "x" { value = [for r in [smcs.r] : r.quantiles["lole_days"]] }`, buildLoad("-06:00"), "lole_days counts days")

	hours := runStudy(t, system+`output "hours" { value = smcs.r.lole_hours }`, buildLoad("Z")).number("hours")
	countDays := func(timezone string) float64 {
		return runStudy(t, fmt.Sprintf("study { timezone = %q }", timezone)+system+standard+daysOutput, buildLoad("Z")).number("days")
	}
	if actual, expected := []float64{hours, countDays("UTC"), countDays("UTC-6")}, []float64{2, 2, 1}; !reflect.DeepEqual(actual, expected) {
		t.Errorf("got %v, expected %v", actual, expected)
	}
}

func TestYearlyLimitsRenew(t *testing.T) {
	for _, test := range []struct {
		name, start, limit string
		horizonHours       int
		expectedHours      float64
	}{
		// The system is 50 MW short in every hour in which the resource is not called.
		{"hours in two years", "2021-01-01 00:00", "max_hours_per_year = 100", 17520, 17520 - 200},
		{"energy in two years", "2021-01-01 00:00", "max_mwh_per_year = 5000", 17520, 17520 - 200},
		{"hours across a new year", "2021-12-31 00:00", "max_hours_per_year = 10", 72, 72 - 20},
		{"energy with 6 hours in the first year", "2021-12-31 18:00", "max_mwh_per_year = 500", 48, 48 - 6 - 10},
		{"one year", "2021-01-01 00:00", "max_hours_per_year = 100", 8760, 8760 - 100},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := runStudy(t, fmt.Sprintf(`
stage "system" "s" {
  horizon_start = %q
  horizon_hours = %d
  load "all" { peak_mw = 150 }
  unit "gas" {
    capacity_mw        = 100
    forced_outage_rate = 0
  }
  demand_response "site" {
    power_mw = 50
    %s
  }
}
stage "replay" "all" {
  run  = smcs.r
  year = 0
}
`, test.start, test.horizonHours, test.limit)+formatStageBlock("smcs", "r", "years = 2"), nil)
			for _, name := range []string{"smcs.r.lole_hours", "replay.all.hours"} {
				if actual := r.number(name); actual != test.expectedHours {
					t.Errorf("%s is %g, expected %g", name, actual, test.expectedHours)
				}
			}
		})
	}
}
