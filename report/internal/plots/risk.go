package plots

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

const (
	loleLabel = "LOLE (h/yr)"
	eensLabel = "EENS (MWh/yr)"
)

func buildRiskChart(s *model.Stage) []*Chart {
	risks := model.ReadRows(s, schemas.Risks)
	if isUniform(risks) {
		return nil
	}
	heat := chart.Heatmap{X: chart.Axis{Label: "Hour of the day (" + s.Study.Outcome.Timezone + ")"}, Label: loleLabel}
	for hour := range model.HoursPerDay {
		heat.X.Names = append(heat.X.Names, strconv.Itoa(hour))
	}
	months, byMonth := slicesx.GroupBy(risks, func(r schemas.Risk) int { return r.Month })
	first := max(1, int(s.Study.Outcome.YearStartMonth))
	slices.SortFunc(months, func(a, b int) int { return (a-first+12)%12 - (b-first+12)%12 })
	var total float64
	for _, month := range months {
		row := slices.Repeat([]float64{math.NaN()}, model.HoursPerDay)
		for _, r := range byMonth[month] {
			if r.Hour >= 0 && r.Hour < model.HoursPerDay {
				row[r.Hour], total = r.LOLEHours, total+r.LOLEHours
			}
		}
		heat.Y.Names, heat.Values = append(heat.Y.Names, format.Month(month)), append(heat.Values, row)
	}
	worst := slices.MaxFunc(risks, func(a, b schemas.Risk) int { return cmp.Compare(a.LOLEHours, b.LOLEHours) })
	caption := "The cells add up to the system's LOLE. The darkest, " + format.Month(worst.Month) + " at " + strconv.Itoa(worst.Hour) +
		":00, holds " + format.Number(100*worst.LOLEHours/total, 2) + "% of it."
	if slices.ContainsFunc(risks, func(r schemas.Risk) bool { return r.LOLEHours == 0 }) {
		if s.Setting("months") != "" {
			caption += " The grey ones have no shortfall, or are in months that the run does not count."
		} else {
			caption += " In the grey ones no shortfall was found."
		}
	}
	return NewList("risk", "When shortfalls happen", caption, heat)
}

// isUniform reports whether the cells differ by no more than sampling error and month lengths explain, in which case a
// heat map would show a spurious pattern.
func isUniform(risks []schemas.Risk) bool {
	const monthLengthTolerance, standardErrors = 0.1, 4
	var mean, variance float64
	for _, r := range risks {
		mean += r.LOLEHours / float64(len(risks))
		variance += r.LOLEStdError * r.LOLEStdError / float64(len(risks))
	}
	return !slices.ContainsFunc(risks, func(r schemas.Risk) bool {
		return math.Abs(r.LOLEHours-mean) > monthLengthTolerance*mean+standardErrors*math.Sqrt(variance)
	})
}

func buildConvergenceChart(s *model.Stage) []*Chart {
	checkpoints := slicesx.Filter(model.ReadRows(s, schemas.Convergence), func(c schemas.Checkpoint) bool { return c.EENSMWh > 0 })
	if len(checkpoints) < 2 {
		return nil
	}
	samples := "States drawn"
	if s.HasTable(schemas.Years) {
		samples = "Years simulated"
	}
	points := slicesx.Map(checkpoints, func(c schemas.Checkpoint) chart.Point {
		return newPoint(model.NewIndexQuantity(c.EENSMWh, c.EENSStdError), float64(c.Samples))
	})
	return NewList("convergence", "Convergence", "The estimate as the run grew, within its 95% interval.", chart.Plot{
		X: chart.Axis{Label: samples, Log: points[len(points)-1].X >= 10*points[0].X}, Y: chart.Axis{Label: eensLabel},
		Series: []chart.Series{{Points: points}},
	})
}

