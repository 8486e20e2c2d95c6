package copt_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/analytic/copt"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// A systemGenerator generates small systems with every feature. If markov is set, it generates only systems with an
// exact frequency.
type systemGenerator struct {
	*rapid.T
	markov   bool
	calendar grid.Calendar
}

func (d *systemGenerator) drawIndex(n int) int { return rapid.IntRange(0, n-1).Draw(d.T, "pick") }

// drawMW favours round values, so that capacity often equals load.
func (d *systemGenerator) drawMW() float64 {
	return []float64{10, 20, 30, 50, 12.5, 100.0 / 3, 17.123456789}[d.drawIndex(7)]
}

func (d *systemGenerator) drawSeries(scale float64) *grid.Profile {
	p, values := &grid.Profile{}, []int{3, 40}[d.drawIndex(2)]
	for range 1 + d.drawIndex(len(d.calendar.Weather)) {
		year := make([]float64, d.calendar.Steps)
		for step := range year {
			year[step] = scale * float64(d.drawIndex(values)) / float64(values-1)
		}
		p.Years = append(p.Years, year)
	}
	return p
}

func (d *systemGenerator) drawProfiles() []*grid.Profile {
	profiles := []*grid.Profile{nil, nil, d.drawSeries(1), d.drawSeries(1)}
	if !d.markov {
		model := &grid.Model{Cells: []grid.Distribution{
			{Values: []float64{0, 0.37, 1}, Probabilities: []float64{0.2, 0.5, 0.3}}, {Values: []float64{0.5}, Probabilities: []float64{1}},
		}}
		model.CellOf[0][1] = 1
		profiles = append(profiles, &grid.Profile{Model: model})
	}
	return profiles
}

func (d *systemGenerator) drawChain() *grid.Chain {
	chains := []*grid.Chain{
		grid.TwoState(0.02, 0.1), grid.TwoState(3, 7), grid.Perfect(), grid.OutageRate(1), grid.NewGroupChain(2, grid.TwoState(0.1, 0.3)),
		// A cyclic chain, which is not time-reversible.
		{Levels: []float64{1, 0.4, 0}, Probabilities: []float64{4. / 7, 2. / 7, 1. / 7}, RatesPerHour: [][]float64{{0, 0.1, 0}, {0, 0, 0.2}, {0.4, 0, 0}}},
	}
	if !d.markov && d.drawIndex(4) == 0 {
		c := grid.OutageRate(0.25)
		c.OutageRate = d.drawSeries(0.5)
		return c
	}
	return chains[d.drawIndex(len(chains))]
}

func drawSystem(t *rapid.T, markov bool, areas int) *grid.System {
	d := &systemGenerator{T: t, markov: markov}
	d.calendar = grid.Calendar{Steps: []int{3, 26}[d.drawIndex(2)], StepHours: []float64{1, 0.25}[d.drawIndex(2)], Weather: [][]grid.WeatherYear{
		{{Weight: 1}}, {{Weight: 0.3}, {Weight: 0.7}},
	}[d.drawIndex(2)]}
	s := &grid.System{Calendar: d.calendar}
	for bus := range areas {
		s.Buses = append(s.Buses, grid.Bus{Name: fmt.Sprint(bus)})
		profiles := d.drawProfiles()
		for i := range d.drawIndex(1 + 4/areas) {
			u := grid.Unit{Name: fmt.Sprint(bus, "u", i), Bus: bus, CapacityMW: d.drawMW(), Profile: profiles[d.drawIndex(len(profiles))], Outages: d.drawChain(), Renewable: d.drawIndex(2) == 0}
			if d.drawIndex(4) == 0 {
				u.Maintenance = []grid.Span{{Start: d.drawIndex(2), End: 2}}
			}
			if !markov && d.drawIndex(6) == 0 {
				u.ForecastError = 0.2
			}
			s.Units = append(s.Units, u)
		}
		for i := range d.drawIndex(3) {
			l := grid.Load{Name: fmt.Sprint(bus, "l", i), Bus: bus, MW: d.drawMW(), Profile: profiles[d.drawIndex(len(profiles))], Fixed: d.drawIndex(5) == 0}
			if d.drawIndex(8) == 0 {
				l.MW /= -4
			}
			s.Loads = append(s.Loads, l)
		}
	}
	if !markov && d.drawIndex(4) == 0 {
		s.LoadError = 0.1
	}
	return s
}

