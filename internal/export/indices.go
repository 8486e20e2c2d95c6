package export

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// indexRow is a row of the table all_indices.
type indexRow struct {
	Stage           string   `name:"stage" doc:"The stage's block, as kind.name."`
	Key             string   `name:"key" doc:"The case of a sweep. Empty for a single stage."`
	Scope           string   `name:"scope" doc:"What the index is about: system, area, bus, line, interface, constraint or unit."`
	Name            string   `name:"name" doc:"Its name, which for the system is system."`
	Index           string   `name:"index" doc:"The index, such as lole_hours, or a study's answer, such as elcc_mw."`
	Value           float64  `name:"value" doc:"The estimate."`
	StdError        float64  `name:"std_error" doc:"Its standard error. Zero for an exact method."`
	Unit            string   `name:"unit" doc:"The unit of value and its errors."`
	UpperBound      *float64 `name:"upper_bound" doc:"A one-sided 95% bound, given when sampling saw nothing."`
	WeatherStdError *float64 `name:"weather_std_error" doc:"The error that comes of having few weather years."`
	Synthetic       bool     `name:"synthetic" doc:"Whether it rests on generated data."`
}

var allIndices = schemas.Define[indexRow]("all_indices", "Every index of every stage, followed by the labels of its case.")

// buildAllIndicesTable combines the stages' indices and elements tables with their other headline attributes.
func buildAllIndicesTable(outcome *pipeline.Outcome, stages []*pipeline.Stage, synthetic map[string]bool) (Table, error) {
	var (
		rows    []indexRow
		labels  []results.Map
		periods = report.Periods(outcome)
	)
	for _, s := range stages {
		indices, err := readIndices(s)
		if err != nil {
			return Table{}, err
		}
		for _, r := range indices {
			rows, labels = append(rows, indexRow{
				Stage: s.Block(), Key: s.Instance, Scope: r.Scope, Name: cmp.Or(r.Name, r.Scope), Index: r.Index, Value: r.Value, StdError: r.StdError,
				Unit: textutil.ReplacePeriod(r.Unit, periods[s.Address]), UpperBound: r.UpperBound, WeatherStdError: r.WeatherStdError, Synthetic: synthetic[s.Address],
			}), append(labels, s.Labels)
		}
	}
	t := addLabelColumns(allIndices.Build(rows), labels)
	return Table{
		Table: t, Name: allIndices.Name(), Doc: allIndices.Doc(), OmitUnitRow: true,
		Synthetic: slices.ContainsFunc(rows, func(r indexRow) bool { return r.Synthetic }),
	}, t.Err()
}

func readIndices(s *pipeline.Stage) (indices []schemas.Index, err error) {
	for _, table := range []schemas.Definition[schemas.Index]{schemas.Indices, schemas.Elements} {
		if s.Result.HasTable(table.Name()) && slices.Contains(s.Kind.Tables, schemas.Schema(table)) {
			rows, err := table.Read(s.Result)
			if err != nil {
				return nil, err
			}
			indices = append(indices, rows...)
		}
	}
	for _, a := range s.Kind.Attributes {
		if !a.Headline || slices.ContainsFunc(indices, func(r schemas.Index) bool { return r.Scope == "system" && r.Index == a.Name }) {
			continue
		}
		for _, r := range (valueRow{Unit: a.Unit}).appendScalars(nil, s.Result.Attributes()[a.Name]) {
			if r.Value != nil && r.Name == "" {
				indices = append(indices, schemas.Index{Scope: "system", Index: a.Name, Value: *r.Value, StdError: *cmp.Or(r.StdError, new(0.0)), Unit: r.Unit, UpperBound: r.UpperBound})
			}
		}
	}
	return indices, nil
}
