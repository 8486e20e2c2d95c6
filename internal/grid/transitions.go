package grid

import "github.com/headroom-ra/headroom/internal/numeric/portable"

// Transitions returns the one-step transition matrix exp(Q Δt), where Q is the generator of RatesPerHour and Δt is
// stepHours.
//
// It uses uniformisation with scaling and squaring, which has no subtraction and so preserves the relative accuracy of
// small probabilities.
func (c *Chain) Transitions(stepHours float64) [][]float64 {
	n := len(c.RatesPerHour)
	exitRates, maxExitRate := make([]float64, n), 0.0
	for i, rates := range c.RatesPerHour {
		exitRates[i] = portable.Sum(rates)
		maxExitRate = max(maxExitRate, exitRates[i])
	}
	squarings := 0
	for ; maxExitRate*stepHours > 0.5; squarings++ {
		stepHours /= 2
	}
	// exp(Q Δt) is exp((Q + maxExitRate I) Δt) with each row normalised to sum to 1.
	shifted, term, sum := portable.NewSquareMatrix(n), portable.NewSquareMatrix(n), portable.NewSquareMatrix(n)
	for i := range n {
		portable.AddScaled(shifted[i], stepHours, c.RatesPerHour[i])
		shifted[i][i] = (maxExitRate - exitRates[i]) * stepHours
		term[i][i], sum[i][i] = 1, 1
	}
	for k, weight := 1, 1.0; k <= 20; k++ {
		term, weight = portable.MultiplyMatrices(term, shifted), weight/float64(k)
		for i := range n {
			portable.AddScaled(sum[i], weight, term[i])
		}
	}
	normaliseRows(sum)
	for range squarings {
		sum = normaliseRows(portable.MultiplyMatrices(sum, sum))
	}
	return sum
}

func normaliseRows(m [][]float64) [][]float64 {
	for _, row := range m {
		portable.Normalise(row)
	}
	return m
}
