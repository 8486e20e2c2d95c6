package methods

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Standard is a reliability standard with its source location.
type Standard struct {
	schemas.Standard
	// Location is where errors about the standard are reported.
	Location pipeline.Location
}

// indexLabels holds the display name and unit of each index that a standard may limit.
var indexLabels = map[string]struct{ Name, Unit string }{
	"lolp": {"LOLP", ""}, "lole_hours": {"LOLE", "h/yr"}, "lole_days": {"LOLE", "d/yr"}, "lole_peak_days": {"daily-peak LOLE", "d/yr"},
	"eens_mwh": {"EENS", "MWh/yr"}, "edns_mw": {"EDNS", "MW"}, "neue_ppm": {"NEUE", "ppm"}, "lolf": {"LOLF", "1/yr"},
	"peak_mw": {"greatest shortfall", "MW"}, "longest_hours": {"longest event", "h"},
}

// DescribeStandard returns s with Unit and Criterion set.
func DescribeStandard(s schemas.Standard) schemas.Standard {
	label := indexLabels[s.Index]
	formatRounded := func(x float64) string {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 6, 64), 64)
		return formatNumberKey(x)
	}
	if s.Unit = label.Unit; s.Quantile != nil || s.CVaR != nil {
		s.Unit = findYearColumn(s.Index).unit
		label.Name = cmp.Or(map[string]string{"lole_hours": "time short", "lole_days": "days short", "eens_mwh": "unserved energy", "lolf": "events"}[s.Index], label.Name)
	}
	s.Criterion = strings.TrimSpace(label.Name + " ≤ " + formatRounded(s.Limit) + " " + s.Unit)
	if s.Quantile != nil {
		s.Criterion += " in " + formatRounded(100**s.Quantile) + "% of years"
	} else if s.CVaR != nil {
		s.Criterion += " on average over the worst " + formatRounded(100*(1-*s.CVaR)) + "% of years"
	}
	if s.Area != "" {
		s.Criterion = s.Area + ": " + s.Criterion
	}
	return s
}

func findYearColumn(index string) yearColumn {
	return yearColumns[slices.IndexFunc(yearColumns, func(c yearColumn) bool { return c.index == index })]
}

// ReadStandards reads the results of standard stages.
func ReadStandards(inputs []pipeline.Input) (standards []Standard, err error) {
	for _, in := range inputs {
		rows, err := schemas.Standards.Read(in)
		if err != nil {
			return nil, err
		}
		standards = append(standards, Standard{rows[0], in})
	}
	return standards, nil
}

// IsTail reports whether the standard limits a quantile or CVaR of yearly totals, which only smcs computes.
func (s *Standard) IsTail() bool { return s.Quantile != nil || s.CVaR != nil }

// getThreshold returns the exceedance threshold of a quantile standard. The q-quantile is within Limit exactly when
// P(total > Limit) ≤ 1 − q. That probability is tested, because the quantile is a step function.
func (s *Standard) getThreshold() indices.Threshold {
	return indices.Threshold{Quantity: findYearColumn(s.Index).quantity, Value: s.Limit}
}

func (s *Standard) maxExceedanceProbability() float64 { return math.Round((1-*s.Quantile)*1e15) / 1e15 }

// AddThresholds returns goal with the exceedance thresholds of the quantile standards added.
func AddThresholds(goal runner.Goal, standards []Standard) runner.Goal {
	for _, s := range standards {
		if s.Quantile != nil && !slices.Contains(goal.Thresholds, s.getThreshold()) {
			goal.Thresholds = append(slices.Clip(goal.Thresholds), s.getThreshold())
		}
	}
	return goal
}

// newLimitTest pairs an estimated mean or CVaR with the limit. find looks up the indices of the standard's area.
func (s *Standard) newLimitTest(e indices.Estimate, years int64, find func(index string) (indices.Estimate, bool)) indices.LimitTest {
	v := indices.LimitTest{Estimate: e, Limit: s.Limit, Years: years}
	if years == 0 {
		return v
	}
	demandMWh := indices.DemandMWh(find)
	if v.MaxYearValue = indices.MaxYearValue(s.Index, demandMWh); s.CVaR != nil {
		// Assume that the worst year's event lasts 24 h and peaks at a tenth of the mean demand.
		v.MaxYearValue = cmp.Or(v.MaxYearValue, map[string]float64{"longest_hours": 24, "peak_mw": demandMWh / grid.HoursPerYear / 10}[s.Index]) / (1 - *s.CVaR)
	}
	return v
}

func (s *Standard) newIndexLookup(estimates []indices.Estimate) func(index string) (indices.Estimate, bool) {
	return func(index string) (indices.Estimate, bool) {
		// Areas precede buses in estimates, so an area shadows a bus of the same name.
		i := slices.IndexFunc(estimates, func(e indices.Estimate) bool { return e.Name == s.Area && e.Index == index })
		if i < 0 {
			return indices.Estimate{}, false
		}
		return estimates[i], true
	}
}

