package stages

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// The benchmark has the same series, concatenated independently, with timestamps from 2001 to 2006 and values rounded
// to four decimals.
func TestEuropeSeriesMatchBenchmark(t *testing.T) {
	stages := map[string]string{
		"france_load": `series.load["france"]`, "italy_wind_onshore": `series.wind_and_sun["italy_wind_onshore"]`,
		"germany_river": `curve.river["germany_river"]`, "scandinavia_river": `curve.river["scandinavia_river"]`,
		"france_inflow": `series.inflow["france_inflow"]`, "italy_inflow": `series.inflow["italy_inflow"]`,
	}
	study := readScenarioFile(t, "europe/study.hcl")
	for column := range stages {
		study += fmt.Sprintf("stage \"series\" %q {\n file = %q\n column = %[1]q\n}\n", column, testenv.SharedPath(t, "benchmarks/europe/series.csv.gz"))
	}
	r := runStudy(t, study, nil, "path="+testenv.SharedPath(t, "data/europe2033"), "years=12")
	for column, address := range stages {
		actual, err := profiles.SeriesOf(r.stage(address).Result)
		expected, expectedErr := profiles.SeriesOf(r.stage("series." + column).Result)
		const leapDay = (3*365 + 59) * 24 // of 2004
		hours := slices.Delete(expected.Values, leapDay, leapDay+24)
		if stepHours := int(actual.Step.Hours()); err != nil || expectedErr != nil || len(actual.Values)*stepHours != len(hours) {
			t.Fatalf("%s has %d values; %v, %v", address, len(actual.Values), err, expectedErr)
		}
		for hour, v := range hours {
			if actualValue := actual.Values[hour/int(actual.Step.Hours())]; math.Abs(actualValue-v) > 5.1e-5 {
				t.Fatalf("%s is %v in hour %d, expected %v", address, actualValue, hour, v)
			}
		}
	}
}
