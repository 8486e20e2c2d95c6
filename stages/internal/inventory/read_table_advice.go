package inventory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/stages/internal/datafile/hints"
)

// headerAdvice collects the problems of a stage's headers, and the settings that resolve them.
type headerAdvice struct {
	reviews []*headerReview
	hasBase bool
	// locatedFile is the table that the error's location names.
	locatedFile string
	// layout and labels are the system's columns and label_columns, with the suggested entries added.
	layout                 tabular.Layout
	labels                 []string
	hasMappings, hasLabels bool
	problems, retireBlocks []string
	// tableSettings are the settings that belong in table stages, each after its own introduction.
	tableSettings []string
}

func (a *headerAdvice) addTable(r *headerReview) {
	addProblem := func(format string, args ...any) {
		if a.problems == nil && r.File == a.locatedFile {
			a.problems = []string{fmt.Sprintf(format, args...)}
		} else {
			a.problems = append(a.problems, r.File+": "+fmt.Sprintf(format, args...))
		}
	}
	getHeader := func(c *tabular.Column) string { return c.Header }
	if headers := tabular.QuoteList(slicesx.Map(r.rejected, getHeader)); headers != "" && r.assetType.isRule() {
		addProblem("no asset has a label by which these columns could select: %s", headers)
	} else if headers != "" {
		addProblem("unknown columns that may matter: %s", headers)
	}
	var tableLayout tabular.Layout
	addMapping := func(name string, scale float64, headers ...string) {
		if a.canShare(r, name, scale, headers) {
			a.layout, a.hasMappings = a.layout.WithColumn(name, scale, headers...), true
		} else {
			tableLayout = tableLayout.WithColumn(name, scale, headers...)
		}
	}
	for _, m := range r.mappings {
		switch header := tabular.Quote(m.Column.Header); {
		case m.Conversion != "":
			addProblem("column %s is close to %s, but %s", header, m.Name, m.Conversion)
		case m.Scale != 0:
			addProblem("column %s is close to %s, and exceeds 1, so it may be in percent", header, m.Name)
		default:
			addProblem("column %s is close to %s", header, m.Name)
		}
		if m.Conversion == "" {
			addMapping(m.Name, m.Scale, m.Column.Header)
		}
	}
	for _, name := range r.missing {
		if slices.ContainsFunc(r.mappings, func(m hints.Mapping) bool { return m.Name == name }) {
			continue
		}
		if headers := r.findNameHeaders(); name == "name" && headers != nil {
			addProblem(`there is no column "name"`)
			addMapping(name, 0, headers...)
		} else {
			addProblem(`there is no column %q among %s; add it, or map your own header, as in columns = { %[1]s = "…" }`, name, tabular.QuoteList(slicesx.Map(r.Columns, getHeader)))
		}
	}
	var settings, conditions []string
	for _, c := range r.rejected {
		if a.hasLabels = true; !slices.Contains(a.labels, c.Name) {
			a.labels = append(a.labels, c.Name)
		}
		in, out := hints.SplitStatuses(c)
		if out == nil {
			continue
		}
		addProblem("rows with %s in column %s may be out of service", tabular.QuoteList(out), tabular.Quote(c.Header))
		if key := tabular.FormatKey(c.Name); a.hasBase || !slices.Contains(supplyTypes, r.assetType) {
			conditions = append(conditions, key+" = "+tabular.FormatLiteral(in...))
		} else {
			for _, text := range out {
				if block := fmt.Sprintf("retire_where { labels = { %s = %s } }", key, tabular.FormatLiteral(text)); !slices.Contains(a.retireBlocks, block) {
					a.retireBlocks = append(a.retireBlocks, block)
				}
			}
		}
	}
	if tableLayout.Columns != nil {
		settings = append(settings, tableLayout.FormatColumns())
	}
	if conditions != nil {
		settings = append(settings, "where = { "+strings.Join(conditions, ", ")+" }")
		if a.hasBase {
			addProblem("a row that is left out does not remove an asset of the base; name those in retire")
		}
	}
	if settings != nil && r.OmitLines {
		a.tableSettings = append(a.tableSettings, formatSettings("Add to "+r.File, settings...))
	} else if settings != nil {
		a.tableSettings = append(a.tableSettings, formatSettings(`Read `+r.File+` through a stage "table", named in place of the path, with`, settings...))
	}
}

// findNameHeaders returns the headers of the otherwise unmapped columns that identify the rows, or nil.
func (r *headerReview) findNameHeaders() []string {
	return hints.FindKeyColumns(r.Table.Table, func(c *tabular.Column) bool {
		return !slices.Contains(r.layout.Known, c.Name) && !slices.ContainsFunc(r.mappings, func(m hints.Mapping) bool { return m.Column == c })
	})
}

// canShare reports whether a mapping for r fits the system's columns, which apply to every table that has the headers.
func (a *headerAdvice) canShare(r *headerReview, name string, scale float64, headers []string) bool {
	if existing := a.layout.Columns[name]; existing != nil {
		return slices.Equal(existing, headers) && a.layout.Scales[name] == scale
	}
	return !slices.ContainsFunc(a.reviews, func(other *headerReview) bool {
		if other == r || slices.ContainsFunc(headers, func(header string) bool { return other.Column(header) == nil }) {
			return false
		}
		if name == "name" {
			return !slices.Contains(other.missing, name) || !slices.Equal(other.findNameHeaders(), headers)
		}
		return !slices.ContainsFunc(other.mappings, func(m hints.Mapping) bool {
			return m.Name == name && m.Column == other.Column(headers[0]) && m.Scale == scale && m.Conversion == ""
		})
	})
}

func formatSettings(introduction string, settings ...string) string {
	return introduction + ":\n  " + strings.Join(settings, "\n  ")
}

// formatMessage lists the problems, and then the settings to paste, each on its own line.
func (a *headerAdvice) formatMessage() string {
	lines := a.problems
	if a.hasMappings {
		lines = append(lines, formatSettings("If the columns hold just that, write in the system", a.layout.FormatColumns()))
	}
	if a.retireBlocks != nil {
		lines = append(lines, formatSettings("To leave those rows out, write in the system", a.retireBlocks...))
	}
	lines = append(lines, a.tableSettings...)
	if a.hasLabels {
		labels := strings.Join(slicesx.Map(a.labels, func(name string) string { return tabular.FormatLiteral(name) }), ", ")
		lines = append(lines, formatSettings("If the columns that you do not map or select by have no effect, write in the system", "label_columns = ["+labels+"]"))
	}
	return strings.Join(lines, "\n")
}
