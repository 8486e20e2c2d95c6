package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/results"
)

func formatAccreditation(name, system, settings string) string {
	return fmt.Sprintf("stage \"accreditation\" %q {\nsystem = system.%s\n%s\n}\n", name, system, strings.ReplaceAll(settings, " ; ", "\n"))
}

func getRating(t *testing.T, r *studyRun, attribute, class string) results.Estimate {
	t.Helper()
	e, ok := r.value(attribute).(results.Map)[class].(results.Estimate)
	if !ok {
		t.Fatalf("%s has no %q: %v", attribute, class, r.value(attribute))
	}
	return e
}

func TestAccreditationRTS79ReferenceValues(t *testing.T) {
	hcl := rtsSystemHCL + fmt.Sprintf(`
stage "series" "be" {
  for_each = ["wind", "pv"]
  file     = %q
  column   = each.key
}
`, testenv.SharedPath(t, "data/weather/belgium_2015_2019.csv")) + formatSystem("green", "base = system.rts\n",
		formatBlock(`renewable "wind"`, `capacity_mw = 500 ; profile = series.be["wind"]`), formatBlock(`renewable "pv"`, `capacity_mw = 500 ; profile = series.be["pv"]`)) +
		formatAccreditation("exact", "green", `network = "copper_plate"`) + formatAccreditation("years", "green", `network = "copper_plate" ; years = 10000`) +
		formatAccreditation("states", "green", `network = "copper_plate" ; samples = 1e7`)
	r := runStudy(t, hcl, readRTSSystemFiles(t))
	for class, expected := range map[string]float64{"wind": 0.187961, "pv": 0.050662, "hydro": 0.985303, "thermal": 0.646735} {
		for _, stage := range []string{"exact.ratings", "exact.direct", "years.ratings", "years.direct", "states.ratings"} {
			if e := getRating(t, r, "accreditation."+stage, class); math.Abs(e.Value-expected) > 5e-7+4*e.StdError || e.StdError > 0.01 {
				t.Errorf("%s of %s is %v, expected %g", stage, class, e, expected)
			}
		}
	}
}

// twoEvents has 100 MW of firm capacity. The load is 130 MW for three hours and 110 MW for one, with two hours of
// surplus in between.
var twoEvents = formatSeries("load", "[130, 130, 130, 50, 50, 110]") + formatSeries("sun", "[1, 0.5, 0, 1, 1, 0.2]") + formatSystem("s", formatFirmUnit("g", "A", 100),
	formatBlock(`load "l"`, `bus = "A" ; profile = series.load`), formatBlock(`storage "battery"`, `bus = "A" ; power_mw = 8 ; energy_mwh = 12`))

// All four hours have a shortfall. One additional MW of battery supplies 1.5 MWh in the first event and 1 MWh in the
// second.
func TestAccreditationStorageRatings(t *testing.T) {
	r := runStudy(t, twoEvents+formatAccreditation("a", "s", "years = 2")+
		formatAccreditation("long", "s", "years = 2 ; storage \"long\" { ; bus = \"A\" ; power_mw = 50 ; energy_mwh = 125 ; }")+
		formatAccreditation("sun", "s", "years = 2 ; renewable \"sun\" { ; bus = \"A\" ; capacity_mw = 50 ; profile = series.sun ; }"), nil)
	for _, expected := range []struct {
		attribute, class string
		value            float64
	}{{"a.ratings", "battery", 2.5 / 4}, {"a.direct", "battery", 2.5 / 4}, {"a.ratings", "unit", 1}, {"long.ratings", "long", 3.5 / 4}, {"sun.ratings", "sun", 1.7 / 4}} {
		if actual := getRating(t, r, "accreditation."+expected.attribute, expected.class).Value; math.Abs(actual-expected.value) > 1e-4 {
			t.Errorf("%s of %s is %g, expected %g", expected.attribute, expected.class, actual, expected.value)
		}
	}
	assertNumbers(t, r, map[string]float64{"accreditation.a.accredited_mw": 105, "accreditation.a.accredited_margin": 105.0/130 - 1, "accreditation.a.eens_mwh": 80})
	if actual := r.number("accreditation.long.accredited_mw"); math.Abs(actual-105) > 1e-3 {
		t.Errorf("with a candidate, %g MW is accredited", actual)
	}
}

