package chart

import (
	"math"
	"slices"
)

// Heatmap colours a grid of values. Both axes have names, and rows run down the page.
type Heatmap struct {
	X, Y Axis
	// Label names the quantity and its unit.
	Label string
	// Values is indexed by row and then column. Zero is grey, and NaN is not drawn.
	Values [][]float64
}

// shadeCount is the number of colours in a heat map. Cells of one colour share a path.
const shadeCount = 32

func (f Heatmap) draw(p *Picture) {
	values := slices.Concat(f.Values...)
	x, y, z := f.X.fitScale(nil, 0, true), f.Y.fitScale(nil, 0, true), Axis{Zero: true}.fitScale(values, 4, true)
	left, top := y.maxLabelWidth()+8, p.Height+8
	if f.Y.Label != "" {
		left += 20
	}
	bottom, right := top+math.Round(p.Width*0.2+110), p.Width-z.maxLabelWidth()-46
	x.from, x.to, y.from, y.to, z.from, z.to = left, right, top, bottom, 0, 1

	var cells [shadeCount + 1][][]xy
	gap := 0.5
	if len(f.X.Names) > maxSparsePoints || len(f.Y.Names) > maxSparsePoints {
		gap = 0
	}
	for i, row := range f.Values {
		for j, v := range row {
			if !isFinite(v) {
				continue
			}
			n, across, down := shadeCount, float64(j), float64(i)
			if v != 0 {
				n = min(int(z.toPixel(v)*shadeCount), shadeCount-1)
			}
			cells[n] = append(cells[n], newRectangle(x.toPixel(across-0.5)+gap, y.toPixel(down-0.5)+gap, x.toPixel(across+0.5)-gap, y.toPixel(down+0.5)-gap))
		}
	}
	p.addShape(style{fill: zeroCellColour}, cells[shadeCount]...)
	z.from, z.to = bottom, top
	for n := range shadeCount {
		from := bottom - (bottom-top)*float64(n)/shadeCount
		key := newRectangle(right+8, max(top, from-(bottom-top)/shadeCount-0.5), right+18, from)
		p.addShape(style{fill: sampleRamp(float64(n) / (shadeCount - 1))}, append(cells[n], key)...)
	}
	for _, t := range z.ticks {
		p.drawTickLabel(t.text, xy{right + 22, z.toPixel(t.value)}, start)
	}
	p.addLabel(label{text: elideMiddle(f.Label, textSize, bottom-top), at: xy{p.Width - 4, (top + bottom) / 2}, size: textSize, colour: textColour, anchor: middle, rotated: true})

	stride := int(math.Ceil(float64(len(y.ticks)) * (textSize + 2) / (bottom - top)))
	for i, t := range y.ticks {
		if i%stride == 0 {
			p.drawTickLabel(t.text, xy{left - 5, y.toPixel(t.value)}, end)
		}
	}
	p.drawAxisTitle(f.Y.Label, top, bottom)
	p.Height = bottom
	p.drawBottomAxis(x, f.X.Label)
}
