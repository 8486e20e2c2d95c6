package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/schemas"
)

// isolatedAreas has no outages. Its areas have 100 MW each and no line, and the system has three events:
//
//	hours 1 to 2: deficits of 20 and 30 MW in A, and 10 MW in B in hour 2; largest energy
//	hours 4 to 7: deficit of 1 MW in B; longest duration
//	hour 9:       deficit of 45 MW in A; highest peak
var isolatedAreas = formatSeries("a", "[90, 120, 130, 90, 90, 90, 90, 90, 90, 145, 90, 102]") + formatSeries("b", "[90, 90, 110, 90, 101, 101, 101, 101, 90, 90, 90, 90]") +
	formatStage("system", "s", `
		unit "a" {;area = "A";capacity_mw = 100;forced_outage_rate = 0;}
		unit "b" {;area = "B";capacity_mw = 100;forced_outage_rate = 0;}
		load "la" {;area = "A";profile = series.a;}
		load "lb" {;area = "B";profile = series.b;}`)

func TestEventTables(t *testing.T) {
	r := runStudy(t, isolatedAreas+formatStage("smcs", "x", `system = system.s;network = "transport";years = 4;keep_years = 1;keep_events = 1;step_risk = true
		quantiles = [0.5];thresholds = { peak_mw = [10, 45] }`), nil)
	var events []string
	for _, e := range readRows(r, "smcs.x", schemas.Events) {
		events = append(events, fmt.Sprint(e.Rank, e.Year, e.Start, e.Hours, e.EnergyMWh, e.PeakMW, " ", e.Date, e.Areas, e.Weight, e.LengthRank != nil, e.DepthRank != nil))
	}
	var above []float64
	for _, e := range readRows(r, "smcs.x", schemas.Exceedances) {
		above = append(above, e.Probability)
	}
	steps := readRows(r, "smcs.x", schemas.StepRisks)
	for table, c := range map[string][2]string{
		"events": {strings.Join(events, "; "), "1 0 1 2 60 40 1 Jan 01:00[A B] 0.25 false false; " +
			"2 0 9 1 45 45 1 Jan 09:00[A] 0.25 false true; 3 0 4 4 4 1 1 Jan 04:00[B] 0.25 true false"},
		"years":          {fmt.Sprint(readRows(r, "smcs.x", schemas.Years)), "[{0  8 111 4 1 45 4 0.25}]"},
		"area_years":     {fmt.Sprint(readRows(r, "smcs.x", schemas.AreaYears)), "[{A {0  4 97 3 1 45 2 0.25}} {B {0  5 14 2 1 10 4 0.25}}]"},
		"area_quantiles": {fmt.Sprint(readRows(r, "smcs.x", schemas.AreaQuantiles)[8:]), "[{B {peak_mw 0.5 10 0 10 0 MW}} {B {longest_hours 0.5 4 0 4 0 h}}]"},
		"event_sizes":    {fmt.Sprint(readRows(r, "smcs.x", schemas.EventSizes)), "[{1 2 2.5 1} {1 40 48 1} {2 40 48 1} {4 1 1.25 1}]"},
		"exceedance":     {fmt.Sprint(above), "[1 0 1 0 0 0]"},
		"step_risk":      {fmt.Sprint(len(steps), steps[2], steps[12+4], steps[24+2]), "36 {system  2 1 0 40 0} {area A 4 0 0 0 0} {area B 2 1 0 10 0}"},
	} {
		if c[0] != c[1] {
			t.Errorf("table %s contains\n%s, expected\n%s", table, c[0], c[1])
		}
	}
}

// One unit serves a load that differs in each hour, so the exact tail distributions follow from the 256 paths of its
// Markov chain.
func TestTailStatisticsMatchPathEnumeration(t *testing.T) {
	loadMW := []float64{30, 80, 50, 100, 20, 60, 90, 40}
	const outageRate = 0.2
	mixingProbability := 1 - math.Exp(-(1./12 + 1./3))
	transitionProbabilities := [2]float64{outageRate * mixingProbability, (1 - outageRate) * mixingProbability}
	peaks, lengths := map[float64]float64{}, map[float64]float64{}
	for path := range 256 {
		p, peak, run, longest := [2]float64{1 - outageRate, outageRate}[path&1], 0.0, 0.0, 0.0
		for hour, mw := range loadMW {
			state := path >> hour & 1
			if before := path << 1 >> hour & 1; hour > 0 && state != before {
				p *= transitionProbabilities[before]
			} else if hour > 0 {
				p *= 1 - transitionProbabilities[before]
			}
			run = (run + 1) * float64(state)
			peak, longest = max(peak, mw*float64(state)), max(longest, run)
		}
		peaks[peak] += p
		lengths[longest] += p
	}
	exact := map[string]map[float64]float64{"peak_mw": peaks, "longest_hours": lengths}
	computeTail := func(index string, level float64) (probability, excess float64) {
		for x, p := range exact[index] {
			if x > level {
				probability, excess = probability+p, excess+p*(x-level)
			}
		}
		return probability, excess
	}

	r := runStudy(t, formatSeries("load", strings.ReplaceAll(fmt.Sprint(loadMW), " ", ","))+
		formatStage("system", "s", `unit "g" {;capacity_mw = 100;mttf_hours = 12;mttr_hours = 3;};load "all" {;profile = series.load;}`)+
		formatStage("smcs", "x", `system = system.s;years = 100000;keep_years = 0;quantiles = [0.7, 0.9];thresholds = { peak_mw = [0, 60, 95], longest_hours = [1, 4] }`), nil)
	thresholds := readRows(r, "smcs.x", schemas.Exceedances)
	for _, e := range thresholds {
		expected, _ := computeTail(e.Index, e.Threshold)
		if stdError := math.Sqrt(expected * (1 - expected) / 1e5); math.Abs(e.Probability-expected) > 4*stdError || math.Abs(e.StdError/stdError-1) > 0.05 {
			t.Errorf("P(%s > %g) = %g ± %g, expected %g ± %g", e.Index, e.Threshold, e.Probability, e.StdError, expected, stdError)
		}
	}
	quantiles := readRows(r, "smcs.x", schemas.Quantiles)[6:]
	for _, q := range quantiles {
		above, excess := computeTail(q.Index, q.Value)
		if above > 1-q.Probability || above+exact[q.Index][q.Value] < 1-q.Probability {
			t.Errorf("%g is not the %g quantile of %s", q.Value, q.Probability, q.Index)
		}
		if expected := q.Value + excess/(1-q.Probability); math.Abs(q.CVaR-expected) > 4*q.CVaRStdError+1e-9 {
			t.Errorf("the CVaR of %s at %g is %g ± %g, expected %g", q.Index, q.Probability, q.CVaR, q.CVaRStdError, expected)
		}
	}
	if len(thresholds) != 5 || len(quantiles) != 4 {
		t.Errorf("got %d thresholds and %d quantiles", len(thresholds), len(quantiles))
	}
}

func TestThresholdConfigErrors(t *testing.T) {
	assertStudyError(t, deterministicSystem+formatStage("smcs", "x", "system = system.toy;thresholds = { depth = [1], peak_mw = [-5] }"), nil,
		`a year has no "depth"; use lole_hours`, "a threshold of peak_mw must be a number of 0 or more, not -5")
}
