package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

const (
	twoColumns = "# Synthetic weather\ntime,wind,pv\n2019-06-01 10:00,0.25,0.5\n2019-06-01 11:00,n/e,0.75\n2019-06-01 12:00,0.75,1\n"
	twoSeries  = `
stage "series" "wind" {
  file     = "w.csv"
  column   = "wind"
  timezone = "Europe/Brussels"
  fill     = "linear"
  scale    = 100
}
stage "series" "pv" {
  file   = "w.csv"
  column = "pv"
}
`
)

func TestSeriesGolden(t *testing.T) {
	assertGoldenHashes(t, "series", twoSeries, files{"w.csv": twoColumns})
}

func TestSeriesAttributesAndNotes(t *testing.T) {
	r := runStudy(t, twoSeries, files{"w.csv": twoColumns})
	for name, expected := range map[string]float64{"rows": 3, "values": 2, "gaps_filled": 1, "hours": 3, "step_minutes": 60, "min": 25, "mean": 50, "max": 75} {
		if actual := r.number("series.wind." + name); actual != expected {
			t.Errorf("%s = %v, expected %v", name, actual, expected)
		}
	}
	s, err := profiles.SeriesOf(r.stage("series.wind").Result)
	if err != nil || !s.Start.Equal(time.Date(2019, 6, 1, 8, 0, 0, 0, time.UTC)) || !slices.Equal(s.Values, []float64{25, 50, 75}) || !s.Synthetic {
		t.Errorf("series = %+v, %v", s, err)
	}
	if notes := r.notes("series.wind"); !strings.Contains(notes, "synthetic") || !strings.Contains(notes, "2019-06-01 11:00 CEST") {
		t.Errorf("notes = %q", notes)
	}
}

func TestSeriesHashIgnoresOtherColumns(t *testing.T) {
	hashes := func(data string) (wind, pv string) {
		r := runStudy(t, twoSeries, files{"w.csv": data})
		return r.stage("series.wind").Result.Hash(), r.stage("series.pv").Result.Hash()
	}
	wind, pv := hashes(twoColumns)
	if otherWind, otherPV := hashes(strings.NewReplacer(",1\n", ";0,9\n", ",", ";", "0.", "0,").Replace(twoColumns)); otherWind != wind || otherPV == pv {
		t.Error("an edit of the PV column must change that series, and no other")
	}
}

func TestSeriesInputErrors(t *testing.T) {
	for settings, expected := range map[string]string{
		``:                                      "the series is empty",
		"file = \"w.csv\"\nvalues = [1]":        "not both",
		"file = \"w.csv\"\ncolumn = \"wnid\"":   `did you mean "wind"`,
		"file = \"w.csv\"\ncolumn = \"wind\"":   "w.csv:4",
		"file = \"w.csv\"\ntimezone = \"Rome\"": `"Rome" is not known`,
		"values = [1]\nstep_minutes = 7":        "7 minutes cannot be used",
		"values = [0]\nnormalise = \"peak\"":    "the peak is 0",
	} {
		assertStudyError(t, "stage \"series\" \"s\" {\n"+settings+"\n}", files{"w.csv": twoColumns}, expected)
	}
}

// The RTS-79 with 500 MW of Belgian wind. The values were computed with NumPy.
func TestWeatherYearsReferenceValues(t *testing.T) {
	r := runStudy(t, fmt.Sprintf(`
stage "series" "load" { file = "load.csv" }
stage "series" "wind" {
  file   = %q
  column = "wind"
}
stage "system" "windy" {
  units = "units.csv"
  load "all" {
    profile = series.load
    peak_mw = 2850
  }
  renewable "wind" {
    capacity_mw = 500
    profile     = series.wind
  }
}
stage "analytic" "windy" { system = system.windy }
`, testenv.SharedPath(t, "data/weather/belgium_2015_2019.csv")),
		files{"load.csv": readScenarioFile(t, "rts79/data/load_shape.csv"), "units.csv": readScenarioFile(t, "rts79/data/units.csv")})
	if lole, eens := r.number("analytic.windy.lole_hours"), r.number("analytic.windy.eens_mwh"); math.Abs(lole-3.774171) > 5e-7 || math.Abs(eens-436.3257) > 5e-5 {
		t.Errorf("LOLE %v h, EENS %v MWh", lole, eens)
	}
}
