package pipeline

import (
	"container/heap"
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/results"
)

// RunOptions configures a run. The zero value computes everything, on all cores, with no cache.
type RunOptions struct {
	Store *results.Store
	// Workers is the maximum number of computing goroutines, or 0 for one per core.
	Workers int
	// Stages limits the run to these stages and their dependencies. Each is an instance's address, or kind.name for
	// all instances of a block.
	Stages []string
	// Executor computes chunks outside this process. If it is nil they run in this process.
	Executor Executor
	Observer Observer
	// SkipHistory prevents recording the run as the baseline of later plans.
	SkipHistory bool
}

// Run computes the stages that are not cached. A failed stage skips only its dependants. If validation finds a
// configuration error, the compute phase does not start.
//
// The outcome is never nil. The error is [Diagnostics], or that of ctx. A failed check is not an error.
func (s *Study) Run(ctx context.Context, options RunOptions) (*Outcome, error) {
	return s.runOrPlan(ctx, options, false)
}

// Plan reports what [Study.Run] would do, and every error that can be found before the compute phase. It computes the
// uncached validation-phase stages, and saves nothing.
func (s *Study) Plan(ctx context.Context, options RunOptions) (*Outcome, error) {
	return s.runOrPlan(ctx, options, true)
}

// run is the state of one run or plan. One goroutine, the scheduler, evaluates HCL and modifies nodes; each stage
// executes in its own goroutine.
type run struct {
	*graph
	ctx                context.Context
	options            RunOptions
	planning           bool
	slots              semaphore
	memo               memo
	timezone           *time.Location
	latestKeys         map[string]string
	outcome            Outcome
	outputDependencies map[*block][]string

	hasExplicitTimezone bool
	// ranEarly is true if stages were run to determine the keys of a for_each.
	ranEarly bool

	ready readyQueue
	phase phase
	// deferred lists the uncached stages that wait for the next phase.
	deferred []*node
}

// phase is a step of a run. The next phase begins when no stage can proceed and no configuration error has been found.
type phase int

const (
	phaseRead     phase = iota // only RunsDuringValidation stages compute
	phaseValidate              // the other stages run ValidateInputs
	phaseCompute
)

func (s *Study) runOrPlan(ctx context.Context, options RunOptions, planning bool) (*Outcome, error) {
	if options.Workers <= 0 {
		options.Workers = runtime.GOMAXPROCS(0)
	}
	r := &run{
		graph: newGraph(s), ctx: ctx, options: options, planning: planning,
		slots: make(semaphore, options.Workers), outputDependencies: map[*block][]string{},
	}
	if options.Store != nil {
		r.latestKeys = options.Store.LatestKeys(s.dir)
	}
	r.expandDecls(s.decls[:s.studyBlockDeclCount])
	r.readStudyBlock()
	r.expandDecls(s.decls[s.studyBlockDeclCount:])
	r.evaluateOutputs()
	for _, n := range r.selectTargets() {
		r.scheduleStage(n)
	}
	for r.runReadyStages(); r.advancePhase(); {
		r.runReadyStages()
	}
	r.memo.clear()
	if !r.diagnostics.HasConfigError() {
		r.validateStudy()
	}
	r.evaluateOutputs()
	for _, n := range r.nodes {
		if n.scheduled {
			if n.Status == "" {
				n.Status = Skipped
			}
			n.Labels = n.collectLabels()
			n.Needs = sortedAddresses(slices.AppendSeq(r.findEarlyDependencies(n.block, n.settings.inputs), maps.Keys(n.dependencies)))
			r.outcome.Stages = append(r.outcome.Stages, &n.Stage)
		}
	}
	if options.Store != nil {
		options.Store.Flush()
	}
	if ctx.Err() == nil && len(r.diagnostics) > 0 {
		return &r.outcome, r.diagnostics.sortAndMerge()
	}
	return &r.outcome, ctx.Err()
}

// MatchesSelector reports whether the command-line selector name matches the stage, its block or an enclosing module.
// The quotes around a key are optional, since shells remove them.
func (s *Stage) MatchesSelector(name string) bool {
	for _, candidate := range []string{s.Address, s.Block(), strings.ReplaceAll(s.Address, `"`, "")} {
		rest, ok := strings.CutPrefix(candidate, name)
		if ok && (rest == "" || strings.Contains(name, ".") && (rest[0] == '[' || rest[0] == '.' && strings.HasPrefix(name, "module."))) {
			return true
		}
	}
	return strings.HasSuffix(s.Address, "]") && name == s.Block()+"["+s.Instance+"]"
}

