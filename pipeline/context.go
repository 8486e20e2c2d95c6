package pipeline

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Context gives a running stage access to the pipeline and collects its result. It is cancelled when the run is
// interrupted; long computations must return within a fraction of a second. Its methods are safe for concurrent use.
type Context struct {
	context.Context
	run      *run
	node     *node
	executor Executor
	// isUncached is true in the hooks that are called regardless of the cache, and so may depend on more than the key.
	isUncached bool

	mu          sync.Mutex
	attributes  results.Map
	tables      []*schemas.Table
	lastTables  []*schemas.Table
	annotations results.Annotations
	withheld    map[string]string
}

// Add adds tables to the result. The first is the one that is shown by default.
func (c *Context) Add(tables ...*schemas.Table) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tables = append(c.tables, tables...)
}

// AddLast adds tables that are ordered after all tables from [Context.Add], regardless of call order.
func (c *Context) AddLast(tables ...*schemas.Table) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastTables = append(c.lastTables, tables...)
}

// Set sets an attribute of the result.
func (c *Context) Set(name string, value results.Value) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.attributes[name] = value
}

// Withhold hides the stage's attributes and nested keys called name from HCL, so that reading one is an error with the
// given message. The result is unchanged. It is for [Spec.Resolve].
func (c *Context) Withhold(name, message string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.withheld == nil {
		c.withheld = map[string]string{}
	}
	c.withheld[name] = message
}

// Summaryf sets the result's one-line summary, such as "32 units, 3405 MW".
func (c *Context) Summaryf(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.annotations.Summary = fmt.Sprintf(format, args...)
}

// Notef records an action or assumption of the stage for the user. Notes are cached with the result but excluded from
// its hash. Stage addresses and file paths in a cached note are updated when it is shown.
func (c *Context) Notef(format string, args ...any) {
	c.addNote(results.Note{Text: fmt.Sprintf(format, args...)})
}

// Warnf is like [Context.Notef], for a condition that may invalidate the result.
func (c *Context) Warnf(format string, args ...any) {
	c.addNote(results.Note{Warning: true, Text: fmt.Sprintf(format, args...)})
}

func (c *Context) addNote(n results.Note) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.Contains(c.annotations.Notes, n) {
		c.annotations.Notes = append(c.annotations.Notes, n)
	}
}

// SetLines records, for each row of the stage's table, its line number in the stage's first file, for
// [Input.RowErrorf]. Line numbers are excluded from the result's hash.
func (c *Context) SetLines(lines []int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.annotations.Lines = lines
}

// ReportProgress reports done out of total units of work, with a short text such as "COV 1.2%". total is 0 if unknown.
// It is fast enough to call for each chunk.
func (c *Context) ReportProgress(done, total int64, text string) {
	c.run.reportProgress(c.node, done, total, text)
}

// Seed returns the stage's random seed. It requires [Spec.UsesSeed].
func (c *Context) Seed() uint64 {
	if !c.node.kind.usesSeed {
		panic("Context.Seed requires Spec.UsesSeed")
	}
	return c.node.seed
}

// Timezone returns the study's time zone: a fixed offset, or an IANA zone whose standard time applies. It requires
// [Spec.UsesTimezone].
func (c *Context) Timezone() *time.Location {
	if !c.node.kind.usesTimezone {
		panic("Context.Timezone requires Spec.UsesTimezone")
	}
	return c.run.timezone
}

// YearStartMonth returns the first month of the study year. It requires [Spec.UsesTimezone].
func (c *Context) YearStartMonth() time.Month {
	if !c.node.kind.usesTimezone {
		panic("Context.YearStartMonth requires Spec.UsesTimezone")
	}
	return c.run.outcome.YearStartMonth
}

// HasExplicitTimezone reports whether the study block sets timezone. It requires [Spec.UsesExplicitTimezone].
func (c *Context) HasExplicitTimezone() bool {
	if !c.node.kind.usesExplicitTimezone && !c.isUncached {
		panic("Context.HasExplicitTimezone requires Spec.UsesExplicitTimezone")
	}
	return c.run.hasExplicitTimezone
}
