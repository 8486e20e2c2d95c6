package export

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// ConcatTables concatenates the named table of the stages, at least one of which must have it. It adds a "stage"
// column if there are several stages, and a column for each sweep label.
func ConcatTables(outcome *pipeline.Outcome, stages []*pipeline.Stage, name string) (*schemas.Table, error) {
	var (
		tables    []*schemas.Table
		addresses []string
		labels    []results.Map
	)
	for _, s := range stages {
		if s.Result.HasTable(name) {
			t, err := s.Result.Table(name)
			if err != nil {
				return nil, err
			}
			tables, addresses, labels = append(tables, t), append(addresses, s.Address), append(labels, findRowLabels(outcome, s, t)...)
		}
	}
	t := tables[0]
	if len(stages) > 1 {
		t = schemas.Stack(name, "stage", addresses, tables)
	}
	if t.Err() == nil {
		t = addLabelColumns(t, labels)
	}
	return t, t.Err()
}

// findRowLabels returns the sweep labels of each row of t: those of the instance that its "key" column names, if s
// refers to it, and otherwise those of s.
func findRowLabels(outcome *pipeline.Outcome, s *pipeline.Stage, t *schemas.Table) []results.Map {
	labels := slices.Repeat([]results.Map{s.Labels}, t.Len())
	keys, _, err := schemas.Values[string](t, "key")
	if err != nil {
		return labels
	}
	byAddress, byKey := map[string]results.Map{}, map[string]results.Map{}
	for _, other := range outcome.Stages {
		byAddress[other.Address] = other.Labels
	}
	for _, setting := range s.Settings {
		if _, key, ok := strings.Cut(setting.Path, "["); ok && setting.Stage {
			byKey[strings.TrimSuffix(key, "]")] = byAddress[setting.Text]
		}
	}
	for row, key := range keys {
		if instanceLabels, ok := byKey[strconv.Quote(key)]; ok {
			labels[row] = instanceLabels
		}
	}
	return labels
}

// addLabelColumns appends a column for each label name; labels has an entry for each row. If t has a column of that
// name, the label is omitted when their cells are equal, and is otherwise renamed sweep_NAME.
func addLabelColumns(t *schemas.Table, labels []results.Map) *schemas.Table {
	names := results.Map{}
	for _, row := range labels {
		maps.Copy(names, row)
	}
	if len(names) == 0 {
		return t
	}
	var columns []schemas.Vector
	for i := range t.Columns() {
		columns = append(columns, t.Vector(i))
	}
	findColumn := func(name string) int {
		return slices.IndexFunc(columns, func(c schemas.Vector) bool { return strings.EqualFold(c.Name, name) })
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		column := results.NewLabelColumn(name, slicesx.Map(labels, func(row results.Map) results.Value { return row[name] }))
		if existing := findColumn(name); existing >= 0 && existing < len(t.Columns()) && hasEqualCells(t, existing, schemas.NewTable("", column)) {
			continue
		}
		for findColumn(column.Name) >= 0 {
			column.Name = "sweep_" + column.Name
		}
		columns = append(columns, column)
	}
	return schemas.NewTable(t.Name(), columns...)
}

func hasEqualCells(t *schemas.Table, column int, other *schemas.Table) bool {
	for row := range t.Len() {
		if results.FormatCell(t.Cell(row, column)) != results.FormatCell(other.Cell(row, 0)) {
			return false
		}
	}
	return true
}

// SelectStages returns the stages that have a result and match one of names, or all that have a result if names is
// empty.
func SelectStages(outcome *pipeline.Outcome, names []string) []*pipeline.Stage {
	return slices.DeleteFunc(slices.Clone(outcome.Stages), func(s *pipeline.Stage) bool {
		return s.Result == nil || len(names) > 0 && !slices.ContainsFunc(names, s.MatchesSelector)
	})
}

// ListTableNames returns the names of the tables in the result of s, except private ones. It is never nil.
func ListTableNames(s *pipeline.Stage) []string {
	names := []string{}
	for _, t := range s.Result.Tables() {
		if !slices.ContainsFunc(s.Kind.PrivateTables, func(private schemas.Schema) bool { return private.Name() == t.Name }) {
			names = append(names, t.Name)
		}
	}
	return names
}

// isInput reports whether s reads data, fits a model or defines a system.
func isInput(s *pipeline.Stage) bool {
	return slices.Contains([]string{"ingestion", "models", "system"}, s.Kind.Group)
}

// intermediateTables hold a method's samples and iterations rather than its results.
var intermediateTables = []schemas.Schema{
	schemas.Years, schemas.AreaYears, schemas.StepRisks, schemas.Convergence,
	schemas.Pairing, schemas.OutageTable, schemas.Trials, schemas.NeedTrials, schemas.Learning, schemas.Probabilities,
}

// isResult reports whether the named table of s is neither an input nor an intermediate table.
func isResult(s *pipeline.Stage, table string) bool {
	return !isInput(s) && !slices.ContainsFunc(intermediateTables, func(w schemas.Schema) bool { return w.Name() == table && slices.Contains(s.Kind.Tables, w) })
}

// rankTable returns a table's [Table.Rank]: studies, methods, intermediate tables, then inputs. Study-level tables
// have rank 0.
func rankTable(s *pipeline.Stage, table string) int {
	switch {
	case isInput(s):
		return 4
	case !isResult(s, table):
		return 3
	case s.Kind.Group == "studies":
		return 1
	}
	return 2
}
