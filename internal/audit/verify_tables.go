package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/schemas"
)

// implementationTables hold the internal encoding of a system, or the path of a search. The figures that follow from them are compared.
var implementationTables = []string{"options", "profile_series", "profile_models", "copula_factors", "load_shapes", "declarations", "declared_series", "declared_models",
	"trials", "need_trials"}

// isImplementationDetail reports whether a column or an attribute is a solver's iteration count, a file's inferred zone, or the content hash of a profile.
func isImplementationDetail(name string) bool {
	return name == "iterations" || name == "load_profile" || name == "unnamed_zone" || strings.HasSuffix(name, "_series")
}

// compareTables describes each table of a stage that violates the standard.
// exemption is why the stage's tables may differ, or empty if they may not.
func (c *comparison) compareTables(locked, actual LockedStage, exemption string) (differences []string, err error) {
	uncheckedByReason := map[string][]string{}
	for _, name := range unionKeys(locked.Tables, actual.Tables) {
		lockedTable, isLocked := locked.Tables[name]
		actualTable, isActual := actual.Tables[name]
		var difference string
		switch {
		case !isLocked && !c.sameRelease:
		case !isLocked:
			difference = "is not in the lock"
		case !isActual:
			difference = "is in the lock, but not in the result"
		default:
			if actualTable, err = c.restrictFingerprint(actual, name, lockedTable); err != nil {
				return nil, err
			}
			difference = c.compareFingerprints(lockedTable, actualTable)
		}
		var reason string
		switch {
		case difference == "":
		case exemption != "":
			reason = exemption
			// An added column changes a first-release fingerprint, so there the estimates alone show whether the draws have changed.
			if !c.Lock.isFromFirstRelease() || countEstimates(actual.Indices) == 0 {
				c.resampled[actual.Address] = true
			}
		case !c.sameRelease && (!isActual || slices.Contains(implementationTables, name)):
			reason = reasonImplementation
		case c.Lock.isFromFirstRelease() && (actualTable.Rows == lockedTable.Rows || actualTable.Indices != nil):
			reason = "the first release recorded one fingerprint for each table, which any added column or index changes"
		default:
			differences = append(differences, fmt.Sprintf("its table %s %s", name, difference))
		}
		if reason != "" {
			uncheckedByReason[reason] = append(uncheckedByReason[reason], name)
		}
	}
	for _, reason := range sortedKeys(uncheckedByReason) {
		c.addUnchecked(fmt.Sprintf("the table data of %s (%s)", actual.Address, strings.Join(uncheckedByReason[reason], ", ")), reason)
	}
	return differences, nil
}

// restrictFingerprint returns the fingerprint of a table of the new run. Between releases, it omits the columns and the indices that locked does not record.
func (c *comparison) restrictFingerprint(stage LockedStage, name string, locked Fingerprint) (Fingerprint, error) {
	full := stage.Tables[name]
	if c.sameRelease || c.Lock.isFromFirstRelease() {
		return full, nil
	}
	table, err := stage.source.Result.Table(name)
	if err != nil {
		return full, err
	}
	if full.Rows != locked.Rows {
		full = computeFingerprint(table, func(subject string) bool { return slices.Contains(locked.Indices, subject) })
	}
	restricted := Fingerprint{Rows: full.Rows, Indices: full.Indices, Columns: map[string]float64{}}
	for _, column := range sortedKeys(locked.Columns) {
		value, ok := full.Columns[column]
		isRemoved := !slices.ContainsFunc(table.Columns(), func(c schemas.Column) bool { return c.Name == column })
		if isRemoved || isImplementationDetail(column) && !c.equalFingerprints(value, locked.Columns[column]) {
			c.addUnchecked(fmt.Sprintf("the column %s.%s of %s", name, column, stage.Address), reasonImplementation)
			value, ok = locked.Columns[column], true
		}
		if ok {
			restricted.Columns[column], restricted.Value = value, restricted.Value+value
		}
	}
	return restricted, nil
}

// equalFingerprints uses an absolute tolerance, since a fingerprint is a logarithm.
func (c *comparison) equalFingerprints(a, b float64) bool {
	return a == b || !c.bitExact && math.Abs(a-b) <= tolerance
}

// compareFingerprints describes how two fingerprints differ, or returns "".
func (c *comparison) compareFingerprints(locked, actual Fingerprint) string {
	if locked.Rows != actual.Rows {
		return fmt.Sprintf("has %d rows, and the lock has %d", actual.Rows, locked.Rows)
	}
	if c.Lock.isFromFirstRelease() {
		actual.Columns, actual.Indices = nil, nil
	}
	for _, name := range unionKeys(locked.Columns, actual.Columns) {
		_, isLocked := locked.Columns[name]
		if _, isActual := actual.Columns[name]; isActual != isLocked || !c.equalFingerprints(locked.Columns[name], actual.Columns[name]) {
			return fmt.Sprintf("has other values in the column %s: its fingerprint is %v, and the lock has %v", name, actual.Columns[name], locked.Columns[name])
		}
	}
	// Value is a sum over the columns, each of which has the tolerance.
	if count := float64(max(1, len(locked.Columns))); locked.Value != actual.Value && (c.bitExact || math.Abs(locked.Value-actual.Value) > count*tolerance) {
		return fmt.Sprintf("has other values: its fingerprint is %v, and the lock has %v", actual.Value, locked.Value)
	}
	if !slices.Equal(locked.Indices, actual.Indices) {
		return fmt.Sprintf("has the indices %q, and the lock has %q", actual.Indices, locked.Indices)
	}
	return ""
}
