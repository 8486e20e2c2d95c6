package results

import (
	"maps"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/schemas"
)

// Index names an estimate within a result. Name is empty for the system.
type Index struct {
	Scope string `json:"scope"`
	Name  string `json:"name"`
	Index string `json:"index"`
}

// Change is one index in two results.
type Change struct {
	Index
	Before Estimate `json:"before"`
	After  Estimate `json:"after"`
	// Difference is After − Before, with its standard error.
	Difference Estimate `json:"change"`
	// Paired is true if the runs use common random numbers and the standard error accounts for that. UnpairedStdError
	// is the standard error for independent runs.
	Paired           bool   `json:"paired"`
	UnpairedStdError Number `json:"unpaired_std_error"`
	// Significant is true if the difference is exact, or outside the 95% interval around 0.
	Significant bool `json:"significant"`
}

// Two-sided 95% quantiles of the normal distribution, and of Student's t distribution for the groups of a paired
// standard error.
const (
	normal95  = 1.96
	student95 = 1.979
)

// NewChange compares two independent estimates. For an Unseen estimate, the standard error is derived from its upper
// bound.
func NewChange(index Index, before, after Estimate) Change {
	effectiveStdError := func(e Estimate) float64 { return max(e.StdError, e.UpperBound/normal95) }
	a, b := effectiveStdError(before), effectiveStdError(after)
	c := Change{Index: index, Before: before, After: after, UnpairedStdError: Number(math.Sqrt(float64(a*a) + float64(b*b)))}
	c.Difference.Unit = after.Unit
	if after.Value != before.Value { // infinities too
		c.Difference.Value = after.Value - before.Value
	}
	c.testSignificance(float64(c.UnpairedStdError), normal95)
	return c
}

func (c *Change) testSignificance(stdError, quantile float64) {
	// Relative differences below this are rounding error.
	const relativeTolerance = 1e-12
	size := math.Abs(c.Difference.Value)
	unbounded := func(e Estimate) bool { return e.Unseen && e.UpperBound == 0 }
	c.Difference.StdError = stdError
	c.Significant = size > quantile*stdError && size > relativeTolerance*min(math.Abs(c.Before.Value), math.Abs(c.After.Value)) &&
		!unbounded(c.Before) && !unbounded(c.After)
}

// Estimates returns a result's indices in order: the rows of its table
// indices, then any other attributes that are estimates.
func (r *Result) Estimates() ([]Index, map[Index]Estimate, error) {
	var order []Index
	estimates := map[Index]Estimate{}
	if r.HasTable(schemas.Indices.Name()) {
		rows, err := schemas.Indices.Read(r)
		if err != nil {
			return nil, nil, err
		}
		for _, row := range rows {
			index, e := Index{row.Scope, row.Name, row.Index}, Estimate{Value: row.Value, StdError: row.StdError, Unit: row.Unit}
			if row.UpperBound != nil {
				e.Unseen, e.UpperBound = true, *row.UpperBound
			}
			order, estimates[index] = append(order, index), e
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.attributes)) {
		if e, ok := r.attributes[name].(Estimate); ok {
			index := Index{Scope: string(indices.System), Index: name}
			if _, listed := estimates[index]; !listed {
				order = append(order, index)
			}
			estimates[index] = e
		}
	}
	return order, estimates, nil
}

// Compare returns the change in each index that two results have in common.
// Runs of the same method with the same seed are compared pair by pair.
func Compare(before, after *Result) ([]Change, error) {
	_, old, err := before.Estimates()
	if err != nil {
		return nil, err
	}
	order, current, err := after.Estimates()
	if err != nil {
		return nil, err
	}
	var oldResiduals, newResiduals map[Index][]float64
	if hasCommonRandomNumbers(before, after) {
		if oldResiduals, err = readResiduals(before); err != nil {
			return nil, err
		}
		if newResiduals, err = readResiduals(after); err != nil {
			return nil, err
		}
	}
	var changes []Change
	for _, index := range order {
		if previous, ok := old[index]; !ok || previous.Unit != current[index].Unit {
			continue
		}
		c := NewChange(index, old[index], current[index])
		a, b := oldResiduals[index], newResiduals[index]
		if c.Paired = len(a) == indices.Groups && len(b) == indices.Groups && !c.Before.Unseen && !c.After.Unseen; c.Paired {
			c.testSignificance(indices.PairedStdError(a, b), student95)
		}
		changes = append(changes, c)
	}
	return changes, nil
}

func hasCommonRandomNumbers(a, b *Result) bool {
	method, _ := a.attributes["method"].(Text)
	seed, _ := a.attributes["seed"].(Number)
	return a.HasTable(schemas.Pairing.Name()) && b.HasTable(schemas.Pairing.Name()) && b.attributes["method"] == method && b.attributes["seed"] == seed
}

func readResiduals(r *Result) (map[Index][]float64, error) {
	rows, err := schemas.Pairing.Read(r)
	byIndex := map[Index][]float64{}
	for _, row := range rows {
		index := Index{row.Scope, row.Name, row.Index}
		byIndex[index] = append(byIndex[index], row.Residual)
	}
	return byIndex, err
}
