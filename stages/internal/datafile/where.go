package datafile

import (
	"errors"
	"maps"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

// formatScalar returns a string, number or Boolean as cell text.
func formatScalar(v results.Value) (text string, ok bool) {
	switch v := v.(type) {
	case results.Text:
		return string(v), true
	case results.Number:
		return strconv.FormatFloat(float64(v), 'f', -1, 64), true
	case results.Bool:
		return v.String(), true
	}
	return "", false
}

func listItems(v results.Value) []results.Value {
	if list, ok := v.(results.List); ok {
		return list
	}
	return []results.Value{v}
}

// ParseColumns parses a columns setting, which maps each name to a header, a list of headers, or a header and a scale.
func ParseColumns(setting *map[string]results.Value) (layout tabular.Layout, err error) {
	for _, name := range slices.Sorted(maps.Keys(*setting)) {
		value := (*setting)[name]
		items, scale, isValid := listItems(value), 0.0, true
		if entry, ok := value.(results.Map); ok {
			text, _ := formatScalar(entry["scale"])
			scale, isValid = tabular.ParseNumber(text, '.')
			items, isValid = []results.Value{entry["header"]}, isValid && scale != 0 && len(entry) == 2
		}
		var headers []string
		for _, item := range items {
			header, ok := formatScalar(item)
			headers, isValid = append(headers, header), isValid && ok
		}
		if isValid && headers != nil {
			layout = layout.WithColumn(name, scale, headers...)
		} else {
			err = errors.Join(err, pipeline.Errorf(pipeline.NamedLocation(setting, name),
				`columns takes a header, a list such as ["Plant", "Unit"], or a header and a nonzero scale such as { header = "Pmax", scale = 1000 }, not %s`, results.Format(value)))
		}
	}
	return layout, err
}

// parseConditions parses the where setting.
func (s *Settings) parseConditions() ([]tabular.Condition, error) {
	var conditions []tabular.Condition
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(s.Where)) {
		condition := tabular.Condition{Column: name}
		for _, item := range listItems(s.Where[name]) {
			if text, ok := formatScalar(item); ok {
				condition.Texts = append(condition.Texts, text)
			} else if r, err := parseRange(item); err == nil {
				condition.Ranges = append(condition.Ranges, r)
			} else {
				errs = append(errs, pipeline.Errorf(pipeline.NamedLocation(&s.Where, name), "where: %s %w", results.Format(item), err))
			}
		}
		conditions = append(conditions, condition)
	}
	return conditions, errors.Join(errs...)
}

func parseRange(v results.Value) (r tabular.Range, err error) {
	bounds, _ := v.(results.Map)
	if bounds["min"] == nil && bounds["max"] == nil || slices.ContainsFunc(slices.Collect(maps.Keys(bounds)), func(name string) bool { return name != "min" && name != "max" }) {
		return r, errors.New(`is not a value, nor a range such as { min = 2026, max = 2030 }; an empty cell is ""`)
	}
	r.Min, _ = formatScalar(bounds["min"])
	r.Max, _ = formatScalar(bounds["max"])
	for _, bound := range bounds {
		text, _ := formatScalar(bound)
		_, isNumber := tabular.ParseNumber(text, '.')
		if isDate := (tabular.Range{Min: text}).IsDateRange(); bound != nil && (isDate != r.IsDateRange() || !isDate && !isNumber) {
			return r, errors.New(`must have numbers at its ends, or dates such as "2030-06-01"`)
		}
	}
	low, _ := tabular.ParseNumber(r.Min, '.')
	high, _ := tabular.ParseNumber(r.Max, '.')
	if r.Min != "" && r.Max != "" && (low > high || r.IsDateRange() && r.Min > r.Max) {
		return r, errors.New("has its min above its max; swap them")
	}
	return r, nil
}
