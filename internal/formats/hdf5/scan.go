package hdf5

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
)

// batchBytes is the read size within a chunk, small enough to stay in the CPU cache.
const batchBytes = 128 << 10

// maxDeflateRatio is the maximum compression ratio of deflate.
const maxDeflateRatio = 1032

// scanner iterates over an array in vertical strips, each one chunk wide.
type scanner struct {
	*Array
	ctx      context.Context
	callback func(row, column int, data []byte) error

	// column is the strip's first column, and width the byte length of its rows within the array.
	column, width int
	// previousRow is the last row passed to callback.
	previousRow []byte
	// constantChunk is the compressed bytes of the previous chunk, if it was deflated and all its rows were equal.
	// Most chunks of a real file repeat it, and need not be inflated.
	constantChunk []byte

	stored, batch, shuffled, unshuffled []byte
	inflater                            io.ReadCloser
}

// scanRawRows is [Array.ScanChangedRows] for undecoded elements.
func (a *Array) scanRawRows(ctx context.Context, callback func(row, column int, data []byte) error) error {
	rows, columns := a.getDimensions()
	if a.chunkColumns > maxBufferBytes/max(a.elementType.size, 8) {
		return fmt.Errorf("a row of it is larger than the limit of %d MiB", maxBufferBytes>>20)
	}
	s := &scanner{Array: a, ctx: ctx, callback: callback}
	for ; s.column < columns && rows > 0; s.column += a.chunkColumns {
		s.width, s.previousRow, s.constantChunk = min(a.chunkColumns, columns-s.column)*a.elementType.size, s.previousRow[:0], nil
		for row := 0; row < rows; row += a.chunkRows {
			if err := s.scanChunk(row, min(a.chunkRows, rows-row)); err != nil {
				return err
			}
		}
	}
	return nil
}

// scanChunk scans the chunk that starts at row first. rows is the number of its rows within the array.
func (s *scanner) scanChunk(first, rows int) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	c, written := s.chunks[[2]int{first, s.column}]
	if !written {
		s.batch, s.constantChunk = resizeBuffer(s.batch, s.width), nil
		clear(s.batch)
		for offset := 0; s.fill != nil && offset < s.width; offset += len(s.fill) {
			copy(s.batch[offset:], s.fill)
		}
		_, err := s.emitIfChanged(first, s.batch)
		return err
	}
	var r io.Reader = io.NewSectionReader(c.data, 0, c.data.Size())
	deflated := s.isFilterApplied(c, deflateFilter)
	if size := s.chunkBytes(); deflated && size > maxDeflateRatio*c.data.Size() || !deflated && size != c.data.Size() {
		return newCorruptError("a chunk's size does not match its shape")
	}
	if deflated {
		s.stored = resizeBuffer(s.stored, int(c.data.Size()))
		if _, err := io.ReadFull(r, s.stored); err != nil {
			return err
		}
		if c.skipped == 0 && bytes.Equal(s.stored, s.constantChunk) {
			return nil
		}
		r = &inflateReader{scanner: s}
	}
	if s.isFilterApplied(c, shuffleFilter) {
		if err := s.unshuffleChunk(r); err != nil {
			return err
		}
		r = bytes.NewReader(s.unshuffled)
	}
	isConstant, err := s.scanRows(r, first, rows)
	if s.constantChunk = s.constantChunk[:0]; isConstant && deflated && c.skipped == 0 {
		s.constantChunk = append(s.constantChunk, s.stored...)
	}
	return err
}

// scanRows reads an entire chunk, and reports whether all its rows are equal.
func (s *scanner) scanRows(r io.Reader, first, rows int) (isConstant bool, err error) {
	isConstant = true
	stride := s.chunkColumns * s.elementType.size
	for row := 0; row < s.chunkRows; {
		s.batch = resizeBuffer(s.batch, stride*min(max(1, batchBytes/stride), s.chunkRows-row))
		if _, err := io.ReadFull(r, s.batch); err != nil {
			return false, wrapTruncationError(err)
		}
		for data := range slices.Chunk(s.batch, stride) {
			if row < rows {
				changed, err := s.emitIfChanged(first+row, data[:s.width])
				if err != nil {
					return false, err
				}
				isConstant = isConstant && (!changed || row == 0)
			}
			row++
		}
		if err := s.ctx.Err(); err != nil {
			return false, err
		}
	}
	return isConstant, expectEnd(r)
}

// emitIfChanged calls callback unless data equals the previous row.
func (s *scanner) emitIfChanged(row int, data []byte) (changed bool, err error) {
	if bytes.Equal(data, s.previousRow) {
		return false, nil
	}
	s.previousRow = append(s.previousRow[:0], data...)
	return true, s.callback(row, s.column, data)
}

// unshuffleChunk reverses the shuffle filter, which stores the first byte of every element, then the second, and so
// on.
func (s *scanner) unshuffleChunk(r io.Reader) error {
	if s.chunkBytes() > maxBufferBytes {
		return fmt.Errorf("a shuffled chunk of it is larger than the limit of %d MiB", maxBufferBytes>>20)
	}
	size, count := s.elementType.size, s.chunkRows*s.chunkColumns
	s.shuffled, s.unshuffled = resizeBuffer(s.shuffled, count), resizeBuffer(s.unshuffled, size*count)
	for byteIndex := range size {
		if _, err := io.ReadFull(r, s.shuffled); err != nil {
			return wrapTruncationError(err)
		}
		for i, b := range s.shuffled {
			s.unshuffled[i*size+byteIndex] = b
		}
	}
	return expectEnd(r)
}

// inflateReader decompresses the scanner's stored chunk.
type inflateReader struct {
	*scanner
	started bool
}

func (z *inflateReader) Read(p []byte) (n int, err error) {
	if source := bytes.NewReader(z.stored); z.inflater == nil {
		z.inflater, err = zlib.NewReader(source)
	} else if resetter, ok := z.inflater.(zlib.Resetter); ok && !z.started {
		err = resetter.Reset(source, nil)
	}
	if z.started = true; err == nil {
		n, err = z.inflater.Read(p)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = newCorruptError("a chunk does not inflate (%v)", err)
	}
	return n, err
}

// expectEnd verifies that r is at EOF, which also makes zlib verify its checksum.
func expectEnd(r io.Reader) error {
	switch _, err := io.ReadFull(r, make([]byte, 1)); {
	case err == nil:
		return newCorruptError("a chunk holds more values than its shape declares")
	case errors.Is(err, io.EOF):
		return nil
	default:
		return err
	}
}

func wrapTruncationError(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return newCorruptError("a chunk holds fewer values than its shape declares")
	}
	return err
}

func resizeBuffer(buffer []byte, size int) []byte { return slices.Grow(buffer[:0], size)[:size] }
