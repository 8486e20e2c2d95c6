package weather

// FindRoot returns the zero of an increasing function in [low, high] by bisection, to machine precision. If f does not
// change sign, it returns the nearer end.
func FindRoot(f func(float64) float64, low, high float64) float64 {
	for {
		middle := low + float64((high-low)/2)
		if !(low < middle && middle < high) {
			return middle
		}
		if f(middle) < 0 {
			low = middle
		} else {
			high = middle
		}
	}
}
