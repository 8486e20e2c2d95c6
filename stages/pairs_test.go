package stages

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

// pairsBase is two areas joined by a line that never binds, so that every method and network has the same EENS.
const pairsBase = `
stage "series" "load" { values = [for h in range(48) : 0.6 + 0.05 * (h % 9)] }
stage "series" "wind" { values = [for h in range(48) : (h * 7 % 11) / 10] }
stage "series" "cold" { values = [for h in range(48) : h < 24 ? 0.6 : 0.1] }
stage "series" "mw" { values = [for h in range(48) : 2 + h % 3 * 9] }
stage "series" "rating" { values = [for h in range(48) : 40 + h % 3 * 25] }
stage "weibull" "wind" {
  shape     = 2
  scale_ms  = 8
  intervals = 5
}
stage "power_curve" "wind" { wind_speed = weibull.wind }
stage "copula" "wind" {
  assets      = ["x", "y"]
  correlation = 0.8
}
stage "wind_farm" "farm" {
  states_mw            = [0, 40]
  transitions_per_year = [0, 900, 600, 0]
}
stage "system" "base" {
  unit "north" {
    area        = "A"
    count       = 2
    capacity_mw = 50
    mttf_hours  = 45
    mttr_hours  = 5
  }
  unit "south" {
    area        = "B"
    capacity_mw = 30
    mttf_hours  = 45
    mttr_hours  = 5
  }
  load "town" {
    area    = "B"
    profile = series.load
    peak_mw = 110
  }
  line "tie" {
    from        = "A"
    to          = "B"
    capacity_mw = 1000
    x_pu        = 0.001
  }
}
`

