package chart

import (
	"image/color"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Timeline draws panels one below another, over the same equal steps of time.
type Timeline struct {
	Label  string
	Steps  int
	Ticks  []TimeTick
	Panels []Panel
	// Marked steps are shaded in every panel.
	Marked []bool
}

// TimeTick labels the start of a step.
type TimeTick struct {
	Step int
	Name string
}

// Panel stacks layers from zero, the first lowest, and draws lines over them.
type Panel struct {
	Label         string
	Layers, Lines []Layer
	// HalfHeight halves the panel's height.
	HalfHeight bool
}

// Layer has a value for each step.
type Layer struct {
	Name   string
	Values []float64
	// Hue is the colour family. Layers with the same Hue use successive shades.
	Hue Hue
}

// Hue is a family of colours.
type Hue int

// The hues. Lines that have none go through the palette.
const (
	Grey Hue = iota + 1
	Blue
	Yellow
	Purple
	Green
	Orange
	Red
	Black
)

// hues holds shades that alternate light and dark, so that neighbours stay apart in grey print.
var hues = map[Hue][]color.NRGBA{
	Grey:   {rgb(0x7d8794), rgb(0xc5cbd3), rgb(0x9c8872), rgb(0xdfd3c3), rgb(0x59616c), rgb(0xa7aeb8)},
	Blue:   {rgb(0x4f97c4), rgb(0xb5dcf2), rgb(0x2f6690), rgb(0x86c0e0), rgb(0x6f86c9), rgb(0xd3dcf5)},
	Yellow: {rgb(0xf0d46a), rgb(0xf9ecb4), rgb(0xcfae35)},
	Purple: {rgb(0xb79bd0)}, Green: {rgb(0x3fae8f)}, Orange: {rgb(0xf0a04b)}, Red: {rgb(0xc8102e)}, Black: {textColour},
}

func (f Timeline) draw(p *Picture) {
	var (
		scales []*scale
		left   float64
	)
	for _, panel := range f.Panels {
		y := Axis{Zero: true}.fitScale(panel.listValues(f.Steps), map[bool]int{false: 5, true: 3}[panel.HalfHeight], false)
		scales, left = append(scales, y), max(left, y.maxLabelWidth()+28)
	}
	x := &scale{high: float64(f.Steps), from: left, to: p.Width - 8}
	for _, t := range f.Ticks {
		x.ticks = append(x.ticks, tick{float64(t.Step), t.Name})
	}
	for i, panel := range f.Panels {
		if i > 0 {
			p.Height += 10
		}
		panel.drawLegend(p, left)
		y, height := scales[i], math.Round(p.Width*0.16+120)
		if panel.HalfHeight {
			height = math.Round(0.5 * height)
		}
		y.to = p.Height + 8
		y.from = y.to + height
		f.drawBackground(p, x, y)
		p.drawAxisTitle(panel.Label, y.to, y.from)
		panel.draw(p, x, y, f.Steps)
		p.drawLine(frameColour, 1, xy{x.from, y.from}, xy{x.to, y.from})
		p.Height = y.from
	}
	p.drawBottomAxis(x, f.Label)
}

func (f Timeline) drawBackground(p *Picture, x, y *scale) {
	for step := 0; step < len(f.Marked); step++ {
		if from := step; f.Marked[step] {
			for step < len(f.Marked) && f.Marked[step] {
				step++
			}
			p.addShape(style{fill: tintColour(hues[Red][0], 0.12)}, newRectangle(x.toPixel(float64(from)), y.to, x.toPixel(float64(step)), y.from))
		}
	}
	for _, t := range x.ticks {
		p.drawLine(gridColour, 1, xy{x.toPixel(t.value), y.to}, xy{x.toPixel(t.value), y.from})
	}
	p.drawLeftAxis(x, y)
}

// stackLayers returns the upper edge of each layer.
func (panel Panel) stackLayers(steps int) (tops [][]float64) {
	top := make([]float64, steps)
	for _, layer := range panel.Layers {
		top = slices.Clone(top)
		for step, value := range layer.Values {
			top[step] += value
		}
		tops = append(tops, top)
	}
	return tops
}

func (panel Panel) listValues(steps int) []float64 {
	return slices.Concat(slices.Concat(panel.stackLayers(steps)...), slicesx.FlatMap(panel.Lines, func(l Layer) []float64 { return l.Values }))
}

func (panel Panel) layerStyle(i int) style {
	hue := panel.Layers[i].Hue
	before := len(slicesx.Filter(panel.Layers[:i], func(l Layer) bool { return l.Hue == hue }))
	return style{fill: hues[hue][before%len(hues[hue])]}
}

func (panel Panel) lineStyle(i int) style {
	if hue := panel.Lines[i].Hue; hue != 0 {
		return style{stroke: hues[hue][0], width: 1.4}
	}
	return style{stroke: palette[i%len(palette)], width: lineWidth}
}

func (panel Panel) draw(p *Picture, x, y *scale, steps int) {
	buildStepPath := func(values []float64) (path []xy) {
		for step, value := range values {
			if step > 0 && value == values[step-1] {
				path[len(path)-1].x = x.toPixel(float64(step + 1))
			} else {
				path = append(path, xy{x.toPixel(float64(step)), y.toPixel(value)}, xy{x.toPixel(float64(step + 1)), y.toPixel(value)})
			}
		}
		return path
	}
	// Each layer is filled down to zero, the highest first, which leaves no seam between them.
	for i, top := range slices.Backward(panel.stackLayers(steps)) {
		p.addShape(panel.layerStyle(i), append(buildStepPath(top), xy{x.to, y.toPixel(0)}, xy{x.from, y.toPixel(0)}))
	}
	for i, line := range panel.Lines {
		p.addShape(panel.lineStyle(i), buildStepPath(line.Values))
	}
}

func (panel Panel) drawLegend(p *Picture, left float64) {
	entry := p.startLegend(left, 20, 12)
	for i, l := range slices.Concat(panel.Layers, panel.Lines) {
		if at := entry(l.Name); i < len(panel.Layers) {
			p.addShape(panel.layerStyle(i), newRectangle(at.x+1, at.y-5, at.x+15, at.y+5))
		} else {
			p.addShape(panel.lineStyle(i-len(panel.Layers)), []xy{{at.x + 1, at.y}, {at.x + 15, at.y}})
		}
	}
}
