package report

import (
	"cmp"
	_ "embed"
	"errors"
	"html/template"
	"io"
	"sync"

	"github.com/headroom-ra/headroom/internal/support/safename"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/plots"
)

// Report is a study's report, ready to be written.
type Report struct {
	page   page
	charts []*Chart
}

// New reads all data for a report from an outcome of the study, whose store must still be open. version is the
// program's version. A stage without a result is listed as missing. An error in the study's report block is a
// [pipeline.Diagnostics].
func New(study *pipeline.Study, outcome *pipeline.Outcome, version string) (*Report, error) {
	b := &builder{
		Study: model.Read(study, outcome), parts: map[*model.Block]*blockParts{},
		stageCharts: map[*model.Stage][]*plots.Chart{}, outlookCharts: map[*model.Assessment][]*plots.Chart{}, chartedOutageTables: map[string]bool{},
	}
	p := page{
		Title: b.RedactPaths(cmp.Or(outcome.Title, "Adequacy study")), Description: b.RedactPaths(outcome.Description), Version: version,
		Notices: b.buildNotices(),
	}
	p.Sections = b.buildSections(version)
	pruneSections(&p)
	if err := errors.Join(b.Err(), errors.Join(b.errs...)); err != nil {
		return nil, err
	}
	charts := slicesx.Map(b.charts, func(c *plots.Chart) *Chart {
		return &Chart{Topic: c.Topic, Name: c.Name, Title: c.Title, Caption: c.Caption, Stage: c.Stage, Synthetic: c.Synthetic, figure: c.Figure}
	})
	return &Report{page: p, charts: charts}, nil
}

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	pageStyle string

	pageTemplate = sync.OnceValue(func() *template.Template {
		return template.Must(template.New("page").Funcs(template.FuncMap{
			"style": func() template.CSS { return template.CSS(pageStyle) },
			"svg":   renderInline,
			"wide":  func(c *plots.Chart) bool { return c.Wide },
		}).Parse(pageSource))
	})
)

// WriteHTML writes the report as one HTML file.
func (r *Report) WriteHTML(w io.Writer) error { return pageTemplate().Execute(w, r.page) }

// Charts returns all of the study's charts, including those that the page omits as duplicate or uninformative.
func (r *Report) Charts() []*Chart { return r.charts }

// blockParts holds the parts that describe a block in the body and in the appendix.
type blockParts struct {
	body    []part
	details part
}

// builder builds the page and the charts of a study.
type builder struct {
	*model.Study

	parts map[*model.Block]*blockParts
	// stageCharts and outlookCharts cache charts that several parts may show.
	stageCharts   map[*model.Stage][]*plots.Chart
	outlookCharts map[*model.Assessment][]*plots.Chart

	charts     []*plots.Chart
	chartNames safename.Set
	// featured holds the first chart of each sweep that has only one row in the summary.
	featured []*plots.Chart
	// chartedOutageTables holds the hashes of the outage tables already charted, because many stages share one.
	chartedOutageTables map[string]bool
	errs                []error
}