// EvaluateEstimates returns the limit test of the standard's index in estimates. years is the number simulated, or 0
// for a non-sequential method.
func (s *Standard) EvaluateEstimates(estimates []indices.Estimate, years int64) (indices.LimitTest, error) {
	find := s.newIndexLookup(estimates)
	e, ok := find(s.Index)
	if !ok || s.IsTail() {
		return indices.LimitTest{}, pipeline.Errorf(s.Location, "the run %s", s.explainMissingIndex(estimates))
	}
	return s.newLimitTest(e, years, find), nil
}

// explainMissingIndex returns the reason that estimates lack the standard's index, with a remedy.
func (s *Standard) explainMissingIndex(estimates []indices.Estimate) string {
	var regionNames []string
	for _, e := range estimates {
		if e.Name != "" && !slices.Contains(regionNames, e.Name) {
			regionNames = append(regionNames, e.Name)
		}
	}
	switch {
	case s.Area != "" && len(regionNames) == 0:
		return fmt.Sprintf(`has no indices of areas, so none of %q; use network = "transport", or remove the standard's area`, s.Area)
	case s.Area != "" && !slices.Contains(regionNames, s.Area):
		return fmt.Sprintf("has no area %q%s", s.Area, textutil.SuggestOrList(s.Area, regionNames))
	case s.IsTail():
		return fmt.Sprintf("does not give the tail statistic of %q; use smcs, and give it this standard", s.Criterion)
	case s.Index == "lole_peak_days":
		return "gives no lole_peak_days, which a bus or a load drawn from a fitted model lacks; use lole_days or lole_hours"
	}
	return fmt.Sprintf("gives no %s; use smcs", s.Index)
}

// EvaluateRun returns the limit test from a run whose goal has passed through [AddThresholds].
func (s *Standard) EvaluateRun(run *runner.Run, estimates []indices.Estimate) (indices.LimitTest, error) {
	var years int64
	if run.Layout.Chronological {
		years = run.Sums.Samples
	}
	regionIndex := slices.IndexFunc(run.Layout.Regions[:1+run.Layout.AreaCount()], func(p indices.Region) bool { return p.Name == s.Area })
	switch {
	case years == 0 || regionIndex < 0:
	case s.CVaR != nil:
		e := indices.Estimate{Unit: s.Unit}
		e.Value, e.StdError = run.YearlyDistribution(regionIndex, findYearColumn(s.Index).quantity).CVaR(*s.CVaR, float64(years))
		e.Unseen = e.Value == 0
		return s.newLimitTest(e, years, s.newIndexLookup(estimates)), nil
	case s.Quantile != nil:
		for _, e := range run.Exceedances() {
			if e.Name == s.Area && e.Threshold == s.getThreshold() {
				return indices.LimitTest{Estimate: e.Estimate, Limit: s.maxExceedanceProbability(), Years: years}, nil
			}
		}
	}
	return s.EvaluateEstimates(estimates, years)
}

// EvaluateResult returns the limit test from a method stage's result, and the standard error due to its weather years,
// or nil.
func (s *Standard) EvaluateResult(in pipeline.Input) (v indices.LimitTest, weatherStdError *float64, err error) {
	rows, err := schemas.Indices.Read(in)
	if err != nil {
		return v, nil, err
	}
	attributes := in.Result().Attributes()
	years, _ := attributes["years"].(results.Number)
	var estimates []indices.Estimate
	for _, row := range slices.Backward(rows) {
		e := indices.Estimate{Name: row.Name, Index: row.Index, Unit: row.Unit, Value: row.Value, StdError: row.StdError}
		if e.Unseen = row.UpperBound != nil && row.Value == 0; e.Unseen {
			e.UpperBound = *row.UpperBound
		}
		if estimates = append(estimates, e); row.Name == s.Area && row.Index == s.Index {
			weatherStdError = row.WeatherStdError
		}
	}
	slices.Reverse(estimates)
	findTail := func(attribute string, key float64) (indices.Estimate, bool) {
		byIndex, _ := attributes[attribute].(results.Map)
		if s.Area != "" {
			byArea, _ := attributes["area_"+attribute].(results.Map)
			byIndex, _ = byArea[s.Area].(results.Map)
		}
		byKey, _ := byIndex[s.Index].(results.Map)
		e, ok := byKey[formatNumberKey(key)].(results.Estimate)
		return indices.Estimate{Value: e.Value, StdError: e.StdError, Unit: e.Unit, Unseen: e.Unseen, UpperBound: e.UpperBound}, ok
	}
	switch {
	case s.Quantile != nil:
		if e, ok := findTail("exceedance", s.Limit); ok {
			return indices.LimitTest{Estimate: e, Limit: s.maxExceedanceProbability(), Years: int64(years)}, nil, nil
		}
		// Fall back to the quantile itself if at least 5 years are expected above it.
		if e, ok := findTail("quantiles", *s.Quantile); ok && float64(years)*s.maxExceedanceProbability() >= 5 {
			return indices.LimitTest{Estimate: e, Limit: s.Limit}, nil, nil
		}
	case s.CVaR != nil:
		if e, ok := findTail("cvar", *s.CVaR); ok {
			return s.newLimitTest(e, int64(years), s.newIndexLookup(estimates)), nil, nil
		}
	default:
		if v, err = s.EvaluateEstimates(estimates, int64(years)); err == nil {
			return v, weatherStdError, s.setTruncationBound(&v, in)
		}
	}
	return v, nil, pipeline.Errorf(in, "%s %s", in, s.explainMissingIndex(estimates))
}

