package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

var (
	highs      = newPeerBenchmark("highs", "rts79")
	numpy      = newPeerBenchmark("numpy_nsmcs")
	long, wide = weatherCSV{rows: 2_100_000, columns: 4}, weatherCSV{rows: 140_000, columns: 100}
)

const dcNetwork = `network = "dc"`

// comparisons lists the rows of the report.
var comparisons = []comparison{
	{"smcs, RTS-79, years", "gen_adequacy", newSamplingStudy(rts79, "smcs", "rts", 1e6, "").measure, newPeerBenchmark("gen_adequacy")},
	{"nsmcs, RTS-79, states", "NumPy", newSamplingStudy(rts79, "nsmcs", "rts", 5e8, "").measure, numpy},
	newPRASComparison("europe", 1200), newPRASComparison("future", 600), newPRASComparison("big", 800), newPRASComparison("big_cold", 1000),
	{"DC curtailment LP, RTS-79, no shortcuts", "HiGHS", newSamplingStudy(composite, "nsmcs", "peak", 1e6, dcNetwork+"\n no_shortcuts = true").measure, highs},
	{"DC composite, RTS-79 at peak, states", "HiGHS", newSamplingStudy(composite, "nsmcs", "peak", 1e7, dcNetwork).measure, highs},
	{"DC composite, case2383wp, states", "HiGHS", newSamplingStudy(case2383, "nsmcs", "poland", 1e4, dcNetwork).measure, newPeerBenchmark("highs", "case2383wp")},
	{"DC composite smcs, RTS-79, years", "HiGHS, hours", newSamplingStudy(composite, "smcs", "hourly", 1e4, dcNetwork).measure, highs},
	{"DC composite smcs, RTS-79 with wind, years", "HiGHS, hours", newSamplingStudy(composite+windFarms, "smcs", "windy", 3e3, dcNetwork).measure, highs},
	newACComparison("minimum AC shedding, short of capacity", 23, 24),
	newACComparison("minimum AC shedding, short of voltage", 3, 4, 7, 8, 9, 10, 11),
	newPowerFlowComparison("case24_ieee_rts", 8760),
	newPowerFlowComparison("case2383wp", 400),
	{"kde-penetration from an empty cache", "NumPy's 1e8 states", measureKDEScenario, measureNumPyStudy},
	{"reading 1 series of a long 100 MB CSV, MB", "pandas", long.newSeriesBenchmark(1), long.measurePandas},
	{"reading all 4 series of a long 100 MB CSV, MB", "pandas", long.newSeriesBenchmark(4), long.measurePandas},
	{"reading 1 series of a wide 100 MB CSV, MB", "pandas", wide.newSeriesBenchmark(1), wide.measurePandas},
	{"reading all 100 series of a wide 100 MB CSV, MB", "pandas", wide.newSeriesBenchmark(100), wide.measurePandas},
	{"reading future.pras, files", "h5py", study{work: 1, hcl: `stage "pras" "p" { file = "${local.data}/pras/future.pras" }` + "\n"}.measure, measureH5py},
	{"rerun of 200 cached stages", "Snakemake", newRerunStudy(200, 1000).measure, newPeerBenchmark("snakemake")},
	{"merging a continent's chunks, years", "simulating them", newContinentBenchmark(true), newContinentBenchmark(false)},
}

// newPRASComparison compares smcs with PRAS on a system in PEERS/../benchmarks, in years per second. Neither side's time includes loading it.
func newPRASComparison(system string, yearCount int) comparison {
	const prasYears = "20"
	subject := func(env environment) (float64, error) {
		s := newSamplingStudy("", "smcs", "s", yearCount, `network = "transport"`)
		s.template, s.warmupHCL = filepath.Join(env.peers, "..", "benchmarks", system), "# Only the template's stages.\n"
		return s.measure(env)
	}
	baseline := func(env environment) (float64, error) {
		path := filepath.Join(cmp.Or(*prasDirectory, filepath.Join(env.data, "pras")), system+".pras")
		return readThroughput(exec.Command("julia", filepath.Join(env.peers, "time_pras.jl"), path, prasYears))
	}
	return comparison{"smcs, " + system + ", years", "PRAS", subject, baseline}
}

func measureH5py(env environment) (float64, error) {
	return runPython("tools/bench/read_pras.py", filepath.Join(env.data, "pras", "future.pras"))
}

// newACComparison compares minimum-shedding AC solves per second on the IEEE RTS at peak load, with the generators
// in outageRows (1-based) out of service. Headroom's time includes attributing the shedding to its causes.
func newACComparison(name string, outageRows ...int) comparison {
	const stateCount = 4096
	hcl := `
stage "matpower" "case" { file = "${local.data}/matpower/case24_ieee_rts.m" }
stage "system" "state" {
  base = matpower.case
  dynamic "unit" {
    for_each = range(1, 34)
    labels   = ["G${unit.value}"]
    content { forced_outage_rate = contains([%s], unit.value) ? 1 : 0 }
  }
}
stage "nsmcs" "timed" {
  system   = system.state
  network  = "ac"
  remedy   = "optimal"
  v_min_pu = 0.95
  samples  = %d
}
`
	rows := slicesx.Map(outageRows, strconv.Itoa)
	matpower := func(env environment) (float64, error) {
		file := filepath.Join(env.data, "matpower", "case24_ieee_rts.m")
		return runPython("tools/bench/time_opf.py", append([]string{file, "1"}, rows...)...)
	}
	return comparison{name, "MATPOWER's AC OPF", study{work: stateCount, hcl: fmt.Sprintf(hcl, strings.Join(rows, ","), stateCount)}.measure, matpower}
}

// newPowerFlowComparison solves the named MATPOWER case count times, each from the case's initial voltages.
func newPowerFlowComparison(name string, count int) comparison {
	s := study{work: float64(count), hcl: fmt.Sprintf(`
stage "matpower" "case" { file = "${local.data}/matpower/%s.m" }
stage "power_flow" "timed" {
  system      = matpower.case
  sweep_steps = %d
}
`, name, count-1)}
	return comparison{"power flows, " + name, "MATPOWER", s.measure, newPeerBenchmark("matpower", name)}
}

// measureKDEScenario runs the scenario kde-penetration on five years of Belgian weather from an empty cache, and returns studies per second.
func measureKDEScenario(env environment) (float64, error) {
	cacheDirectory, err := os.MkdirTemp(env.scratch, "cache")
	if err != nil {
		return 0, err
	}
	weather := filepath.Join(env.data, "weather", "belgium_2015_2019.csv")
	seconds, err := env.timeRun(filepath.Join(env.scenarios, "kde-penetration"), filepath.Join(cacheDirectory, "cache.db"), "--var", "weather="+weather)
	return 1 / seconds, err
}

// measureNumPyStudy returns NumPy's throughput in studies of 1e8 states.
func measureNumPyStudy(env environment) (float64, error) {
	statesPerSecond, err := numpy(env)
	return statesPerSecond / 1e8, err
}

// newRerunStudy returns a fully cached study of stageCount stages: a sweep of systems, and an smcs stage for each.
func newRerunStudy(stageCount, yearCount int) study {
	hcl := rts79 + fmt.Sprintf(`
stage "system" "sweep" {
  for_each = range(%d)
  base     = system.rts
  unit "extra" {
    capacity_mw        = 1 + each.value / 100
    forced_outage_rate = 0
  }
}
stage "smcs" "sweep" {
  for_each = system.sweep
  system   = each.value
  years    = %d
}
`, stageCount/2-1, yearCount)
	return study{hcl: hcl, warmupHCL: hcl, work: 1, repeatCount: 9}
}
