package tabular

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/limits"
	"github.com/headroom-ra/headroom/internal/formats/signature"
	"github.com/headroom-ra/headroom/internal/formats/xlsx"
)

// readZip reads an .xlsx workbook, or an archive that contains exactly one text file.
func (s *Sheet) readZip(r *io.SectionReader, format Format) error {
	archive, err := zip.NewReader(r, r.Size())
	if err != nil {
		return fmt.Errorf("the workbook or archive is corrupt or truncated: %w", err)
	}
	var files []*zip.File
	var total uint64
	for _, f := range archive.File {
		// archive/zip rejects an entry that exceeds its declared size, so the declared sizes are a valid bound.
		if total += min(f.UncompressedSize64, math.MaxInt64); total > uint64(s.byteLimit) {
			return limits.NewDecompressionError(s.byteLimit)
		}
		if !f.FileInfo().IsDir() && !strings.HasPrefix(path.Base(f.Name), ".") {
			files = append(files, f)
		}
	}
	// A sheet is read at most three times: to select it, for its cells, and again to apply merged ranges.
	if book, err := xlsx.Open(files, 3*s.byteLimit); err != nil {
		return err
	} else if book != nil {
		return s.readWorkbook(book, format.Sheet)
	}
	if slices.ContainsFunc(files, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), "study.antares") }) {
		return errors.New(signature.Antares)
	}
	if len(files) != 1 {
		return errors.New("this is neither an .xlsx workbook nor an archive of one file; save the table as .xlsx or CSV")
	}
	text, err := files[0].Open()
	if err != nil {
		return err
	}
	defer func() { _ = text.Close() }()
	return s.readText(text, format)
}
