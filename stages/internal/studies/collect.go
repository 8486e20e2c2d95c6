package studies

import (
	"errors"
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type collectSettings struct {
	Stages    map[string]pipeline.Input           `name:"stages,required" doc:"A stage that has for_each, or a map of stages by key."`
	Labels    map[string]map[string]results.Value `name:"labels" doc:"Columns of your own, such as the swept value: for each key, a map of column names to numbers, text or bools."`
	Indices   []string                            `name:"indices" doc:"The indices, or other numeric attributes, to collect. By default, every estimate; or every number, for stages that have no estimate."`
	Reference results.Value                       `name:"reference" doc:"The key of an instance to set the others against, such as the exact model; or a map that gives instances a reference each."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[collectSettings]{
		Name: "collect", Revision: 2,
		Summary: "Gathers the instances of a sweep into one table.",
		Doc:     "Rows are in order of key: by value if all keys are numbers, and otherwise as text.",
		Example: `stage "collect" "wind" {
  stages    = smcs.windy
  labels    = { small = { wind_mw = 250 }, large = { wind_mw = 500 } }
  indices   = ["lole_hours", "eens_mwh"]
  reference = "small"
}`,
		Tables:     []schemas.Schema{schemas.Instances, schemas.CollectedIndices},
		Attributes: []pipeline.Attribute{{Name: "rows", Type: pipeline.MapOf(pipeline.MapOf(pipeline.Any)), Doc: "The rows of sweep by key, each with its labels, its indices as estimates, and any NAME_error_percent."}},
		Check:      (*collectSettings).validate,
		Run:        runCollect,
	})
}

func (s *collectSettings) sortedKeys() []string {
	keys := slices.Collect(maps.Keys(s.Stages))
	textutil.SortKeys(keys)
	return keys
}

// getReferenceKey returns the key of the instance that key is compared with, and whether there is one.
func (s *collectSettings) getReferenceKey(key string) (string, bool) {
	v := s.Reference
	if byKey, ok := v.(results.Map); ok {
		v = byKey[key]
	}
	return formatKey(v), v != nil
}

func formatKey(v results.Value) string {
	if text, ok := v.(results.Text); ok {
		return string(text)
	}
	return results.Format(v)
}

func (s *collectSettings) validate() error {
	var errs []error
	referencedKeys := []results.Value{s.Reference}
	if byKey, ok := s.Reference.(results.Map); ok {
		referencedKeys = nil
		for _, key := range slices.Sorted(maps.Keys(byKey)) {
			referencedKeys = append(referencedKeys, results.Text(key), byKey[key])
		}
	}
	for _, v := range referencedKeys {
		if key := formatKey(v); v != nil && !s.Stages[key].IsSet() {
			errs = append(errs, pipeline.Errorf(&s.Reference, "stages has no key %q%s", key, textutil.Suggest(key, s.sortedKeys())))
		}
	}
	for _, key := range slices.Sorted(maps.Keys(s.Labels)) {
		if !s.Stages[key].IsSet() {
			errs = append(errs, pipeline.Errorf(pipeline.NamedLocation(&s.Labels, key), "labels has the key %q, which stages lacks%s", key, textutil.Suggest(key, s.sortedKeys())))
		}
	}
	for _, name := range s.listLabelNames() {
		if _, err := s.buildLabelColumn(name, s.sortedKeys()); err != nil {
			errs = append(errs, err)
		}
	}
	var declared []string
	for _, key := range s.sortedKeys() {
		for _, a := range s.Stages[key].Attributes() {
			if !slices.Contains(declared, a.Name) {
				declared = append(declared, a.Name)
			}
		}
	}
	for i, name := range s.Indices {
		if len(s.Stages) > 0 && !slices.Contains(declared, name) {
			errs = append(errs, pipeline.Errorf(&s.Indices[i], "none of the stages has the index %q%s", name, textutil.Suggest(name, declared)))
		}
	}
	return errors.Join(errs...)
}

func runCollect(c *pipeline.Context, s *collectSettings) error {
	var rows []schemas.Collected
	for _, key := range s.sortedKeys() {
		instanceRows, err := s.collectInstance(key)
		if err = errors.Join(err, c.Err()); err != nil {
			return err
		}
		rows = append(rows, instanceRows...)
	}
	for i, name := range s.Indices {
		if len(s.Stages) > 0 && !slices.ContainsFunc(rows, func(row schemas.Collected) bool { return row.Index.Index == name }) {
			return pipeline.Errorf(&s.Indices[i], "none of the stages gave a number for %s", name)
		}
	}
	c.Summaryf("%d instances", len(s.Stages))
	return s.addTables(c, rows)
}

// collectInstance returns the rows of the instance with the given key.
func (s *collectSettings) collectInstance(key string) ([]schemas.Collected, error) {
	order, estimates, err := s.selectEstimates(s.Stages[key])
	if err != nil {
		return nil, err
	}
	changes, err := s.compareWithReference(key, estimates)
	if err != nil {
		return nil, err
	}
	var rows []schemas.Collected
	for _, index := range order {
		e := estimates[index]
		row := schemas.Collected{
			Key:   key,
			Index: schemas.Index{Scope: index.Scope, Name: index.Name, Index: index.Index, Value: e.Value, StdError: e.StdError, Unit: e.Unit},
		}
		if e.UpperBound > 0 {
			row.UpperBound = &e.UpperBound
		}
		if change, ok := changes[index]; ok {
			if reference, _ := s.getReferenceKey(key); key == reference {
				change.Difference.StdError = 0
			}
			row.Difference, row.DifferenceStdError = &change.Difference.Value, &change.Difference.StdError
			if percent := 100 * change.Difference.Value / change.Before.Value; change.Before.Value != 0 && percent == percent {
				row.ErrorPercent = &percent
			}
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// selectEstimates returns the selected indices of stage, in order, and their estimates. A numeric attribute counts as
// an estimate with no error.
func (s *collectSettings) selectEstimates(stage pipeline.Input) ([]results.Index, map[results.Index]results.Estimate, error) {
	order, estimates, err := stage.Result().Estimates()
	if err != nil || s.Indices == nil && len(order) > 0 {
		return order, estimates, err
	}
	for _, a := range stage.Attributes() {
		if n, ok := stage.Result().Attributes()[a.Name].(results.Number); ok {
			index := results.Index{Scope: string(indices.System), Index: a.Name}
			order, estimates[index] = append(order, index), results.Estimate{Value: float64(n), Unit: a.Unit}
		}
	}
	if s.Indices != nil {
		position := func(index results.Index) int { return slices.Index(s.Indices, index.Index) }
		order = slices.DeleteFunc(order, func(index results.Index) bool { return position(index) < 0 })
		slices.SortStableFunc(order, func(a, b results.Index) int { return position(a) - position(b) })
	}
	return order, estimates, nil
}

func (s *collectSettings) compareWithReference(key string, estimates map[results.Index]results.Estimate) (map[results.Index]results.Change, error) {
	referenceKey, ok := s.getReferenceKey(key)
	if !ok {
		return nil, nil
	}
	stage, reference := s.Stages[key], s.Stages[referenceKey]
	_, referenceEstimates, err := s.selectEstimates(reference)
	if err != nil {
		return nil, err
	}
	changes := map[results.Index]results.Change{}
	for index, e := range estimates {
		if before, ok := referenceEstimates[index]; ok && before.Unit == e.Unit {
			changes[index] = results.NewChange(index, before, e)
		}
	}
	paired, err := results.Compare(reference.Result(), stage.Result())
	for _, change := range paired {
		changes[change.Index] = change
	}
	return changes, err
}
