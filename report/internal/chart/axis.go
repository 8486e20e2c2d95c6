package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
)

// Axis describes one dimension of a figure.
type Axis struct {
	// Label names the quantity and its unit.
	Label string
	// Log selects a logarithmic scale, which omits non-positive values.
	Log bool
	// Zero extends a linear axis to include 0.
	Zero bool
	// Integer restricts ticks to integers. Ungrouped omits thousands separators, as for years.
	Integer, Ungrouped bool
	// Names, if set, are the ticks at 0, 1, 2 and so on.
	Names []string
}

type tick struct {
	value float64
	text  string
}

// scale maps the values of an axis to pixels.
type scale struct {
	log       bool
	low, high float64 // as logarithms, if log is set
	from, to  float64
	ticks     []tick
}

func (s *scale) canShow(v float64) bool { return isFinite(v) && (!s.log || v > 0) }

// toPixel returns the position of v, clamped to the axis.
func (s *scale) toPixel(v float64) float64 {
	if s.log {
		v = math.Log10(max(v, math.SmallestNonzeroFloat64))
	}
	return s.from + float64(min(max((v-s.low)/(s.high-s.low), 0), 1)*(s.to-s.from))
}

func (s *scale) maxLabelWidth() float64 {
	return maxTextWidth(slicesx.Map(s.ticks, func(t tick) string { return t.text }))
}

// fitScale returns a scale that covers values with about tickCount ticks. If tight is set it ends just beyond the
// values, and otherwise at a tick.
func (a Axis) fitScale(values []float64, tickCount int, tight bool) *scale {
	s := &scale{log: a.Log}
	if a.Names != nil {
		s.low, s.high = -0.5, float64(len(a.Names))-0.5
		for i, name := range a.Names {
			s.ticks = append(s.ticks, tick{float64(i), name})
		}
		return s
	}
	values = slicesx.Filter(values, s.canShow)
	if len(values) == 0 {
		values = []float64{1}
	}
	low, high := slices.Min(values), slices.Max(values)
	if a.Log {
		s.fitLog(low, high, tickCount)
		return s
	}
	if a.Zero {
		low, high = min(low, 0), max(high, 0)
	}
	if size := max(-low, high); size < 1e-300 {
		low, high = 0, 1
	} else if high-low < 1e-9*size {
		low, high = low-size/10, high+size/10
	}
	step := roundStep(high/float64(tickCount) - low/float64(tickCount))
	if a.Integer {
		step = max(step, 1)
	}
	const epsilon = 1e-9
	first, last := math.Floor(low/step+epsilon), math.Ceil(high/step-epsilon)
	s.low, s.high = first*step, last*step
	if tight {
		pad := 0.03 * (high - low)
		if s.low, s.high = low-pad, high+pad; a.Zero && low == 0 {
			s.low = 0
		}
		first, last = math.Ceil(s.low/step-epsilon), math.Floor(s.high/step+epsilon)
	}
	for i := first; i <= last; i++ {
		s.ticks = append(s.ticks, tick{i * step, a.formatTick(i*step, step)})
	}
	return s
}

func (a Axis) formatTick(v, step float64) string {
	switch decimals := max(0, -format.Magnitude(step)); {
	case v == 0:
		return "0"
	case a.Ungrouped:
		return strconv.FormatFloat(v, 'f', decimals, 64)
	case step < 1e-5 || step >= 1e9:
		return format.Number(v, 10)
	case step >= 5e5:
		return format.Number(v/1e6, 10) + "M"
	default:
		return format.Fixed(v, decimals)
	}
}

// roundStep returns 1, 2 or 5 times a power of ten, near to step.
func roundStep(step float64) float64 {
	power := math.Pow10(format.Magnitude(step))
	for _, m := range []float64{1, 2, 5} {
		if step <= 1.3*m*power {
			return m * power
		}
	}
	return 10 * power
}

func (s *scale) fitLog(low, high float64, ticks int) {
	s.low, s.high = math.Log10(low), math.Log10(high)
	pad := max(0.04*(s.high-s.low), (1-(s.high-s.low))/2)
	s.low, s.high = s.low-pad, s.high+pad
	multiples := []float64{1}
	if s.high-s.low < 2.2 {
		multiples = []float64{1, 2, 5}
	}
	stride := int(math.Ceil((s.high - s.low) / float64(ticks+2)))
	for power := int(math.Floor(s.low)); float64(power) <= s.high; power++ {
		for _, m := range multiples {
			v := m * math.Pow10(power)
			if at := math.Log10(v); power%stride == 0 && at >= s.low && at <= s.high {
				text := format.Number(v, 1)
				if s.low < -5 && power != 0 || s.high > 7 {
					text = strings.ReplaceAll(format.Number(m, 1)+"e"+strconv.Itoa(power), "-", "−")
				}
				s.ticks = append(s.ticks, tick{v, text})
			}
		}
	}
}

// drawBottomAxis appends the ticks that fit without overlap, and the title, below the picture.
func (p *Picture) drawBottomAxis(s *scale, title string) {
	stride := 1
	if len(s.ticks) > 1 {
		spacing := math.Inf(1)
		for i, t := range s.ticks[1:] {
			spacing = min(spacing, math.Abs(s.toPixel(t.value)-s.toPixel(s.ticks[i].value)))
		}
		stride = int(math.Ceil((s.maxLabelWidth() + 5) / spacing))
	}
	for i, t := range s.ticks {
		if half := textWidth(t.text, textSize) / 2; i%stride == 0 {
			p.drawLine(frameColour, 1, xy{s.toPixel(t.value), p.Height}, xy{s.toPixel(t.value), p.Height + 4})
			p.drawTickLabel(t.text, xy{min(max(s.toPixel(t.value), half), p.Width-half), p.Height + 13}, middle)
		}
	}
	p.Height += 22
	if title != "" {
		title = elideMiddle(title, textSize, p.Width)
		centre := min((s.from+s.to)/2, p.Width-textWidth(title, textSize)/2)
		p.addLabel(label{text: title, at: xy{centre, p.Height + 13}, size: textSize, colour: textColour, anchor: middle})
		p.Height += 18
	}
}

// drawLeftAxis draws the tick labels of y, with a grid line across x at each.
func (p *Picture) drawLeftAxis(x, y *scale) {
	for _, t := range y.ticks {
		p.drawLine(gridColour, 1, xy{x.from, y.toPixel(t.value)}, xy{x.to, y.toPixel(t.value)})
		p.drawTickLabel(t.text, xy{x.from - 6, y.toPixel(t.value)}, end)
	}
}

// drawAxisTitle draws the title of a vertical axis, centred between top and bottom.
func (p *Picture) drawAxisTitle(title string, top, bottom float64) {
	p.addLabel(label{
		text: elideMiddle(title, textSize, bottom-top+20), at: xy{textSize - 1, (top + bottom) / 2},
		size: textSize, colour: textColour, anchor: middle, rotated: true,
	})
}