// A state is one joint outcome of all random variables in a step.
type state struct {
	p      float64
	unitMW []float64
	loadMW [2]float64
	chains []int
}

// enumerateStates returns every state of a step.
func enumerateStates(s *grid.System, weather, step int) []state {
	var all []state
	sources := s.Sources()
	sizes := []int{1, 1}
	if s.LoadError != 0 {
		sizes[0] = 7
	}
	if slices.ContainsFunc(s.Units, func(u grid.Unit) bool { return u.ForecastError != 0 }) {
		sizes[1] = 7
	}
	for _, source := range sources {
		sizes = append(sizes, len(source.Model.At(&s.Calendar, step).Values))
	}
	for _, u := range s.Units {
		sizes = append(sizes, len(u.Outages.Levels))
	}
	for digits := make([]int, len(sizes)); digits != nil; digits = incrementDigits(digits, sizes) {
		x := state{p: 1, chains: slices.Clone(digits[2+len(sources):])}
		var sigmas [2]int
		for k := range sigmas {
			if sizes[k] == 7 {
				sigmas[k], x.p = digits[k]-3, x.p*grid.ForecastSteps[digits[k]]
			}
		}
		drawn := map[*grid.Model]float64{}
		for k, source := range sources {
			cell := source.Model.At(&s.Calendar, step)
			drawn[source.Model], x.p = cell.Values[digits[2+k]], x.p*cell.Probabilities[digits[2+k]]
		}
		value := func(p *grid.Profile) float64 {
			if p.IsFitted() {
				return drawn[p.Model]
			}
			return p.Mean(&s.Calendar, weather, step)
		}
		for k, u := range s.Units {
			probabilities := u.Outages.Probabilities
			if u.Outages.OutageRate != nil {
				probabilities = []float64{1 - value(u.Outages.OutageRate), value(u.Outages.OutageRate)}
			}
			x.p *= probabilities[x.chains[k]]
			x.unitMW = append(x.unitMW, u.OfferMW(step, value(u.Profile), sigmas[1])*u.Outages.Levels[x.chains[k]])
		}
		for _, l := range s.Loads {
			if mw := l.MW * value(l.Profile); l.Fixed {
				x.loadMW[l.Bus] += mw
			} else {
				x.loadMW[l.Bus] += mw * (1 + s.LoadError*float64(sigmas[0]))
			}
		}
		all = append(all, x)
	}
	return all
}

func incrementDigits(digits, sizes []int) []int {
	for k := range digits {
		if digits[k]++; digits[k] < sizes[k] {
			return digits
		}
		digits[k] = 0
	}
	return nil
}

// deficitMW returns load minus supply at bus.
func (x *state) deficitMW(s *grid.System, bus int) float64 {
	mw := x.loadMW[bus]
	for k, u := range s.Units {
		if u.Bus == bus {
			mw -= x.unitMW[k]
		}
	}
	return mw
}

// referenceIndices accumulates LOLE and EENS by brute force.
type referenceIndices struct{ lole, eens float64 }

func (y *referenceIndices) add(hours, deficitMW float64) {
	if deficitMW > grid.ToleranceMW {
		y.lole, y.eens = y.lole+hours, y.eens+hours*deficitMW
	}
}

func isClose(actual, expected, relative float64) bool {
	return math.Abs(actual-expected) <= relative*(1+math.Abs(expected))
}