func buildYearsChart(s *model.Stage) []*Chart {
	years := model.ReadRows(s, schemas.Years)
	points := computeExceedanceCurve(years, func(y schemas.Year) float64 { return y.EENSMWh })
	if len(points) < 2 {
		return nil
	}
	p := newExceedancePlot("Energy not served in a year (MWh)", points)
	if f := model.FindMetric(s.Metrics, "eens_mwh"); f != nil && f.Quantity != nil {
		p.Rules = append(p.Rules, chart.Rule{Name: "mean", At: f.Value, Vertical: true})
	}
	for _, q := range model.ReadRows(s, schemas.Quantiles) {
		if q.Index == "eens_mwh" && q.Probability == 0.95 && q.Value > 0 {
			p.Rules = append(p.Rules, chart.Rule{Name: "1 year in 20", At: q.Value, Vertical: true})
		}
	}
	return NewList("years", "The spread over years", "Of "+describeYears(s, years)+", "+format.Number(points[0].Y, 2)+"% have a shortfall.", p)
}

func buildDurationsChart(s *model.Stage) []*Chart {
	events := slicesx.Filter(model.ReadRows(s, schemas.Durations), func(d schemas.Duration) bool { return d.Index == "lolf" })
	if len(events) < 2 {
		return nil
	}
	points := slicesx.Map(events, func(d schemas.Duration) chart.Point { return chart.Point{X: d.Hours, Y: d.EventsPerYear} })
	return NewList("durations", "How long shortfalls last", "The bars add up to LOLF.", chart.Plot{
		X: chart.Axis{Label: "Length of an event (h)", Zero: true, Integer: points[0].X >= 1}, Y: chart.Axis{Label: "Events (1/yr)", Zero: true},
		Series: []chart.Series{{Mark: chart.Bars, Points: points}},
	})
}

func buildWeatherYearChart(s *model.Stage) []*Chart {
	years := slicesx.Filter(model.ReadRows(s, schemas.WeatherIndices), func(y schemas.WeatherIndex) bool { return y.Scope == "system" && y.Index == "lole_hours" })
	if len(years) < 2 { // Caches of the first release, and years that differ only by their draws, have only WeatherRisks.
		years = slicesx.Map(model.ReadRows(s, schemas.WeatherRisks), func(y schemas.WeatherRisk) schemas.WeatherIndex {
			return schemas.WeatherIndex{WeatherYear: y.Year, Value: y.LOLEHours}
		})
	}
	if len(years) < 2 {
		return nil
	}
	names := slicesx.Map(years, func(y schemas.WeatherIndex) string { return y.WeatherYear })
	values := slicesx.Map(years, func(y schemas.WeatherIndex) *model.Quantity { return model.NewIndexQuantity(y.Value, y.StdError) })
	caption := format.JoinNonEmpty("The system's LOLE is their weighted mean.", describeMarks(values))
	if len(years) <= model.MaxRankingRows {
		return NewList("weather_years", "LOLE by weather year", caption, buildBars(names, values, loleLabel))
	}
	bars := chart.Series{Mark: chart.Bars}
	for i, q := range values {
		bars.Points = append(bars.Points, newPoint(q, float64(i)))
	}
	worst := slices.MaxFunc(years, func(a, b schemas.WeatherIndex) int { return cmp.Compare(a.Value, b.Value) })
	return NewList("weather_years", "LOLE by weather year", format.JoinNonEmpty(caption, "The worst is "+worst.WeatherYear+"."), chart.Plot{
		X: chart.Axis{Label: "Weather year", Names: names}, Y: chart.Axis{Label: loleLabel, Zero: true}, Series: []chart.Series{bars},
	})
}

// minPlottedProbability is the cumulative probability at which the outage chart is truncated.
const minPlottedProbability = 1e-8

func buildOutageChart(s *model.Stage, charted map[string]bool) []*Chart {
	outages := slicesx.Filter(model.ReadRows(s, schemas.OutageTable), func(o schemas.Outage) bool { return o.Cumulative >= minPlottedProbability })
	if len(outages) < 2 {
		return nil
	}
	tables := s.Result.Tables()
	hash := tables[slices.IndexFunc(tables, func(t results.TableInfo) bool { return t.Name == schemas.OutageTable.Name() })].Hash
	if charted[hash] {
		return nil
	}
	charted[hash] = true
	var steps []chart.Point
	for i, o := range outages {
		steps = append(steps, chart.Point{X: outages[max(i-1, 0)].OutMW, Y: o.Cumulative}, chart.Point{X: o.OutMW, Y: o.Cumulative})
	}
	return NewList("outages", "Forced outages", "Of the units that follow no profile, with none on maintenance.", chart.Plot{
		X: chart.Axis{Label: "Capacity out (MW)", Zero: true}, Y: chart.Axis{Label: "Probability of at least as much", Log: true},
		Series: []chart.Series{{Points: steps}},
	})
}

