package tabular

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/headroom-ra/headroom/internal/formats/csv"
	"github.com/headroom-ra/headroom/internal/formats/limits"
	"github.com/headroom-ra/headroom/internal/formats/parquet"
	"github.com/headroom-ra/headroom/internal/formats/signature"
)

// Format specifies how to decode a file. The zero value reads UTF-8 and detects the sheet and delimiter.
type Format struct {
	// Sheet names a workbook's sheet.
	Sheet string
	// Encoding is a name such as "windows-1251".
	Encoding string
	// Delimiter is one character. A space stands for any run of spaces and tabs.
	Delimiter string
}

// Sheet is a decoded file: its non-empty rows of trimmed text, before header detection. It is safe for concurrent use.
type Sheet struct {
	file     string
	columns  []*cellStore
	rows     int
	lines    lineIndex
	comments []comment
	// delimiter is 0 for a binary format.
	delimiter byte
	// hasSchema is true if the format defines the column names, which are then row 0.
	hasSchema bool
	// hasMergedRows is true if some cells were copied from a merged cell above them.
	hasMergedRows   bool
	notes, warnings []string
	// byteLimit is the maximum decoded size, and textBytes the size of the cell text so far.
	byteLimit, textBytes int64
	// checkCanceled returns a non-nil error once the decoding's context is done.
	checkCanceled func() error

	sampleOnce sync.Once
	sample     layoutSample
}

// comment is a line that starts with #, without that prefix.
type comment struct {
	line int
	text string
}

func (s *Sheet) addComment(line int, text string) error {
	if len(s.comments) == maxComments {
		return Errorf(s.file, line, "the file has more than %d comments, which is the limit; remove them", maxComments)
	}
	s.comments = append(s.comments, comment{line, text})
	return nil
}

// Open decodes the file at path. name identifies it in messages.
func Open(path, name string, format Format) (*Sheet, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, Errorf(name, 0, "there is no such file")
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, Errorf(name, 0, "the path is a directory or a device; specify a regular file")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return Decode(context.Background(), io.NewSectionReader(f, 0, info.Size()), name, format)
}

// Parse decodes a file from memory.
func Parse(data []byte, name string, format Format) (*Sheet, error) {
	return Decode(context.Background(), io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), name, format)
}

// Read opens a file and finds its table.
func Read(path string, format Format, layout Layout) (*Table, error) {
	sheet, err := Open(path, path, format)
	if err != nil {
		return nil, err
	}
	return sheet.Table(layout)
}

// Decode detects the file format from its magic bytes, not from name, and decodes it.
func Decode(ctx context.Context, r *io.SectionReader, name string, format Format) (*Sheet, error) {
	s := &Sheet{file: name, checkCanceled: ctx.Err, byteLimit: limits.ComputeDecodedLimit(r.Size())}
	if err := s.decode(ctx, r, format); ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		if located := (*Error)(nil); errors.As(err, &located) {
			return nil, err
		}
		return nil, Errorf(name, 0, "%v", err)
	}
	if s.rows == 0 {
		return nil, Errorf(name, 0, "the file is empty")
	}
	s.flushColumns()
	return s, nil
}

func (s *Sheet) decode(ctx context.Context, r *io.SectionReader, format Format) error {
	if r.Size() > maxFileBytes {
		return fmt.Errorf("the file has %d MB, and the limit is %d MB; split it", r.Size()>>20, maxFileBytes>>20)
	}
	magic := make([]byte, 8)
	n, _ := r.ReadAt(magic, 0) // the decoder reports a read error
	hasMagic := func(prefix string) bool { return bytes.HasPrefix(magic[:n], []byte(prefix)) }
	switch {
	case hasMagic("PK\x03\x04"):
		return s.readZip(r, format)
	case hasMagic("\xd0\xcf\x11\xe0"):
		return errors.New("this is an old .xls workbook, or one with a password; save it as .xlsx or CSV")
	case hasMagic("\x89HDF\r\n"), hasMagic("MATLAB 5"), hasMagic("MATLAB 7"):
		magic = make([]byte, 32)
		_, _ = r.ReadAt(magic, 0) // a short read leaves zeros, which match nothing
		return errors.New(cmp.Or(signature.Describe(magic), errUnsupportedFormat.Error()))
	case hasMagic("%PDF"), hasMagic("\x28\xb5\x2f\xfd"), hasMagic("\xfd7zXZ"), hasMagic("BZh91AY"), hasMagic("7z\xbc\xaf"), hasMagic("CDF\x01"):
		return errUnsupportedFormat
	case format.Sheet != "":
		return errors.New("sheet is set, but the file is not a workbook; remove the setting")
	case hasMagic("PAR1\x15"):
		return parquet.Read(ctx, r, sheetSink{s})
	case hasMagic("ARROW1"), hasMagic("\xff\xff\xff\xff"):
		return parquet.ReadIPC(ctx, r, hasMagic("ARROW1"), sheetSink{s})
	case hasMagic("\x1f\x8b"):
		decompressed, err := gzip.NewReader(r)
		if err != nil {
			return fmt.Errorf("the gzip file is corrupt: %w", err)
		}
		return s.readText(&limits.Reader{Source: decompressed, Limit: s.byteLimit}, format)
	}
	return s.readText(r, format)
}

func (s *Sheet) readText(r io.Reader, format Format) (err error) {
	s.delimiter, err = csv.Read(r, format.Encoding, format.Delimiter, sheetSink{s})
	return err
}

var errUnsupportedFormat = errors.New("this is not a kind of table that can be read; use CSV or TSV (plain, gzipped or zipped), xlsx, Parquet or Arrow IPC")

// addRow appends a row of trimmed cells, unless all are empty.
func (s *Sheet) addRow(line int, fields [][]byte) error {
	if err := s.checkSize(int64(s.rows), int64(max(len(fields), len(s.columns)))); err != nil {
		return Errorf(s.file, line, "%v", err)
	}
	if line%256 == 0 && s.checkCanceled() != nil {
		return s.checkCanceled()
	}
	filled := false
	for i, field := range fields {
		if len(field) == 0 {
			continue
		}
		for len(s.columns) <= i {
			s.columns = append(s.columns, &cellStore{})
		}
		s.columns[i].setCell(s.rows, field)
		filled = true
	}
	if filled {
		s.lines.addRow(s.rows, line, len(fields))
		s.rows++
	}
	return nil
}

func (s *Sheet) flushColumns() {
	for _, c := range s.columns {
		c.flush()
	}
}

// copyRows returns rows [first, end).
func (s *Sheet) copyRows(first, end int) [][]string {
	rows := make([][]string, end-first)
	for i := range rows {
		rows[i] = make([]string, len(s.columns))
	}
	for i, c := range s.columns {
		for row, text := range c.iterateRows(first, end) {
			rows[row][i] = text
		}
	}
	return rows
}
