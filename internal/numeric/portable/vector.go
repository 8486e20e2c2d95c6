package portable

// Sum returns the sum of values, added in index order.
func Sum(values []float64) (sum float64) {
	for _, x := range values {
		sum += x
	}
	return sum
}

// Dot returns Σ a[i]·b[i] over the indices of a, added in index order.
func Dot(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += float64(x * b[i])
	}
	return sum
}

// Normalise scales values in place to sum to 1, and returns them.
func Normalise(values []float64) []float64 {
	sum := Sum(values)
	for i := range values {
		values[i] /= sum
	}
	return values
}

// Add adds x to the start of y.
func Add(y, x []float64) {
	for i, v := range x {
		y[i] += v
	}
}

// AddScaled adds a × x to the start of y.
func AddScaled(y []float64, a float64, x []float64) {
	y = y[:len(x)]
	for len(x) >= 4 && len(y) >= 4 {
		y[0] += float64(a * x[0])
		y[1] += float64(a * x[1])
		y[2] += float64(a * x[2])
		y[3] += float64(a * x[3])
		x, y = x[4:], y[4:]
	}
	for i, v := range x {
		y[i] += float64(a * v)
	}
}

// NewSquareMatrix returns an n × n matrix of zeros.
func NewSquareMatrix(n int) [][]float64 {
	m := make([][]float64, n)
	for i := range m {
		m[i] = make([]float64, n)
	}
	return m
}

// MultiplyMatrices returns a·b for square matrices of one size.
func MultiplyMatrices(a, b [][]float64) [][]float64 {
	c := NewSquareMatrix(len(a))
	for i, row := range a {
		for k, x := range row {
			AddScaled(c[i], x, b[k])
		}
	}
	return c
}

// Indicator returns 1 if condition is true, and 0 otherwise.
func Indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
