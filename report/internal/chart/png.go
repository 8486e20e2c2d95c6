package chart

import (
	"io"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// pngScale is the number of image pixels per layout pixel, which is one vg point.
const pngScale = 2

// WritePNG paints the picture on white, at twice its size.
func (p *Picture) WritePNG(w io.Writer) error {
	c := vgimg.NewWith(vgimg.UseWH(vg.Length(p.Width), vg.Length(p.Height)), vgimg.UseDPI(pngScale*int(vg.Inch)))
	for _, s := range p.shapes {
		p.paintShape(c, s)
	}
	for _, l := range p.labels {
		f := newFontFace(l.size, l.bold)
		c.Push()
		c.SetColor(l.colour)
		c.Translate(p.toCanvasPoint(l.at))
		if l.rotated {
			c.Rotate(math.Pi / 2)
		}
		c.FillString(f, vg.Point{X: -vg.Length(l.anchor) * f.Width(l.text)}, l.text)
		c.Pop()
	}
	_, err := vgimg.PngCanvas{Canvas: c}.WriteTo(w)
	return err
}

func (p *Picture) toCanvasPoint(at xy) vg.Point {
	return vg.Point{X: vg.Length(at.x), Y: vg.Length(p.Height - at.y)}
}

func (p *Picture) paintShape(c vg.Canvas, s shape) {
	var outline, dots vg.Path
	for _, path := range s.paths {
		first := p.toCanvasPoint(path[0])
		if len(path) == 1 {
			radius := vg.Length(s.width / 2)
			dots.Move(first.Add(vg.Point{X: radius}))
			dots.Arc(first, radius, 0, 2*math.Pi)
			dots.Close()
			continue
		}
		outline.Move(first)
		for i := 1; i < len(path); i++ {
			if !s.curved {
				outline.Line(p.toCanvasPoint(path[i]))
			} else if i%3 == 0 {
				outline.CubeTo(p.toCanvasPoint(path[i-2]), p.toCanvasPoint(path[i-1]), p.toCanvasPoint(path[i]))
			}
		}
		if s.fill.A > 0 {
			outline.Close()
		}
	}
	if s.fill.A > 0 {
		c.SetColor(s.fill)
		c.Fill(outline)
	}
	if s.stroke.A > 0 {
		var dashes []vg.Length
		if s.dashed {
			dashes = []vg.Length{dashLength, dashLength}
		}
		c.SetColor(s.stroke)
		c.SetLineWidth(vg.Length(s.width))
		c.SetLineDash(dashes, 0)
		c.Stroke(outline)
		c.Fill(dots)
	}
}
