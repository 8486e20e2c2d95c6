package stages

import (
	"fmt"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather/weathertest"
	"github.com/headroom-ra/headroom/schemas"
)

const seasonalModels = weatherSeries + `
stage "seasons" "of" {
  for_each = ["wind", "pv"]
  series   = series.weather[each.key]
}
stage "kde" "of" {
  for_each = seasons.of
  series   = series.weather[each.key]
  seasons  = each.value
}
stage "seasons" "load" {
  months = { winter = [11, 12, 1, 2], summer = [5, 6, 7], spring_and_autumn = [3, 4, 8, 9, 10] }
}
stage "kde" "load" {
  series  = series.load
  seasons = seasons.load
}
stage "system" "fitted" {
  base = system.rts
  load "all" {
    profile = kde.load
    peak_mw = 3400
  }
  renewable "wind" {
    capacity_mw = 400
    profile     = kde.of["wind"]
  }
  renewable "pv" {
    capacity_mw = 400
    profile     = kde.of["pv"]
  }
}
`

func TestKDESamplingMatchesConvolution(t *testing.T) {
	r := runStudy(t, seasonalModels+formatStage("analytic", "x", "system = system.fitted")+
		formatStage("nsmcs", "x", "system = system.fitted; samples = 1e7"), buildWeatherFiles(t, 1))
	for _, index := range []string{"lole_hours", "eens_mwh"} {
		assertSampledMatchesExact(t, r.estimate("nsmcs.x."+index), r.number("analytic.x."+index))
	}

	cells := readRows(r, `kde.of["pv"]`, schemas.KDECells)
	if night := cells[0]; night.AtZero != 1 || night.Mean != 0 || *night.KSDistance != 0 || len(cells) != 24*int(r.number(`seasons.of["pv"].k`)) {
		t.Errorf("%d cells, and midnight is %+v", len(cells), night)
	}
	var observed, fitted float64
	for _, bar := range readRows(r, `kde.of["pv"]`, schemas.Histogram) {
		observed, fitted = observed+*bar.Observed, fitted+bar.Fitted
	}
	weathertest.AssertNear(t, "data in the histograms", observed, float64(len(cells)), 1e-9)
	weathertest.AssertNear(t, "probability in the histograms", fitted, float64(len(cells)), 1e-9)
	weathertest.AssertNear(t, "mean", r.number(`kde.of["pv"].mean`), r.number(`series.weather["pv"].mean`), 1e-6)
}

func TestSMCSRejectsFittedModel(t *testing.T) {
	assertStudyError(t, seasonalModels+formatStage("smcs", "x", "system = system.fitted; years = 10"), buildWeatherFiles(t, 1), "nsmcs")
}

func TestWeatherEditInvalidatesOnlyDependents(t *testing.T) {
	hcl := seasonalModels + formatStage("analytic", "base", "system = system.rts")
	r := runStudy(t, hcl, buildWeatherFiles(t, 1)).rerun(hcl, buildWeatherFiles(t, 2))
	for _, s := range r.Stages {
		followsWeather := strings.Contains(s.Address, "[") || s.Address == "system.fitted"
		if ran := s.Status == "ran"; ran != followsWeather {
			t.Errorf("%s: %s", s.Address, s.Status)
		}
	}
}

func TestKDEConstantSeries(t *testing.T) {
	r := runStudy(t, weatherSeries+formatStage("series", "flat", "values = flatten([for d in range(365) : [for h in range(24) : 0.25]])")+
		formatStage("seasons", "flat", "series = series.flat")+formatStage("kde", "flat", "series = series.flat; seasons = seasons.flat")+
		formatRenewableStudy("model", "capacity_mw = 400; profile = kde.flat")+formatRenewableStudy("firm", "capacity_mw = 400; profile = series.flat"), buildWeatherFiles(t, 1))
	weathertest.AssertNear(t, "LOLE", r.number("analytic.model.lole_hours"), r.number("analytic.firm.lole_hours"), 1e-9)
}

// The chronological values, and the crude model's, were computed with NumPy.
func TestPenetrationScenarioOnBelgianWeather(t *testing.T) {
	weather := testenv.SharedPath(t, "data/weather/belgium_2015_2019.csv")
	data := files{}
	for _, name := range []string{"data/units.csv", "data/load_shape.csv"} {
		data[name] = readScenarioFile(t, "kde-penetration/"+name)
	}
	r := runStudy(t, readScenarioFile(t, "kde-penetration/study.hcl"), data, "weather="+weather, "cov=0.05")
	lole := func(mix string, percent int, model string) float64 {
		return r.number(fmt.Sprintf(`analytic.case["%s_%02d_%s"].lole_hours`, mix, percent, model))
	}
	for mix, values := range map[string][]float64{
		"wind": {16.546, 31.413, 63.075, 129.717, 265.846, 513.256, 907.136, 1408.619},
		"pv":   {20.208, 44.908, 100.154, 215.539, 442.714, 814.03, 1339.373, 1977.1},
		"both": {17.92, 35.314, 71.027, 142.181, 281.588, 533.831, 929.009, 1482.491},
	} {
		for i, expected := range values {
			weathertest.AssertNear(t, mix+", chronological", lole(mix, 5*(i+1), "chronological"), expected, 5e-4)
			weathertest.AssertNear(t, mix+", kernel densities", lole(mix, 5*(i+1), "kde"), expected, 0.032*expected)
		}
	}
	weathertest.AssertNear(t, "crude PV", lole("pv", 20, "crude"), 182.9, 0.05)
}
