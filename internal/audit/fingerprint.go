package audit

import (
	"hash/crc32"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/schemas"
)

// Fingerprint summarises a table for comparison with a tolerance: across platforms, where the last bits of a number
// may differ, and across releases, which add columns and rows. A column's fingerprint is
//
//	log(floor + Σ_rows w_row · (|x| + x/2))
//
// so its absolute change is about the column's relative change. The weights w, between 1 and 2, make it depend on row
// order.
type Fingerprint struct {
	Rows int `json:"rows"`
	// Value is the sum over the columns. The first release recorded only Rows and Value.
	Value float64 `json:"fingerprint"`
	// Columns omits the columns that hold only nulls.
	Columns map[string]float64 `json:"columns,omitempty"`
	// Indices lists the subjects of the rows, in a table of indices.
	Indices []string `json:"indices,omitempty"`
}

// fingerprintFloor suppresses a column of rounding noise, such as a solver's final mismatch.
const fingerprintFloor = 1

// computeFingerprint covers the rows whose subjects include accepts. It covers all rows if include is nil or t is not
// a table of indices.
func computeFingerprint(t *schemas.Table, include func(subject string) bool) Fingerprint {
	subjects := listSubjects(t)
	f, rows, listed := Fingerprint{Columns: map[string]float64{}}, make([]int, 0, t.Len()), map[string]bool{}
	for row := range t.Len() {
		if subjects == nil {
			rows = append(rows, row)
		} else if include == nil || include(subjects[row]) {
			rows, listed[subjects[row]] = append(rows, row), true
		}
	}
	f.Rows, f.Indices = len(rows), slices.Sorted(maps.Keys(listed))
	for i, column := range t.Columns() {
		if value, filled := computeColumnFingerprint(rows, func(row int) any { return t.Cell(row, i) }); filled {
			f.Columns[column.Name], f.Value = value, f.Value+value
		}
	}
	return f
}

func computeColumnFingerprint(rows []int, cellAt func(row int) any) (value float64, filled bool) {
	sum := float64(fingerprintFloor)
	for i, row := range rows {
		cell := cellAt(row)
		sum, filled = sum+float64(computeRowWeight(i)*computeMagnitude(cell)), filled || cell != nil
	}
	return portable.Log(min(sum, math.MaxFloat64)), filled
}

// listSubjects returns the subject of each row of a table of indices, and nil for any other table. A subject is the
// index, as in "lolp", prefixed by its scope unless that is the system, as in "area lolp". A later release may add
// rows with new subjects.
func listSubjects(t *schemas.Table) []string {
	subjects, _, err := schemas.Values[string](t, "index")
	if err != nil || t.Name() == schemas.Rows.Name() || t.Columns()[0].Name == "name" { // a user's own column
		return nil
	}
	scopes, _, _ := schemas.Values[string](t, "scope")
	areas, _, _ := schemas.Values[string](t, "area")
	for row := range subjects {
		if scopes != nil && scopes[row] != "" && scopes[row] != "system" {
			subjects[row] = scopes[row] + " " + subjects[row]
		} else if scopes == nil && areas != nil && areas[row] != "" && areas[row] != "system" {
			subjects[row] = "area " + subjects[row]
		}
	}
	return subjects
}

func computeRowWeight(i int) float64 { return 1 + float64(i*37%101)/101 }

func computeMagnitude(cell any) float64 {
	switch v := cell.(type) {
	case float64:
		if !isFinite(v) {
			return 1
		}
		return math.Abs(v) + v/2
	case int:
		return computeMagnitude(float64(v))
	case time.Time:
		return computeMagnitude(float64(v.Unix()))
	case string:
		return float64(crc32.ChecksumIEEE([]byte(v)))
	case bool:
		if v {
			return 1
		}
	case []float64:
		return computeListMagnitude(v)
	case []int:
		return computeListMagnitude(v)
	case []string:
		return computeListMagnitude(v)
	}
	return 0
}

func computeListMagnitude[T any](items []T) (sum float64) {
	for i, item := range items {
		sum += float64(computeRowWeight(i) * computeMagnitude(item))
	}
	return sum
}

func isFinite(x float64) bool { return x-x == 0 }
