package report

import (
	"html/template"
	"io"

	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/plots"
)

// Chart is one figure of a report.
type Chart struct {
	// Topic identifies the type of chart, such as "risk". Name also includes the stage; it is unique and valid as a
	// file name.
	Topic, Name string
	// Title names the chart's content, and Caption explains how to read it.
	Title, Caption string
	// Stage is the address of its stage, or kind.name for a sweep. It is empty for a chart of the whole study.
	Stage string
	// Synthetic marks a chart that depends on generated data.
	Synthetic bool

	figure chart.Figure
}

// The widths of a chart, in pixels. Two fit across a page, and one is legible on a phone.
const (
	inlineWidth     = 420
	wideWidth       = 860
	standaloneWidth = 720
)

const syntheticNote = "Synthetic data."

// renderInline returns the chart as markup, which is safe because package chart escapes all text.
func renderInline(c *plots.Chart) template.HTML {
	width := float64(inlineWidth)
	if _, isGraph := c.Figure.(chart.Graph); isGraph {
		width = 0 // a graph determines its own width
	}
	svg := chart.Draw(c.Figure, c.Title, width).SVG()
	if c.Wide {
		svg = `<div class="on-phone">` + svg + `</div><div class="on-page">` + chart.Draw(c.Figure, c.Title, wideWidth).SVG() + `</div>`
	}
	return template.HTML(svg)
}

// computeFingerprint is equal for two charts that differ only in title and caption.
func computeFingerprint(c *plots.Chart) string { return chart.Draw(c.Figure, "", inlineWidth).SVG() }

func (c *Chart) drawStandalone() *chart.Picture {
	note := c.Caption
	if c.Stage != "" {
		note = c.Stage + ". " + note
	}
	if c.Synthetic {
		note = syntheticNote + " " + note
	}
	return chart.DrawTitled(c.figure, c.Title, note, standaloneWidth)
}

// WriteSVG writes the chart with its title and caption.
func (c *Chart) WriteSVG(w io.Writer) error {
	_, err := io.WriteString(w, c.drawStandalone().SVG())
	return err
}

// WritePNG writes the chart with its title and caption.
func (c *Chart) WritePNG(w io.Writer) error { return c.drawStandalone().WritePNG(w) }

// registerCharts names charts after owner, applies its period, and appends them to the report's list.
func (b *builder) registerCharts(owner string, synthetic bool, charts ...*plots.Chart) []*plots.Chart {
	for _, c := range charts {
		c.Name, c.Stage, c.Synthetic = b.chartNames.AllocateFileName(owner, c.Topic), owner, synthetic
		if len(b.Periods) > 0 {
			c.Figure = plots.ApplyPeriod(c.Figure, b.PeriodOf(owner))
		}
	}
	b.charts = append(b.charts, charts...)
	return charts
}