// pairAssets holds the HCL that each row of the table adds to the base. Semicolons become newlines.
var pairAssets = []struct{ name, hcl string }{
	{"Unit with a repair time", `unit "x" {; area = "A"; capacity_mw = 30; mttf_hours = 20; mttr_hours = 5; }`},
	{"Unit with only an outage rate", `unit "x" {; area = "A"; capacity_mw = 30; forced_outage_rate = 0.2; }`},
	{"Derated states, by probabilities", `unit "x" {; area = "A"; capacity_mw = 30; states_mw = [30, 10, 0]; state_probabilities = [0.5, 0.3, 0.2]; }`},
	{"Derated states, by transition rates", `unit "x" {; area = "A"; capacity_mw = 30; states_mw = [30, 10, 0]; transitions_per_year = [[0, 300, 100], [500, 0, 50], [700, 0, 0]]; }`},
	{"Weibull or lognormal times to failure and repair", `unit "x" {; area = "A"; capacity_mw = 30; mttf_hours = 20; mttr_hours = 5; repair_distribution = "lognormal"; repair_shape = 0.7; }`},
	{"Step-up transformer", `unit "x" {; area = "A"; capacity_mw = 30; mttf_hours = 20; mttr_hours = 5; transformer_mttf_hours = 30; transformer_mttr_hours = 10; }`},
	{"Outage rate that follows a series", `unit "x" {; area = "A"; capacity_mw = 30; forced_outage_rate = series.cold; mttr_hours = 5; }`},
	{"Maintenance", `planned_outage "south" {; first_week = 1; last_week = 1; }`},
	{"Load forecast error", `load_forecast_error = 0.2`},
	{"Renewable on a series", `renewable "x" {; area = "A"; capacity_mw = 40; profile = series.wind; }`},
	{"Renewable with a forecast error", `renewable "x" {; area = "A"; capacity_mw = 40; profile = series.wind; forecast_error = 0.3; }`},
	{"Farm of identical turbines", `renewable "x" {; area = "A"; capacity_mw = 40; profile = series.wind; turbines = 8; mttf_hours = 10; mttr_hours = 5; }`},
	{"Farm as a Markov model", `renewable "x" {; area = "A"; profile = wind_farm.farm; }`},
	{"Fitted model", `renewable "x" {; area = "A"; capacity_mw = 40; profile = power_curve.wind; }`},
	{"Copula", `copula = copula.wind; renewable "x" {; area = "A"; capacity_mw = 30; profile = power_curve.wind; }; renewable "y" {; area = "B"; capacity_mw = 30; profile = power_curve.wind; }`},
	{"Hydro that shaves peaks", `hydro "x" {; area = "A"; capacity_mw = 30; monthly_energy_mwh = 4000; forced_outage_rate = 0; }`},
	{"Hydro that pumps in set hours", `hydro "x" {; area = "A"; capacity_mw = 30; pump_mw = 10; pump_hours = [0, 1]; forced_outage_rate = 0; }`},
	{"Hydro held for shortfalls", `hydro "x" {; area = "A"; capacity_mw = 30; monthly_energy_mwh = 1500; dispatch = "shortfall"; forced_outage_rate = 0; }`},
	{"Storage that shaves peaks", `storage "x" {; area = "A"; power_mw = 20; energy_mwh = 200; dispatch = "peak_shaving"; }`},
	{"Storage held for shortfalls", `storage "x" {; area = "A"; power_mw = 20; energy_mwh = 40; charge_efficiency = 0.8; }`},
	{"Reservoir", `reservoir "x" {; area = "A"; power_mw = 20; energy_mwh = 40; inflow_mw = 1; }`},
	{"Demand response", `demand_response "x" {; area = "B"; power_mw = 20; max_hours_per_day = 3; }`},
	{"Demand response that is paid back", `demand_response "x" {; area = "B"; power_mw = 20; payback_hours = 6; }`},
	{"Stores that are coordinated", `storage_policy = "coordinated"; storage "x" {; area = "A"; power_mw = 20; energy_mwh = 20; }; storage "y" {; area = "B"; power_mw = 5; energy_mwh = 100; }`},
	{"Store whose limits follow series", `storage "x" {; area = "A"; power_mw = series.mw; energy_mwh = 40; min_soc = series.cold; }`},
	{"Repair time that follows a series", `unit "x" {; area = "A"; capacity_mw = 30; forced_outage_rate = 0.2; mttr_hours = series.mw; }`},
	{"Monthly ratings, and months in service", `unit "x" {; area = "A"; capacity_mw = 30; mttf_hours = 20; mttr_hours = 5; months = [1, 2]; monthly_capacity_mw = range(20, 8, -1); }`},
	{"Line whose limit follows a series", `line "tie" {; capacity_mw = series.rating; }`},
	{"Line whose outage rate follows a series", `line "tie" {; forced_outage_rate = series.cold; mttr_hours = 5; }`},
	{"Constraint", `constraint "x" {; areas = { A = 1 }; limit_mw = series.rating; }`},
	{"Connection with nothing random behind it", `renewable "x" {; area = "A"; capacity_mw = 40; profile = series.wind; }; connection "c" {; assets = ["x"]; limit_mw = 15; }`},
	{"Connection of units that can fail", `connection "c" {; assets = ["north"]; limit_mw = 70; }`},
	{"Connection of a hybrid plant", `renewable "x" {; area = "A"; capacity_mw = 40; profile = series.wind; }; storage "y" {; area = "A"; power_mw = 20; energy_mwh = 40; }; connection "c" {; assets = ["x", "y"]; limit_mw = 15; }`},
	{"Reserve", `reserve "x" {; share_of_load = 0.1; }; reserve "y" {; area = "B"; mw = 5; }`},
	{"Load uncertainty", `load_uncertainty {; scale = 1; probability = 0.7; }; load_uncertainty {; scale = 1.2; probability = 0.3; }`},
}

// pairMethods are the columns of the table. The first method that supports an asset is the reference for the others.
var pairMethods = []struct{ title, kind, settings string }{
	{"`analytic`", "analytic", `network = "copper_plate"`},
	{"`tie_line`", "tie_line", `from = "A"; to = "B"`},
	{"`enumeration`", "enumeration", `network = "dc"`},
	{"`nsmcs`", "nsmcs", `network = "transport"; samples = 200000`},
	{"`eda`", "eda", `network = "dc"; samples = 40000`},
	{"`smcs`", "smcs", `network = "transport"; years = 3000; seed = 2`},
	{"", "smcs", `network = "copper_plate"; years = 8000`},
	{"", "smcs", `network = "dc"; years = 1500; seed = 3`},
}

var methodNamePattern = regexp.MustCompile(`\b(analytic|nsmcs|smcs|eda|enumeration)\b`)

const pairsPage = `# Assets and methods

<!-- Generated by go test ./stages -run TestEveryAssetWithEveryMethod -update. -->

A tick is a pair that is tested against another method, or against the same method on other networks. Where there is a
dash, the method refuses the asset by name and says which to use. No method ignores an asset.

%s
` + "`load_carrying` and `capacity_credit` can model whatever their `method` can." + `

| Method | Networks |
| --- | --- |
%s`

