package model

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// The values of the verdict column of an outlook.
var (
	VerdictMet          = indices.Met.String()
	VerdictInconclusive = indices.Inconclusive.String()
	VerdictFailed       = indices.Failed.String()
)

func rankVerdict(verdict string) int {
	return slices.Index([]string{VerdictMet, VerdictInconclusive, VerdictFailed}, verdict)
}

// Assessment holds the compliance of a set of runs with the reliability standards.
type Assessment struct {
	// Outlook is the stage that evaluated the runs, or nil if the report did.
	Outlook   *Stage
	Standards []schemas.Standard
	// All has one result per run and standard. Cases has the worst result of each run, sorted by scenario and year.
	All, Cases []ComplianceResult
}

// ComplianceResult is a run's result for one standard.
type ComplianceResult struct {
	schemas.Verdict
	// Run is nil if it cannot be identified.
	Run *Stage
	// Measure names the evaluated statistic; Quantity and DisplayLimit are in its display unit.
	Measure      string
	Quantity     *Quantity
	DisplayLimit float64
}

// Heading returns Measure capitalised, without an article.
func (j ComplianceResult) Heading() string {
	return format.Capitalize(strings.TrimPrefix(j.Measure, "the "))
}

// CaseName returns the scenario and year, or the key if there are none.
func (j ComplianceResult) CaseName() string {
	return cmp.Or(format.ScenarioYear(j.Scenario, j.Year), j.Key)
}

// LimitRatio returns Value / Limit, or 0 if Value is 0.
func (j ComplianceResult) LimitRatio() float64 {
	if j.Value == 0 {
		return 0
	}
	return j.Value / j.Limit
}

func compareRisk(a, b ComplianceResult) int {
	return cmp.Or(rankVerdict(a.Verdict.Verdict)-rankVerdict(b.Verdict.Verdict), cmp.Compare(a.LimitRatio(), b.LimitRatio()))
}

// buildAssessments returns one assessment per outlook. If the study has standards but no outlook, it evaluates the
// runs itself.
func (m *Study) buildAssessments() (all []*Assessment) {
	var standards, runs []*Stage
	for _, s := range m.Stages {
		switch {
		case s.HasTable(schemas.Verdicts):
			all = append(all, s.readOutlook())
		case s.HasTable(schemas.Standards):
			standards = append(standards, s)
		case s.Indices != nil:
			runs = append(runs, s)
		}
	}
	if len(all) > 0 || len(standards) == 0 {
		return all
	}
	a := &Assessment{Standards: ReadStandards(standards)}
	for _, standard := range standards {
		// A standard applies to the runs that reference it, and to runs on the system of a search that references it.
		// An unreferenced standard applies to all runs.
		dependants := slicesx.Filter(m.Stages, func(s *Stage) bool { return slices.Contains(s.Needs, standard.Address) })
		evaluated := slicesx.Filter(runs, func(run *Stage) bool {
			return len(dependants) == 0 || slices.ContainsFunc(dependants, func(s *Stage) bool { return s == run || s.Indices == nil && s.System() == run.System() })
		})
		several := len(slicesx.Distinct(slicesx.Map(evaluated, func(s *Stage) *Block { return s.Parent }))) > 1
		for _, run := range evaluated {
			if v, ok := run.evaluateStandard(ReadStandards([]*Stage{standard})[0]); ok {
				if several || v.Scenario == "" && v.Year == nil {
					v.Scenario = strings.TrimSuffix(run.Parent.Title()+", "+v.Scenario, ", ")
				}
				a.addResult(v, run)
			}
		}
	}
	a.selectWorstResults()
	return []*Assessment{a}
}

// ReadStandards returns the rows of the standards tables of stages.
func ReadStandards(stages []*Stage) []schemas.Standard {
	return slicesx.FlatMap(stages, func(s *Stage) []schemas.Standard { return ReadRows(s, schemas.Standards) })
}

func (s *Stage) readOutlook() *Assessment {
	needs := s.Study.LookupStages(s.Needs)
	a := &Assessment{Outlook: s, Standards: ReadStandards(needs)}
	for _, v := range ReadRows(s, schemas.Verdicts) {
		run := s.Study.ByAddress[s.Setting("runs["+strconv.Quote(v.Key)+"]")]
		if candidates := slicesx.Filter(needs, func(r *Stage) bool { return r.Indices != nil && strings.HasSuffix(v.Key, r.Instance) }); run == nil && len(candidates) > 0 {
			if candidates = append(slicesx.Filter(candidates, func(r *Stage) bool { return strings.Contains(v.Key, r.Name) }), candidates...); len(slicesx.Distinct(candidates)) == 1 || strings.Contains(v.Key, candidates[0].Name) {
				run = candidates[0]
			}
		}
		a.addResult(v, run)
	}
	a.selectWorstResults()
	return a
}

