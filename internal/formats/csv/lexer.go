package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/limits"
	"github.com/headroom-ra/headroom/internal/formats/signature"
)

// Sink receives the contents of a file. Lines are 1-based.
type Sink interface {
	// AddRow receives a row's normalized fields, which are valid only during the call.
	AddRow(line int, fields [][]byte) error
	// AddBlock receives several rows at once.
	AddBlock(b Block) error
	// AddComment receives a line that starts with #, without that prefix.
	AddComment(line int, text string) error
	// Errorf returns an error located at line.
	Errorf(line int, format string, args ...any) error
}

// lexer splits delimited text into rows.
type lexer struct {
	sink      Sink
	delimiter byte
	// isSpecial marks the bytes that leave the fast path of scanField.
	isSpecial [256]bool
	line      int
	fields    [][]byte
	bounds    []int32
}

// initialBufferBytes is the initial buffer size. The buffer grows only for a long row.
const initialBufferBytes = 128 << 10

// errIncompleteRow reports that the buffer ends within a row.
var errIncompleteRow = errors.New("incomplete row")

// Read passes the rows and comments of r to sink, and returns the delimiter that it
// used. An empty encoding is UTF-8, and an empty delimiter is detected.
func Read(r io.Reader, encoding, delimiter string, sink Sink) (byte, error) {
	r, err := newUTF8Reader(r, encoding)
	if err != nil {
		return 0, err
	}
	var l *lexer
	buffer := make([]byte, 0, initialBufferBytes)
	for {
		atEnd, err := fillBuffer(r, &buffer)
		if err != nil {
			return 0, err
		}
		data := buffer
		if l == nil {
			if l, data, err = newLexer(sink, data, delimiter); err != nil {
				return 0, err
			}
		}
		if data, err = l.readRows(data, atEnd); err != nil || atEnd {
			return l.delimiter, err
		}
		if len(data) >= limits.MaxRowBytes {
			return 0, sink.Errorf(l.line, "the row is longer than %d MB, which is the limit; look for a quote that is not closed", limits.MaxRowBytes>>20)
		}
		if len(data) > cap(buffer)/2 {
			buffer = make([]byte, 0, 2*cap(buffer))
		}
		buffer = append(buffer[:0], data...)
	}
}

// fillBuffer reads until buffer is full or the file ends. io.ReadFull would not distinguish the end of a file from a
// truncated compressed stream.
func fillBuffer(r io.Reader, buffer *[]byte) (atEnd bool, err error) {
	for b := *buffer; len(b) < cap(b); {
		n, err := r.Read(b[len(b):cap(b)])
		b = b[:len(b)+n]
		*buffer = b
		switch {
		case errors.Is(err, io.EOF):
			return true, nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return false, errors.New("the file is truncated; download or copy it again")
		case err != nil:
			return false, fmt.Errorf("cannot read the file: %w", err)
		}
	}
	return false, nil
}

func newLexer(sink Sink, start []byte, setting string) (l *lexer, rest []byte, err error) {
	l = &lexer{sink: sink, line: 1}
	// The signatures are slow to match, and none lies among the rows of numbers after the last letter.
	const sampleBytes, marginBytes = 4 << 10, 128
	lastLetter := bytes.LastIndexFunc(start[:min(len(start), sampleBytes)], unicode.IsLetter)
	if description := signature.Describe(start[:min(len(start), lastLetter+marginBytes)]); description != "" {
		return nil, nil, errors.New(description)
	}
	opening := bytes.ToLower(bytes.TrimSpace(start[:min(len(start), 64)]))
	for _, prefix := range []string{"<!doctype", "<html", "<?xml", `{"`, `[{`, "{\n", "[\n"} {
		if bytes.HasPrefix(opening, []byte(prefix)) {
			return nil, nil, errors.New("this is a web page, XML or JSON, not a table; download or save it as CSV")
		}
	}
	if m := separatorLine.FindSubmatch(start); m != nil {
		l.delimiter, l.line, start = m[1][0], 2, start[len(m[0]):]
	}
	if setting != "" {
		if l.delimiter, err = parseDelimiter(setting); err != nil {
			return nil, nil, err
		}
	}
	if l.delimiter == 0 {
		l.delimiter = detectDelimiter(start)
	}
	for b := range l.isSpecial {
		l.isSpecial[b] = b < ' ' || b >= 0x80 || byte(b) == l.delimiter
	}
	return l, start, nil
}

// readRows passes the complete rows in data to the sink and returns the remaining bytes.
func (l *lexer) readRows(data []byte, atEnd bool) ([]byte, error) {
	for len(data) > 0 {
		if size, err := l.readBlock(data); err != nil {
			return nil, err
		} else if size > 0 {
			data = data[size:]
			continue
		}
		read := l.readRow
		if l.isComment(data) {
			read = l.readComment
		}
		size, err := read(data, atEnd)
		if errors.Is(err, errIncompleteRow) {
			break
		} else if err != nil {
			return nil, err
		}
		data = data[size:]
	}
	return data, nil
}

