package export

import (
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/headroom-ra/headroom/internal/support/safename"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

const (
	// headerRows counts the row of column names and the row of units.
	headerRows = 2
	// maxCellRunes fit in a cell even if each is a UTF-16 surrogate pair.
	maxCellRunes = excelize.TotalCellChars / 2
)

// maxSheetRows is a variable so that tests can lower it.
var maxSheetRows = excelize.TotalRows

// workbook is an xlsx file being written.
type workbook struct {
	*excelize.File
	names                                      safename.Set
	nameStyle, unitStyle, timeStyle, wrapStyle int
	// sheets holds the table of each data sheet, with Name set to the sheet's name.
	sheets []Table
	// wrapText is true while the summary sheet is written.
	wrapText bool
}

// writeWorkbook writes the summary if it is not nil, a contents sheet, a sheet for each table, and a sheet that
// describes the columns. Text is never written as a formula. A table that exceeds maxSheetRows continues in another
// sheet, and text that exceeds maxCellRunes in the cells below.
func writeWorkbook(w io.Writer, summary *schemas.Table, tables []Table) (err error) {
	b := workbook{File: excelize.NewFile()}
	defer func() { err = errors.Join(err, b.Close()) }()
	contents, columns := b.names.AllocateSheetName("contents"), b.names.AllocateSheetName("columns")
	if err := errors.Join(b.addStyles(), b.writeLeadingSheets(summary, contents)); err != nil {
		return err
	}
	// Assign names before sorting, so that truncated names do not depend on Rank.
	tables = slices.Clone(tables)
	originalNames := map[string]string{}
	for i, t := range tables {
		tables[i].Name = b.names.AllocateSheetName(t.Name)
		originalNames[tables[i].Name] = t.Name
	}
	slices.SortStableFunc(tables, func(a, b Table) int { return a.Rank - b.Rank })
	for _, t := range tables {
		for row, first := 0, t.Name; ; t.Name = b.names.AllocateSheetName(originalNames[first]) {
			if row, err = b.writeSheet(t, row); err != nil {
				return err
			}
			if b.sheets = append(b.sheets, t); row == t.Len() {
				break
			}
		}
	}
	if _, err := b.writeSheet(Table{Name: columns, Table: buildColumnsTable("sheet", b.sheets)}, 0); err != nil {
		return err
	}
	if _, err := b.writeSheet(Table{Name: contents, Table: buildContentsTable("sheet", b.sheets)}, 0); err != nil {
		return err
	}
	return b.Write(w)
}

// writeLeadingSheets writes the summary, if any, and creates the empty contents sheet after it.
func (b *workbook) writeLeadingSheets(summary *schemas.Table, contents string) error {
	if summary == nil {
		return b.SetSheetName(b.GetSheetName(0), contents)
	}
	name := b.names.AllocateSheetName(summary.Name())
	if err := b.SetSheetName(b.GetSheetName(0), name); err != nil {
		return err
	}
	b.wrapText = true
	_, err := b.writeSheet(Table{Name: name, Table: summary, OmitUnitRow: true}, 0)
	b.wrapText = false
	_, sheetErr := b.NewSheet(contents)
	return errors.Join(err, sheetErr)
}

func (b *workbook) addStyles() error {
	var errs [4]error
	b.wrapStyle, errs[3] = b.NewStyle(&excelize.Style{Alignment: &excelize.Alignment{WrapText: true, Vertical: "top"}})
	fill := excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"EEF2F6"}}
	b.nameStyle, errs[0] = b.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}, Fill: fill})
	b.unitStyle, errs[1] = b.NewStyle(&excelize.Style{Font: &excelize.Font{Italic: true}, Fill: fill})
	b.timeStyle, errs[2] = b.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd hh:mm")})
	return errors.Join(errs[:]...)
}