func buildLearningCharts(s *model.Stage) []*Chart {
	causes, byCause := slicesx.GroupBy(model.ReadRows(s, schemas.Learning), func(l schemas.LearningStep) string { return l.Cause })
	if len(causes) == 0 {
		return nil
	}
	p := chart.Plot{X: chart.Axis{Label: "Generation of states", Integer: true}, Y: chart.Axis{Label: "States that fall short (%)", Zero: true}}
	for i, cause := range causes {
		p.Series = append(p.Series, chart.Series{Name: format.Name(cause), Mark: chart.JoinedDots, Colour: i, Points: slicesx.Map(byCause[cause], func(l schemas.LearningStep) chart.Point {
			return chart.Point{X: float64(l.Generation), Y: 100 * l.ShortShare}
		})})
	}
	return NewList("learning", "Learning where shortfalls are", "By cause. Each generation is drawn with what the one before has taught.", p)
}

func buildTrialsChart(s *model.Stage) []*Chart {
	trials, findings := model.ReadRows(s, schemas.Trials), model.ReadRows(s, schemas.Findings)
	if len(trials) < 2 || len(findings) == 0 {
		return nil
	}
	slices.SortStableFunc(trials, func(a, b schemas.Trial) int { return cmp.Compare(a.LoadMW, b.LoadMW) })
	target := model.Metric{Name: findings[0].Index}
	for _, name := range []string{"base_index", "achieved"} {
		if f := model.FindMetric(s.Metrics, name); f != nil {
			target.DisplayUnit = f.DisplayUnit
		}
	}
	values := slicesx.Map(trials, func(t schemas.Trial) *model.Quantity { return model.NewIndexQuantity(t.Value, t.StdError) })
	p := chart.Plot{X: chart.Axis{Label: "Constant load added (MW)"}, Y: newValueAxis(values, target)}
	systems, bySystem := slicesx.GroupBy(trials, func(t schemas.Trial) string { return t.Of })
	slices.Sort(systems)
	for i, system := range systems {
		p.Series = append(p.Series, chart.Series{Name: system, Mark: chart.JoinedDots, Colour: i, Points: slicesx.Map(bySystem[system], func(t schemas.Trial) chart.Point {
			return newPoint(model.NewIndexQuantity(t.Value, t.StdError), t.LoadMW)
		})})
	}
	for _, f := range findings {
		p.Rules = append(p.Rules, chart.Rule{Name: "level for " + format.Name(f.Measure), At: f.Level})
	}
	if findings[0].Measure == "peak_mw" {
		p.X.Label, p.Series[0].Name, p.Rules[0].Name = "Peak load (MW)", "", "target"
	}
	return NewList("search", "The search", format.JoinNonEmpty("Each dot is a trial.", describeMarks(values)), p)
}

func buildCausesChart(s *model.Stage) []*Chart {
	parts, marginMW, byArea := s.CauseContributions()
	if len(parts) == 0 {
		return nil
	}
	f := chart.Ranking{Bars: true, Axis: chart.Axis{Label: "Mean while short (MW)"}}
	for _, p := range append(parts, model.CauseContribution{Name: "normal margin", MeanMW: -marginMW}) {
		f.Rows = append(f.Rows, chart.Row{Name: p.Name, Text: format.Rounded(p.MeanMW), Y: p.MeanMW})
	}
	subject, title := "the system's", "Why shortfalls happen"
	if byArea {
		subject = "the short areas'"
	}
	if s.HasTable(schemas.ReplayAreas) {
		title = "Why it fell short"
	}
	var caption strings.Builder
	caption.WriteString("How " + subject + " conditions differ from their mean over the year and all weather. The bars add up to the mean shortfall.")
	for _, c := range model.ReadRows(s, schemas.Causes) {
		if byArea && c.Cause == "full_lines" && c.MeanMW > 0 {
			caption.WriteString(" Full lines kept " + format.Rounded(c.MeanMW) + " MW of spare supply from it.")
		}
	}
	return NewList("causes", title, caption.String(), f)
}