func TestEvaluateMatchesBruteForce(t *testing.T) {
	cache := new(copt.Cache)
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := drawSystem(t, false, 1)
		var expected referenceIndices
		var peakDays float64
		for weather, year := range s.Calendar.Weather {
			peaks := s.Calendar.DailyPeaks(s.DemandMW(weather, nil))
			for step := range s.Calendar.Steps {
				for _, x := range enumerateStates(s, weather, step) {
					expected.add(year.Weight*x.p*s.Calendar.StepHours, x.deficitMW(s, 0))
					if peaks[step] && x.deficitMW(s, 0) > grid.ToleranceMW {
						peakDays += year.Weight * x.p
					}
				}
			}
		}
		result, err := copt.Evaluate(t.Context(), s, copt.Options{Cache: cache})
		if err != nil {
			t.Fatal(err)
		}
		actual := result.Estimates
		if !isClose(findValue(actual, "lole_hours"), expected.lole, 1e-10) || !isClose(findValue(actual, "eens_mwh"), expected.eens, 1e-8) ||
			s.HasDailyPeaks() && !isClose(findValue(actual, "lole_peak_days"), peakDays, 1e-10) || result.Rounding != nil {
			t.Fatalf("got %+v, %+v; expected %+v and %v peak days", actual, result.Rounding, expected, peakDays)
		}
		if fresh, _ := copt.Evaluate(t.Context(), s, copt.Options{}); !reflect.DeepEqual(fresh.Estimates, actual) {
			t.Fatalf("got %+v with a cache and %+v without", actual, fresh.Estimates)
		}
	})
}

// computeTransitionMatrix returns a chain's transition matrix by gonum's matrix exponential.
func computeTransitionMatrix(c *grid.Chain, hours float64) *mat.Dense {
	n := len(c.Levels)
	q := mat.NewDense(n, n, nil)
	rate := func(i, j int, perHour float64) {
		q.Set(i, j, perHour*hours)
		q.Set(i, i, q.At(i, i)-perHour*hours)
	}
	for i, rates := range c.RatesPerHour {
		for j, perHour := range rates {
			if i != j {
				rate(i, j, perHour)
			}
		}
	}
	for out := 0; c.Group != nil && out < c.Group.Count; out++ {
		rate(out, out+1, float64(c.Group.Count-out)*c.Group.FailuresPerHour)
		rate(out+1, out, float64(out+1)*c.Group.RepairsPerHour)
	}
	q.Exp(mat.DenseCopyOf(q))
	return q
}

func TestFrequencyMatchesBruteForce(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := drawSystem(t, true, 1)
		var matrices []*mat.Dense
		for _, u := range s.Units {
			matrices = append(matrices, computeTransitionMatrix(u.Outages, s.Calendar.StepHours))
		}
		var expected float64
		for weather, year := range s.Calendar.Weather {
			var served []state
			for step := range s.Calendar.Steps {
				before := served
				served = nil
				for _, x := range enumerateStates(s, weather, step) {
					switch {
					case x.deficitMW(s, 0) <= grid.ToleranceMW:
						served = append(served, x)
					case step == 0:
						expected += year.Weight * x.p
					default:
						for _, from := range before {
							p := year.Weight * from.p
							for k, matrix := range matrices {
								p *= matrix.At(from.chains[k], x.chains[k])
							}
							expected += p
						}
					}
				}
			}
		}
		result, err := copt.Evaluate(t.Context(), s, copt.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if actual := findValue(result.Estimates, "lolf"); !isClose(actual, expected, 1e-10) {
			t.Fatalf("lolf = %v, expected %v; %s", actual, expected, result.NoFrequency)
		}
	})
}

