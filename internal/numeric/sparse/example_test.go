package sparse_test

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/numeric/sparse"
)

// Three buses in a row, joined by susceptances of 10 pu and earthed through
// another at bus 0, carry 1 pu from bus 2.
func Example() {
	lines := []sparse.Edge{{From: 0, To: 1}, {From: 1, To: 2}}
	pattern := sparse.Analyse(3, lines)
	values := make([]float64, pattern.Len())
	values[pattern.Index(0, 0)] = 10
	for _, l := range lines {
		values[pattern.Index(l.From, l.From)] += 10
		values[pattern.Index(l.To, l.To)] += 10
		values[pattern.Index(l.From, l.To)] -= 10
		values[pattern.Index(l.To, l.From)] -= 10
	}
	lu := pattern.NewLU()
	if err := lu.Factor(values); err != nil {
		fmt.Println(err)
		return
	}
	angles := []float64{0, 0, 1}
	lu.Solve(angles)
	fmt.Printf("%.2f\n", angles)
	// Output: [0.10 0.20 0.30]
}
