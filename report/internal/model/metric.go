package model

import (
	"cmp"
	"regexp"
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Metric is a named scalar result of a stage.
type Metric struct {
	Name, DisplayUnit, Doc string
	Headline               bool
	Raw                    results.Value
	// Quantity is nil unless the value is a number or an estimate.
	*Quantity
}

// readMetrics returns the stage's scalar attributes and system indices, with the intervals from its tables where
// available.
func (s *Stage) readMetrics() (metrics []Metric) {
	for _, a := range s.Kind.Attributes {
		v := s.Result.Attributes()[a.Name]
		if _, nested := v.(results.Map); v == nil || nested {
			continue
		}
		f := Metric{Name: a.Name, DisplayUnit: a.Unit, Doc: a.Doc, Headline: a.Headline, Raw: v, Quantity: NewQuantity(v).WithDisplayStyle(a.Name, a.Unit)}
		f.Headline = f.Headline || a.Name == "required_margin" // needed to interpret accredited_margin
		if f.Quantity != nil && f.Unit != "" {
			f.Unit = textutil.ReplacePeriod(f.Unit, s.Study.Periods[s.Address])
			f.DisplayUnit = f.Unit
		}
		metrics = append(metrics, f)
	}
	for _, row := range s.Indices {
		if row.Scope != "system" {
			continue
		}
		q := IndexRowQuantity(row)
		if f := FindMetric(metrics, row.Index); f == nil {
			metrics = append(metrics, Metric{Name: row.Index, DisplayUnit: row.Unit, Raw: q.Estimate, Quantity: q})
		} else if f.Quantity != nil {
			f.Low = q.Low
		}
	}
	for _, row := range ReadRows(s, schemas.Findings) {
		if f := FindMetric(metrics, row.Measure); f != nil && f.Quantity != nil {
			f.Low, f.High = row.LowMW, row.HighMW
		}
	}
	for _, row := range ReadRows(s, schemas.Bounds) {
		if f := FindMetric(metrics, row.Index); f != nil && f.Quantity != nil && row.Scope == "system" {
			f.TruncationBound = row.Upper
		}
	}
	for _, row := range ReadRows(s, schemas.Needs) {
		if f := FindMetric(metrics, "capacity_mw"); f != nil && f.Quantity != nil && f.Value == row.CapacityMW && f.StdError == row.StdError {
			f.Low, f.High = row.LowMW, row.HighMW
		}
	}
	setDefaultHeadlines(metrics)
	return metrics
}

// setDefaultHeadlines marks the first three numeric metrics as headlines if the kind declares none.
func setDefaultHeadlines(metrics []Metric) {
	if slices.ContainsFunc(metrics, func(f Metric) bool { return f.Headline }) {
		return
	}
	for i, remaining := 0, 3; i < len(metrics) && remaining > 0; i++ {
		if metrics[i].Quantity != nil {
			metrics[i].Headline, remaining = true, remaining-1
		}
	}
}

// promoteHeadline makes the named index the stage's first headline metric.
func (s *Stage) promoteHeadline(index string) {
	if i := slices.IndexFunc(s.Metrics, func(f Metric) bool { return f.Name == index }); i >= 0 {
		f := s.Metrics[i]
		f.Headline = true
		s.Metrics = slices.Insert(slices.Delete(s.Metrics, i, i+1), 0, f)
	}
}

// FindMetric returns the metric with the given name, or nil.
func FindMetric(metrics []Metric, name string) *Metric {
	if i := slices.IndexFunc(metrics, func(f Metric) bool { return f.Name == name }); i >= 0 {
		return &metrics[i]
	}
	return nil
}

// ListHeadlines returns the union of the stages' headline metrics, taking each from the first stage that has it.
func ListHeadlines(stages []*Stage) (metrics []Metric) {
	for _, s := range stages {
		for _, f := range s.Metrics {
			if f.Headline && FindMetric(metrics, f.Name) == nil {
				metrics = append(metrics, f)
			}
		}
	}
	return metrics
}

// findSourceQuantity returns the quantity of the metric in stages that equals v, so that an output has the same
// interval as its source.
func findSourceQuantity(v results.Value, stages []*Stage) *Quantity {
	if e, ok := v.(results.Estimate); ok {
		for _, s := range stages {
			for _, f := range s.Metrics {
				if f.Raw == v {
					return f.Quantity
				}
			}
			for _, row := range s.Indices {
				inPeriod := e
				if inPeriod.Unit = textutil.ReplacePeriod(e.Unit, s.Study.Periods[s.Address]); IndexRowQuantity(row).Estimate == inPeriod {
					return IndexRowQuantity(row)
				}
			}
		}
	}
	return NewQuantity(v)
}

// QuantityIn returns the quantity in s with the same name and unit as f, or nil.
func (f Metric) QuantityIn(s *Stage) *Quantity {
	if match := FindMetric(s.Metrics, f.Name); match != nil && match.DisplayUnit == f.DisplayUnit {
		return match.Quantity
	}
	return nil
}

// IsEstimate reports whether the raw value is a [results.Estimate].
func (f Metric) IsEstimate() bool {
	_, ok := f.Raw.(results.Estimate)
	return ok
}

// Label returns the display name and unit.
func (f Metric) Label() string { return format.WithUnit(format.Name(f.Name), f.DisplayUnit) }

// copiedAttribute matches an expression that reads one attribute of one or several stages without modification.
var copiedAttribute = sync.OnceValue(func() *regexp.Regexp {
	const key = `(?:\[[^\]]*\])?`
	return regexp.MustCompile(`^(?:[\[{]\s*for [\w, ]+ in [\w.]+ :(?: [\w.]+ =>)?\s*)?(?:[\w-]+` + key + `\.)+?(\w+)` + key + `(?:\.value)?\s*[\]}]?$`)
})

// OutputQuantity returns a number within an output, with the interval, the unit and the style of the attribute that it copies.
func (m *Study) OutputQuantity(o pipeline.Output, v results.Value) *Quantity {
	sources := m.LookupStages(o.Needs)
	q := findSourceQuantity(v, sources)
	if q == nil {
		return nil
	}
	styled := *q
	if match := copiedAttribute().FindStringSubmatch(o.Expression); match != nil && styled.Unit == "" {
		for _, s := range sources {
			if i := slices.IndexFunc(s.Kind.Attributes, func(a pipeline.Attribute) bool { return a.Name == match[1] }); i >= 0 {
				styled = *q.WithDisplayStyle(match[1], s.Kind.Attributes[i].Unit)
				styled.Unit += s.Kind.Attributes[i].Unit
				break
			}
		}
	}
	styled.Ungrouped = styled.Ungrouped || styled.Unit == "" && (IsYear(o.Name, styled.Value) || IsYear(o.Title, styled.Value))
	styled.Unit = textutil.ReplacePeriod(styled.Unit, m.Periods["output."+o.Name])
	return &styled
}

// CollectQuantities returns the stages that have column as a number in the same unit, and those numbers.
func CollectQuantities(stages []*Stage, column Metric) (matching []*Stage, values []*Quantity) {
	for _, s := range stages {
		if q := column.QuantityIn(s); q != nil {
			matching, values = append(matching, s), append(values, q)
		}
	}
	return matching, values
}

// HasNumbers returns a predicate that is true for stages with a numeric metric of each name.
func HasNumbers(names ...string) func(*Stage) bool {
	return func(s *Stage) bool {
		return !slices.ContainsFunc(names, func(name string) bool { f := FindMetric(s.Metrics, name); return f == nil || f.Quantity == nil })
	}
}

// GetScope returns r.Scope, as a grouping key.
func GetScope(r schemas.Index) string { return r.Scope }

// GetIndexName returns r.Index, as a grouping key.
func GetIndexName(r schemas.Index) string { return r.Index }

// SelectRankingIndex returns the index by which regions are ranked: eens_mwh if present, otherwise the first.
func SelectRankingIndex(names []string) string {
	if slices.Contains(names, "eens_mwh") {
		return "eens_mwh"
	}
	return names[0]
}

// SortByValueDescending returns a copy of indices in descending order of value.
func SortByValueDescending(indices []schemas.Index) []schemas.Index {
	return slices.SortedStableFunc(slices.Values(indices), func(a, b schemas.Index) int { return cmp.Compare(b.Value, a.Value) })
}