// computeAllowedMW returns the maximum additional load at bus whose shortfall probability does not exceed lolp.
func computeAllowedMW(s *grid.System, all []state, bus int, lolp float64) float64 {
	all = slices.Clone(all)
	slices.SortFunc(all, func(a, b state) int { return int(math.Copysign(1, b.deficitMW(s, bus)-a.deficitMW(s, bus))) })
	for _, x := range all {
		if lolp -= x.p; lolp < 0 {
			return max(0, -x.deficitMW(s, bus))
		}
	}
	return math.Inf(1)
}

func TestTieMatchesBruteForce(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		s, d := drawSystem(t, false, 2), &systemGenerator{T: t}
		ties := []grid.Distribution{
			{Values: []float64{0}, Probabilities: []float64{1}},
			{Values: []float64{0, 10, 20}, Probabilities: []float64{0.1, 0.2, 0.7}},
			{Values: []float64{math.Inf(1)}, Probabilities: []float64{1}},
		}
		tie := &copt.Tie{Areas: [2]string{"0", "1"}, ExportMW: [2]grid.Distribution{ties[d.drawIndex(3)], ties[d.drawIndex(3)]}}
		tie.Alternatives = [][2]grid.Distribution{tie.ExportMW, {ties[d.drawIndex(3)], ties[d.drawIndex(3)]}}
		if d.drawIndex(2) == 0 {
			tie.Exports = func(u *grid.Unit) bool { return !u.Renewable && !u.Profile.IsFitted() }
		}
		if d.drawIndex(3) == 0 {
			tie.ExportLOLP = new(0.1234)
		}

		var expected [3]referenceIndices // the two areas, and either
		for weather, year := range s.Calendar.Weather {
			for step := range s.Calendar.Steps {
				all, limitMW := enumerateStates(s, weather, step), [2]float64{math.Inf(1), math.Inf(1)}
				if tie.ExportLOLP != nil {
					limitMW = [2]float64{computeAllowedMW(s, all, 0, *tie.ExportLOLP), computeAllowedMW(s, all, 1, *tie.ExportLOLP)}
				}
				for _, x := range all {
					hours, deficitMW := year.Weight*x.p*s.Calendar.StepHours, [2]float64{x.deficitMW(s, 0), x.deficitMW(s, 1)}
					from := 0
					if deficitMW[1] < deficitMW[0] {
						from = 1
					}
					assistMW := min(max(0, -deficitMW[from]), limitMW[from])
					if tie.Exports != nil {
						var exportingMW float64
						for k, u := range s.Units {
							if u.Bus == from && tie.Exports(&u) {
								exportingMW += x.unitMW[k]
							}
						}
						assistMW = min(assistMW, exportingMW)
					}
					expected[from].add(hours, deficitMW[from])
					for k, mw := range tie.ExportMW[from].Values {
						p := tie.ExportMW[from].Probabilities[k]
						expected[1-from].add(hours*p, deficitMW[1-from]-min(assistMW, mw))
						expected[2].add(hours*p, deficitMW[1-from]-min(assistMW, mw)+max(0, deficitMW[from]))
					}
				}
			}
		}
		result, err := copt.EvaluateTie(t.Context(), s, tie, copt.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for k, name := range []string{"0", "1", ""} {
			actual := slices.DeleteFunc(slices.Clone(result.Estimates), func(e indices.Estimate) bool { return e.Name != name })
			if !isClose(findValue(actual, "lole_hours"), expected[k].lole, 1e-10) || !isClose(findValue(actual, "eens_mwh"), expected[k].eens, 1e-6) {
				t.Fatalf("got %+v, expected %+v", actual, expected[k])
			}
			if slices.ContainsFunc(actual, func(e indices.Estimate) bool { return math.IsNaN(e.Value) }) {
				t.Fatalf("NaN in %+v", actual)
			}
			if k < 2 && !isClose(result.Alternatives[0][k].EDNSMW, findValue(actual, "edns_mw"), 1e-10) {
				t.Fatalf("the same tie as an alternative gives %+v, not %+v", result.Alternatives[0][k], actual)
			}
		}
	})
}
