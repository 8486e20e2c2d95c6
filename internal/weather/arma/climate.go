package arma

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/weather"
)

// Climate is the mean μ and standard deviation σ of a record, by month, from 0, and hour of the day.
type Climate struct{ Mean, SD [12][24]float64 }

// NewClimate estimates the climate of r in cells, which must cover the year. It returns a [weather.SparseError] if a
// cell has fewer than minSamples values.
func NewClimate(r weather.Record, cells []weather.Cell, minSamples int) (*Climate, error) {
	binned, c := r.GroupByMonthAndHour(), &Climate{}
	for _, cell := range cells {
		sample, err := binned.Sample(cell, minSamples)
		if err != nil {
			return nil, err
		}
		mean, sd := weather.Moments(sample)
		c.Set(cell, mean, sd)
	}
	return c, nil
}

// Set sets the mean and standard deviation of every month and hour in cell.
func (c *Climate) Set(cell weather.Cell, mean, sd float64) {
	cell.ForEach(func(month, hour int) { c.Mean[month][hour], c.SD[month][hour] = mean, sd })
}

// Standardise returns y = (x − μ) / σ for a record, with 0 where σ is 0.
func (c *Climate) Standardise(r weather.Record) []float64 {
	y := make([]float64, len(r.Values))
	for t, s := range r.Slots {
		if sd := c.SD[s.Month][s.Hour]; sd > 0 {
			y[t] = (r.Values[t] - c.Mean[s.Month][s.Hour]) / sd
		}
	}
	return y
}

// Restore replaces y, whose standard deviation is stdDev, with x = μ + σ·y clipped to [lower, upper], and returns the
// number of clipped values. Clipping biases the mean and reduces the variance, so μ and σ are first adjusted to
// compensate.
func (c *Climate) Restore(y []float64, stdDev float64, slots []weather.Slot, lower, upper float64) (clipped int) {
	var adjusted Climate
	for month := range c.Mean {
		for hour, mean := range c.Mean[month] {
			mean, sd := fitCensoredNormal(mean, c.SD[month][hour]*stdDev, lower, upper)
			adjusted.Mean[month][hour], adjusted.SD[month][hour] = mean, sd/stdDev
		}
	}
	for t, s := range slots {
		x := adjusted.Mean[s.Month][s.Hour] + float64(adjusted.SD[s.Month][s.Hour]*y[t])
		if y[t] = min(upper, max(lower, x)); y[t] != x {
			clipped++
		}
	}
	return clipped
}

// fitCensoredNormal returns the parameters of the normal distribution that has the given mean and sd after clipping to
// [lower, upper]. If the fixed-point iteration does not converge, it returns mean and sd.
func fitCensoredNormal(mean, sd, lower, upper float64) (mu, sigma float64) {
	const maxZ, tolerance, maxIterations = 9, 1e-9, 2000 // maxZ is in standard deviations
	mu, sigma = mean, sd
	for i := 0; i < maxIterations && sigma > 0; i++ {
		// m1 and m2 are the first two moments of a standard normal clipped to [a, b].
		a, b := max(-maxZ, (lower-mu)/sigma), min(maxZ, (upper-mu)/sigma)
		below, above := portable.NormalCDF(a), portable.NormalCDF(-b)
		atA, atB := portable.NormalPDF(a), portable.NormalPDF(b)
		m1 := float64(a*below) + float64(b*above) + atA - atB
		m2 := float64(a*a*below) + float64(b*b*above) + 1 - below - above + float64(a*atA) - float64(b*atB)
		clippedMean, clippedSD := mu+float64(sigma*m1), float64(sigma*math.Sqrt(m2-float64(m1*m1)))
		if math.Abs(clippedMean-mean)+math.Abs(clippedSD-sd) < tolerance*sd {
			return mu, sigma
		}
		mu, sigma = mu+mean-clippedMean, sigma*sd/clippedSD
	}
	return mean, sd
}
