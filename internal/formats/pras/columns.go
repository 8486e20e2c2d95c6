package pras

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/hdf5"
)

// memoryBudget bounds the bytes of time-varying columns, since a small file can declare very large ones.
type memoryBudget struct{ limit, used int64 }

func newMemoryBudget(fileSize int64) *memoryBudget {
	const base, perByteOfFile = 256 << 20, 200
	return &memoryBudget{limit: base + perByteOfFile*fileSize}
}

func (b *memoryBudget) reserveValues(values int) error {
	if b.used += 8 * int64(values); b.used > b.limit {
		return fmt.Errorf("the time-varying columns need more memory than the limit of %d MiB for a file of this size; split the horizon into parts", b.limit>>20)
	}
	return nil
}

func (b *memoryBudget) releaseValues(values int) { b.used -= 8 * int64(values) }

// columnBuilder assembles deduplicated columns from rows. Columns with identical histories so far form an equivalence
// class, and only its first column, the leader, stores values.
type columnBuilder struct {
	steps  int
	budget *memoryBudget
	leader []int
	// followers lists the columns of the current strip that are not leaders.
	followers []int
	// history holds a leader's values up to its last change, and latest its value since then.
	history [][]float64
	latest  []float64
	// splitLeaders maps each class split in the current row to the new class's leader.
	splitLeaders map[classSplit]int
	// completed holds the columns of the previous strips, and distinct indexes them by hash.
	completed []foreign.Values
	distinct  map[uint64]foreign.Values
}

// classSplit identifies a change to the value bits to, from a class or, if class is −1, from the constant value bits
// from.
type classSplit struct {
	class    int
	from, to uint64
}

// readColumns returns each column of matrix. Equal columns share one slice.
func readColumns(ctx context.Context, matrix *hdf5.Array, b *memoryBudget) ([]foreign.Values, error) {
	c := newColumnBuilder(matrix.Shape[0], matrix.Shape[1], b)
	if err := matrix.ScanChangedRows(ctx, c.addRow); err != nil {
		return nil, err
	}
	return c.finishColumns(), nil
}

func newColumnBuilder(steps, n int, b *memoryBudget) *columnBuilder {
	return &columnBuilder{
		steps: steps, budget: b, splitLeaders: map[classSplit]int{}, distinct: map[uint64]foreign.Values{},
		leader: make([]int, n), history: make([][]float64, n), latest: make([]float64, n),
	}
}

// finishColumns completes the last strip and returns all columns.
func (c *columnBuilder) finishColumns() []foreign.Values {
	c.endStrip(len(c.leader))
	return c.completed
}

// endStrip completes the columns before index end. Equal columns share one slice, even across strips.
func (c *columnBuilder) endStrip(end int) {
	for i := len(c.completed); i < end; i++ {
		if c.leader[i] != i {
			c.completed = append(c.completed, c.completed[c.leader[i]])
			continue
		}
		v := foreign.Values{c.latest[i]}
		if c.history[i] != nil {
			v, c.history[i] = padValues(c.history[i], c.latest[i], c.steps), nil
		}
		hash := uint64(len(v))
		for _, x := range v {
			hash = (bits.RotateLeft64(hash, 29) ^ math.Float64bits(x)) * 0x9e3779b97f4a7c15
		}
		if earlier := c.distinct[hash]; !slices.Equal(earlier, v) {
			c.distinct[hash] = v
		} else if v = earlier; v.Varies() {
			c.budget.releaseValues(c.steps)
		}
		c.completed = append(c.completed, v)
	}
	c.followers = nil
}

// addRow adds the values at step of the strip that starts at column first.
func (c *columnBuilder) addRow(step, first int, row []float64) error {
	latest := c.latest[first:][:len(row)]
	if step == 0 {
		for j := range row {
			c.leader[first+j] = first + j
		}
		copy(latest, row)
		c.endStrip(first)
		return nil
	}
	clear(c.splitLeaders)
	// Split followers before updating their leaders, since they copy the leaders' history.
	if err := c.splitFollowers(first, row); err != nil {
		return err
	}
	for j, x := range row {
		i := first + j
		if hasEqualBits(x, latest[j]) || c.leader[i] != i {
			continue
		}
		if c.history[i] == nil {
			if !c.joinClass(i, classSplit{-1, math.Float64bits(latest[j]), math.Float64bits(x)}) {
				c.followers = append(c.followers, i)
				continue
			}
			if err := c.allocateHistory(i); err != nil {
				return err
			}
		}
		c.history[i], latest[j] = padValues(c.history[i], latest[j], step), x
	}
	return nil
}

// splitFollowers moves each follower that differs from its leader in row to a new class.
func (c *columnBuilder) splitFollowers(first int, row []float64) error {
	remaining := c.followers[:0]
	for _, i := range c.followers {
		old, x := c.leader[i], row[i-first]
		if hasEqualBits(x, row[old-first]) || !c.joinClass(i, classSplit{class: old, to: math.Float64bits(x)}) {
			remaining = append(remaining, i)
			continue
		}
		if err := c.allocateHistory(i); err != nil {
			return err
		}
		c.history[i], c.latest[i] = append(c.history[i], c.history[old]...), c.latest[old]
	}
	c.followers = remaining
	return nil
}

// joinClass assigns column to the class for split, and reports whether it is that class's leader.
func (c *columnBuilder) joinClass(column int, split classSplit) bool {
	leader, found := c.splitLeaders[split]
	if !found {
		leader, c.splitLeaders[split] = column, column
	}
	c.leader[column] = leader
	return !found
}

// allocateHistory reserves memory for the values of column.
func (c *columnBuilder) allocateHistory(column int) error {
	if err := c.budget.reserveValues(c.steps); err != nil {
		return err
	}
	c.history[column] = make([]float64, 0, c.steps)
	return nil
}

func hasEqualBits(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }

// padValues appends x to values until they have the given length.
func padValues(values []float64, x float64, length int) []float64 {
	for len(values) < length {
		values = append(values, x)
	}
	return values
}