// isComment reports whether line is a comment or a Markdown fence. A header "#", a name "#1" and a spreadsheet's
// "#N/A" are cells.
func (l *lexer) isComment(line []byte) bool {
	if line[0] != '#' {
		return line[0] == '`' && bytes.HasPrefix(line, []byte("```"))
	}
	if len(line) > 1 && (cell.IsDigit(line[1]) || line[1] == l.delimiter && l.delimiter != ' ' && l.delimiter != noDelimiter) {
		return false
	}
	for _, code := range cell.ErrorValues {
		if bytes.HasPrefix(line, []byte(code)) {
			return false
		}
	}
	return true
}

func (l *lexer) readComment(data []byte, atEnd bool) (size int, err error) {
	end := bytes.IndexAny(data, "\r\n")
	if end < 0 {
		end = len(data)
	}
	if size, err = skipLineEnd(data, end, atEnd); err != nil {
		return 0, err
	}
	if data[0] == '#' {
		text := strings.ToValidUTF8(string(bytes.Trim(data[:end], "# \t")), "?")
		err = l.sink.AddComment(l.line, text)
	}
	l.line++
	return size, err
}

// skipLineEnd returns the offset after the line terminator at data[offset].
func skipLineEnd(data []byte, offset int, atEnd bool) (int, error) {
	switch {
	case !atEnd && offset+1 >= len(data):
		return 0, errIncompleteRow
	case offset+1 < len(data) && data[offset] == '\r' && data[offset+1] == '\n':
		return offset + 2, nil
	}
	return min(offset+1, len(data)), nil
}

func (l *lexer) readRow(data []byte, atEnd bool) (size int, err error) {
	l.fields = l.fields[:0]
	offset, lines := 0, 1
	for {
		for offset < len(data) && (data[offset] == ' ' || data[offset] == '\t' && l.delimiter != '\t') {
			offset++
		}
		var field []byte
		var isASCII bool
		if offset < len(data) && (data[offset] == '"' || data[offset] == '=' && offset+1 < len(data) && data[offset+1] == '"') {
			if field, offset, err = l.readQuotedField(data, offset, atEnd); err != nil {
				return 0, err
			}
			if isASCII = cell.IsPrintableASCII(field); !isASCII {
				lines += bytes.Count(field, []byte("\n")) + bytes.Count(field, []byte("\r")) - bytes.Count(field, []byte("\r\n"))
			}
		} else {
			start := offset
			offset, isASCII = l.scanField(data, offset)
			field = data[start:offset]
		}
		if offset == len(data) && !atEnd {
			return 0, errIncompleteRow
		}
		if !isASCII || len(field) > 0 && (field[0] == ' ' || field[len(field)-1] == ' ') {
			// UTF-16 without a byte-order mark can be valid UTF-8, but contains NUL bytes.
			if field = cell.Normalize(field); !utf8.Valid(field) || bytes.IndexByte(field, 0) >= 0 {
				return 0, l.sink.Errorf(l.line, `the text is not UTF-8; save the file as UTF-8, or set encoding, such as "windows-1252" (Excel's plain CSV in Western languages), "utf-16le" or "shift_jis"`)
			}
		}
		l.fields = append(l.fields, field)
		if offset == len(data) || data[offset] == '\n' || data[offset] == '\r' {
			break
		}
		offset++
	}
	if size, err = skipLineEnd(data, offset, atEnd); err != nil {
		return 0, err
	}
	err = l.sink.AddRow(l.line, l.fields)
	l.line += lines
	return size, err
}

// scanField returns the end offset of an unquoted field, and whether the field is printable ASCII.
func (l *lexer) scanField(data []byte, offset int) (end int, isASCII bool) {
	isASCII = true
	for ; offset < len(data); offset++ {
		if b := data[offset]; l.isSpecial[b] {
			if l.isFieldEnd(b) {
				break
			}
			isASCII = false
		}
	}
	return offset, isASCII
}

func (l *lexer) isFieldEnd(b byte) bool {
	return b == l.delimiter || b == '\n' || b == '\r' || b == '\t' && l.delimiter == ' '
}

// readQuotedField reads a field that starts with a quote, or with =", which Excel needs to preserve leading zeros.
func (l *lexer) readQuotedField(data []byte, start int, atEnd bool) (field []byte, end int, err error) {
	open := start + 1
	if data[start] == '=' {
		open++
	}
	doubled := false
	for end = open; ; end, doubled = end+1, true {
		n := bytes.IndexByte(data[end:], '"')
		switch {
		case n < 0 && atEnd:
			return nil, 0, l.sink.Errorf(l.line, `a quote opens here and never closes; close it, or write "" for a quote within a quoted cell`)
		case n < 0:
			return nil, 0, errIncompleteRow
		}
		if end += n + 1; end == len(data) || data[end] != '"' {
			break
		}
	}
	field = data[open : end-1]
	for end < len(data) && !l.isFieldEnd(data[end]) && (data[end] == ' ' || data[end] == '\t') {
		end++
	}
	if end < len(data) && !l.isFieldEnd(data[end]) {
		if bytes.ContainsAny(field, "\r\n") {
			return nil, 0, l.sink.Errorf(l.line, `a quote opens here and does not close at the end of a cell; close it, or write "" for a quote within a quoted cell`)
		}
		// The quotes are part of the text, as in: "Big" Bend.
		end, _ = l.scanField(data, end)
		return data[start:end], end, nil
	}
	if doubled {
		field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
	}
	return field, end, nil
}
