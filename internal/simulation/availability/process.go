package availability

import (
	"math"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// process describes one component's states over a year. The state during a step is the state at its start, and the
// initial state has the stationary distribution.
type process interface {
	// transitionRate returns the approximate mean number of transitions per step.
	transitionRate() float64
}

// unbatchedProcess is a process that is sampled one component at a time.
type unbatchedProcess interface {
	// sample writes each transition to the writer in time order, starting from state 0.
	sample(s random.Stream, weather int, t *transitionWriter)
}

// processCompiler compiles outage chains. Components with equal parameters share one process.
type processCompiler struct {
	calendar *grid.Calendar
	seasonal map[seasonalKey]process
	groups   map[grid.Group]process
}

func (p *processCompiler) compileProcess(component *dispatch.Component) process {
	chain, dt := component.Chain, p.calendar.StepHours
	switch {
	case !chain.Varies():
		return constantState(random.NewDiscrete(chain.Probabilities).Pick(0))
	case chain.OutageRate != nil:
		key := seasonalKey{chain.OutageRate, chain.RepairRate, chain.RatesPerHour[1][0]}
		if p.seasonal[key] == nil {
			p.seasonal[key] = newSeasonal(key, p.calendar)
		}
		return p.seasonal[key]
	case chain.Group != nil:
		if p.groups[*chain.Group] == nil {
			p.groups[*chain.Group] = newMarkov(chain.Probabilities, computeGroupTransitions(chain, dt))
		}
		return p.groups[*chain.Group]
	case len(chain.Levels) > 2:
		return newMarkov(chain.Probabilities, chain.Transitions(dt))
	case chain.UpTime.Kind != grid.Exponential || chain.RepairTime.Kind != grid.Exponential:
		return newRenewal(chain, dt)
	default:
		return newTwoState(chain, p.calendar)
	}
}

// constantState is a component that never leaves one state.
type constantState int

func (s constantState) sample(_ random.Stream, _ int, t *transitionWriter) { t.writeState(0, int(s)) }
func (constantState) transitionRate() float64                              { return 0 }

// computeStepProbabilities returns the probabilities that a two-state component with failure rate λ and repair rate μ
// changes state over a step of Δ hours:
//
//	fail = λ/(λ+μ) · (1 − e^(−(λ+μ)Δ)),    repair = μ/(λ+μ) · (1 − e^(−(λ+μ)Δ))
func computeStepProbabilities(failuresPerHour, repairsPerHour, stepHours float64) (fail, repair float64) {
	total := failuresPerHour + repairsPerHour
	mixing := -portable.Expm1(-total * stepHours)
	return float64(failuresPerHour / total * mixing), float64(repairsPerHour / total * mixing)
}

// renewal is a continuous-time alternating renewal process: two states with non-exponential sojourn times.
type renewal struct {
	outageThreshold uint64
	sojourns        [2]sojournTime
}

// sojournTime is a sojourn-time distribution with its mean and scale in steps.
type sojournTime struct {
	grid.SojournDistribution
	mean, scale float64
}

func newRenewal(chain *grid.Chain, stepHours float64) *renewal {
	p := &renewal{outageThreshold: random.Word(chain.Probabilities[1])}
	for state, distribution := range [...]grid.SojournDistribution{chain.UpTime, chain.RepairTime} {
		mean := 1 / (chain.RatesPerHour[state][1-state] * stepHours)
		if distribution.Kind == grid.Exponential {
			distribution = grid.SojournDistribution{Kind: grid.Weibull, Shape: 1}
		}
		logMean := float64(0.5 * distribution.Shape * distribution.Shape)
		if distribution.Kind == grid.Weibull {
			logMean = portable.LogGamma(1 + 1/distribution.Shape)
		}
		p.sojourns[state] = sojournTime{distribution, mean, mean / portable.Exp(logMean)}
	}
	return p
}

func (p *renewal) transitionRate() float64 { return 2 / (p.sojourns[0].mean + p.sojourns[1].mean) }

func (y *sojournTime) sampleDuration(s *random.Stream) float64 {
	if y.Kind == grid.Weibull {
		return float64(y.scale * portable.Pow(s.Exp(), 1/y.Shape))
	}
	return float64(y.scale * portable.Exp(float64(y.Shape*s.Normal())))
}

// sampleResidual samples the residual life at an arbitrary time: a uniform fraction of a length-biased sojourn (Cox,
// Renewal Theory, 1962).
func (y *sojournTime) sampleResidual(s *random.Stream) float64 {
	if y.Kind == grid.Weibull {
		return float64(s.Float64() * y.scale * portable.Pow(s.Gamma(1+1/y.Shape), 1/y.Shape))
	}
	return float64(s.Float64() * y.scale * portable.Exp(float64(y.Shape*(y.Shape+s.Normal()))))
}

func (p *renewal) sample(s random.Stream, _ int, t *transitionWriter) {
	state := 0
	if s.Uint64() < p.outageThreshold {
		state = 1
	}
	steps := float64(t.history.Steps)
	for start, end := 0.0, p.sojourns[state].sampleResidual(&s); math.Ceil(start) < steps; {
		// A sojourn that contains the start of no step is not observed.
		if first := math.Ceil(start); first < end {
			t.writeState(int(first), state)
		}
		state = 1 - state
		start, end = end, end+p.sojourns[state].sampleDuration(&s)
	}
}
