package export

import (
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// tableSource is a table to export: either studyTable, or the concatenation of the named table of stages.
type tableSource struct {
	name, block string
	stages      []*pipeline.Stage
	studyTable  *Table
}

// collectTables reads the requested tables. The instances of a block are concatenated, and so are all stages if the
// output is a single file other than a workbook.
func (r *Request) collectTables(outcome *pipeline.Outcome) (tables []Table, err error) {
	stages, synthetic := SelectStages(outcome, r.Stages), report.Synthetic(outcome)
	if r.ResultsOnly {
		stages = slices.DeleteFunc(slices.Clone(stages), isInput)
	}
	indices, err := buildAllIndicesTable(outcome, stages, synthetic)
	if err != nil {
		return nil, err
	}
	var sources []*tableSource
	for _, t := range []Table{buildOutputsTable(outcome, synthetic), buildChecksTable(outcome), indices, buildAttributesTable(stages, synthetic)} {
		if periods := slices.Sorted(maps.Values(report.Periods(outcome))); len(periods) > 0 && t.Name != "checks" {
			t.Doc += " Some or all of the study " + DescribePeriod(periods[0]) + "."
		}
		if t.Len() > 0 && (len(r.Stages) == 0 || slices.Contains(r.Tables, t.Name)) {
			sources = append(sources, &tableSource{name: t.Name, studyTable: &t})
		}
	}
	shared := map[[2]string]*tableSource{}
	for _, s := range stages {
		for _, name := range ListTableNames(s) {
			if r.ResultsOnly && !isResult(s, name) {
				continue
			}
			key := [2]string{s.Block(), name}
			if r.singleFile && r.Format != "xlsx" {
				key[0] = ""
			}
			if shared[key] == nil {
				shared[key] = &tableSource{name: name, block: key[0]}
				sources = append(sources, shared[key])
			}
			shared[key].stages = append(shared[key].stages, s)
		}
	}
	if sources, err = filterByName(sources, r.Tables, "table", func(s *tableSource) string { return s.name }); err != nil {
		return nil, err
	}
	return readSources(sources, outcome, synthetic)
}

func readSources(sources []*tableSource, outcome *pipeline.Outcome, synthetic map[string]bool) (tables []Table, err error) {
	for _, source := range sources {
		sourceTables, err := source.readTables(outcome, synthetic)
		if err != nil {
			return nil, err
		}
		tables = append(tables, sourceTables...)
	}
	return tables, nil
}

// readTables returns the concatenated table, or one table for each stage if their columns are incompatible.
func (source *tableSource) readTables(outcome *pipeline.Outcome, synthetic map[string]bool) (tables []Table, err error) {
	if source.studyTable != nil {
		return []Table{*source.studyTable}, nil
	}
	first := source.stages[0]
	t := Table{Stage: source.block, Synthetic: slices.ContainsFunc(source.stages, func(s *pipeline.Stage) bool { return synthetic[s.Address] })}
	if len(source.stages) == 1 {
		t.Stage = first.Address
	}
	if i := slices.IndexFunc(first.Kind.Tables, func(s schemas.Schema) bool { return s.Name() == source.name }); i >= 0 {
		t.Doc = first.Kind.Tables[i].Doc()
	}
	if period := report.Periods(outcome)[first.Address]; period != "" {
		t.Doc += " The study " + DescribePeriod(period) + "."
	}
	t.Name, t.Rank = t.Stage+"."+source.name, rankTable(first, source.name)
	if t.Table, err = ConcatTables(outcome, source.stages, source.name); err == nil || len(source.stages) == 1 {
		return []Table{t}, err
	}
	byStage := slicesx.Map(source.stages, func(s *pipeline.Stage) *tableSource {
		return &tableSource{name: source.name, stages: []*pipeline.Stage{s}}
	})
	return readSources(byStage, outcome, synthetic)
}

func buildValuesTable(name, doc string, rows []valueRow) Table {
	return Table{
		Table: schemas.Define[valueRow](name, doc).Build(rows), Name: name, Doc: doc,
		Synthetic: slices.ContainsFunc(rows, func(r valueRow) bool { return r.Synthetic }),
	}
}

func buildOutputsTable(outcome *pipeline.Outcome, synthetic map[string]bool) Table {
	var rows []valueRow
	for _, o := range outcome.Outputs {
		rows = valueRow{Name: o.Name, Synthetic: slices.ContainsFunc(o.Needs, func(need string) bool { return synthetic[need] })}.appendScalars(rows, o.Value)
	}
	return buildValuesTable("outputs", "The study's outputs.", rows)
}

// buildAttributesTable lists the stages' attributes, except maps, which duplicate their tables.
func buildAttributesTable(stages []*pipeline.Stage, synthetic map[string]bool) Table {
	var rows []valueRow
	var labels []results.Map
	for _, s := range stages {
		for _, a := range s.Kind.Attributes {
			v := s.Result.Attributes()[a.Name]
			if _, nested := v.(results.Map); v != nil && !nested {
				rows = valueRow{Name: s.Address + "." + a.Name, Unit: a.Unit, Synthetic: synthetic[s.Address]}.appendScalars(rows, v)
			}
		}
		labels = append(labels, slices.Repeat([]results.Map{s.Labels}, len(rows)-len(labels))...)
	}
	t := buildValuesTable("attributes", "The stages' own figures.", rows)
	t.Table = addLabelColumns(t.Table, labels)
	return t
}

func buildChecksTable(outcome *pipeline.Outcome) Table {
	type checkRow struct {
		Name      string `name:"name" doc:"The check."`
		Passed    bool   `name:"passed" doc:"Whether its condition holds."`
		Condition string `name:"condition" doc:"The condition."`
		Message   string `name:"message" doc:"What it requires."`
	}
	var rows []checkRow
	for _, c := range outcome.Checks {
		if !c.Skipped {
			rows = append(rows, checkRow{c.Name, c.Passed, c.Expression, c.Message})
		}
	}
	checks := schemas.Define[checkRow]("checks", "The study's checks.")
	return Table{Table: checks.Build(rows), Name: checks.Name(), Doc: checks.Doc()}
}
