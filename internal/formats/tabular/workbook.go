package tabular

import (
	"errors"
	"fmt"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/xlsx"
)

func (s *Sheet) readWorkbook(b *xlsx.Workbook, sheetName string) error {
	entry, err := s.selectSheet(b, sheetName)
	if err != nil {
		return err
	}
	return s.readWorksheet(b, entry)
}

// selectSheet returns the sheet called name or, if name is empty, the only visible sheet with cells, or else with
// numbers.
func (s *Sheet) selectSheet(b *xlsx.Workbook, name string) (xlsx.SheetEntry, error) {
	names := func(sheets []xlsx.SheetEntry) (names []string) {
		for _, sheet := range sheets {
			names = append(names, sheet.Name)
		}
		return names
	}
	if name != "" {
		for _, sheet := range b.Sheets {
			if strings.EqualFold(strings.TrimSpace(sheet.Name), strings.TrimSpace(name)) {
				return sheet, nil
			}
		}
		return xlsx.SheetEntry{}, fmt.Errorf("there is no sheet %s; the sheets are %s", Quote(name), QuoteList(names(b.Sheets)))
	}
	if len(b.Sheets) == 1 {
		return b.Sheets[0], nil
	}
	var nonEmpty, tables []xlsx.SheetEntry
	for _, sheet := range b.Sheets {
		if !sheet.Visible {
			continue
		}
		cells, numbers, err := sampleSheet(b, sheet)
		if err != nil {
			return sheet, err
		}
		if cells {
			nonEmpty = append(nonEmpty, sheet)
		}
		if numbers {
			tables = append(tables, sheet)
		}
	}
	switch {
	case len(nonEmpty) == 0:
		return xlsx.SheetEntry{}, errors.New("the workbook is empty")
	case len(nonEmpty) == 1:
		return nonEmpty[0], nil
	case len(tables) == 1:
		s.notes = append(s.notes, fmt.Sprintf("%s: read the sheet %s, the only one with numbers", s.file, Quote(tables[0].Name)))
		return tables[0], nil
	}
	return xlsx.SheetEntry{}, fmt.Errorf("the workbook has the sheets %s; pick one with sheet = %s", QuoteList(names(nonEmpty)), Quote(append(tables, nonEmpty...)[0].Name))
}

// sampleSheet reports whether the first headRows rows of a sheet have any cells, and any numbers.
func sampleSheet(b *xlsx.Workbook, sheet xlsx.SheetEntry) (cells, numbers bool, err error) {
	_, err = b.ReadRows(sheet, false, func(line int, row []xlsx.Cell) error {
		for _, c := range row {
			cells = cells || line <= headRows
			numbers = numbers || line <= headRows && len(c.Text) <= maxNumberBytes && (IsNumber(c.Text) || cell.IsUncalculated(c.Text))
		}
		if numbers || line >= headRows {
			return xlsx.ErrStop
		}
		return nil
	})
	return cells, numbers, err
}
