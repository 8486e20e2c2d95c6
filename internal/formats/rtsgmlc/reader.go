package rtsgmlc

import (
	"iter"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timeseries"
)

// reader accumulates errors, so that field accessors need not return them.
type reader struct {
	directory Directory
	// sourceDataPath is the path of the SourceData directory.
	sourceDataPath string
	zone           *time.Location
	sources        map[string]*timeseries.Source
	ids            map[identity]bool
	errs           []error
}

type identity struct{ kind, id string }

func (r *reader) recordError(err error) {
	const maxErrors = 10
	if err != nil && len(r.errs) < maxErrors && !slices.ContainsFunc(r.errs, func(e error) bool { return e.Error() == err.Error() }) {
		r.errs = append(r.errs, err)
	}
}

// findFile resolves a path relative to SourceData, ignoring case: the published pointers write Hydro as HYDRO.
func (r *reader) findFile(name string) (file string, ok bool) {
	file = path.Join(r.sourceDataPath, strings.ReplaceAll(name, `\`, "/"))
	if i := slices.IndexFunc(r.directory.Files, func(f string) bool { return strings.EqualFold(f, file) }); i >= 0 && !slices.Contains(r.directory.Files, file) {
		return r.directory.Files[i], true
	}
	return file, slices.Contains(r.directory.Files, file)
}

func (r *reader) openTable(file string) *tabular.Table {
	sheet, err := r.directory.Open(file)
	if err != nil {
		r.recordError(err)
		return nil
	}
	table, err := sheet.Table(tabular.Layout{})
	r.recordError(err)
	return table
}

const required, optional = true, false

func (r *reader) iterateRows(name string, isRequired bool) iter.Seq[row] {
	return func(yield func(row) bool) {
		file, ok := r.findFile(name)
		if !ok {
			if isRequired {
				r.recordError(tabular.Errorf(r.directory.Name, 0, "the directory has no %s", file))
			}
			return
		}
		table, columns := r.openTable(file), map[string]*tabular.Column{}
		for i := 0; table != nil && i < table.Rows && yield(row{r, table, columns, i}); {
			i++
		}
	}
}

// readPointedSeries reads the first of columns that exists in the file that pointer references.
func (r *reader) readPointedSeries(pointer row, columns ...string) *timeseries.Series {
	file, ok := r.findFile(pointer.getText("Data File"))
	if !ok {
		r.recordError(pointer.table.Errorf(pointer.index, "the directory has no %s", file))
		return nil
	}
	if r.sources[file] == nil {
		r.sources[file] = timeseries.NewSource(r.openTable(file))
	}
	source := r.sources[file]
	if source.Table == nil {
		return nil
	}
	column := columns[max(0, slices.IndexFunc(columns, func(name string) bool { return source.Table.Column(name) != nil }))]
	series, _, err := timeseries.Read([]*timeseries.Source{source}, timeseries.Options{Column: column, Zone: r.zone})
	if err != nil {
		r.recordError(err)
		return nil
	}
	return &series
}

type row struct {
	reader  *reader
	table   *tabular.Table
	columns map[string]*tabular.Column
	index   int
}

func (w row) getLocation() SourceLocation { return SourceLocation{w.table.File, w.table.Line(w.index)} }

func (w row) getColumn(name string) *tabular.Column {
	c, seen := w.columns[name]
	if !seen {
		c = w.table.Column(name)
		w.columns[name] = c
	}
	return c
}

// getOptionalText returns "" if the column or the cell is missing.
func (w row) getOptionalText(name string) string { return w.getColumn(name).Text(w.index) }

func (w row) getText(name string) string {
	if w.getColumn(name) == nil {
		_, err := w.table.Require(name)
		w.reader.recordError(err)
	} else if tabular.IsMissing(w.getOptionalText(name)) {
		w.reader.recordError(w.table.Errorf(w.index, "%s has no value", name))
	}
	return w.getOptionalText(name)
}

// getOptionalNumber returns 0 if the column or the cell is missing.
func (w row) getOptionalNumber(name string) float64 {
	value, _, err := w.getColumn(name).Number(w.index)
	w.reader.recordError(err)
	return value
}

func (w row) getNumber(name string) float64 {
	w.getText(name)
	return w.getOptionalNumber(name)
}

// registerID returns the identifier in column name, which must be unique within kind.
func (w row) registerID(kind, name string) string {
	key := identity{kind, w.getText(name)}
	if w.reader.ids[key] && key.id != "" {
		w.reader.recordError(w.table.Errorf(w.index, "%s %s is listed twice", kind, key.id))
	}
	w.reader.ids[key] = true
	return key.id
}

// getReference returns the identifier in column name, which an earlier table must have registered.
func (w row) getReference(kind, name string) string {
	key := identity{kind, w.getText(name)}
	if !w.reader.ids[key] && len(w.reader.errs) == 0 {
		w.reader.recordError(w.table.Errorf(w.index, "there is no %s %s", kind, key.id))
	}
	return key.id
}
