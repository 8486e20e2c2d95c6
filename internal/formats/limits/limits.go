package limits

import (
	"fmt"
	"io"
)

const (
	// MaxColumns is the width of an Excel sheet.
	MaxColumns = 16384
	// MaxRowBytes limits one row of delimited text, or one XML token of a workbook.
	MaxRowBytes = 4 << 20

	// A file may decode to the larger of baseDecodedBytes and maxCompressionRatio times
	// its size, up to maxDecodedBytes. Numeric tables compress by a factor of 3 to 20.
	baseDecodedBytes    = 64 << 20
	maxCompressionRatio = 200
	maxDecodedBytes     = 4 << 30
)

// ComputeDecodedLimit returns the maximum decoded size, in bytes, of a file of fileSize bytes.
func ComputeDecodedLimit(fileSize int64) int64 {
	return min(maxDecodedBytes, max(baseDecodedBytes, fileSize*maxCompressionRatio))
}

// Error distinguishes an exceeded limit from a library's other errors, which indicate corruption.
type Error struct{ error }

// Errorf returns an [Error].
func Errorf(format string, args ...any) error { return Error{fmt.Errorf(format, args...)} }

// NewDecompressionError returns the [Error] for a file that decompresses to more than limit bytes.
func NewDecompressionError(limit int64) error {
	return Errorf("the file decompresses to more than %d MB, the limit for a file of its size; decompress it or split it", limit>>20)
}

// Reader returns an [Error] after Limit bytes, where an [io.LimitedReader] would report EOF.
type Reader struct {
	Source    io.Reader
	Limit     int64
	bytesRead int64
}

func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.Source.Read(p)
	if r.bytesRead += int64(n); r.bytesRead > r.Limit {
		return n, NewDecompressionError(r.Limit)
	}
	return n, err
}
