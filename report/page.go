package report

import (
	"html/template"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
	"github.com/headroom-ra/headroom/report/internal/plots"
	"github.com/headroom-ra/headroom/results"
)

// newQuantityCell returns the value of q, with its interval or bound as the detail.
func newQuantityCell(q *model.Quantity) cell {
	c := cell{Text: q.FormatValue(q.Value), Class: classNumeric}
	switch {
	case q.Unseen && q.UpperBound > 0:
		c.Text, c.Detail = "none seen", "below "+format.Number(q.UpperBound, 2)
	case q.Unseen:
		c.Text = "none seen"
	case q.IsSampled():
		c.Detail = q.FormatValue(q.Low) + " to " + q.FormatValue(q.High)
	case q.HasTruncationBound():
		c.Detail = "at most " + q.FormatValue(q.TruncationBound)
	}
	return c
}

// newCard returns a card for c, labelling its detail as a 95% interval if q is sampled.
func newCard(q *model.Quantity, name string, c cell) card {
	if q != nil && q.IsSampled() {
		c.Detail = "95%: " + c.Detail
	}
	return card{Name: name, cell: c}
}

// collectText returns the text of p that may contain abbreviations.
func (p *part) collectText() string {
	texts := []string{p.Verdict.Text, p.Facts}
	for _, f := range p.Findings {
		texts = append(texts, f.Text)
	}
	for _, c := range p.Cards {
		texts = append(texts, c.Name)
	}
	for _, t := range slices.Concat(p.Tables, p.Collapsed) {
		texts = append(append(texts, t.Caption, t.Foot), slicesx.Map(t.Head, func(c cell) string { return c.Text })...)
		for _, row := range t.Rows {
			if len(row) > 0 {
				texts = append(texts, row[0].Text, row[0].Detail)
			}
		}
	}
	for _, c := range p.Charts {
		texts = append(texts, c.Title, c.Caption)
	}
	return strings.Join(texts, " ")
}

// page is the data of the page.html template, which escapes its plain-text fields.
type page struct {
	Title, Description, Version string
	Notices                     []notice
	Sections                    []section
}

// notice is a banner above the first section.
type notice struct{ Class, Lead, Text, Link string }

type section struct {
	ID, Number, Title string
	Appendix          bool
	Parts             []part
}

// part is a subsection. Its contents are rendered in the order of its fields.
type part struct {
	// Address is that of the stage or the block, if the part is about one.
	ID, Title, Address string
	Synthetic          bool
	Lead, Facts        string
	Markdown           template.HTML
	Verdict            cell
	Findings           []narrative.Finding
	// Half renders the part at half the page width.
	Half   bool
	Cards  []card
	Tables []table
	Charts []*plots.Chart
	// Wide is a full-width chart.
	Wide *plots.Chart
	// Collapsed tables expand on a click, and in print.
	Collapsed []table
	// Terms defines the abbreviations first used in this part. DetailsID is the ID of the part with its details.
	Terms, Foot, DetailsID string
}

// card shows one value in large type.
type card struct {
	Name, Unit, Note string
	cell
}

type table struct {
	Caption string
	// Pairs marks a table of names and long texts, which are stacked on a narrow screen.
	Pairs bool
	// Grid marks a table that is transposed on a wide page, so that its rows, often years, run across.
	Grid bool
	Head []cell
	Rows [][]cell
	Foot string
}

type cell struct {
	// Detail is in small type, below Text.
	Text, Detail string
	Class, Link  string
	Synthetic    bool
	Warned       bool
}

// The classes of a cell.
const (
	classNumeric = "n"
	classCode    = "code"
	classProse   = "prose"
	classMuted   = "faint"
)

var emptyCell = cell{Text: "–", Class: classNumeric + " " + classMuted}

func newHeaderRow(texts ...string) []cell {
	return slicesx.Map(texts, func(text string) cell { return cell{Text: text} })
}

func newMetricHeader(f model.Metric) cell {
	if f.Quantity == nil {
		return cell{Text: format.Name(f.Name)}
	}
	return cell{Text: format.Name(f.Name), Detail: f.DisplayUnit, Class: classNumeric}
}

// IsNarrow reports whether the table has only a name and a numeric column, and so needs half the page width.
func (t table) IsNarrow() bool { return !t.Grid && len(t.Head) == 2 && t.Head[1].Class == classNumeric }

// AvoidsPageBreak reports whether the table should be printed on one page.
func (t table) AvoidsPageBreak() bool { return t.Grid || !t.Pairs && len(t.Rows) <= 8 }

// maxRows is the number of rows at which a table is truncated.
const maxRows = 200

// truncateRows keeps the first maxCount of totalCount rows, and notes the truncation in the footer.
func (t table) truncateRows(maxCount, totalCount int) table {
	if totalCount > maxCount {
		t.Rows = t.Rows[:maxCount]
		t.Foot = format.JoinNonEmpty("The first "+format.Int(maxCount)+" of "+format.Int(totalCount)+" rows; headroom export writes them all.", t.Foot)
	}
	return t
}

// maxTextLength is the number of characters at which a value is truncated.
const maxTextLength = 300

func newValueCell(m *model.Study, v results.Value, q *model.Quantity) cell {
	if q != nil {
		return newQuantityCell(q)
	}
	return cell{Text: textutil.Truncate(m.RedactPaths(model.FormatPlain(v)), maxTextLength), Class: classProse}
}

// newMetricCell returns the cell of the metric of s that is named like column, with its unit if that differs.
func newMetricCell(s *model.Stage, column model.Metric) cell {
	f := model.FindMetric(s.Metrics, column.Name)
	if f == nil {
		return emptyCell
	}
	c := newValueCell(s.Study, f.Raw, f.Quantity)
	if f.DisplayUnit != column.DisplayUnit {
		c.Text = format.JoinNonEmpty(c.Text, f.DisplayUnit)
	}
	return c
}

// newMetricCells returns the cells of s under columns.
func newMetricCells(s *model.Stage, columns []model.Metric) []cell {
	return slicesx.Map(columns, func(column model.Metric) cell { return newMetricCell(s, column) })
}
