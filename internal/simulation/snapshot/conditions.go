package snapshot

import (
	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/simulation/internal/forecast"
)

// conditionSampler samples the time index, the forecast errors and the values of fitted models. Each is a function of
// the sample number, so it is computed only for samples that need it.
type conditionSampler struct {
	c       *dispatch.Case
	timeKey random.Key
	// timeDistribution is nil if all time indices are equally likely.
	timeDistribution *random.Discrete
	// cells holds (month − 1) × 24 + hour for each time index.
	cells     []uint16
	forecasts forecast.ErrorSampler
	sources   []sourceSampler
	// normals holds the key of the independent normal of each row of the copula.
	normals []random.Key

	// Under a tilt, timeBand selects one of the bands of times, and shifts holds the means of the normals.
	times    *timeBands
	timeBand *random.Discrete
	shifts   []float64
}

// sourceSampler samples a fitted model by its inverse CDF.
type sourceSampler struct {
	key   random.Key
	cells [indices.RiskCells]*cellSampler
	// factor is the source's row of the copula factor, or nil.
	factor []float64
	// band, if non-nil, holds the tilted probabilities of equal-width bands of the random word.
	band *random.Discrete
}

type cellSampler struct {
	*random.Discrete
	values []float64
}

// computeTimeProbabilities returns the probability of each Sample.TimeIndex.
func computeTimeProbabilities(c *dispatch.Case) []float64 {
	var probabilities []float64
	for _, year := range c.System.Calendar.Weather {
		for range c.Steps {
			probabilities = append(probabilities, year.Weight/float64(len(c.Steps)))
		}
	}
	return probabilities
}

func newConditionSampler(c *dispatch.Case, seed int64) *conditionSampler {
	calendar := &c.System.Calendar
	d := &conditionSampler{c: c, timeKey: random.NewKey(seed, "moment"), forecasts: forecast.NewErrorSampler(c, seed)}
	for _, year := range calendar.Weather {
		if d.timeDistribution == nil && year.Weight != calendar.Weather[0].Weight {
			d.timeDistribution = random.NewDiscrete(computeTimeProbabilities(c))
		}
		for _, step := range c.Steps {
			d.cells = append(d.cells, uint16((calendar.Month(step)-1)*24+calendar.Hour(step)))
		}
	}
	tables := map[*grid.Distribution]*cellSampler{}
	for _, source := range c.Sources {
		s := sourceSampler{key: random.NewKey(seed, "model", source.Name)}
		for i := range s.cells {
			cell := &source.Model.Cells[source.Model.CellOf[i/24][i%24]]
			if tables[cell] == nil {
				tables[cell] = &cellSampler{random.NewDiscrete(cell.Probabilities), cell.Values}
			}
			s.cells[i] = tables[cell]
		}
		if source.CopulaRow >= 0 {
			s.factor = c.System.Copula.Factor[source.CopulaRow]
		}
		d.sources = append(d.sources, s)
	}
	if c.System.Copula != nil {
		for _, name := range c.System.Copula.Assets {
			d.normals = append(d.normals, random.NewKey(seed, "copula", name))
		}
	}
	return d
}

func (d *conditionSampler) sampleTimeIndex(sample int64) int {
	word := d.timeKey.Bits(sample)
	if d.timeDistribution != nil {
		return d.timeDistribution.Pick(word)
	}
	return random.UniformInt(word, len(d.cells))
}

// sampleConditions sets the conditions of s from s.Number.
func (d *conditionSampler) sampleConditions(s *Sample) {
	if d.timeBand != nil {
		s.TimeIndex = d.times.sampleTimeIndex(d.timeBand.Pick(d.timeKey.Bits(s.Number)), d.timeKey.Bits(^s.Number))
	} else {
		s.TimeIndex = d.sampleTimeIndex(s.Number)
	}
	s.Weather, s.Step = s.TimeIndex/len(d.c.Steps), d.c.Steps[s.TimeIndex%len(d.c.Steps)]
	d.forecasts.Sample(s.Number, &s.Conditions)
	for j, key := range d.normals {
		stream := key.Stream(s.Number)
		if s.Normals[j] = stream.Normal(); d.shifts != nil {
			s.Normals[j] += d.shifts[j]
		}
	}
	for i := range d.sources {
		source := &d.sources[i]
		if source.factor == nil {
			s.Words[i] = source.sampleWord(s.Number)
		} else {
			s.Words[i] = random.Word(portable.NormalCDF(portable.Dot(source.factor, s.Normals)))
		}
		cell := source.cells[d.cells[s.TimeIndex]]
		s.Draws[i] = cell.values[cell.Pick(s.Words[i])]
	}
}

// sampleWord returns the random word that a source outside the copula inverts for sample.
func (s *sourceSampler) sampleWord(sample int64) uint64 {
	word := s.key.Bits(sample)
	if s.band != nil {
		return uint64(s.band.Pick(word))<<(64-sourceBandBits) | s.key.Bits(^sample)>>sourceBandBits
	}
	return word
}
