package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Plot draws series against two axes.
type Plot struct {
	X, Y   Axis
	Series []Series
	Rules  []Rule
	// Ordered colours the series on a sequential ramp, for more series than the palette has colours.
	Ordered bool
}

// Mark is how a series is drawn.
type Mark int

// The marks. Intervals are error bars, except on a Line, where they are a band.
const (
	Line Mark = iota
	Dots
	JoinedDots
	Bars
)

// Series is a sequence of points. It is in the legend if it has a name.
type Series struct {
	Name   string
	Mark   Mark
	Points []Point
	// Colour is an index into the palette and the marker shapes.
	Colour int
	// Dashed draws a dashed line.
	Dashed bool
	// BarWidth is in the units of X. By default bars nearly touch.
	BarWidth float64
}

// Point is a value, with an interval if High exceeds Low.
type Point struct {
	X, Y, Low, High float64
	// Bound marks a Y that is only an upper bound. It is drawn as a hollow triangle.
	Bound bool
}

func (p Point) hasInterval() bool { return p.High > p.Low }

// Rule is a dashed reference line at a value of Y, or of X if Vertical is set. Its name is placed outside the data
// area.
type Rule struct {
	Name     string
	At       float64
	Vertical bool
}

func (f Plot) seriesColour(s Series) color.NRGBA {
	if f.Ordered {
		return sampleRamp(0.3 + 0.7*float64(s.Colour)/float64(max(1, len(f.Series)-1)))
	}
	return palette[s.Colour%len(palette)]
}

func (f Plot) draw(p *Picture) {
	xs, ys := f.listValues()
	x, y := f.X.fitScale(xs, int(p.Width/75), true), f.Y.fitScale(ys, 5, false)
	left := y.maxLabelWidth() + 28
	f.drawLegend(p, left)
	names := p.Height
	for _, r := range f.Rules {
		if r.Vertical {
			p.Height += ruleNameHeight
		}
	}
	top := p.Height + 8
	bottom := top + math.Round(p.Width*0.2+110)
	x.from, x.to, y.from, y.to = left, p.Width-8, bottom, top
	p.drawLeftAxis(x, y)
	p.drawAxisTitle(f.Y.Label, top, bottom)
	series := slices.Clone(f.Series)
	for i := range series {
		series[i].Points = slicesx.Filter(series[i].Points, func(pt Point) bool { return x.canShow(pt.X) && y.canShow(pt.Y) })
	}
	for i, margin := range computeOverlapMargins(series, y) {
		series[i].draw(p, x, y, f.seriesColour(series[i]), margin)
	}
	// Each name has its own row, in ascending order of At, so that no rule crosses a name to the right of its own
	// rule.
	for _, r := range slices.SortedStableFunc(slices.Values(f.Rules), func(a, b Rule) int { return cmp.Compare(a.At, b.At) }) {
		if r.draw(p, x, y, names); r.Vertical {
			names += ruleNameHeight
		}
	}
	p.drawLine(frameColour, 1, xy{x.from, bottom}, xy{x.to, bottom})
	p.Height = bottom
	p.drawBottomAxis(x, f.X.Label)
}

// listValues returns the coordinates that the axes must cover.
func (f Plot) listValues() (xs, ys []float64) {
	for _, s := range f.Series {
		half := s.barWidth() / 2
		for _, pt := range s.Points {
			if f.Y.Log && pt.Y <= 0 {
				continue
			}
			xs, ys = append(xs, pt.X-half, pt.X+half), append(ys, pt.Y)
			if pt.hasInterval() {
				ys = append(ys, pt.Low, pt.High)
			}
		}
	}
	for _, r := range f.Rules {
		if r.Vertical {
			xs = append(xs, r.At)
		} else {
			ys = append(ys, r.At)
		}
	}
	return xs, ys
}

func (f Plot) drawLegend(p *Picture, left float64) {
	entry := p.startLegend(left, 22, 14)
	for _, s := range f.Series {
		if s.Name == "" {
			continue
		}
		at, colour := entry(s.Name), f.seriesColour(s)
		if s.Mark == Bars {
			p.addShape(style{fill: tintColour(colour, barStrength)}, newRectangle(at.x+2, at.y-5, at.x+16, at.y+5))
		}
		if s.Mark == Line || s.Mark == JoinedDots {
			p.addShape(style{stroke: colour, width: lineWidth, dashed: s.Dashed}, []xy{{at.x + 1, at.y}, {at.x + 17, at.y}})
		}
		if s.Mark == Dots || s.Mark == JoinedDots {
			p.drawMarker(xy{at.x + 9, at.y}, dotRadius, s.Colour, colour)
		}
	}
	for _, r := range f.Rules {
		if !r.Vertical && r.Name != "" {
			at := entry(r.Name)
			p.addShape(ruleStyle, []xy{{at.x + 1, at.y}, {at.x + 17, at.y}})
		}
	}
}

const ruleNameHeight = 14

var ruleStyle = style{stroke: textColour, width: 1.2, dashed: true}

// draw draws the rule. A vertical rule's name goes at y = row; a horizontal rule's name is in the legend.
func (r Rule) draw(p *Picture, x, y *scale, row float64) {
	switch {
	case r.Vertical && x.canShow(r.At):
		at, side, gap := x.toPixel(r.At), start, 5.0
		if at+gap+textWidth(r.Name, textSize) > x.to {
			side, gap = end, -gap
		}
		p.addShape(ruleStyle, []xy{{at, y.from}, {at, row + 3}})
		p.drawTickLabel(r.Name, xy{at + gap, row + ruleNameHeight/2}, side)
	case !r.Vertical && y.canShow(r.At):
		p.addShape(ruleStyle, []xy{{x.from, y.toPixel(r.At)}, {x.to, y.toPixel(r.At)}})
	}
}
