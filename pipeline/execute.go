package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// execution is the result that a stage's goroutine sends to the scheduler.
type execution struct {
	node       *node
	keyBuilder *keyBuilder
	key        string
	status     Status // empty if the stage is deferred to the next phase
	results.Entry
	reasons     []string
	elapsed     time.Duration
	diagnostics Diagnostics
	withheld    map[string]string
}

// executeStage loads the result of n from the cache, or computes it.
func (r *run) executeStage(n *node) execution {
	start := time.Now()
	withheld, resolveErr := r.resolveStage(n)
	e := execution{node: n, keyBuilder: r.buildKeyLines(n), withheld: withheld}
	err := cmp.Or(resolveErr, errors.Join(e.keyBuilder.errs...))
	if err == nil {
		e.key = e.keyBuilder.computeKey()
		err = r.loadOrCompute(&e)
	}
	switch {
	case err != nil && r.ctx.Err() != nil:
		e.status, e.reasons = Skipped, []string{"interrupted"}
	case err != nil:
		e.status, e.diagnostics = Failed, n.convertError(r.study.sources, err, n.kind.runsDuringValidation || r.phase == phaseValidate || resolveErr != nil)
		for i, d := range e.diagnostics {
			e.diagnostics[i].StageFailed = d.StageFailed || d.inDataFile && !r.planning
		}
	case e.Result != nil:
		names := e.keyBuilder.listNames(n.Address)
		e.Annotations = mapAnnotations(e.Annotations, func(text string) string { return expandPlaceholders(text, names) })
		e.Result = e.Result.WithFallback(sync.OnceValues(func() (*results.Result, error) {
			entry, err := r.computeStage(n, e.keyBuilder, e.key, nil)
			return entry.Result, err
		}))
	}
	if e.status != "" {
		r.memo.recordStageEnd(n.kind, r.nodes)
	}
	e.elapsed = time.Since(start)
	return e
}

// resolveStage calls [Spec.Resolve], and returns the messages of the attributes that it withheld.
func (r *run) resolveStage(n *node) (withheld map[string]string, err error) {
	if n.kind.resolve == nil {
		return nil, nil
	}
	c := &Context{Context: r.ctx, run: r, node: n, isUncached: true}
	err = callWithRecover(func() error { return n.kind.resolve(c, n.settings.value) })
	return c.withheld, err
}

// validateStudy calls [Spec.ValidateStudy] for each stage that has a result.
func (r *run) validateStudy() {
	var stages []*Stage
	for _, n := range r.nodes {
		if n.Result != nil {
			stages = append(stages, &n.Stage)
		}
	}
	for _, n := range r.nodes {
		if n.Result == nil || n.kind.validateStudy == nil {
			continue
		}
		c := &Context{Context: r.ctx, run: r, node: n, isUncached: true}
		if err := callWithRecover(func() error { return n.kind.validateStudy(c, n.settings.value, stages) }); err != nil {
			r.diagnostics = append(r.diagnostics, n.convertError(r.study.sources, err, true)...)
		}
	}
}

func (r *run) loadOrCompute(e *execution) (err error) {
	n := e.node
	if store := r.options.Store; store != nil {
		var found bool
		if e.Entry, found = store.Get(e.key); found {
			e.status = Cached
			return nil
		}
	}
	if !n.kind.runsDuringValidation && r.phase != phaseCompute {
		if r.phase == phaseRead || n.kind.validateInputs == nil {
			return nil
		}
		c := r.newContext(n, nil)
		err := callWithRecover(func() error { return n.kind.validateInputs(c, n.settings.value) })
		if r.planning { // a run emits the warnings when it computes the stage
			e.Notes = slices.DeleteFunc(c.annotations.Notes, func(note results.Note) bool { return !note.Warning })
		}
		return err
	}
	e.status, e.reasons = Ran, r.explainCacheMiss(n.Address, e.keyBuilder.lines)
	if len(e.reasons) == 0 {
		e.reasons = []string{"its result is no longer in the cache"}
	}
	if r.planning {
		if e.status = WillRun; !n.kind.runsDuringValidation {
			return nil
		}
	}
	if r.options.Observer != nil {
		r.options.Observer.Started(n.Address)
	}
	e.Entry, err = r.computeStage(n, e.keyBuilder, e.key, r.options.Executor)
	return err
}

// explainCacheMiss describes how the current settings of a stage differ from those of its last run.
func (r *run) explainCacheMiss(address string, current []results.Setting) []string {
	key, ok := r.latestKeys[address]
	if !ok {
		return []string{"not run before"}
	}
	if before := r.options.Store.Settings(key); len(before) > 0 {
		return DescribeChanges(before, current)
	}
	return nil
}

func (r *run) newContext(n *node, executor Executor) *Context {
	return &Context{Context: r.ctx, run: r, node: n, executor: executor, attributes: results.Map{}}
}

// computeStage runs a stage and saves its result under key.
func (r *run) computeStage(n *node, p *keyBuilder, key string, executor Executor) (results.Entry, error) {
	c := r.newContext(n, executor)
	err := callWithRecover(func() error { return n.kind.run(c, n.settings.value) })
	for _, f := range p.files {
		if f.snapshot.changed.Load() {
			return results.Entry{}, &internalError{f.Name + " changed while it was being read; run again"}
		}
	}
	// An interrupted stage may have returned a partial result.
	if err = errors.Join(err, r.ctx.Err()); err != nil {
		return results.Entry{}, err
	}
	result, err := c.buildResult()
	if err != nil {
		return results.Entry{}, &internalError{"the stage returned an invalid result: " + err.Error()}
	}
	names := p.listNames(n.Address)
	entry := results.Entry{Result: result, Annotations: mapAnnotations(c.annotations, func(text string) string { return insertPlaceholders(text, names) })}
	if store := r.options.Store; store != nil && !r.planning {
		entry.Result = store.Put(key, entry, p.lines)
	}
	return entry, nil
}

// buildResult checks the stage's attributes and tables against its kind's declarations, and assembles the result.
func (c *Context) buildResult() (*results.Result, error) {
	kind := c.node.kind
	c.tables, c.lastTables = append(c.tables, c.lastTables...), nil
	for name := range c.attributes {
		if !slices.ContainsFunc(kind.Attributes, func(a Attribute) bool { return a.Name == name }) {
			return nil, fmt.Errorf("%s does not declare the attribute %s", kind.Name, name)
		}
	}
	for _, t := range c.tables {
		if !slices.ContainsFunc(slices.Concat(kind.Tables, kind.PrivateTables), func(s schemas.Schema) bool { return s.Name() == t.Name() }) {
			return nil, fmt.Errorf("%s does not declare the table %s", kind.Name, t.Name())
		}
	}
	return results.New(kind.Name, c.attributes, c.tables...)
}
