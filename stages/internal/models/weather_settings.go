package models

import (
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/datafile"
)

// countSet returns how many of settings the study sets.
func countSet(settings ...namedSetting) int {
	return len(slicesx.Filter(settings, func(s namedSetting) bool { return s.isSet }))
}

// namedSetting records whether the study sets an optional setting.
type namedSetting struct {
	name  string
	isSet bool
}

// rejectSettings returns an error, with reason, for the first of settings that the study sets.
func rejectSettings(block pipeline.Location, reason string, settings ...namedSetting) error {
	for _, s := range settings {
		if s.isSet {
			return pipeline.Errorf(pipeline.NamedLocation(block, s.name), "%s %s", s.name, reason)
		}
	}
	return nil
}

// checkAscending returns an error unless list is strictly increasing.
func checkAscending(name string, list []float64) error {
	for i := 1; i < len(list); i++ {
		if list[i] <= list[i-1] {
			return pipeline.Errorf(&list[i], "%s must ascend, but %g follows %g", name, list[i], list[i-1])
		}
	}
	return nil
}

// readNumberColumns reads two columns of non-negative numbers. If ascending is true, the first must be strictly
// increasing.
func readNumberColumns(c *pipeline.Context, source pipeline.FileOrInput, names [2]string, ascending bool) (columns [2][]float64, err error) {
	t, err := datafile.ReadTable(c, source, names[:], nil)
	if err != nil {
		return columns, err
	}
	for i, name := range names {
		column, err := t.Require(name)
		if err != nil {
			return columns, t.LocateError(err)
		}
		columns[i] = make([]float64, t.Rows)
		for row := range t.Rows {
			x, ok, err := column.Number(row)
			switch {
			case err != nil:
				return columns, t.LocateError(err)
			case !ok || x < 0:
				return columns, t.RowErrorf(row, "%s needs a number of 0 or more", name)
			case ascending && i == 0 && row > 0 && x <= columns[0][row-1]:
				return columns, t.RowErrorf(row, "%s must ascend, but %g follows %g", name, x, columns[0][row-1])
			}
			columns[i][row] = x
		}
	}
	return columns, nil
}
