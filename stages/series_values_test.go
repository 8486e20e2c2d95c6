package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

func formatSeriesStudy(settings string) string {
	return "stage \"series\" \"s\" {\nfile = \"s.csv\"\n" + settings + "\n}"
}

func TestSeriesHeaderUnits(t *testing.T) {
	const quarter, day = time.Hour / 4, 24 * time.Hour
	for _, test := range []struct {
		header, cell  string
		step          time.Duration
		settings      string
		expected      float64
		expectedError string
	}{
		{header: "Load [MWh]", cell: "50", step: quarter, expected: 200},
		{header: "Load [MWh]", cell: "50", step: time.Hour, expected: 50},
		{header: "load_kwh", cell: "50", step: quarter, expected: 0.2},
		{header: "inflow (GWh)", cell: "2.4", step: day, expected: 100},
		{header: "inflow (GWh)", cell: "2.4", step: day, settings: "scale = 1000", expected: 100},
		{header: "inflow (GWh)", cell: "2.4", step: day, settings: "scale = 1000\nquantity = \"energy\"", expected: 100},
		{header: "Load [MWh]", cell: "50", step: quarter, settings: `quantity = "energy"`, expected: 200},
		{header: "Load [MWh]", cell: "50", step: quarter, settings: "scale = 4", expected: 200},
		{header: "Load [MWh]", cell: "50", step: quarter, settings: "step_minutes = 60", expected: 200},
		{header: "level [MWh]", cell: "50", step: day, settings: `quantity = "power"`, expected: 50},
		{header: "Load [MWh]", cell: "50", step: quarter, settings: "scale = 4.4", expectedError: `quantity = "energy"`},
		{header: "Wind [MWh]", cell: "50", step: quarter, settings: "capacity = 500", expectedError: `quantity = "energy"`},
		{header: "Price [EUR/MWh]", cell: "50", step: quarter, expected: 50},
		{header: "price_eur_per_kwh", cell: "50", step: quarter, expected: 50},
		{header: "Load [MWh/h]", cell: "50", step: quarter, expected: 50},
		{header: "max_mwh_per_day", cell: "50", step: day, expected: 50},
		{header: "Wind [%]", cell: "35", step: time.Hour, expected: 0.35},
		{header: "wind_pct", cell: "35%", step: time.Hour, expected: 0.35},
		{header: "Wind [%]", cell: "35", step: time.Hour, settings: "scale = 0.01", expected: 0.35},
		{header: "Wind [%]", cell: "35", step: time.Hour, settings: "capacity = 100", expected: 0.35},
		{header: "Humidity [%]", cell: "35", step: time.Hour, settings: "scale = 1", expected: 35},
		{header: "Load at 90% POE", cell: "35", step: time.Hour, expected: 35},
		{header: "Wind [%]", cell: "0.35", step: time.Hour, expectedError: "scale = 0.01"},
	} {
		t.Run(test.header+" "+test.settings, func(t *testing.T) {
			data := files{"s.csv": "time," + test.header + "\n" + formatTimestampedRows("2023-01-01", test.step, 8, func(t time.Time) string { return t.Format(time.DateTime) + "," + test.cell })}
			if test.expectedError != "" {
				assertStudyError(t, formatSeriesStudy(test.settings), data, test.expectedError)
			} else if actual := runStudy(t, formatSeriesStudy(test.settings), data).number("series.s.mean"); math.Abs(actual-test.expected) > 1e-12 {
				t.Errorf("mean = %v, expected %v", actual, test.expected)
			}
		})
	}
}

func TestSeriesSkippedHour(t *testing.T) {
	const newYork = `timezone = "America/New_York"`
	formatHours := func(cells ...string) files {
		text := "time,mw\n"
		for hour, cell := range cells {
			if cell != "" {
				text += fmt.Sprintf("2021-03-14 %02d:00,%s\n", hour, cell)
			}
		}
		return files{"s.csv": text}
	}
	for name, data := range map[string]files{
		"hour ending":   formatHours("5", "5", "5", "", "5", "5", "5"),
		"a placeholder": formatHours("5", "5", "0", "5", "5", "5", "5"),
	} {
		if r := runStudy(t, formatSeriesStudy(newYork), data); r.number("series.s.hours") != 6 || r.number("series.s.min") != 5 {
			t.Errorf("%s: %v hours, with a minimum of %v", name, r.number("series.s.hours"), r.number("series.s.min"))
		}
	}
	// A 0 among others may be solar output in standard time.
	assertStudyError(t, formatSeriesStudy(newYork), formatHours("0", "0", "0", "0", "0", "1", "5"), `timezone = "UTC-05:00"`)
}

func TestSeriesInvalidCellBelowYearHeader(t *testing.T) {
	for _, file := range []string{
		"time,1982,1983\n2019-01-01,about 5,6.5\n2019-01-02,5,6\n2019-01-03,5,6\n2019-01-04,5,6\n",
		"hour,1982,1983\n1,about 5,6\n2,5,6\n3,5,6\n",
		"1982,1983\nabout 5,1990\n" + strings.Repeat("5,6\n", 4),
	} {
		assertStudyError(t, formatSeriesStudy(`layout = "column_per_year"`), files{"s.csv": file}, "s.csv:2", `"about 5" in column "1982"`)
	}
}

func TestConvertedEnergyRejectedAsEnergy(t *testing.T) {
	const system = `
stage "system" "s" {
  load "l" { peak_mw = 10 }
  storage "b" {
    power_mw   = 10
    energy_mwh = series.s
  }
}`
	data := files{"s.csv": "date,size [MWh]\n" + formatTimestampedRows("2023-01-01", 24*time.Hour, 365, format50MWRow)}
	assertStudyError(t, formatSeriesStudy("")+system, data, `energy_mwh is not a power; on the series, set quantity = "power"`)
	runStudy(t, formatSeriesStudy(`quantity = "power"`)+system, data)
}
