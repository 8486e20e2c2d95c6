package enumeration

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// maxSnapshots limits the number of distinct conditions.
const maxSnapshots = 4_000_000

// class is a set of steps, from any weather years, with identical profile values and maintenance.
type class struct {
	weather, step int
	steps         dispatch.WeightedSteps
}

// snapshot is a class with one combination of forecast errors and fitted-model values.
type snapshot struct {
	class, choice int32
	// supplyMW and loadMW are the system totals with no outages; steps is the snapshot's weight in steps per year.
	supplyMW, loadMW, steps float64
}

// snapshotSet holds the distinct conditions of a case.
type snapshotSet struct {
	c       *dispatch.Case
	classes []class
	list    []snapshot
}

func newSnapshotSet(c *dispatch.Case, resultLayout *dispatch.ResultLayout) (*snapshotSet, error) {
	m := &snapshotSet{c: c, classes: classifySteps(c, resultLayout)}
	count := slicesx.Sum(m.classes, func(k class) float64 { return m.countChoices(&k) })
	if count > maxSnapshots {
		return nil, fmt.Errorf("the profiles, fitted models and forecast errors make %.3g distinct conditions, and enumeration can list %d; "+
			"use nsmcs, or fewer weather years, or reduce a model to a few levels with fcm", count, maxSnapshots)
	}
	m.list = make([]snapshot, 0, int(count))
	state, at := c.NewState(), dispatch.Conditions{Draws: make([]float64, len(c.Sources))}
	for i := range m.classes {
		for choice := range int32(m.countChoices(&m.classes[i])) {
			next := snapshot{class: int32(i), choice: choice}
			if next.steps = m.fillConditions(&next, &at) * m.classes[i].steps.Steps(); next.steps == 0 {
				continue
			}
			c.Fill(state, &at, nil, nil)
			next.supplyMW, next.loadMW = portable.Sum(state.SupplyMW), portable.Sum(state.LoadMW)
			m.list = append(m.list, next)
		}
	}
	return m, nil
}

func classifySteps(c *dispatch.Case, resultLayout *dispatch.ResultLayout) (classes []class) {
	calendar := &c.System.Calendar
	profiles, maintained := listTimeVaryingInputs(c.System)
	classIndex := map[string]int{}
	var key []byte
	for weather, year := range calendar.Weather {
		for _, step := range c.Steps {
			key = key[:0]
			for _, p := range profiles {
				if p.IsFitted() {
					key = binary.AppendUvarint(key, uint64(p.Model.CellIndex(calendar, step)))
				} else {
					key = binary.LittleEndian.AppendUint64(key, math.Float64bits(p.Year(weather)[step]))
				}
			}
			for i, u := range maintained {
				if u.InMaintenance(step) {
					key = binary.AppendUvarint(key, uint64(i))
				}
			}
			i, seen := classIndex[string(key)]
			if !seen {
				i, classes = len(classes), append(classes, class{weather: weather, step: step})
				classIndex[string(key)] = i
			}
			resultLayout.AddStep(&classes[i].steps, weather, step, year.Weight)
		}
	}
	return classes
}

// listTimeVaryingInputs returns the distinct profiles of s and the units that have maintenance.
func listTimeVaryingInputs(s *grid.System) (profiles []*grid.Profile, maintained []*grid.Unit) {
	for i := range s.Units {
		if profiles = append(profiles, s.Units[i].Profile); len(s.Units[i].Maintenance) > 0 {
			maintained = append(maintained, &s.Units[i])
		}
	}
	for i := range s.Loads {
		profiles = append(profiles, s.Loads[i].Profile)
	}
	profiles = slicesx.Distinct(append(profiles, s.LimitProfiles()...))
	return slices.DeleteFunc(profiles, func(p *grid.Profile) bool { return p == nil }), maintained
}

// countChoices returns the number of snapshots of class, as a float64 because it may overflow an integer.
func (m *snapshotSet) countChoices(class *class) float64 {
	count := 1.0
	for _, hasError := range [...]bool{m.c.HasLoadError, m.c.HasRenewableError} {
		if hasError {
			count *= float64(len(grid.ForecastSteps))
		}
	}
	for _, source := range m.c.Sources {
		count *= float64(len(source.Model.At(&m.c.System.Calendar, class.step).Values))
	}
	return count
}

// fillConditions sets at to the conditions of snapshot, and returns their probability within its class.
func (m *snapshotSet) fillConditions(snapshot *snapshot, at *dispatch.Conditions) float64 {
	class := &m.classes[snapshot.class]
	at.Weather, at.Step = class.weather, class.step
	// choice is a mixed-radix number with one digit per random variable.
	rest, probability := int(snapshot.choice), 1.0
	digit := func(probabilities []float64) int {
		d := rest % len(probabilities)
		rest, probability = rest/len(probabilities), probability*probabilities[d]
		return d
	}
	const centre = len(grid.ForecastSteps) / 2
	if m.c.HasLoadError {
		at.LoadSigmas = digit(grid.ForecastSteps[:]) - centre
	}
	if m.c.HasRenewableError {
		at.RenewableSigmas = digit(grid.ForecastSteps[:]) - centre
	}
	for i, source := range m.c.Sources {
		d := source.Model.At(&m.c.System.Calendar, class.step)
		at.Draws[i] = d.Values[digit(d.Probabilities)]
	}
	return probability
}