// setTruncationBound sets the most that the contingencies omitted by an enumeration could add to the index. It does
// nothing for other methods.
func (s *Standard) setTruncationBound(v *indices.LimitTest, in pipeline.Input) error {
	if !in.Result().HasTable(schemas.Bounds.Name()) {
		return nil
	}
	rows, err := schemas.Bounds.Read(in)
	if v.TruncationBound = math.Inf(1); err == nil {
		if i := slices.IndexFunc(rows, func(b schemas.Bound) bool { return b.Name == s.Area && b.Index == s.Index }); i >= 0 {
			v.TruncationBound = max(0, rows[i].Upper-v.Value)
		}
	}
	return err
}

// StandardSetting lets a Monte Carlo run stop once compliance with its standards is decided.
type StandardSetting struct {
	Standards []pipeline.Input `name:"standard" kinds:"standard" doc:"One or more standards. The run gives the tails that they are about and, unless its length is fixed, stops as soon as all their verdicts are clear."`
}

const (
	// stoppingZ is well above the 1.96 of a compliance test, to allow for repeating the test after every chunk.
	stoppingZ = 4
	// minStoppingSamples is the minimum length of a run that stops on compliance.
	minStoppingSamples = 100
)

// applyStandards adds the standards' thresholds to goal and, if it has a COV target, their stopping rule. It returns
// probabilities with their CVaR levels added.
func (s *StandardSetting) applyStandards(goal *runner.Goal, probabilities []float64) ([]float64, error) {
	standards, err := ReadStandards(s.Standards)
	for _, standard := range standards {
		if standard.CVaR != nil && !slices.Contains(probabilities, *standard.CVaR) {
			probabilities = append(slices.Clip(probabilities), *standard.CVaR)
		}
	}
	if *goal = AddThresholds(*goal, standards); len(standards) == 0 || goal.COV == 0 {
		return probabilities, err
	}
	goal.Stop = func(run *runner.Run) bool {
		estimates := run.Layout.Estimates(run.Sums)
		return run.Sums.Samples >= max(minStoppingSamples, 4*int64(len(run.Layout.Strata))) && !slices.ContainsFunc(standards, func(s Standard) bool {
			limitTest, err := s.EvaluateRun(run, estimates)
			return err != nil || limitTest.Compliance(stoppingZ) == indices.Inconclusive
		})
	}
	return probabilities, err
}

// validateStandards rejects a standard whose area will have no indices in the run.
func (s *StandardSetting) validateStandards(c *pipeline.Context, method *methodSettings) error {
	standards, err := ReadStandards(s.Standards)
	system, systemErr := method.loadSystem(c, true)
	for i := 0; i < len(standards) && systemErr == nil; i++ {
		err = errors.Join(err, standards[i].CheckArea(system, method.NetworkName() != CopperPlate))
	}
	return err
}

// summarizeComplianceStop sets the summary of a run that has a compliance stopping rule and ended above its target
// COV, and reports whether it did so. Inconclusive results are reported by the outlook stage.
func summarizeComplianceStop(c *pipeline.Context, run *runner.Run) bool {
	switch {
	case run.Goal.Stop == nil || run.Converged():
		return false
	case run.Goal.Stop(run):
		c.Summaryf("%s, until the verdict was clear", FormatSampleCount(run))
	case run.HasReliableErrors():
		c.Summaryf("%s, COV %s, close to the standard", FormatSampleCount(run), formatPercent(run.COV()))
	default:
		return false
	}
	return true
}

// CheckArea returns an error if the standard's area is not in system, or is set when hasAreas is false.
func (s *Standard) CheckArea(system *grid.System, hasAreas bool) error {
	var areas []indices.Estimate
	for i := range system.Buses {
		if hasAreas {
			areas = append(areas, indices.Estimate{Name: system.Buses[i].AreaName()})
		}
	}
	if s.Area == "" || slices.ContainsFunc(areas, func(e indices.Estimate) bool { return e.Name == s.Area }) {
		return nil
	}
	return pipeline.Errorf(s.Location, "the run %s", s.explainMissingIndex(areas))
}
