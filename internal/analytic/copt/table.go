package copt

import (
	"math"
	"sort"

	"github.com/headroom-ra/headroom/internal/grid"
)

// A table is a capacity outage probability table with cumulative columns for lookups.
type table struct {
	maxMW float64
	rows  []row
	p     []float64
	// rowsPerMW is not zero if the rows are evenly spaced.
	rowsPerMW float64
	// stepMW is the step to which outages were rounded, or 0. errorBoundMW bounds the resulting error in their sum.
	stepMW, errorBoundMW float64
}

// A row holds P(out ≥ outMW) and E[max(0, out − outMW)].
type row struct{ outMW, atLeast, excessMW float64 }

func newTable(d distribution, l lattice) *table {
	t := &table{maxMW: d.maxMW, p: d.p, rows: make([]row, len(d.p))}
	var above row
	for i := len(d.p) - 1; i >= 0; i-- {
		outMW := l.toMW(d.outageAt(i, l))
		above = row{outMW, min(1, above.atLeast+d.p[i]), above.excessMW + float64(above.atLeast*(above.outMW-outMW))}
		t.rows[i] = above
	}
	if d.out == nil {
		t.rowsPerMW = 1 / l.toMW(l.step)
	}
	if n := float64(d.roundings); n > 0 {
		// Each rounding error has zero mean and is below one step. By Hoeffding's inequality, the sum of n errors
		// exceeds 4.6 √n steps with a probability below 1e-18.
		t.stepMW = l.toMW(l.step)
		t.errorBoundMW = t.stepMW * min(n, 4.6*math.Sqrt(n))
	}
	return t
}

// firstAbove returns the first row whose outage exceeds mw, or the number of rows.
func (t *table) firstAbove(mw float64) int {
	if t.rowsPerMW == 0 {
		return sort.Search(len(t.rows), func(i int) bool { return t.rows[i].outMW > mw })
	}
	switch i := (mw - t.rows[0].outMW) * t.rowsPerMW; {
	case i < 0:
		return 0
	case i >= float64(len(t.rows)):
		return len(t.rows)
	default:
		return int(i) + 1
	}
}

// A Risk is the probability of a shortfall and its expected size.
type Risk struct{ LOLP, EDNSMW float64 }

// add adds weight × other to r.
func (r *Risk) add(weight float64, other Risk) {
	r.LOLP += float64(weight * other.LOLP)
	r.EDNSMW += float64(weight * other.EDNSMW)
}

// risk returns the expected risk that the outage exceeds a reserve of (surplusMW + an atom) × scale by more than the
// tolerance.
func (t *table) risk(surplusMW float64, atoms []atom, scale float64) Risk {
	var lolp, ednsMW float64
	rows, toleranceMW := t.rows, float64(grid.ToleranceMW*scale)
	rowsPerMW, originMW := t.rowsPerMW, rows[0].outMW-toleranceMW
	for _, a := range atoms {
		reserveMW := float64((surplusMW + a.mw) * scale)
		i := 0
		if rowsPerMW == 0 {
			i = t.firstAbove(reserveMW + toleranceMW)
		} else if x := (reserveMW - originMW) * rowsPerMW; x >= float64(len(rows)) {
			continue
		} else if x >= 0 { // firstAbove, inlined
			i = int(x) + 1
		}
		if uint(i) < uint(len(rows)) {
			p := float64(a.p * rows[i].atLeast)
			lolp += p
			ednsMW += float64(a.p*rows[i].excessMW) + float64(p*(rows[i].outMW-reserveMW))
		}
	}
	return Risk{lolp, ednsMW}
}

// tailProbability returns the probability of the outage in row i or a larger one.
func (t *table) tailProbability(i int) float64 {
	if i == len(t.rows) {
		return 0
	}
	return t.rows[i].atLeast
}
