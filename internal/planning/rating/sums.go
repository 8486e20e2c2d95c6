package rating

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Sums holds yearly totals for each period, summed over each independent group of samples. It is gob-encoded in the
// cache, so its field names are a storage format.
type Sums struct {
	// Totals is indexed by group, period and measure; see [layout].
	Totals []float64
	// Rounds counts the rounds of each group. ShortfallSamples counts the samples with a shortfall.
	Rounds           []float64
	ShortfallSamples int64
	Unsolved         bool
}

// Merge adds other sums of the same study.
func (s *Sums) Merge(other *Sums) {
	portable.Add(s.Totals, other.Totals)
	portable.Add(s.Rounds, other.Rounds)
	s.ShortfallSamples, s.Unsolved = s.ShortfallSamples+other.ShortfallSamples, s.Unsolved || other.Unsolved
}

// The system measures, which come first in a period.
const (
	energy = iota
	hours
	firstPartMeasure
)

// The measures of each part. Energies are extrapolated linearly to its full size.
const (
	saved = iota
	savedIfPerfect
	output
	// areaOutput and areaHours cover only the steps in which the part's own area has a shortfall.
	areaOutput
	areaHours
	measuresPerPart
)

// layout indexes the measures: the system's, each part's, and then the energy saved per MW on each tie.
type layout struct {
	problem *Problem
	parts   []part
	ties    []int
}

func (l *layout) getPartIndex(part, measure int) int {
	return firstPartMeasure + part*measuresPerPart + measure
}
func (l *layout) getTieIndex(tie int) int { return l.getPartIndex(len(l.parts), tie) }
func (l *layout) countPeriods() int       { return 1 + len(l.problem.Seasons) }

func (l *layout) newSums(groups int) *Sums {
	return &Sums{Totals: make([]float64, groups*l.countPeriods()*l.getTieIndex(len(l.ties))), Rounds: make([]float64, groups)}
}

func (l *layout) getTotals(s *Sums, group, period int) []float64 {
	n := l.getTieIndex(len(l.ties))
	return s.Totals[(group*l.countPeriods()+period)*n:][:n]
}

// Estimate is a value with its standard error.
type Estimate struct{ Value, StdError float64 }

// linearEstimate is a value with the first-order error term of each group, so that estimates can be summed.
type linearEstimate struct {
	value     float64
	residuals []float64
}

func (e *linearEstimate) addScaled(factor float64, other linearEstimate) {
	if e.residuals == nil {
		e.residuals = make([]float64, len(other.residuals))
	}
	e.value += float64(factor * other.value)
	portable.AddScaled(e.residuals, factor, other.residuals)
}

func (e linearEstimate) toEstimate() Estimate {
	if n := float64(len(e.residuals)); n > 1 {
		return Estimate{e.value, math.Sqrt(portable.Dot(e.residuals, e.residuals) * n / (n - 1))}
	}
	return Estimate{Value: e.value}
}

// estimateRatio returns the total of the numerator measures over that of the denominator measures or, if those are
// nil, per round. ok is false if the denominator is not positive.
func (l *layout) estimateRatio(s *Sums, period int, numerator, denominator []int) (e linearEstimate, ok bool) {
	var a, b []float64
	var sumA, sumB float64
	for g, rounds := range s.Rounds {
		if rounds == 0 {
			continue
		}
		totals := l.getTotals(s, g, period)
		getTotal := func(measure int) float64 { return totals[measure] }
		x, y := slicesx.Sum(numerator, getTotal), slicesx.Sum(denominator, getTotal)
		if denominator == nil {
			y = rounds
		}
		a, b, sumA, sumB = append(a, x), append(b, y), sumA+x, sumB+y
	}
	if !(sumB > 0) {
		return e, false
	}
	e.value = sumA / sumB
	for g := range a {
		e.residuals = append(e.residuals, (a[g]-float64(e.value*b[g]))/sumB)
	}
	return e, true
}

// Rating is the rating of a class in the system or in one area. An estimate is nil if no shortfall determines it.
type Rating struct {
	Class, Area    string
	MW             float64
	Rating, Direct *Estimate
}

// Tie is the annual unserved energy saved per added MW on a line.
type Tie struct {
	Line     int
	SavedMWh Estimate
}

// Period holds the results for the year or for a season.
type Period struct {
	EENSMWh, LOLEHours Estimate
	// AccreditedMW is the sum of size × rating over the classes other than the candidate.
	AccreditedMW Estimate
	// Ratings has each class, followed by its areas if the system has several.
	Ratings []Rating
	Ties    []Tie
}

// ComputePeriods returns the results for the year, followed by each season.
func (l *layout) ComputePeriods(s *Sums) []Period {
	periods := make([]Period, l.countPeriods())
	for i := range periods {
		p := &periods[i]
		mean := func(measure int) Estimate {
			e, _ := l.estimateRatio(s, i, []int{measure}, nil)
			return e.toEstimate()
		}
		p.EENSMWh, p.LOLEHours = mean(energy), mean(hours)
		for tie, line := range l.ties {
			p.Ties = append(p.Ties, Tie{line, mean(l.getTieIndex(tie))})
		}
		l.rateClasses(s, i, p)
	}
	return periods
}

func (l *layout) rateClasses(s *Sums, period int, p *Period) {
	rate := func(area string, first, end, outputs, hoursMeasure int) (r Rating, rating linearEstimate) {
		r = Rating{Class: l.parts[first].class, Area: area}
		var savedMeasures, perfectMeasures, outputMeasures []int
		for i := first; i < end; i++ {
			r.MW += l.parts[i].mw
			savedMeasures, perfectMeasures, outputMeasures = append(savedMeasures, l.getPartIndex(i, saved)), append(perfectMeasures, l.getPartIndex(i, savedIfPerfect)), append(outputMeasures, l.getPartIndex(i, outputs))
		}
		rating, ok := l.estimateRatio(s, period, savedMeasures, perfectMeasures)
		if ok {
			r.Rating = new(rating.toEstimate())
		}
		if mw, ok := l.estimateRatio(s, period, outputMeasures, []int{hoursMeasure}); ok {
			var direct linearEstimate
			direct.addScaled(1/r.MW, mw)
			r.Direct = new(direct.toEstimate())
		}
		return r, rating
	}
	hasSeveralAreas := slices.ContainsFunc(l.parts, func(p part) bool { return p.area != l.parts[0].area })
	var accredited linearEstimate
	for first, end := 0, 0; first < len(l.parts); first = end {
		for end < len(l.parts) && l.parts[end].class == l.parts[first].class {
			end++
		}
		r, rating := rate("", first, end, output, hours)
		if p.Ratings = append(p.Ratings, r); r.Rating != nil && r.Class != l.problem.Candidate {
			accredited.addScaled(r.MW, rating)
		}
		for i := first; hasSeveralAreas && i < end; i++ {
			if area := l.parts[i].area; area != "" {
				r, _ := rate(area, i, i+1, areaOutput, l.getPartIndex(i, areaHours))
				p.Ratings = append(p.Ratings, r)
			}
		}
	}
	p.AccreditedMW = accredited.toEstimate()
}

// COV returns the coefficient of variation of unserved energy, or +Inf if there is none.
func (l *layout) COV(s *Sums) float64 {
	if e, _ := l.estimateRatio(s, 0, []int{energy}, nil); e.value > 0 && len(e.residuals) > 1 {
		return e.toEstimate().StdError / e.value
	}
	return math.Inf(1)
}