func (r *run) selectTargets() []*node {
	if len(r.options.Stages) == 0 {
		return r.nodes
	}
	var targets []*node
	for _, name := range r.options.Stages {
		before := len(targets)
		var validNames []string
		for _, n := range r.nodes {
			if validNames = append(validNames, n.Address); n.MatchesSelector(name) {
				targets = append(targets, n)
			}
		}
		if len(targets) == before && !slices.ContainsFunc(r.study.decls, func(d *decl) bool { return d.address() == name }) {
			r.diagnostics = append(r.diagnostics, Diagnostic{Message: fmt.Sprintf("there is no stage %s%s", name, textutil.SuggestOrList(name, validNames))})
		}
	}
	return targets
}

// scheduleStage schedules n and its dependencies.
func (r *run) scheduleStage(n *node) {
	if n.scheduled {
		return
	}
	if n.scheduled = true; !r.addDependencies(n) && n.Status == "" {
		heap.Push(&r.ready, n)
	}
}

// addDependencies schedules the stages that the settings of n depend on, and reports whether any is unfinished.
func (r *run) addDependencies(n *node) bool {
	dependencies := slices.Concat(n.settings.inputs, n.settings.awaited)
	if n.settings.incomplete && !slices.ContainsFunc(n.settings.awaited, func(m *node) bool { return m.Result == nil }) {
		dependencies = append(dependencies, collectUpstream(n.block.dependencies)...) // the expression dropped the dependency marks
	}
	if n.dependencies == nil && len(dependencies) > 0 {
		n.dependencies = map[*node]bool{}
	}
	for _, dependency := range dependencies {
		if n.dependencies[dependency] {
			continue
		}
		n.dependencies[dependency] = true
		if r.scheduleStage(dependency); dependency.Status == "" {
			n.pendingCount++
			dependency.dependants = append(dependency.dependants, n)
		}
	}
	return n.pendingCount > 0
}

// shutdownTimeout is how long an interrupted run waits for its stages to stop.
const shutdownTimeout = 500 * time.Millisecond

// runReadyStages starts stages in graph order as worker slots become free, until none can proceed in this phase. A
// finished stage passes its slot directly to the next stage, so that chunks use only the slots that no stage can use.
func (r *run) runReadyStages() {
	var (
		done               = make(chan execution, cap(r.slots))
		running, idleSlots int
		interrupted        = r.ctx.Done()
		timeout            <-chan time.Time
	)
	for {
		for idleSlots > 0 && len(r.ready) > 0 && r.ctx.Err() == nil {
			if n := heap.Pop(&r.ready).(*node); r.prepareStage(n) {
				running, idleSlots = running+1, idleSlots-1
				go func() { done <- r.executeStage(n) }()
			}
		}
		for ; idleSlots > 0; idleSlots-- {
			r.slots.release()
		}
		var free semaphore
		if len(r.ready) > 0 && r.ctx.Err() == nil {
			free = r.slots
		} else if running == 0 {
			return
		}
		select {
		case free <- struct{}{}:
			idleSlots++
		case e := <-done:
			running, idleSlots = running-1, idleSlots+1
			r.recordExecution(e)
		case <-interrupted:
			interrupted, timeout = nil, time.After(shutdownTimeout)
		case <-timeout:
			return
		}
	}
}

// advancePhase begins the next phase, and reports whether there is one.
func (r *run) advancePhase() bool {
	if r.phase == phaseCompute || r.ctx.Err() != nil {
		return false
	}
	if r.phase == phaseRead {
		r.memo.clear() // releases the parsed files
		r.checkModules()
		if r.validateStudy(); len(r.withheld) > 0 {
			r.evaluateOutputs() // reports the reads of withheld attributes before anything is computed
		}
	}
	// A single deferred stage delays no other stage, so it skips ValidateInputs and reports its errors from Run.
	if r.phase++; len(r.deferred) == 1 && !r.planning && len(r.diagnostics) == 0 {
		r.phase = phaseCompute
	}
	if r.phase == phaseCompute && r.diagnostics.HasConfigError() {
		return false
	}
	for _, n := range r.deferred {
		heap.Push(&r.ready, n)
	}
	r.deferred = nil
	return true
}

