package export

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/safename"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Request selects the tables or charts to export, and their format and destination.
type Request struct {
	Stages, Tables, Charts []string
	Format, Output         string
	// ResultsOnly omits inputs and intermediate tables.
	ResultsOnly bool
	// singleFile is true if Output is a file or "-" rather than a directory.
	singleFile bool
}

// Formats lists the values of Request.Format. The first is the default.
var Formats = []string{"csv", "json", "parquet", "arrow", "xlsx", "svg", "png"}

// File is an output file that is yet to be written. The Path "-" is standard output.
type File struct {
	Path  string
	Write func(io.Writer) error
}

// SelectionError reports a Request that matches no table or chart, or several for a single file.
type SelectionError struct{ error }

// BuildFiles returns the requested files, of which there is at least one. Call [Request.Resolve] first.
func (r *Request) BuildFiles(study *pipeline.Study, outcome *pipeline.Outcome, version string) ([]File, error) {
	if r.isChartFormat() {
		return r.buildChartFiles(study, outcome, version)
	}
	return r.buildTableFiles(study, outcome)
}

func (r *Request) isChartFormat() bool { return r.Format == "svg" || r.Format == "png" }

// Resolve infers Format from Output's extension, defaults Output to studyDir/export, and rejects conflicting options.
// If outputIsDir is true, Output's extension is ignored.
func (r *Request) Resolve(studyDir string, outputIsDir bool) error {
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(r.Output), "."))
	if r.singleFile = r.Output == "-"; slices.Contains(Formats, extension) && !outputIsDir {
		if r.Format != "" && r.Format != extension {
			return fmt.Errorf("--format is %s, but --output ends in .%s; leave --format out, or rename the file", r.Format, extension)
		}
		r.Format, r.singleFile = extension, true
	}
	if r.Format == "" && len(r.Charts) > 0 {
		r.Format = "svg"
	}
	r.Format, r.Output = cmp.Or(r.Format, Formats[0]), cmp.Or(r.Output, filepath.Join(studyDir, "export"))
	switch {
	case r.isChartFormat() && len(r.Tables) > 0:
		return fmt.Errorf("%s is for charts; choose them with --chart, not --table", r.Format)
	case r.isChartFormat() && r.ResultsOnly:
		return fmt.Errorf("%s is for charts, and --results-only for tables; choose charts with --stage and --chart", r.Format)
	case !r.isChartFormat() && len(r.Charts) > 0:
		return fmt.Errorf("%s is for tables; charts are written as svg or png", r.Format)
	case r.Format == "xlsx" && !r.singleFile:
		r.Output, r.singleFile = filepath.Join(r.Output, "results.xlsx"), true
	}
	return nil
}

// newFile returns the File called name in the output directory, or the single output file.
func (r *Request) newFile(name string, write func(io.Writer) error) File {
	if r.singleFile {
		return File{r.Output, write}
	}
	return File{filepath.Join(r.Output, name), write}
}

func (r *Request) buildTableFiles(study *pipeline.Study, outcome *pipeline.Outcome) (files []File, err error) {
	tables, err := r.collectTables(outcome)
	if err != nil {
		return nil, err
	}
	if r.Format == "xlsx" {
		var summary *schemas.Table
		if len(r.Stages)+len(r.Tables) == 0 {
			if summary, err = buildSummaryTable(study, outcome); err != nil {
				return nil, err
			}
		}
		return []File{r.newFile("", func(w io.Writer) error { return writeWorkbook(w, summary, tables) })}, nil
	}
	if r.singleFile && len(tables) > 1 {
		return nil, newMultipleMatchesError(tables, "table", func(t Table) string { return t.Table.Name() })
	}
	var names safename.Set
	contents, columns := names.AllocateFileName("contents")+"."+r.Format, names.AllocateFileName("columns")+"."+r.Format
	for i := range tables {
		tables[i].Name = names.AllocateFileName(tables[i].Name) + "." + r.Format
	}
	if !r.singleFile {
		tables = append(tables,
			Table{Table: buildColumnsTable("file", tables), Name: columns},
			Table{Table: buildContentsTable("file", tables), Name: contents})
	}
	for _, t := range tables {
		files = append(files, r.newFile(t.Name, func(w io.Writer) error { return r.writeTable(w, t) }))
	}
	return files, nil
}

func (r *Request) writeTable(w io.Writer, t Table) error {
	switch r.Format {
	case "json":
		return results.WriteJSON(w, t.Table)
	case "parquet":
		return writeParquet(w, t)
	case "arrow":
		return writeArrow(w, t)
	}
	return results.WriteCSV(w, t.Table)
}

func (r *Request) buildChartFiles(study *pipeline.Study, outcome *pipeline.Outcome, version string) (files []File, err error) {
	studyReport, err := report.New(study, outcome, version)
	if err != nil {
		return nil, err
	}
	isSelected := map[string]bool{"": len(r.Stages) == 0}
	for _, s := range SelectStages(outcome, r.Stages) {
		isSelected[s.Address], isSelected[s.Block()] = true, true
	}
	charts := slicesx.Filter(studyReport.Charts(), func(c *report.Chart) bool { return isSelected[c.Stage] })
	if charts, err = filterByName(charts, r.Charts, "chart", func(c *report.Chart) string { return c.Topic }); err != nil {
		return nil, err
	}
	if r.singleFile && len(charts) > 1 {
		return nil, newMultipleMatchesError(charts, "chart", func(c *report.Chart) string { return c.Name })
	}
	for _, c := range charts {
		write := c.WriteSVG
		if r.Format == "png" {
			write = c.WritePNG
		}
		files = append(files, r.newFile(c.Name+"."+r.Format, write))
	}
	return files, nil
}

// filterByName returns the items whose names are in requested, or all items if requested is empty. An unknown name or
// an empty result is a [SelectionError].
func filterByName[T any](items []T, requested []string, noun string, nameOf func(T) string) ([]T, error) {
	available := listSortedNames(items, nameOf)
	if len(available) == 0 {
		return nil, SelectionError{fmt.Errorf("there is no %s to export", noun)}
	}
	for _, name := range requested {
		if !slices.Contains(available, name) {
			return nil, SelectionError{fmt.Errorf("there is no %s %q%s\nThe %[1]ss are: %[4]s", noun, name, textutil.Suggest(name, available), strings.Join(available, ", "))}
		}
	}
	return slices.DeleteFunc(items, func(item T) bool { return len(requested) > 0 && !slices.Contains(requested, nameOf(item)) }), nil
}

func listSortedNames[T any](items []T, nameOf func(T) string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slicesx.Map(items, nameOf))))
}

func newMultipleMatchesError[T any](items []T, noun string, nameOf func(T) string) error {
	return SelectionError{fmt.Errorf("one file holds one %s; choose it with --stage and --%[1]s, or give --output a directory\nThese match: %s",
		noun, strings.Join(listSortedNames(items, nameOf), ", "))}
}
