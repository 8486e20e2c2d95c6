package chart

import "slices"

// Ranking draws one value per named row.
type Ranking struct {
	Axis Axis
	Rows []Row
	// Bars draws bars from zero, in place of dots.
	Bars bool
	// Limit, if set, is a line across the rows.
	Limit *Rule
}

// Row is a line of a [Ranking]. Its point's X is not used, and Text is written at its right.
type Row struct {
	Name, Text string
	Point
}

func (f Ranking) draw(p *Picture) {
	// Names wider than maxNameWidth go above their rows.
	rowHeight, maxNameWidth := 21.0, 0.42*p.Width
	above := slices.ContainsFunc(f.Rows, func(r Row) bool { return textWidth(r.Name, textSize) > maxNameWidth })
	if above {
		rowHeight, maxNameWidth = 36, p.Width
	}
	var (
		names, texts []string
		values       []float64
	)
	for _, r := range f.Rows {
		names, texts = append(names, elideMiddle(r.Name, textSize, maxNameWidth)), append(texts, r.Text)
		if values = append(values, r.Y); r.hasInterval() {
			values = append(values, r.Low, r.High)
		}
	}
	if f.Limit != nil {
		values = append(values, f.Limit.At)
	}
	f.Axis.Zero = f.Axis.Zero || f.Bars
	left, right := maxTextWidth(names)+12, p.Width-maxTextWidth(texts)-12
	if above {
		left = 6
	}
	x := f.Axis.fitScale(values, max(2, int((right-left)/70)), true)
	x.from, x.to = left, right
	top := p.Height + 2
	if f.Limit != nil {
		top += ruleNameHeight
	}
	bottom := top + rowHeight*float64(len(f.Rows)) + 4
	for _, t := range x.ticks {
		p.drawLine(gridColour, 1, xy{x.toPixel(t.value), top}, xy{x.toPixel(t.value), bottom})
	}
	colour := palette[0]
	for i, r := range f.Rows {
		y := top + rowHeight*(float64(i)+0.5)
		name := label{text: names[i], at: xy{left - 8, y + 4}, size: textSize, colour: textColour, anchor: end}
		if above {
			y += 8
			name.at, name.anchor = xy{0, y - 8}, start
		}
		p.addLabel(name)
		p.drawTickLabel(r.Text, xy{p.Width - 1, y}, end)
		if !f.Bars {
			p.drawLine(gridColour, 1, xy{left, y}, xy{right, y})
		}
		switch at := (xy{x.toPixel(r.Y), y}); {
		case !x.canShow(r.Y):
			continue
		case r.Bound:
			p.drawBoundMarker(at, xy{x: -1}, colour)
		case f.Bars:
			p.addShape(style{fill: tintColour(colour, barStrength)}, newRectangle(x.toPixel(0), y-7, at.x, y+7))
		default:
			p.drawMarker(at, dotRadius, 0, colour)
		}
		if r.hasInterval() {
			p.drawErrorBar(xy{x.toPixel(r.Low), y}, xy{x.toPixel(r.High), y}, xy{y: 3}, colour)
		}
	}
	if f.Limit != nil {
		Rule{Name: f.Limit.Name, At: f.Limit.At, Vertical: true}.draw(p, x, &scale{from: bottom}, p.Height)
	}
	p.drawLine(frameColour, 1, xy{left, bottom}, xy{right, bottom})
	p.Height = bottom
	p.drawBottomAxis(x, f.Axis.Label)
}