// prepareStage completes the settings of a stage whose dependencies have finished, and reports whether it can execute
// now.
func (r *run) prepareStage(n *node) bool {
	if n.settings.incomplete {
		if !r.refreshSettings(n) {
			r.finishStage(n, Failed)
			return false
		}
		if r.addDependencies(n) {
			return false
		}
	}
	n.seed = r.outcome.Seed
	if n.settings.seed != nil {
		n.seed = uint64(*n.settings.seed)
	}
	var failed, unknown []*node
	for dependency := range n.dependencies {
		if dependency.Status == Failed || dependency.Status == Skipped {
			failed = append(failed, dependency)
		} else if dependency.Result == nil {
			unknown = append(unknown, dependency)
		}
	}
	switch {
	case len(failed) > 0:
		n.Reasons = []string{"needs " + formatNameList(sortedAddresses(failed))}
		r.finishStage(n, Skipped)
	case len(unknown) > 0:
		r.planDeferredStage(n, sortedAddresses(unknown))
	case n.settings.incomplete:
		r.finishStage(n, Skipped) // caused by an error that has been reported
	default:
		return true
	}
	return false
}

func formatNameList(names []string) string {
	const maxCount = 3
	if len(names) > maxCount {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxCount], ", "), len(names)-maxCount)
	}
	return strings.Join(names, ", ")
}

// planDeferredStage plans a stage whose key depends on results that are not known yet.
func (r *run) planDeferredStage(n *node, unknown []string) {
	if !n.settings.incomplete {
		p := r.buildKeyLines(n)
		n.Settings, n.Files = p.lines, p.files
	}
	if _, ranBefore := r.latestKeys[n.Address]; !ranBefore || !n.settings.incomplete {
		n.Reasons = r.explainCacheMiss(n.Address, n.Settings)
	}
	n.Reasons = append(n.Reasons, "depends on a result not yet known: "+formatNameList(unknown))
	if len(r.latestKeys) == 0 {
		r.finishStage(n, WillRun)
	} else {
		r.finishStage(n, MayRun)
	}
}

func (r *run) recordExecution(e execution) {
	n := e.node
	if len(e.withheld) > len(n.withheld) {
		n.withheld, n.value = e.withheld, cty.NilVal
		maps.Copy(r.withheld, e.withheld)
		n.block.invalidate()
	}
	if e.status == "" {
		r.deferred = append(r.deferred, n)
		return
	}
	n.Key, n.Reasons, n.Elapsed = e.key, e.reasons, e.elapsed
	n.Settings, n.Files, n.file = e.keyBuilder.lines, e.keyBuilder.files, e.keyBuilder.firstFile
	n.Result, n.Summary, n.Notes, n.lines = e.Result, e.Summary, e.Notes, e.Lines
	r.diagnostics = append(r.diagnostics, e.diagnostics...)
	if n.Result != nil {
		n.propagateLabels()
		r.loadRecords(n)
		n.value = cty.NilVal
		n.block.invalidate()
		if store := r.options.Store; store != nil && !r.planning && !r.options.SkipHistory && r.latestKeys[n.Address] != n.Key {
			store.SetLatestKey(r.study.dir, n.Address, n.Key)
		}
	}
	r.finishStage(n, e.status)
}

func (r *run) finishStage(n *node, status Status) {
	n.Status = status
	if r.options.Observer != nil {
		r.options.Observer.Finished(&n.Stage)
	}
	for _, d := range n.dependants {
		if d.pendingCount--; d.pendingCount == 0 && d.Status == "" {
			heap.Push(&r.ready, d)
		}
	}
}

func (r *run) reportProgress(n *node, done, total int64, text string) {
	if r.options.Observer != nil {
		r.options.Observer.Progress(n.Address, done, total, text)
	}
}

func (n *node) findSourceLine(row int) (File, int, bool) {
	if row < 0 || row >= len(n.lines) || !n.file.IsSet() {
		return File{}, 0, false
	}
	return n.file, n.lines[row], true
}

// readyQueue is a heap of the stages that can start, earliest in the graph first.
type readyQueue []*node

func (q readyQueue) Len() int           { return len(q) }
func (q readyQueue) Less(i, j int) bool { return q[i].order < q[j].order }
func (q readyQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *readyQueue) Push(n any)        { *q = append(*q, n.(*node)) }

func (q *readyQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
