package tabular

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/xlsx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// readWorksheet reads a worksheet's cells. Merged ranges, and whether formulas were calculated, are known only at the
// end, so some worksheets need a second pass.
func (s *Sheet) readWorksheet(b *xlsx.Workbook, entry xlsx.SheetEntry) error {
	loader := &worksheetLoader{sheet: s}
	summary, err := b.ReadRows(entry, false, loader.addRow)
	if err != nil {
		return err
	}
	zerosAreValues := summary.FirstZero != nil && summary.HasCalculatedValue
	if zerosAreValues || loader.hasMergesBelowTitles(summary.Merges) {
		s.columns, s.rows, s.lines, s.comments, s.textBytes = nil, 0, nil, nil, 0
		loader = &worksheetLoader{sheet: s, merges: summary.Merges}
		if _, err := b.ReadRows(entry, zerosAreValues, loader.addRow); err != nil {
			return err
		}
	}
	if zerosAreValues {
		s.warnings = append(s.warnings, fmt.Sprintf("%s: the formula in cell %v is read as 0, which may be a placeholder, since the workbook is still to be calculated; recalculate it in a spreadsheet and save it",
			s.file, *summary.FirstZero))
	}
	if loader.firstHashLine > 0 {
		s.warnings = append(s.warnings, fmt.Sprintf("%s:%d: the row starts with # but has values, so it is read; delete it if it is meant as a comment", s.file, loader.firstHashLine))
	}
	if summary.HiddenRows > 0 {
		s.notes = append(s.notes, fmt.Sprintf("%s: read %s too", s.file, textutil.FormatCount(summary.HiddenRows, "hidden row")))
	}
	return nil
}

// worksheetLoader adds a worksheet's rows to a Sheet, and copies each merged cell across its range.
type worksheetLoader struct {
	sheet  *Sheet
	merges map[xlsx.Position]xlsx.Position
	// activeMerges holds the most recent merged cell of each column.
	activeMerges []mergedCell
	// lastTitleLine is the last of the leading rows that have a single text cell.
	lastTitleLine int
	// firstHashLine is the first line that starts with "# " but is read as data.
	firstHashLine int

	cells  []xlsx.Cell
	fields [][]byte
	text   []byte
}

type mergedCell struct {
	xlsx.Cell
	first, last xlsx.Position
}

// hasMergesBelowTitles reports whether any merged range starts below the titles or spans several rows.
func (f *worksheetLoader) hasMergesBelowTitles(merges map[xlsx.Position]xlsx.Position) bool {
	for first, last := range merges {
		if first.Line > f.lastTitleLine || last.Line > first.Line {
			return true
		}
	}
	return false
}

func (f *worksheetLoader) addRow(line int, row []xlsx.Cell) error {
	s := f.sheet
	for _, c := range row {
		if err := s.countText(len(c.Text)); err != nil {
			return err
		}
	}
	if f.isComment(line, row) {
		return s.addComment(line, row[0].Text[2:])
	}
	if len(row) == 1 && !row[0].IsNumeric && (s.rows == 0 || s.lines.lookupRow(s.rows-1).line == f.lastTitleLine) {
		f.lastTitleLine = line
	}
	row, err := f.expandMerges(line, row)
	if err != nil {
		return err
	}
	f.text, f.fields = f.text[:0], append(f.fields[:0], make([][]byte, row[len(row)-1].Column+1)...)
	for _, c := range row {
		f.text = append(f.text, c.Text...)
		f.fields[c.Column] = f.text[len(f.text)-len(c.Text):]
	}
	if err := s.addRow(line, f.fields); err != nil {
		return err
	}
	for _, c := range row {
		switch column := s.columns[c.Column]; {
		case c.IsNumeric:
			column.hasThousandsLikeNumber = column.hasThousandsLikeNumber || mayBeThousands(strings.TrimSuffix(c.Text, "%"))
		case !column.hasTextNumbers && len(c.Text) <= maxNumberBytes:
			column.hasTextNumbers = isLocaleFormatted(c.Text) || mayBeThousands(c.Text)
		}
		if c.Column < len(f.activeMerges) {
			if merge := f.activeMerges[c.Column]; merge.first.Line < line && line <= merge.last.Line && s.columns[c.Column].mergedRange == "" && IsNumber(c.Text) {
				s.columns[c.Column].mergedRange = merge.first.String() + ":" + merge.last.String()
			}
		}
	}
	return nil
}

// isComment reports whether row starts with "# " and is neither a header such as "# of units" nor data.
func (f *worksheetLoader) isComment(line int, row []xlsx.Cell) bool {
	rest, marked := strings.CutPrefix(row[0].Text, "# ")
	switch {
	case !marked || row[0].Column > 0:
		return false
	case len(row) == 1:
		return true
	case cell.IsDigit(rest[0]) || strings.HasPrefix(rest, "of "):
		return false
	case !slices.ContainsFunc(row, func(c xlsx.Cell) bool { return IsValue(c.Text) }):
		return true
	}
	f.firstHashLine = cmp.Or(f.firstHashLine, line)
	return false
}

// expandMerges returns row with each merged cell copied to all rows of its range. Numbers are also copied across
// columns; text is not, since it is a group header.
func (f *worksheetLoader) expandMerges(line int, row []xlsx.Cell) ([]xlsx.Cell, error) {
	if len(f.merges) == 0 {
		return row, nil
	}
	covered := func(column int) bool { return column < len(f.activeMerges) && line <= f.activeMerges[column].last.Line }
	f.cells = f.cells[:0]
	for _, c := range row {
		first := xlsx.Position{Line: line, Column: c.Column}
		switch last, merged := f.merges[first]; {
		case covered(c.Column):
		case !merged || last.Line < line || last.Column < c.Column:
			f.cells = append(f.cells, c)
		default:
			end := c.Column
			if IsValue(c.Text) && len(row) > 1 {
				end = last.Column
			}
			f.activeMerges = append(f.activeMerges, make([]mergedCell, max(0, end+1-len(f.activeMerges)))...)
			for ; c.Column <= end; c.Column++ {
				f.activeMerges[c.Column] = mergedCell{c, first, last}
			}
		}
	}
	for column, merge := range f.activeMerges {
		if covered(column) {
			if err := f.sheet.countText(len(merge.Text)); err != nil {
				return nil, err
			}
			f.cells, f.sheet.hasMergedRows = append(f.cells, merge.Cell), f.sheet.hasMergedRows || merge.first.Line < line
		}
	}
	slices.SortFunc(f.cells, func(a, b xlsx.Cell) int { return a.Column - b.Column })
	return f.cells, nil
}
