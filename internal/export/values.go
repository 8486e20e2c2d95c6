package export

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/results"
)

// valueRow is one scalar of an output or an attribute.
type valueRow struct {
	Name       string   `name:"name" doc:"The value's name, as a study would write it."`
	Value      *float64 `name:"value" doc:"The value, if it is a number."`
	StdError   *float64 `name:"std_error" doc:"The standard error of an estimate."`
	Unit       string   `name:"unit" doc:"The unit of value and std_error."`
	UpperBound *float64 `name:"upper_bound" doc:"A one-sided 95% bound, given when sampling saw nothing."`
	Text       *string  `name:"text" doc:"The value, if it is not a number."`
	Synthetic  bool     `name:"synthetic" doc:"Whether it rests on generated data."`
}

// appendScalars appends a copy of row for each scalar in v, with the scalar's path appended to row.Name.
func (row valueRow) appendScalars(rows []valueRow, v results.Value) []valueRow {
	name := row.Name
	switch v := v.(type) {
	case results.Map:
		keys := slices.Collect(maps.Keys(v))
		textutil.SortKeys(keys)
		for _, key := range keys {
			row.Name = name + FormatKeyAccess(key)
			rows = row.appendScalars(rows, v[key])
		}
		return rows
	case results.List:
		for i, item := range v {
			row.Name = fmt.Sprintf("%s[%d]", name, i)
			rows = row.appendScalars(rows, item)
		}
		return rows
	case results.Number:
		row.Value = new(float64(v))
	case results.Estimate:
		if row.Value, row.StdError, row.Unit = &v.Value, &v.StdError, v.Unit; v.UpperBound > 0 {
			row.UpperBound = &v.UpperBound
		}
	case results.Text:
		row.Text = new(string(v))
	case results.Bool:
		row.Text = new(v.String())
	}
	return append(rows, row)
}

// ApplyPeriod returns a copy of v in which the units of estimates name period instead of a year. An empty period
// changes nothing.
func ApplyPeriod(v results.Value, period string) results.Value {
	switch v := v.(type) {
	case results.Estimate:
		v.Unit = textutil.ReplacePeriod(v.Unit, period)
		return v
	case results.List:
		return results.List(slicesx.Map(v, func(item results.Value) results.Value { return ApplyPeriod(item, period) }))
	case results.Map:
		entries := maps.Clone(v)
		for key, entry := range v {
			entries[key] = ApplyPeriod(entry, period)
		}
		return entries
	}
	return v
}

// FormatKeyAccess returns the HCL traversal of a map key: .key for an identifier, and otherwise ["key"].
func FormatKeyAccess(key string) string {
	if key != "" && strings.Trim(key, "abcdefghijklmnopqrstuvwxyz_0123456789") == "" && key[0] > '9' {
		return "." + key
	}
	return fmt.Sprintf("[%q]", key)
}

// DescribePeriod returns the caveat for results that cover period instead of a year, as a predicate without its subject.
func DescribePeriod(period string) string {
	return "covers " + period + ", which is not a year: what is given per year is a total over that time"
}
