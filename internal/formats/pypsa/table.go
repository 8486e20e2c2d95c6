package pypsa

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// readRecords streams a comma-separated file as pandas writes it: a header and rows of the same width. It reports
// whether the file exists. cells is reused between callbacks.
func (n *network) readRecords(file string, callback func(line int, cells []string)) bool {
	f, err := n.directory.Open(file)
	if err != nil || n.err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	text := &lastByteReader{Reader: transform.NewReader(f, unicode.BOMOverride(transform.Nop))}
	r := csv.NewReader(text)
	r.ReuseRecord, r.FieldsPerRecord, r.TrimLeadingSpace = true, -1, true
	width := 0
	for n.err == nil {
		cells, err := r.Read()
		if parseErr, ok := errors.AsType[*csv.ParseError](err); ok {
			n.failf(file, parseErr.StartLine, "a quotation mark is misplaced, so the file is truncated or is not PyPSA's; export it again")
		} else if errors.Is(err, io.EOF) {
			break
		} else if n.recordError(err, n.ctx.Err()); n.err == nil && trimCells(cells) {
			line, _ := r.FieldPos(0)
			if width == 0 {
				width = len(cells)
				n.checkHeader(file, line, cells)
			} else if len(cells) != width {
				n.failf(file, line, "the row has %s and the header %d, so the file is truncated or is not as PyPSA wrote it; export it again", textutil.FormatCount(len(cells), "cell"), width)
			}
			if slices.ContainsFunc(cells, func(cell string) bool { return !utf8.ValidString(cell) }) {
				n.failf(file, line, "the text is not UTF-8; save the file as UTF-8, as PyPSA does")
			}
			if n.err == nil {
				callback(line, cells)
			}
		}
	}
	if width == 0 {
		n.failf(file, 0, "the file is empty; export it again, or remove it")
	} else if text.last != '\n' && text.last != '\r' {
		n.warnings.Add(file, "the last line has no newline, as if the file were truncated")
	}
	return true
}

func (n *network) checkHeader(file string, line int, cells []string) {
	switch first := cells[0]; {
	case slices.ContainsFunc(cells, func(cell string) bool { return strings.ContainsRune(cell, 0) }) || strings.HasPrefix(first, "PK\x03\x04"):
		n.failf(file, line, "this is not a CSV file; write the directory with export_to_csv_folder")
	case len(cells) == 1 && strings.ContainsAny(first, ";\t|"):
		n.failf(file, line, "the cells are not separated by commas; save the file as PyPSA does, with commas and decimal points")
	}
}

// trimCells trims each cell and reports whether any is non-empty.
func trimCells(cells []string) (filled bool) {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
		filled = filled || cells[i] != ""
	}
	return filled
}

// lastByteReader records the last byte read.
type lastByteReader struct {
	io.Reader
	last byte
}

func (r *lastByteReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if n > 0 {
		r.last = p[n-1]
	}
	return n, err
}

// table is a file with one row per component of one type. A missing file has no rows.
type table struct {
	*network
	// list is the file name without its extension, and noun the component type in messages.
	list, noun string
	columns    map[string]int
	rows       []row
	// series caches the time-varying attributes that have been read.
	series map[string]map[string]foreign.Values
}

type row struct {
	*table
	line  int
	cells []string
}

func (n *network) readTable(list, noun string) *table {
	t := &table{network: n, list: list, noun: noun, series: map[string]map[string]foreign.Values{}}
	n.readRecords(t.fileName(), func(line int, cells []string) {
		if t.columns != nil {
			t.rows = append(t.rows, row{t, line, slices.Clone(cells)})
			return
		}
		t.columns = map[string]int{}
		for i, header := range cells {
			if _, isDuplicate := t.columns[header]; isDuplicate && header != "" {
				n.failf(t.fileName(), line, "duplicate column %s; keep one", tabular.Quote(header))
			}
			t.columns[header] = i
		}
		for i, header := range cells {
			if name := tabular.Normalise(header); !t.hasColumn(name) {
				t.columns[name] = i
			}
		}
	})
	return t
}

// readComponents reads a table that has unique names in its first column, and the required columns.
func (n *network) readComponents(list, noun string, required ...string) *table {
	t := n.readTable(list, noun)
	if t.hasColumn("scenario") && t.columns["scenario"] == 0 {
		n.failf(t.fileName(), 1, stochasticNetworkMessage)
	}
	if at := t.columns["name"]; at != 0 && len(t.rows) > 0 {
		n.failf(t.fileName(), 1, "name is not the first column, which PyPSA takes the names from; move it there")
	}
	for _, column := range required {
		if !t.hasColumn(column) && len(t.rows) > 0 {
			n.failf(t.fileName(), 1, "there is no column %s, which each %s needs; write the directory with export_to_csv_folder", column, noun)
		}
	}
	firstLines := map[string]int{}
	for _, r := range t.rows {
		if r.name() == "" {
			n.failf(t.fileName(), r.line, "the %s has no name; give it one in the first column", noun)
		} else if line := firstLines[r.name()]; line != 0 {
			r.errorf("duplicate name (first on line %d); names must be unique", line)
		}
		firstLines[r.name()] = r.line
	}
	return t
}

func (t *table) fileName() string { return t.list + ".csv" }

func (t *table) hasColumn(column string) bool {
	_, found := t.columns[column]
	return found
}

func (r row) name() string { return r.cells[0] }

func (r row) String() string { return r.noun + " " + tabular.Quote(r.name()) }

func (r row) errorf(format string, args ...any) {
	r.failf(r.fileName(), r.line, "%v: %s", r, fmt.Sprintf(format, args...))
}

func (r row) getText(column string) string {
	if i, found := r.columns[column]; found {
		return r.cells[i]
	}
	return ""
}

// getNumber returns the number in column, or defaultValue if the cell is empty or NaN.
func (r row) getNumber(column string, defaultValue float64) float64 {
	text := r.getText(column)
	if text == "" {
		return defaultValue
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		r.errorf("%s is %s, which is not a number; write it as 1234.5", column, tabular.Quote(text))
	}
	if err != nil || math.IsNaN(x) {
		return defaultValue
	}
	return x
}

// getPositive is [row.getNumber] for a value that must be positive and finite.
func (r row) getPositive(column string, defaultValue float64) float64 {
	x := r.getNumber(column, defaultValue)
	if x <= 0 || math.IsInf(x, 0) {
		r.errorf("%s is %g, and must be a number above 0", column, x)
		return 1
	}
	return x
}

func (r row) getBool(column string, defaultValue bool) bool {
	text := r.getText(column)
	if text == "" {
		return defaultValue
	}
	set, err := strconv.ParseBool(strings.TrimSuffix(strings.ToLower(text), ".0"))
	if err != nil {
		r.errorf("%s is %s; write True or False", column, tabular.Quote(text))
	}
	return set
}