const cyclingAreas = `
stage "series" "load" { values = [for h in range(336) : 0.7 + 0.3 * abs(h % 24 - 6) / 18 + (h * 7 % 13) / 200] }
stage "series" "wind" { values = [for h in range(336) : (floor(h / 9) * 7 % 11) / 10] }
stage "system" "s" {
  unit "north" {
    area        = "A"
    kind        = "gas"
    count       = 8
    capacity_mw = 51
    mttf_hours  = 90
    mttr_hours  = 10
  }
  unit "south" {
    area        = "B"
    kind        = "gas"
    count       = 4
    capacity_mw = 33
    mttf_hours  = 90
    mttr_hours  = 10
  }
  renewable "wind" {
    area        = "B"
    capacity_mw = 80
    profile     = series.wind
  }
  storage "battery" {
    area              = "B"
    power_mw          = 40
    energy_mwh        = 100
    charge_efficiency = 0.85
  }
  reservoir "dam" {
    area       = "A"
    power_mw   = 20
    energy_mwh = 200
    inflow_mw  = 1
  }
  load "a" {
    area    = "A"
    profile = series.load
    peak_mw = 290
  }
  load "b" {
    area    = "B"
    profile = series.load
    peak_mw = 250
  }
  line "tie" {
    from        = "A"
    to          = "B"
    capacity_mw = 90
  }
}
`

// The smcs runs share their random numbers with the accreditation, so the ratings differ only by the finite-difference
// step.
func TestAccreditationMatchesFiniteDifferences(t *testing.T) {
	const run, mw = `network = "transport" ; years = 400`, 0.2
	hcl := cyclingAreas + formatAccreditation("a", "s", run)
	for name, blocks := range map[string]string{
		"base": "", "A": formatFirmUnit("x", "A", mw), "B": formatFirmUnit("x", "B", mw), "tie": formatBlock(`line "tie"`, fmt.Sprint("capacity_mw = ", 90+mw)),
		"gas":     formatBlock("scale", fmt.Sprint(`kind = "gas" ; factor = `, 1+mw/540)),
		"wind":    formatBlock("scale", fmt.Sprint(`names = ["wind"] ; factor = `, 1+mw/80)),
		"battery": formatBlock("scale", fmt.Sprint(`names = ["battery"] ; factor = `, 1+mw/40)),
		"dam":     formatBlock("scale", fmt.Sprint(`names = ["dam"] ; factor = `, 1+mw/20)),
	} {
		hcl += formatSystem(name, "base = system.s\n", blocks) + formatBlock(fmt.Sprintf(`stage "smcs" %q`, name), run+" ; system = system."+name)
	}
	r := runStudy(t, hcl, nil)
	marginalEENS := func(name string) float64 {
		return (r.number("smcs.base.eens_mwh") - r.number("smcs."+name+".eens_mwh")) / mw
	}
	for class, perfect := range map[string]float64{"gas": (408*marginalEENS("A") + 132*marginalEENS("B")) / 540, "wind": marginalEENS("B"), "battery": marginalEENS("B"), "dam": marginalEENS("A")} {
		if actual, expected := getRating(t, r, "accreditation.a.ratings", class), marginalEENS(class)/perfect; math.Abs(actual.Value-expected) > 0.005 {
			t.Errorf("%s is rated %v, and the paired runs give %g", class, actual, expected)
		}
	}
	if actual, expected := getRating(t, r, "accreditation.a.ties", "tie"), marginalEENS("tie"); math.Abs(actual.Value-expected) > 0.02*expected {
		t.Errorf("a MW on the tie saves %v, and in the paired runs %g", actual, expected)
	}
	assertNumbers(t, r, map[string]float64{"accreditation.a.eens_mwh": r.number("smcs.base.eens_mwh")})
}

