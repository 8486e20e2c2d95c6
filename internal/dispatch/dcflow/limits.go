package dcflow

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// constraint is a [grid.Constraint] as Σ factors[j] × the flow of Model.flowGroups[groups[j]].
type constraint struct {
	limitMW grid.Limit
	groups  []int
	factors []grid.Limit
}

func (m *Model) addConstraints() {
	s := m.system
	m.timeVarying = s.LimitProfiles() != nil
	for _, declared := range s.Constraints {
		c := constraint{limitMW: declared.LimitMW}
		addTerm := func(factor grid.Limit, group []term) {
			i := slices.IndexFunc(m.flowGroups, func(other []term) bool { return slices.Equal(other, group) })
			if i < 0 {
				i, m.flowGroups = len(m.flowGroups), append(m.flowGroups, group)
			}
			c.groups, c.factors = append(c.groups, i), append(c.factors, factor)
		}
		for _, t := range declared.Areas {
			addTerm(t.Factor, m.findExportTerms(t.Name))
		}
		for _, t := range declared.Lines {
			addTerm(t.Factor, []term{{slices.IndexFunc(s.Lines, func(l grid.Line) bool { return l.Name == t.Name }), 1}})
		}
		m.constraints, m.limits = append(m.constraints, c), append(m.limits, limit{math.Inf(-1), c.limitMW.Value})
	}
}

// findExportTerms returns the lines whose flows sum to an area's net export.
func (m *Model) findExportTerms(area string) (terms []term) {
	for line, b := range m.branches {
		switch from, to := m.system.Buses[b.from].AreaName() == area, m.system.Buses[b.to].AreaName() == area; {
		case from && !to:
			terms = append(terms, term{line, 1})
		case to && !from:
			terms = append(terms, term{line, -1})
		}
	}
	return terms
}

// firstConstraint returns the index of the first constraint among the limits.
func (m *Model) firstConstraint() int { return len(m.branches) + len(m.interfaces) }

// stepLimits holds the limits of one step.
type stepLimits struct {
	weather, step int
	limits        []limit
	// factors holds the values of each constraint's factors.
	factors [][]float64
	// open lists the lines whose series give them zero capacity, and out all the lines out of service in the current
	// state.
	open, out []int
	groupMW   []float64
	terms     []term
}

func newStepLimits(m *Model) stepLimits {
	limits := stepLimits{step: -1, limits: m.limits, groupMW: make([]float64, len(m.flowGroups))}
	if m.timeVarying {
		limits.limits = slices.Clone(m.limits)
	}
	for _, c := range m.constraints {
		limits.factors = append(limits.factors, slicesx.Map(c.factors, func(f grid.Limit) float64 { return f.Value }))
	}
	return limits
}

// loadStep loads the limits of the step of s, and returns the lines out of service in ascending order.
func (e *Evaluator) loadStep(s *dispatch.State) []int {
	if !e.model.timeVarying {
		return s.LinesOut
	}
	if e.weather != s.Weather || e.step != s.Step {
		e.readLimits(s.Weather, s.Step)
	}
	if len(e.open) == 0 {
		return s.LinesOut
	}
	e.out = append(append(e.out[:0], s.LinesOut...), e.open...)
	slices.Sort(e.out)
	return slices.Compact(e.out)
}

func (e *Evaluator) readLimits(weather, step int) {
	m, s := e.model, e.model.system
	e.weather, e.step, e.open = weather, step, e.open[:0]
	for i := range s.Lines {
		if line := &s.Lines[i]; line.Varies() {
			if e.limits[i] = m.scaleLimit(line.LimitsMW(weather, step)); e.limits[i] == (limit{}) {
				e.open = append(e.open, i)
			}
		}
	}
	for i := range s.Interfaces {
		e.limits[len(s.Lines)+i] = m.scaleLimit(s.Interfaces[i].LimitsMW(weather, step))
	}
	for i, c := range m.constraints {
		e.limits[m.firstConstraint()+i].upperMW = c.limitMW.At(weather, step)
		for j := range c.factors {
			e.factors[i][j] = c.factors[j].At(weather, step)
		}
	}
}

// sumTerms returns the weighted sum of the current flows over terms.
func (e *Evaluator) sumTerms(terms []term) (mw float64) {
	for _, t := range terms {
		mw += float64(t.sign * e.flowMW[t.line])
	}
	return mw
}

// sumFlows computes the flows of the interfaces and the constraints from those of the lines.
func (e *Evaluator) sumFlows() {
	m := e.model
	for i, terms := range m.interfaces {
		e.flowMW[len(m.branches)+i] = e.sumTerms(terms)
	}
	for group, terms := range m.flowGroups {
		e.groupMW[group] = e.sumTerms(terms)
	}
	for i, c := range m.constraints {
		var mw float64
		for j, group := range c.groups {
			mw += float64(e.factors[i][j] * e.groupMW[group])
		}
		e.flowMW[m.firstConstraint()+i] = mw
	}
}

// termsOf returns the weighted lines of a limit. The slice is valid until the next call.
func (e *Evaluator) termsOf(limit int) []term {
	m := e.model
	switch i := limit - m.firstConstraint(); {
	case limit < len(m.branches):
		e.terms = append(e.terms[:0], term{limit, 1})
	case i < 0:
		return m.interfaces[limit-len(m.branches)]
	default:
		e.terms = e.terms[:0]
		for j, group := range m.constraints[i].groups {
			for _, t := range m.flowGroups[group] {
				e.terms = append(e.terms, term{t.line, t.sign * e.factors[i][j]})
			}
		}
	}
	return e.terms
}
