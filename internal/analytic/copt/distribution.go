package copt

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// minProbability is the probability below which the tails of a table are truncated.
const minProbability = 1e-40

// A unitModel is a unit's maximum capacity with the outage and the probability of each state.
type unitModel struct {
	maxMW float64
	out   []int64 // in quanta
	p     []float64
}

// A lattice defines the discretisation of one fleet's tables.
type lattice struct {
	// quantaPerMW is the fixed-point scale of outages.
	quantaPerMW float64
	// step is the distance between the cells of a dense table, in quanta.
	step int64
	// sparseLimit is the number of states above which a table becomes dense.
	sparseLimit int
}

func (l lattice) toMW(quanta int64) float64 { return float64(quanta) / l.quantaPerMW }

func (l lattice) toQuanta(mw float64) int64 { return int64(math.Round(mw * l.quantaPerMW)) }

// A distribution gives the probability of each outage, in ascending order. It is sparse at first, and becomes dense
// above lattice.sparseLimit states.
type distribution struct {
	maxMW float64
	p     []float64
	// out lists the outages. If it is nil, p[i] belongs to (first+i) × step.
	out   []int64
	first int
	// roundings counts the times that outages were split between two cells.
	roundings int
}

// outageAt returns the i-th outage, in quanta.
func (d *distribution) outageAt(i int, l lattice) int64 {
	if d.out != nil {
		return d.out[i]
	}
	return int64(d.first+i) * l.step
}

// convolve returns d convolved with units, without modifying d:
//
//	P'(x) = Σ_s p_s P(x − out_s)
func (d distribution) convolve(units []unitModel, l lattice) distribution {
	var buffers [2][]float64
	for i, u := range units {
		if d.out != nil && (len(d.p) > l.sparseLimit || len(d.p)*len(u.p) > 4*l.sparseLimit+64) {
			d = d.toDense(l)
		}
		if d.out != nil {
			d = d.convolveSparse(u)
		} else {
			d = d.convolveDense(u, l, &buffers[i%2])
		}
		d.maxMW += u.maxMW
		d.trimTails()
	}
	return d
}

func (d distribution) convolveSparse(u unitModel) distribution {
	var out []int64
	var p []float64
	for s, shift := range u.out {
		oldOut, oldP := out, p
		out, p = make([]int64, 0, len(oldOut)+len(d.out)), make([]float64, 0, len(oldOut)+len(d.out))
		j := 0
		for i, x := range d.out {
			x += shift
			for ; j < len(oldOut) && oldOut[j] < x; j++ {
				out, p = append(out, oldOut[j]), append(p, oldP[j])
			}
			mass := float64(d.p[i] * u.p[s])
			if j < len(oldOut) && oldOut[j] == x {
				mass += oldP[j]
				j++
			}
			out, p = append(out, x), append(p, mass)
		}
		out, p = append(out, oldOut[j:]...), append(p, oldP[j:]...)
	}
	d.out, d.p = out, p
	return d
}

func (d distribution) convolveDense(u unitModel, l lattice, buffer *[]float64) distribution {
	n := len(d.p) + int(slices.Max(u.out)/l.step) + 1
	if cap(*buffer) < n {
		*buffer = make([]float64, n+n/2)
	}
	sum := (*buffer)[:n]
	clear(sum)
	rounded := false
	for s, out := range u.out {
		cell, share := l.splitOutage(out)
		portable.AddScaled(sum[cell:], u.p[s]*(1-share), d.p)
		if share > 0 {
			portable.AddScaled(sum[cell+1:], u.p[s]*share, d.p)
			rounded = true
		}
	}
	if rounded {
		d.roundings++
	}
	d.p = sum
	return d
}

// splitOutage returns the cell at or below out, and the fraction of its probability that goes to the next cell to
// preserve the mean.
func (l lattice) splitOutage(out int64) (cell int, share float64) {
	return int(out / l.step), float64(out%l.step) / float64(l.step)
}

// toDense converts a sparse distribution to the lattice.
func (d distribution) toDense(l lattice) distribution {
	first, _ := l.splitOutage(d.out[0])
	last, _ := l.splitOutage(d.out[len(d.out)-1])
	p := make([]float64, last-first+2)
	rounded := false
	for i, out := range d.out {
		cell, share := l.splitOutage(out)
		p[cell-first] += float64(d.p[i] * (1 - share))
		p[cell-first+1] += float64(d.p[i] * share)
		rounded = rounded || share > 0
	}
	if rounded {
		d.roundings++
	}
	d.p, d.out, d.first = p, nil, first
	return d
}

func (d *distribution) trimTails() {
	low, high := 0, len(d.p)
	for low < high-1 && d.p[low] < minProbability {
		low++
	}
	for high > low+1 && d.p[high-1] < minProbability {
		high--
	}
	d.p = d.p[low:high]
	if d.out != nil {
		d.out = d.out[low:high]
	} else {
		d.first += low
	}
}
