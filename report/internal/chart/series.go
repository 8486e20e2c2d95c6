package chart

import (
	"image/color"
	"math"
	"slices"
)

const (
	lineWidth   = 1.8
	dotRadius   = 3.4
	barStrength = 0.55
	// maxSparsePoints is the number of points above which markers shrink and error bars have no caps.
	maxSparsePoints = 40
)

func (s Series) barWidth() float64 {
	if s.Mark != Bars || s.BarWidth > 0 {
		return s.BarWidth
	}
	gap := math.Inf(1)
	for i := 1; i < len(s.Points); i++ {
		if d := math.Abs(s.Points[i].X - s.Points[i-1].X); d > 0 {
			gap = min(gap, d)
		}
	}
	if math.IsInf(gap, 0) {
		gap = 1
	}
	return 0.8 * gap
}

// computeOverlapMargins returns the additional half-width of each series, in pixels, that keeps it visible beneath
// later series that coincide with it.
func computeOverlapMargins(series []Series, y *scale) []float64 {
	const tolerance, step, maxMargin = 1.2, 1.1, 3.3
	wider := make([]float64, len(series))
	for i, s := range slices.Backward(series) {
		for n, later := range series[i+1:] {
			var overlapCount int
			for at, pt := range s.Points[:min(len(s.Points), len(later.Points))] {
				if other := later.Points[at]; pt.X == other.X && !pt.Bound && !other.Bound && math.Abs(y.toPixel(pt.Y)-y.toPixel(other.Y)) < tolerance {
					overlapCount++
				}
			}
			if s.Mark == later.Mark && s.Mark != Bars && overlapCount >= max(2, len(s.Points)/3) {
				wider[i] = max(wider[i], min(wider[i+1+n]+step, maxMargin))
			}
		}
	}
	return wider
}

func (s Series) draw(p *Picture, x, y *scale, colour color.NRGBA, margin float64) {
	var line, lows, highs []xy
	for _, pt := range s.Points {
		if !pt.Bound {
			line = append(line, xy{x.toPixel(pt.X), y.toPixel(pt.Y)})
		}
		if pt.hasInterval() {
			lows, highs = append(lows, xy{x.toPixel(pt.X), y.toPixel(pt.Low)}), append(highs, xy{x.toPixel(pt.X), y.toPixel(pt.High)})
		}
	}
	switch {
	case s.Mark == Bars:
		half := s.barWidth() / 2
		for _, pt := range s.Points {
			left := x.toPixel(pt.X - half)
			p.addShape(style{fill: tintColour(colour, barStrength)}, newRectangle(left, y.toPixel(pt.Y), max(x.toPixel(pt.X+half), left+1), y.toPixel(0)))
		}
	case s.Mark == Line && len(lows) > 1:
		back := decimate(lows)
		slices.Reverse(back)
		p.addShape(style{fill: tintColour(colour, 0.2)}, append(decimate(highs), back...))
	}
	if (s.Mark == Line || s.Mark == JoinedDots) && len(line) > 1 {
		p.addShape(style{stroke: colour, width: lineWidth + 2*margin, dashed: s.Dashed}, decimate(line))
	}
	if s.Mark == Line && len(line) > 1 {
		return
	}
	radius, whisker, bars := dotRadius, 3.0, colour
	if len(s.Points) > maxSparsePoints/4 {
		radius, whisker = 2.6, 2
	}
	if len(s.Points) > maxSparsePoints {
		radius, whisker, bars = 1.8, 0, tintColour(colour, 0.35)
	}
	for i := range lows {
		p.drawErrorBar(lows[i], highs[i], xy{x: whisker}, bars)
	}
	if s.Mark != Bars {
		for _, at := range line {
			p.drawMarker(at, radius+margin, s.Colour, colour)
		}
	}
	const minSpacing = 11 // triangles that overlap would look like a line of values
	last := xy{x: -minSpacing}
	for _, pt := range s.Points {
		if at := (xy{x.toPixel(pt.X), y.toPixel(pt.Y)}); pt.Bound && max(math.Abs(at.x-last.x), math.Abs(at.y-last.y)) >= minSpacing {
			p.drawBoundMarker(at, xy{y: 1}, colour)
			last = at
		}
	}
}

// drawErrorBar draws a line between from and to, with caps that extend by ±side.
func (p *Picture) drawErrorBar(from, to, side xy, colour color.NRGBA) {
	p.drawLine(colour, 1.2, from, to)
	if side == (xy{}) {
		return
	}
	for _, at := range []xy{from, to} {
		p.drawLine(colour, 1.2, xy{at.x - side.x, at.y - side.y}, xy{at.x + side.x, at.y + side.y})
	}
}

// drawMarker draws a circle, square, diamond or triangle, so that series differ in more than colour.
func (p *Picture) drawMarker(at xy, r float64, shape int, colour color.NRGBA) {
	x, y, filled := at.x, at.y, style{fill: colour}
	switch (shape + shape/len(palette)) % 4 {
	case 0:
		p.drawLine(colour, 2*r, at)
	case 1:
		p.addShape(filled, newRectangle(x-0.9*r, y-0.9*r, x+0.9*r, y+0.9*r))
	case 2:
		p.addShape(filled, []xy{{x, y - 1.3*r}, {x + 1.3*r, y}, {x, y + 1.3*r}, {x - 1.3*r, y}})
	default:
		p.addShape(filled, newTriangle(xy{x, y + 0.8*r}, xy{y: -1}, 1.2*r))
	}
}

// drawBoundMarker draws a hollow triangle that points from an upper bound towards lower values.
func (p *Picture) drawBoundMarker(at, towards xy, colour color.NRGBA) {
	p.addShape(style{fill: white, stroke: colour, width: 1.2}, newTriangle(at, towards, 4))
}

// newTriangle returns a triangle with its base centred on base and half-width half, pointing in the direction towards.
func newTriangle(base, towards xy, half float64) []xy {
	dx, dy := half*towards.x, half*towards.y
	return []xy{{base.x - dy, base.y + dx}, {base.x + dy, base.y - dx}, {base.x + 1.7*dx, base.y + 1.7*dy}}
}

// decimate retains only the highest and lowest point in each pixel column.
func decimate(line []xy) []xy {
	var retained []xy
	for from := 0; from < len(line); {
		to, low, high := from, from, from
		for ; to < len(line) && math.Floor(line[to].x) == math.Floor(line[from].x); to++ {
			if line[to].y < line[low].y {
				low = to
			} else if line[to].y >= line[high].y {
				high = to
			}
		}
		if retained = append(retained, line[min(low, high)]); low != high {
			retained = append(retained, line[max(low, high)])
		}
		from = to
	}
	return retained
}
