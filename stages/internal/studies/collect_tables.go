package studies

import (
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

func (s *collectSettings) listLabelNames() []string {
	names := map[string]results.Value{}
	for _, labels := range s.Labels {
		maps.Copy(names, labels)
	}
	return slices.Sorted(maps.Keys(names))
}

// buildLabelColumn returns the value of the label name for each of keys.
func (s *collectSettings) buildLabelColumn(name string, keys []string) (schemas.Vector, error) {
	var (
		numbers, texts, bools = make([]float64, len(keys)), make([]string, len(keys)), make([]bool, len(keys))
		valid                 = make([]bool, len(keys))
		types                 = map[schemas.Type]bool{}
	)
	for i, key := range keys {
		value := s.Labels[key][name]
		if e, ok := value.(results.Estimate); ok {
			value = results.Number(e.Value)
		}
		switch v := value.(type) {
		case nil:
			continue
		case results.Number:
			numbers[i], types[schemas.Float] = float64(v), true
		case results.Text:
			texts[i], types[schemas.Text] = string(v), true
		case results.Bool:
			bools[i], types[schemas.Bool] = bool(v), true
		default:
			return schemas.Vector{}, pipeline.Errorf(pipeline.NamedLocation(&s.Labels, key), "the label %s must be a number, text or a bool", name)
		}
		valid[i] = true
	}
	switch {
	case slices.ContainsFunc(schemas.CollectedIndices.Columns(), func(c schemas.Column) bool { return c.Name == name }):
		return schemas.Vector{}, s.newLabelCollisionError(name)
	case len(types) > 1:
		return schemas.Vector{}, pipeline.Errorf(&s.Labels, "the label %s must have one type for all keys; use tostring() to make it text", name)
	case types[schemas.Float]:
		return schemas.NewVector(name, numbers, valid), nil
	case types[schemas.Bool]:
		return schemas.NewVector(name, bools, valid), nil
	}
	return schemas.NewVector(name, texts, valid), nil
}

func (s *collectSettings) newLabelCollisionError(name string) error {
	return pipeline.Errorf(&s.Labels, "the table has a column %s of its own; give the label another name", name)
}

func (s *collectSettings) buildLabelColumns(keys []string) (columns []schemas.Vector) {
	for _, name := range s.listLabelNames() {
		column, _ := s.buildLabelColumn(name, keys) // validate has checked every label
		columns = append(columns, column)
	}
	return columns
}

func (s *collectSettings) addTables(c *pipeline.Context, rows []schemas.Collected) error {
	keys := s.sortedKeys()
	byKey := results.Map{}
	for _, key := range keys {
		row := results.Map{}
		maps.Copy(row, s.Labels[key])
		byKey[key] = row
	}
	var rowKeys, names []string
	system := map[string]map[string]schemas.Collected{} // by index, then key
	for _, row := range rows {
		if rowKeys = append(rowKeys, row.Key); row.Scope != string(indices.System) {
			continue
		}
		name := row.Index.Index
		if system[name] == nil {
			names, system[name] = append(names, name), map[string]schemas.Collected{}
		}
		system[name][row.Key] = row
		e, ok := s.Stages[row.Key].Result().Attributes()[name].(results.Estimate)
		if !ok {
			e = results.Estimate{Value: row.Value, StdError: row.StdError, Unit: row.Unit}
		}
		if byKey[row.Key].(results.Map)[name] = e; row.ErrorPercent != nil {
			byKey[row.Key].(results.Map)[name+errorSuffix] = results.Number(*row.ErrorPercent)
		}
	}
	columns := append([]schemas.Vector{schemas.NewVector("key", keys, nil)}, s.buildLabelColumns(keys)...)
	labels := s.listLabelNames()
	for _, name := range names {
		for _, column := range buildIndexColumns(name, keys, system[name]) {
			if columns = append(columns, column); slices.Contains(labels, column.Name) {
				return s.newLabelCollisionError(column.Name)
			}
		}
	}
	c.Add(schemas.Instances.BuildColumns(columns...), schemas.CollectedIndices.Build(rows, s.buildLabelColumns(rowKeys)...))
	c.Set("rows", byKey)
	return nil
}

const errorSuffix = "_error_percent"

// buildIndexColumns returns the columns of one index in the table sweep. It omits those that would be all null.
func buildIndexColumns(name string, keys []string, rows map[string]schemas.Collected) (columns []schemas.Vector) {
	unit, sampled := "", false
	for _, key := range keys {
		if row, ok := rows[key]; ok {
			unit, sampled = row.Unit, sampled || row.StdError > 0
		}
	}
	add := func(suffix, unit, doc string, cell func(row schemas.Collected) *float64) {
		values, valid := make([]float64, len(keys)), make([]bool, len(keys))
		for i, key := range keys {
			if row, ok := rows[key]; ok && cell(row) != nil {
				values[i], valid[i] = *cell(row), true
			}
		}
		if slices.Contains(valid, true) {
			column := schemas.NewVector(name+suffix, values, valid)
			column.Unit, column.Doc = unit, doc
			columns = append(columns, column)
		}
	}
	add("", unit, "The index.", func(row schemas.Collected) *float64 { return &row.Value })
	if sampled {
		add("_std_error", unit, "Its standard error.", func(row schemas.Collected) *float64 { return &row.StdError })
	}
	add("_upper_bound", unit, "A one-sided 95% bound, where sampling saw nothing.", func(row schemas.Collected) *float64 { return row.UpperBound })
	add(errorSuffix, "%", "How far it is from that of the reference.", func(row schemas.Collected) *float64 { return row.ErrorPercent })
	return columns
}