// evaluateStandard evaluates the run against a standard on a mean, as an outlook does. It returns false if the run
// lacks the index or the standard is on a quantile or CVaR.
func (s *Stage) evaluateStandard(standard schemas.Standard) (schemas.Verdict, bool) {
	findRow := func(index string) int {
		return slices.IndexFunc(s.Indices, func(r schemas.Index) bool { return r.Name == standard.Area && r.Index == index })
	}
	find := func(index string) (indices.Estimate, bool) {
		i := findRow(index)
		if i < 0 {
			return indices.Estimate{}, false
		}
		q := IndexRowQuantity(s.Indices[i])
		return indices.Estimate{Value: q.Value, StdError: q.StdError, Unseen: q.Unseen && q.Value == 0, UpperBound: q.UpperBound}, true
	}
	estimate, ok := find(standard.Index)
	if !ok || standard.Quantile != nil || standard.CVaR != nil {
		return schemas.Verdict{}, false
	}
	row := s.Indices[findRow(standard.Index)]
	years, _ := s.Result.Attributes()["years"].(results.Number)
	e := indices.LimitTest{Estimate: estimate, Limit: standard.Limit, Years: int64(years)}
	if years > 0 {
		e.MaxYearValue = indices.MaxYearValue(standard.Index, indices.DemandMWh(find))
	}
	if s.HasTable(schemas.Bounds) {
		e.TruncationBound = math.Inf(1)
		for _, bound := range slicesx.Filter(ReadRows(s, schemas.Bounds), func(b schemas.Bound) bool { return b.Name == standard.Area && b.Index == standard.Index }) {
			e.TruncationBound = max(0, bound.Upper-e.Value)
		}
	}
	v := schemas.Verdict{
		Key: s.Address, Verdict: e.Compliance(indices.Z95).String(), Criterion: standard.Criterion, Index: standard.Index, Area: standard.Area,
		Value: e.Value, StdError: e.StdError, Limit: e.Limit, Unit: row.Unit, WeatherStdError: row.WeatherStdError,
	}
	v.Low, v.High = e.Interval(indices.Z95)
	v.Scenario, v.Year = s.scenario()
	return v, true
}

func (a *Assessment) addResult(v schemas.Verdict, run *Stage) {
	q := &Quantity{Value: v.Value, StdError: v.StdError, Unit: v.Unit, Low: v.Low, High: v.High, TruncationBound: v.High}
	if q.Unseen = v.Value == 0 && v.High > 0; q.Unseen && !math.IsInf(v.High, 0) {
		q.UpperBound = v.High
	}
	if run != nil {
		q.Unit = textutil.ReplacePeriod(q.Unit, run.Study.Periods[run.Address])
	}
	j := ComplianceResult{Verdict: v, Run: run, Quantity: q, DisplayLimit: v.Limit}
	j.Measure, _, _ = strings.Cut(strings.TrimPrefix(v.Criterion, v.Area+": "), " ≤ ")
	for _, s := range slicesx.Filter(a.Standards, func(s schemas.Standard) bool { return s.Criterion == v.Criterion }) {
		switch {
		case s.Quantile != nil && s.Limit != v.Limit:
			j.Measure, j.Quantity, j.DisplayLimit = "the share of years with "+j.Measure+" over "+format.Amount(format.Number(s.Limit, 6), s.Unit), q.toPercent(), 100*v.Limit
		case s.Quantile != nil:
			j.Measure = "the quantile of " + j.Measure
		case s.CVaR != nil:
			j.Measure = "CVaR of " + j.Measure
		default:
			continue
		}
		break
	}
	if v.Area != "" {
		j.Measure += " in " + v.Area
	}
	a.All = append(a.All, j)
}

// selectWorstResults sets Cases to the worst result of each run.
func (a *Assessment) selectWorstResults() {
	keys, byKey := slicesx.GroupBy(a.All, func(j ComplianceResult) string { return j.Key })
	a.Cases = slicesx.Map(keys, func(key string) ComplianceResult { return slices.MaxFunc(byKey[key], compareRisk) })
	if a.HasYears() {
		slices.SortStableFunc(a.Cases, func(x, y ComplianceResult) int {
			return cmp.Or(CompareScenarios(x.Scenario, y.Scenario), *x.Year-*y.Year)
		})
	}
}

// HasYears reports whether there are several cases, each with a distinct pair of scenario and planning year.
func (a *Assessment) HasYears() bool {
	return len(a.Cases) > 1 && !slices.ContainsFunc(a.Cases, func(j ComplianceResult) bool { return j.Year == nil }) &&
		len(slicesx.Distinct(slicesx.Map(a.Cases, ComplianceResult.CaseName))) == len(a.Cases)
}

// CasesWithVerdict returns the cases that have the given verdict.
func (a *Assessment) CasesWithVerdict(verdict string) []ComplianceResult {
	return slicesx.Filter(a.Cases, func(j ComplianceResult) bool { return j.Verdict.Verdict == verdict })
}

// DecidingCase returns the earliest failing case or, if there is none, the case with the highest risk.
func (a *Assessment) DecidingCase() ComplianceResult {
	if failing := a.CasesWithVerdict(VerdictFailed); len(failing) > 0 && a.HasYears() {
		return slices.MinFunc(failing, func(x, y ComplianceResult) int { return cmp.Or(*x.Year-*y.Year, compareRisk(y, x)) })
	}
	return slices.MaxFunc(a.Cases, compareRisk)
}

// Runs returns the identified runs of the cases.
func (a *Assessment) Runs() []*Stage {
	return slicesx.Filter(slicesx.Map(a.Cases, func(j ComplianceResult) *Stage { return j.Run }), func(s *Stage) bool { return s != nil })
}