func TestEveryAssetWithEveryMethod(t *testing.T) {
	header, rule := "| Asset |", "| --- |"
	for _, m := range pairMethods {
		if m.title != "" {
			header, rule = header+" "+m.title+" |", rule+" :-: |"
		}
	}
	table := header + "\n" + rule + "\n"
	base := runStudy(t, pairsBase+"stage \"analytic\" \"base\" {\nsystem = system.base\nnetwork = \"copper_plate\"\n}", nil)
	for _, asset := range pairAssets {
		table += "| " + asset.name + " |"
		var estimates []results.Estimate
		for _, m := range pairMethods {
			var eens *results.Estimate
			mark := " – |"
			// The copper plate ignores the network by definition, so it is not run with line or constraint assets.
			if isNetworkAsset := strings.HasPrefix(asset.hcl, "line") || strings.HasPrefix(asset.hcl, "constraint"); !isNetworkAsset || !strings.Contains(m.settings, "copper_plate") {
				eens = tryPair(t, base, asset.hcl, m.kind, m.settings)
			}
			if eens != nil {
				estimates, mark = append(estimates, *eens), " ✓ |"
			}
			if m.title != "" {
				table += mark
			}
		}
		table += "\n"
		if len(estimates) < 2 {
			t.Fatalf("%s: fewer than two methods support the asset", asset.name)
		}
		for _, e := range estimates {
			// Enumeration omits states of low probability, so exact methods may differ by a relative 1e-5.
			tolerance := 4*math.Hypot(e.StdError, estimates[0].StdError) + 1e-5*e.Value
			if math.Abs(e.Value-estimates[0].Value) > tolerance || math.Abs(e.Value-base.number("analytic.base.eens_mwh")) < tolerance {
				t.Errorf("%s: EENS is %v by the supporting methods, and %v without the asset", asset.name, estimates, base.number("analytic.base.eens_mwh"))
				break
			}
		}
	}
	assertGeneratedFile(t, "docs/assets-and-methods.md", fmt.Sprintf(pairsPage, table, formatNetworkRows(t, base)))
}

// tryPair returns a method's EENS with an asset added, or nil if the method rejects the asset.
func tryPair(t *testing.T, base *studyRun, asset, kind, settings string) *results.Estimate {
	hcl := fmt.Sprintf(`stage "system" "x" {; base = system.base; %s; }; stage %q "x" {; system = system.x; %s; }`, asset, kind, settings)
	r := base.writeAndRun(0, pairsBase+strings.ReplaceAll(hcl, ";", "\n"), nil, nil)
	if r.err == nil {
		return new(r.estimate(kind + ".x.eens_mwh"))
	}
	diagnostic := r.err.(pipeline.Diagnostics)[0] //nolint:errorlint // Run returns this type itself.
	others := strings.ReplaceAll(" "+diagnostic.Message, " "+kind, "")
	if diagnostic.StageFailed || strings.HasPrefix(diagnostic.Stage, "system.") || !methodNamePattern.MatchString(others) && !strings.Contains(others, "network") {
		t.Errorf("%s does not reject the asset with an error that names another method:\n%v", kind, r.err)
	}
	return nil
}

func formatNetworkRows(t *testing.T, base *studyRun) (rows string) {
	for _, m := range [][2]string{{"analytic", ""}, {"enumeration", "order = 1"}, {"nsmcs", "samples = 100"}, {"eda", "samples = 100"}, {"smcs", "years = 2"}} {
		var networks []string
		for _, network := range []string{"copper_plate", "transport", "dc", "ac"} {
			if tryPair(t, base, "", m[0], fmt.Sprintf("network = %q; %s", network, m[1])) != nil {
				networks = append(networks, "`"+network+"`")
			}
		}
		rows += fmt.Sprintf("| `%s` | %s |\n", m[0], strings.Join(networks, ", "))
	}
	return rows
}

// assertGeneratedFile fails if a file of the repository differs from expected, or rewrites it under -update.
func assertGeneratedFile(t *testing.T, name, expected string) {
	path := filepath.Join(testenv.Root(), name)
	if *update {
		if err := os.WriteFile(path, []byte(expected), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if actual, err := os.ReadFile(path); err != nil || string(actual) != expected {
		t.Errorf("%s is out of date (%v); run this test with -update", name, err)
	}
}