// writeSheet writes the rows of t from row on until the sheet is full, and returns the index of the first unwritten
// row.
func (b *workbook) writeSheet(t Table, row int) (int, error) {
	headerRowCount := headerRows
	if t.OmitUnitRow {
		headerRowCount = 1
	}
	out, err := b.startSheet(t.Name, t.Table, headerRowCount)
	if err != nil {
		return 0, err
	}
	for written := headerRowCount; row < t.Len(); row++ {
		lines := b.splitRow(t.Table, row)
		if written > headerRowCount && written+len(lines) > maxSheetRows {
			break
		}
		for _, line := range lines {
			written++
			first, err := excelize.CoordinatesToCellName(1, written)
			if err = errors.Join(err, out.SetRow(first, line)); err != nil {
				return 0, err
			}
		}
	}
	return row, out.Flush()
}

func (b *workbook) startSheet(name string, t *schemas.Table, headerRowCount int) (*excelize.StreamWriter, error) {
	if _, err := b.NewSheet(name); err != nil {
		return nil, err
	}
	// A streamed sheet's default dimension is A1, at which some readers stop.
	if err := b.SetSheetDimension(name, ""); err != nil {
		return nil, err
	}
	out, err := b.NewStreamWriter(name)
	if err != nil {
		return nil, err
	}
	errs := []error{out.SetPanes(&excelize.Panes{Freeze: true, YSplit: headerRowCount, TopLeftCell: "A" + strconv.Itoa(headerRowCount+1), ActivePane: "bottomLeft"})}
	var names, units []any
	for i, c := range t.Columns() {
		if c.Type == schemas.Time {
			c.Unit = "UTC"
		}
		names, units = append(names, excelize.Cell{Value: c.Name, StyleID: b.nameStyle}), append(units, excelize.Cell{Value: c.Unit, StyleID: b.unitStyle})
		errs = append(errs, out.SetColWidth(i+1, i+1, estimateColumnWidth(t, i)))
	}
	if errs = append(errs, out.SetRow("A1", names)); headerRowCount > 1 {
		errs = append(errs, out.SetRow("A2", units))
	}
	return out, errors.Join(errs...)
}

// estimateColumnWidth returns a width in characters, from the header and the first rows.
func estimateColumnWidth(t *schemas.Table, column int) float64 {
	const minWidth, maxWidth, sampleRows = 11, 70, 100
	width := max(minWidth, len(t.Columns()[column].Name))
	for row := range min(t.Len(), sampleRows) {
		if _, isNumber := t.Cell(row, column).(float64); !isNumber {
			width = max(width, len(results.FormatCell(t.Cell(row, column))))
		}
	}
	return float64(min(width, maxWidth) + 2)
}

// splitRow returns the sheet rows of a table row: more than one only if a text exceeds maxCellRunes.
func (b *workbook) splitRow(t *schemas.Table, row int) [][]any {
	lines := [][]any{make([]any, len(t.Columns()))}
	for i := range t.Columns() {
		lines[0][i] = b.convertCell(t.Cell(row, i))
		text, _ := lines[0][i].(string)
		if len(text) <= maxCellRunes {
			if b.wrapText {
				lines[0][i] = excelize.Cell{Value: lines[0][i], StyleID: b.wrapStyle}
			}
			continue
		}
		for n, piece := range slices.Collect(slices.Chunk([]rune(text), maxCellRunes)) {
			if n == len(lines) {
				lines = append(lines, make([]any, len(t.Columns())))
			}
			lines[n][i] = string(piece)
		}
	}
	return lines
}

// minDateYear is the first year in which all spreadsheet programs agree on date serial numbers.
const minDateYear = 1901

// convertCell returns the excelize value of cell. Lists, infinities and dates before minDateYear become text.
func (b *workbook) convertCell(cell any) any {
	switch v := cell.(type) {
	case nil, int, bool:
		return v
	case float64:
		if !math.IsInf(v, 0) {
			return v
		}
	case time.Time:
		if v.Year() >= minDateYear {
			return excelize.Cell{Value: v, StyleID: b.timeStyle}
		}
	}
	return results.FormatCell(cell)
}
