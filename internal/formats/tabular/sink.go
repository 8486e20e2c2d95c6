package tabular

import (
	"bytes"
	"unicode/utf8"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// sheetSink adapts a Sheet under construction to [csv.Sink] and [parquet.Sink].
type sheetSink struct{ *Sheet }

func (s sheetSink) AddRow(line int, fields [][]byte) error { return s.addRow(line, fields) }

func (s sheetSink) AddComment(line int, text string) error { return s.addComment(line, text) }

func (s sheetSink) CountText(size int) error { return s.countText(size) }

func (s sheetSink) Errorf(line int, format string, args ...any) error {
	return Errorf(s.file, line, format, args...)
}

func (s sheetSink) Warnf(format string, args ...any) {
	s.warnings = append(s.warnings, Errorf(s.file, 0, format, args...).Error())
}

// SetColumnNames stores names as row 0, on line 1.
func (s sheetSink) SetColumnNames(names []string) error {
	if err := s.checkSize(0, int64(len(names))); err != nil {
		return err
	}
	s.hasSchema = true
	s.lines.addRow(0, 1, len(names))
	for i, name := range names {
		s.columns = append(s.columns, &cellStore{})
		if err := s.SetCell(i, 0, []byte(name)); err != nil {
			return err
		}
	}
	s.EndBatch(1)
	return nil
}

// CheckRowCount clamps rowCount, which the file declares, so that the sum cannot overflow.
func (s sheetSink) CheckRowCount(rowCount int64) error {
	return s.checkSize(int64(s.rows)+min(rowCount, MaxRows), int64(len(s.columns)))
}

func (s sheetSink) SetCell(column, row int, text []byte) error {
	if err := s.countText(len(text)); err != nil {
		return err
	}
	switch {
	case cell.IsPrintableASCII(text):
		text = bytes.TrimSpace(text)
	case utf8.Valid(text):
		text = cell.Normalize(text)
	default:
		text = []byte(cell.FormatUnsupported("BINARY (not UTF-8)"))
	}
	c := s.columns[column]
	c.hasTextNumbers = c.hasTextNumbers || len(text) > 0 && len(text) <= maxNumberBytes && isLocaleFormatted(string(text))
	c.setCell(s.rows+row, text)
	return nil
}

func (s sheetSink) EndBatch(rowCount int) { s.rows += rowCount }
