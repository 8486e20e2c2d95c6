package chart

import (
	"image/color"
	"math"
)

// Figure is a chart specification that can be laid out.
type Figure interface {
	// draw appends the figure at the bottom of p, and increases p.Height.
	draw(p *Picture)
}

// Picture is a figure laid out in pixels, from its top left corner.
type Picture struct {
	Width, Height float64

	title  string
	shapes []shape
	labels []label
}

// Draw lays a figure out. The title is for screen readers, and is not drawn.
// A [Graph] takes more width if it needs it.
func Draw(f Figure, title string, width float64) *Picture {
	p := &Picture{Width: width, title: title}
	f.draw(p)
	return p
}

// DrawTitled lays out a standalone figure on a white background, below its title and note.
func DrawTitled(f Figure, title, note string, width float64) *Picture {
	const margin = 16
	p := &Picture{Width: width - 2*margin, title: title}
	p.drawParagraph(label{text: title, size: 15, bold: true, colour: textColour})
	p.drawParagraph(label{text: note, size: textSize, colour: mutedColour})
	p.Height += 10
	f.draw(p)
	for _, s := range p.shapes {
		for _, path := range s.paths {
			for i := range path {
				path[i] = xy{path[i].x + margin, path[i].y + margin}
			}
		}
	}
	for i := range p.labels {
		p.labels[i].at = xy{p.labels[i].at.x + margin, p.labels[i].at.y + margin}
	}
	p.Width, p.Height = p.Width+2*margin, p.Height+2*margin
	p.shapes = append([]shape{{paths: [][]xy{newRectangle(0, 0, p.Width, p.Height)}, fill: white}}, p.shapes...)
	return p
}

type xy struct{ x, y float64 }

// style holds the paint attributes of a shape. A zero colour is not painted.
type style struct {
	fill, stroke color.NRGBA
	width        float64
	dashed       bool
	// curved reads a path as a start followed by the three points of each cubic Bézier.
	curved bool
}

// shape is a set of paths with one style. A filled path is closed, and a path of one point is a round dot.
type shape struct {
	paths [][]xy
	style
}

// anchor is the share of a label's width that lies before its position.
type anchor float64

const (
	start  anchor = 0
	middle anchor = 0.5
	end    anchor = 1
)

// label is a line of text. Its position is on the baseline.
type label struct {
	text          string
	at            xy
	size          float64
	colour        color.NRGBA
	anchor        anchor
	bold, rotated bool
}

func (p *Picture) addShape(s style, paths ...[]xy) {
	if len(paths) == 0 {
		return
	}
	if last := len(p.shapes) - 1; last >= 0 && p.shapes[last].style == s {
		p.shapes[last].paths = append(p.shapes[last].paths, paths...)
		return
	}
	p.shapes = append(p.shapes, shape{paths, s})
}

func (p *Picture) drawLine(colour color.NRGBA, width float64, points ...xy) {
	p.addShape(style{stroke: colour, width: width}, points)
}

func (p *Picture) addLabel(l label) {
	if l.text = sanitizeText(l.text); l.text != "" {
		p.labels = append(p.labels, l)
	}
}

// drawTickLabel draws text in the axis style, vertically centred on at.
func (p *Picture) drawTickLabel(text string, at xy, a anchor) {
	p.addLabel(label{text: text, at: xy{at.x, at.y + 0.35*textSize}, size: textSize, colour: mutedColour, anchor: a})
}

// drawParagraph appends word-wrapped text at the bottom of the picture.
func (p *Picture) drawParagraph(l label) {
	for _, l.text = range wrapText(l.text, l.size, p.Width/boldWidthRatio) {
		l.at.y = p.Height + l.size
		p.addLabel(l)
		p.Height += math.Round(1.4 * l.size)
	}
}

// startLegend returns a function that appends a name to a legend, and returns where its swatch starts.
func (p *Picture) startLegend(left, swatchWidth, gap float64) func(name string) xy {
	const lineHeight = 17
	x := p.Width
	return func(name string) xy {
		name = elideMiddle(name, textSize, p.Width-left-swatchWidth)
		width := swatchWidth + textWidth(name, textSize)
		if x+width > p.Width {
			x, p.Height = left, p.Height+lineHeight
		}
		at := xy{x, p.Height - lineHeight/2}
		p.drawTickLabel(name, xy{x + swatchWidth, at.y}, start)
		x += width + gap
		return at
	}
}

func newRectangle(left, top, right, bottom float64) []xy {
	return []xy{{left, top}, {right, top}, {right, bottom}, {left, bottom}}
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
