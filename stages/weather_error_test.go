package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

func getWeatherStdError(r *studyRun, address, index string) float64 {
	stdErrors, _ := r.value(address + ".weather_std_error").(results.Map)
	stdError, _ := stdErrors[index].(results.Number)
	return float64(stdError)
}

// The references come from an independent convolution in NumPy.
func TestWeatherStdErrorReferenceValues(t *testing.T) {
	r := runStudy(t, singleNodeRTS+formatBelgianSeries(t)+formatStage("system", "windy", `base = system.rts;renewable "w" {;capacity_mw = 500;profile = series.wind;}`)+
		formatStage("analytic", "x", "system = system.windy;frequency = false"), readSingleNodeRTSFiles(t))
	actual := fmt.Sprintf("%.6f", getWeatherStdError(r, "analytic.x", "lole_hours"))
	for _, row := range readRows(r, "analytic.x", schemas.WeatherIndices) {
		if row.Index == "lole_hours" {
			actual += fmt.Sprintf(" %s: %.6f", row.WeatherYear, row.Value)
		}
	}
	if expected := "0.283997 2015: 2.832731 2016: 4.533618 2017: 3.856250 2018: 4.087085 2019: 3.561171"; actual != expected {
		t.Errorf("got %s\nexpected %s", actual, expected)
	}
}

// buildThreeYearStudy returns system.s and its files: two 100 MW units with an outage rate of 0.1, under the constant
// load loadMW[i] in weather year 2021 + i.
func buildThreeYearStudy(settings string, loadMW ...int) (string, files) {
	csv := []string{"time,load"}
	for timestamp := time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC); timestamp.Year() < 2024; timestamp = timestamp.Add(time.Hour) {
		csv = append(csv, fmt.Sprint(timestamp.Format(time.RFC3339), ",", loadMW[timestamp.Year()-2021]))
	}
	return formatStage("series", "load", `file = "l.csv";column = "load"`) + formatStage("system", "s", settings+`
		unit "g" {;count = 2;capacity_mw = 100;mttf_hours = 900;mttr_hours = 100;}
		load "all" {;profile = series.load;}`), files{"l.csv": strings.Join(csv, "\n")}
}

func TestWeatherStdErrorAllMethods(t *testing.T) {
	// Shortfalls have probability 0.01, 0.01 and 0.19, so LOLP differs from its mean by −0.06, −0.06 and 0.12.
	hcl, data := buildThreeYearStudy(`hydro "idle" {;forced_outage_rate = 0;monthly_capacity_mw = [[for m in range(12) : 1], [for m in range(12) : 2]];year_probabilities = [0.6, 0.4];}`, 50, 60, 150)
	lengths := map[string]string{"analytic": "", "enumeration": "", "nsmcs": "samples = 400000", "eda": "samples = 100000", "smcs": "years = 1800"}
	for kind, length := range lengths {
		hcl += formatStage(kind, "x", "system = system.s;"+length)
	}
	r := runStudy(t, hcl, data)
	for kind, length := range lengths {
		address, tolerance := kind+".x", 1e-12
		if length != "" {
			tolerance = 0.003 // four standard errors of the worst year's LOLP, divided by 3
		}
		if actual := getWeatherStdError(r, address, "lolp"); math.Abs(actual-0.06) > tolerance || *readRows(r, address, schemas.Indices)[0].WeatherStdError != actual {
			t.Errorf("%s: the weather error of LOLP is %g, expected 0.06", kind, actual)
		}
		for i, row := range readRows(r, address, schemas.WeatherIndices)[:3] {
			if expected := []float64{0.01, 0.01, 0.19}[i]; row.WeatherYear != fmt.Sprint(2021+i) || math.Abs(row.Value-expected) > 4*row.StdError+1e-12 || row.StdError > 0.1*expected {
				t.Errorf("%s: got %+v, expected a LOLP of %g", kind, row, expected)
			}
		}
		notes := r.notes(address)
		if !strings.Contains(notes, "warning: weather year 2023 holds 9") || !strings.Contains(notes, "having only 3 weather years") ||
			strings.Contains(notes, "warning: having") != (length != "") {
			t.Errorf("unexpected notes of %s:\n%s", kind, notes)
		}
	}
}

func TestIdenticalWeatherYearsDoNotWarn(t *testing.T) {
	hcl, data := buildThreeYearStudy("", 150, 150, 150)
	r := runStudy(t, hcl+formatStage("analytic", "x", "system = system.s")+formatStage("smcs", "x", "system = system.s;years = 300"), data)
	if notes := r.notes("analytic.x") + r.notes("smcs.x"); notes != "" || getWeatherStdError(r, "analytic.x", "lolf") != 0 {
		t.Errorf("the weather error is %v, and the notes say:\n%s", r.value("analytic.x.weather_std_error"), notes)
	}
}