// The unit's availability is 0.9. January has a shortfall in every state, and February only while the unit is on
// outage.
func TestAccreditationSeasonalRatingsAndMargins(t *testing.T) {
	hcl := formatSystem("s", formatBlock(`unit "g"`, "capacity_mw = 100 ; forced_outage_rate = 0.1"),
		formatBlock(`load "cold"`, "peak_mw = 120 ; months = [1]"), formatBlock(`load "mild"`, "peak_mw = 50 ; months = [2]")) +
		formatBlock(`stage "capacity_need" "n"`, `system = system.s ; index = "eens_mwh" ; target = 1488`) +
		formatAccreditation("a", "s", "seasons = { january = [1], february = [2], july = [7] } ; need = capacity_need.n")
	r := runStudy(t, hcl, nil)
	year := 744 * 0.9 / (744 + 67.2)
	seasons := r.value("accreditation.a.seasons").(results.Map)
	actual := []float64{seasons["january"].(results.Map)["unit"].(results.Estimate).Value, seasons["february"].(results.Map)["unit"].(results.Estimate).Value}
	assertApproxEqual(t, "the seasons' ratings", actual, 0.9, 0)
	// With 100 MW added, January has a deficit of 20 MW for 74.4 hours.
	for name, expected := range map[string]float64{"accredited_mw": 100 * year, "required_margin": (100*year+100)/120 - 1, "required_installed_margin": 200.0/120 - 1} {
		if actual := r.number("accreditation.a." + name); math.Abs(actual-expected) > 1e-4 {
			t.Errorf("%s is %g, expected %g", name, actual, expected)
		}
	}
	if len(seasons["july"].(results.Map)) > 0 {
		t.Error("a season with no shortfall has ratings")
	}
}

func TestAccreditationFittedModelsMatchSampling(t *testing.T) {
	hcl := pairsBase + formatSystem("s", "base = system.base\n", formatBlock(`renewable "a"`, `capacity_mw = 30 ; profile = power_curve.wind ; turbines = 4 ; forced_outage_rate = 0.2`),
		formatBlock(`renewable "b"`, "capacity_mw = 10 ; profile = power_curve.wind"), formatBlock(`unit "c"`, `kind = "c" ; capacity_mw = 20 ; forced_outage_rate = series.cold`)) +
		formatAccreditation("exact", "s", `network = "copper_plate"`) + formatAccreditation("states", "s", `network = "copper_plate" ; samples = 400000`)
	r := runStudy(t, hcl, nil)
	for _, class := range []string{"a", "b", "c", "unit"} {
		assertSampledMatchesExact(t, getRating(t, r, "accreditation.states.ratings", class), getRating(t, r, "accreditation.exact.ratings", class).Value)
	}
}

func TestAccreditationConfigErrors(t *testing.T) {
	for expected, settings := range map[string]string{
		`no plant or store has a label "fuel"`: `by = "fuel"`,
		`storage "battery"`:                    `method = "analytic"`,
		"has no AC network":                    `network = "ac"`,
		"at least one month":                   "seasons = { winter = [] }",
		`has a class "battery" already`:        `unit "battery" { ; capacity_mw = 1 ; forced_outage_rate = 0 ; }`,
	} {
		assertStudyError(t, twoEvents+formatAccreditation("a", "s", settings), nil, expected)
	}
	assertStudyError(t, formatSystem("s", formatFirmUnit("g", "A", 9), formatBlock(`load "l"`, `bus = "A" ; peak_mw = 1`))+formatAccreditation("a", "s", ""), nil, "saw no shortfall")
}

func TestAccreditationGolden(t *testing.T) {
	assertGoldenHashes(t, "accreditation", cyclingAreas+formatAccreditation("a", "s", `network = "transport" ; years = 50`), nil)
}
