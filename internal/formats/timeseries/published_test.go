package timeseries

import (
	"math"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// The expected values were computed with pandas, and come with the files.
func TestPublishedFiles(t *testing.T) {
	tests := []struct {
		file, column, location string
		fill                   FillRule
		rows, values           int
		first, last            string
		mean, min, max         float64
		// start is when the first step starts, and hours the study year if the file is a whole one.
		start string
		hours int
	}{
		{"formats/ninja_wind_point_2025.csv", "electricity", "", "", 8760, 8760, "2025-01-01 00:00", "2025-12-31 23:00", 321925.4501, 40.023, 493466.04, "2025-01-01 00:00", 8760},
		{"formats/entsoe_load_bg_2019.csv", "Actual Total Load [MW] - Bulgaria (BG)", "", "", 8760, 8760, "2018-12-31 23:00", "2019-12-31 22:00", 4280.5744, 1803, 7111, "2018-12-31 23:00", 8760},
		{"formats/entsoe_load_ch_2023.csv", "Actual Total Load [MW] - BZN|CH", "", Linear, 8760, 8759, "2022-12-31 23:00", "2023-12-31 22:00", 6971.2543, 3747, 10013, "2022-12-31 23:00", 8760},
		{"formats/elia_ods031_wind_first_48_rows.csv", "Measured & Upscaled", "", "", 48, 48, "2025-12-31 22:45", "2025-12-31 11:00", 31.8456, 11.48, 72.14, "2025-12-31 11:00", 0},
		{"formats/eia930_export_cal_2022.csv", "Total CAL Demand (MWh)", "", "", 182, 182, "2022-04-09 07:00", "2022-04-16 20:00", 26895.4560, 21436, 32681, "2022-04-09 06:00", 0},
		{"formats/eia930_balance_9_rows.csv", "Demand Forecast (MW)", "", "", 9, 9, "2020-07-01 06:00", "2020-07-01 14:00", 997.8889, 907, 1170, "2020-07-01 05:00", 0},
		{"formats/nsrdb_psm3_2017_jan_sep.csv", "GHI", "", "", 13104, 13104, "2017-01-01 07:00", "2017-10-01 06:30", 224.3245, 0, 1058, "2017-01-01 07:00", 0},
		{"formats/nsrdb_psm3_tmy.csv", "GHI", "", "", 8760, 8760, "2011-01-01 07:30", "2020-01-01 06:30", 192.4795, 0, 1070, "2001-01-01 07:30", 8760},
		{"formats/tmy3_723170_jan_oct.csv", "GHI (W/m^2)", "", "", 7296, 7296, "1988-01-01 06:00", "1980-11-01 05:00", 195.1240, 0, 1013, "2001-01-01 05:00", 0},
		{"formats/ercot_native_load_2020.xlsx", "ERCOT", "America/Chicago", "", 8784, 8784, "2020-01-01 07:00", "2021-01-01 06:00", 43463.0692, 27491.3646, 74327.83684, "2020-01-01 06:00", 8784},
		{"formats/pjm_hrl_load_metered_2025.csv", "mw", "", "", 8760, 8760, "2025-01-01 05:00", "2026-01-01 04:00", 94539.0147, 63296.873, 160154.429, "2025-01-01 05:00", 8760},
		{"formats/pjm_hrl_load_metered_2025.csv", "mw", "America/New_York", "", 8760, 8760, "2025-01-01 05:00", "2026-01-01 04:00", 94539.0147, 63296.873, 160154.429, "2025-01-01 05:00", 8760},
		{"wind_speed/thomas_point_2020_gaps.csv", "wind_speed_ms", "", Linear, 8784, 8770, "2020-01-01 00:00", "2020-12-31 23:00", 5.4605, 0, 20.3, "2020-01-01 00:00", 8784},
	}
	for _, test := range tests {
		t.Run(test.file, func(t *testing.T) {
			table, err := tabular.Read(testenv.SharedPath(t, "data/"+test.file), tabular.Format{}, tabular.Layout{})
			if err != nil {
				t.Fatal(err)
			}
			o := Options{Column: test.column, Fill: test.fill, MaxGap: 12 * time.Hour}
			if test.location != "" {
				o.Zone, _ = zone.Load(test.location)
			}
			s, actual, err := Read([]*Source{NewSource(table)}, o)
			if err != nil {
				t.Fatal(err)
			}
			if actual.Rows != test.rows || actual.Values != test.values || calendar.FormatTime(actual.First.Unix()) != test.first || calendar.FormatTime(actual.Last.Unix()) != test.last ||
				math.Abs(actual.Mean-test.mean) > 5e-5 || math.Abs(actual.Min-test.min) > 5e-6 || math.Abs(actual.Max-test.max) > 5e-6 {
				t.Errorf("summary = %+v", actual)
			}
			if start := calendar.FormatTime(s.Start.Unix()); start != test.start || len(s.Values) != test.rows {
				t.Errorf("%d values from %s", len(s.Values), start)
			}
			aligned, errs := calendar.Align(calendar.Frame{}, calendar.Period{}, []calendar.Input{s.AsInput("load", true)})
			if (errs == nil) != (test.hours > 0) || errs == nil && aligned.Calendar.Steps != test.hours {
				t.Errorf("as a load: %v", errs)
			}
		})
	}
}
