package datafile

import (
	"errors"
	"fmt"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/stages/internal/datafile/hints"
)

// Settings specify how to read a table from a file, overriding detection.
type Settings struct {
	Sheet     string `name:"sheet" doc:"The sheet of a workbook that has several."`
	HeaderRow *int   `name:"header_row" min:"1" doc:"The line that holds the column names. By default it is found below any titles and comments."`
	Delimiter string `name:"delimiter" doc:"The character between cells. By default it is found from the file."`
	Decimal   string `name:"decimal" oneof:". ," doc:"The decimal mark. By default it is found from the numbers."`
	Encoding  string `name:"encoding" doc:"The encoding of a file that is neither UTF-8 nor UTF-16 with a byte-order mark, such as \"windows-1252\"."`

	Columns    map[string]results.Value `name:"columns,text" doc:"New names for columns, as { new_name = \"The file's header\" }. A list of headers joins their cells, as { name = [\"Plant\", \"Unit\"] }, and a scale multiplies the numbers, as { capacity_mw = { header = \"Pmax\", scale = 1000 } }."`
	Where      map[string]results.Value `name:"where,text" doc:"Keeps only the rows with these cells. Each is a value, a range or a list of either, as { status = [\"OP\", \"SB\"], year = { min = 2026, max = 2030 } }."`
	AllowEmpty bool                     `name:"allow_empty" doc:"Lets where match no row of a file, which is otherwise an error."`
}

// Key returns a memoization key for the table that these settings read from file. It includes the file name because
// messages do.
func (s *Settings) Key(file pipeline.File) string {
	layout, layoutErr := s.buildLayout()
	conditions, err := s.parseConditions()
	key := fmt.Sprintf("%s %q %#v %#v %#v %t", file.Hash(), file, s.buildFormat(), layout, conditions, s.AllowEmpty)
	if layoutErr != nil || err != nil {
		key += fmt.Sprintf(" %p", s) // the error's source location belongs to this instance
	}
	return key
}

func (s *Settings) buildFormat() tabular.Format {
	return tabular.Format{Sheet: s.Sheet, Encoding: s.Encoding, Delimiter: s.Delimiter}
}

func (s *Settings) buildLayout() (tabular.Layout, error) {
	layout, err := ParseColumns(&s.Columns)
	layout.Decimal, layout.Additive = s.Decimal, hints.AdditiveColumns
	if s.HeaderRow != nil {
		layout.HeaderRow = *s.HeaderRow
	}
	return layout, err
}

// Read returns the table in file, filtered by Where. The requested column names guide header detection.
func (s *Settings) Read(c *pipeline.Context, file pipeline.File, requested ...string) (*tabular.Table, error) {
	layout, layoutErr := s.buildLayout()
	conditions, err := s.parseConditions()
	if err := errors.Join(layoutErr, err); err != nil {
		return nil, err
	}
	sheet, err := openSheet(c, file, s.buildFormat())
	if err != nil {
		return nil, err
	}
	layout.Requested = requested
	table, err := sheet.Table(layout)
	if err == nil {
		err = hints.CheckMappings(table)
	}
	if err != nil {
		return nil, err
	}
	return table.Select(conditions, s.AllowEmpty)
}

// openSheet decodes file once for all the stages that read it.
func openSheet(c *pipeline.Context, file pipeline.File, format tabular.Format) (*tabular.Sheet, error) {
	return pipeline.Memoize(c, fmt.Sprintf("%s %q %#v", file.Hash(), file, format), func() (*tabular.Sheet, error) {
		return tabular.Decode(c, file.Open(), file.String(), format)
	})
}

// MapErrors replaces each [tabular.Error] in err by the result of locate, and preserves other errors.
func MapErrors(err error, locate func(*tabular.Error) error) error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var located []error
		for _, err := range joined.Unwrap() {
			located = append(located, MapErrors(err, locate))
		}
		return errors.Join(located...)
	}
	if readErr, ok := errors.AsType[*tabular.Error](err); ok {
		return locate(readErr)
	}
	return err
}

// LocateErrors converts each [tabular.Error] in err into a diagnostic at a line of one of files.
func LocateErrors(err error, files ...pipeline.File) error {
	return MapErrors(err, func(readErr *tabular.Error) error {
		for _, file := range files {
			if file.String() == readErr.File {
				return file.Errorf(readErr.Line, "%s", readErr.Message)
			}
		}
		return readErr
	})
}

// ReportWarnings adds a reader's warnings to the stage.
func ReportWarnings(c *pipeline.Context, warnings []string) {
	for _, warning := range warnings {
		c.Warnf("%s", warning)
	}
}

// ReportNotes adds a reader's notes to the stage.
func ReportNotes(c *pipeline.Context, notes []string) {
	for _, note := range notes {
		c.Notef("%s", note)
	}
}
