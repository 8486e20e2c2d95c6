package main

import (
	"fmt"
	"strings"
)

// rtsUnits lists the unit types of RTS-79.
var rtsUnits = []struct{ count, capacityMW, mttfHours, mttrHours int }{
	{5, 12, 2940, 60}, {4, 20, 450, 50}, {6, 50, 1980, 20}, {4, 76, 1960, 40}, {3, 100, 1200, 50},
	{4, 155, 960, 40}, {3, 197, 950, 50}, {1, 350, 1150, 100}, {2, 400, 1100, 150},
}

// formatRingSystem returns the HCL of system.ring: a ring of areaCount areas, each with unitCount units of RTS-79's
// types and a peak load of peakMW. The storeCount stores are assigned to areas round-robin.
func formatRingSystem(areaCount, unitCount, storeCount int, peakMW float64) string {
	var hcl strings.Builder
	hcl.WriteString(rts79 + `stage "system" "ring" {`)
	writeBlock := func(kind, name, settings string, values ...any) {
		fmt.Fprintf(&hcl, "\n%s %q {\n%s\n}", kind, name, strings.ReplaceAll(fmt.Sprintf(settings, values...), "; ", "\n"))
	}
	for area := range areaCount {
		for i, u := range rtsUnits {
			count := u.count * (unitCount / 32)
			if i == 0 {
				count += unitCount % 32
			}
			writeBlock("unit", fmt.Sprint(area, "-", u.capacityMW), `area = "%d"; count = %d; capacity_mw = %d; mttf_hours = %d; mttr_hours = %d`,
				area, count, u.capacityMW, u.mttfHours, u.mttrHours)
		}
		writeBlock("load", fmt.Sprint("load ", area), `area = "%d"; profile = series.load; peak_mw = %g`, area, peakMW)
		writeBlock("line", fmt.Sprint("tie ", area), `from = "%d"; to = "%d"; capacity_mw = 300; failures_per_year = 1; mttr_hours = 24`, area, (area+1)%areaCount)
	}
	for store := range storeCount {
		writeBlock("storage", fmt.Sprint("store ", store), `area = "%d"; power_mw = 100; energy_mwh = %d; charge_efficiency = 0.85`, store%areaCount, 100*(1+store%4))
	}
	return hcl.String() + "\n}\n"
}

// newContinentBenchmark measures smcs years per second on 50 areas with 10,000 units, 150 stores and
// 35 years of random wind. With cached, all but the last year is in the cache as chunks.
func newContinentBenchmark(cached bool) benchmark {
	const years, daysOf1980To2014 = 7000, 12_784
	return func(env environment) (float64, error) {
		path, _, err := weatherCSV{rows: 96 * daysOf1980To2014, columns: 1}.createFile(env)
		if err != nil {
			return 0, err
		}
		system := formatRingSystem(50, 200, 150, 19_300) + fmt.Sprintf(`
stage "series" "wind" {
  file         = %q
  step_minutes = 60
}
stage "system" "continent" {
  base = system.ring
  dynamic "renewable" {
    for_each = range(50)
    labels   = ["wind ${renewable.key}"]
    content {
      area        = renewable.key
      capacity_mw = 1000
      profile     = series.wind
    }
  }
}
`, path)
		newStudy := func(years int) study {
			return newSamplingStudy(system, "smcs", "continent", years, `network = "transport"`)
		}
		timed := newStudy(years)
		if timed.warmupHCL = system; cached {
			timed.warmupHCL = newStudy(years - 1).hcl
		}
		return timed.measure(env)
	}
}
