package chart

import (
	"fmt"
	"html"
	"image/color"
	"math"
	"strconv"
	"strings"
)

// SVG returns the picture as an svg element, which is also a valid SVG file.
func (p *Picture) SVG() string {
	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]s" height="%[2]s" viewBox="0 0 %[1]s %[2]s" role="img" `+
		`font-family="Helvetica,Arial,'Liberation Sans',sans-serif" font-size="%[3]d" fill="%[4]s" stroke-linecap="round" stroke-linejoin="round"><title>%[5]s</title>`,
		formatPixels(math.Ceil(p.Width)), formatPixels(math.Ceil(p.Height)), textSize, formatColour(mutedColour), html.EscapeString(sanitizeText(p.title)))
	for _, s := range p.shapes {
		s.writeSVG(&b)
	}
	for _, l := range p.labels {
		l.writeSVG(&b)
	}
	b.WriteString("</svg>\n")
	return b.String()
}

func (s shape) writeSVG(b *strings.Builder) {
	b.WriteString(`<path d="`)
	for _, path := range s.paths {
		at := path[0].rounded()
		b.WriteString("M" + formatPixels(at.x) + " " + formatPixels(at.y))
		for i, point := range path[1:] {
			point = point.rounded()
			dx, dy := formatPixels(point.x-at.x), formatPixels(point.y-at.y)
			switch {
			case s.curved && i%3 == 0:
				b.WriteString("c" + dx + " " + dy)
			case s.curved:
				b.WriteString(" " + dx + " " + dy)
			case dy == "0":
				b.WriteString("h" + dx)
			case dx == "0":
				b.WriteString("v" + dy)
			default:
				b.WriteString("l" + dx + " " + dy)
			}
			if !s.curved || i%3 == 2 {
				at = point
			}
		}
		if s.fill.A > 0 || len(path) == 1 {
			b.WriteByte('z')
		}
	}
	fmt.Fprintf(b, `" fill="%s"`, formatColour(s.fill))
	if s.stroke.A > 0 {
		fmt.Fprintf(b, ` stroke="%s" stroke-width="%s"`, formatColour(s.stroke), formatPixels(s.width))
	}
	if s.dashed {
		fmt.Fprintf(b, ` stroke-dasharray="%d"`, dashLength)
		b.WriteString(` stroke-linecap="butt"`)
	}
	b.WriteString("/>")
}

const (
	dashLength = 4
	// minFixedTextWidth is the width above which a label gets a textLength attribute.
	minFixedTextWidth = 60
)

func (l label) writeSVG(b *strings.Builder) {
	if l.rotated {
		fmt.Fprintf(b, `<text transform="translate(%s %s)rotate(-90)"`, formatPixels(l.at.x), formatPixels(l.at.y))
	} else {
		fmt.Fprintf(b, `<text x="%s" y="%s"`, formatPixels(l.at.x), formatPixels(l.at.y))
	}
	switch l.anchor {
	case middle:
		b.WriteString(` text-anchor="middle"`)
	case end:
		b.WriteString(` text-anchor="end"`)
	}
	if l.size != textSize {
		fmt.Fprintf(b, ` font-size="%s"`, formatPixels(l.size))
	}
	if l.colour != mutedColour {
		fmt.Fprintf(b, ` fill="%s"`, formatColour(l.colour))
	}
	if l.bold {
		b.WriteString(` font-weight="bold"`)
	}
	// A fallback font may be wider, which would clip a long label.
	if width := textWidth(l.text, l.size); width > minFixedTextWidth && !l.bold {
		fmt.Fprintf(b, ` textLength="%s" lengthAdjust="spacingAndGlyphs"`, formatPixels(width))
	}
	b.WriteString(">" + html.EscapeString(l.text) + "</text>")
}

// roundToTenth rounds to 0.1 pixel. It rounds to 1e-4 first, so that ties round identically on all processors.
func roundToTenth(x float64) float64 { return math.Round(math.Round(x*1e4)/1e3) / 10 }

func (p xy) rounded() xy { return xy{roundToTenth(p.x), roundToTenth(p.y)} }

func formatPixels(x float64) string {
	if x = roundToTenth(x); x == 0 {
		return "0"
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

func formatColour(c color.NRGBA) string {
	if c.A == 0 {
		return "none"
	}
	return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)
}
