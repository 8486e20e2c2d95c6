package tabular

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// describeInvalidCell returns the message for a formula error or a placeholder, or "" for any other text.
func (c *Column) describeInvalidCell(text string) string {
	if text == "" || text[0] != '#' {
		return ""
	}
	if slices.Contains(cell.ErrorValues, text) {
		return fmt.Sprintf("%s in column %s is a formula's error; fix it in the spreadsheet", Quote(text), Quote(c.Header))
	}
	switch _, detail, _ := strings.Cut(strings.TrimSuffix(text, ")"), "("); {
	case cell.IsUncalculated(text):
		return fmt.Sprintf("cell %s in column %s is a formula that was never calculated, so the workbook has no value for it, or only a placeholder of 0; "+
			"open it in a spreadsheet, recalculate all of it (Ctrl+Shift+F9 in LibreOffice) and save it, or write values in place of formulas", detail, Quote(c.Header))
	case cell.IsUnsupported(text):
		return fmt.Sprintf("column %s has the type %s, which is not read; save it as plain numbers or text", Quote(c.Header), detail)
	}
	return ""
}

// CheckCells returns an error for the first formula error or placeholder, which would otherwise be accepted as a name.
func (c *Column) CheckCells() error {
	for row, text := range c.All() {
		if message := c.describeInvalidCell(text); message != "" {
			return c.table.Errorf(row, "%s", message)
		}
	}
	return nil
}

// CheckCells calls [Column.CheckCells] for the columns in names.
func (t *Table) CheckCells(names []string) error {
	var errs []error
	for _, c := range t.Columns {
		if slices.Contains(names, c.Name) {
			errs = append(errs, c.CheckCells())
		}
	}
	return errors.Join(errs...)
}

// DescribeUnreadCells returns a message for the first placeholder in each column.
func (t *Table) DescribeUnreadCells() (messages []string) {
	for _, c := range t.Columns {
		for row, text := range c.All() {
			if cell.IsUncalculated(text) || cell.IsUnsupported(text) {
				messages = append(messages, t.Errorf(row, "%s", c.describeInvalidCell(text)).Error())
				break
			}
		}
	}
	return messages
}

// CheckMerged returns an error for a number that is merged over several rows of an additive column, since it may apply
// to each row or to their sum. For other power or energy columns it adds a warning.
func (t *Table) CheckMerged() error {
	for _, c := range t.Columns {
		const message = "the cells %s of column %s are merged, so their number may be that of each row or of all together; unmerge them, and give each row its own"
		switch {
		case c.cells.mergedRange == "":
		case slices.Contains(t.layout.Additive, c.Name):
			return Errorf(t.File, t.HeaderLine, message, c.cells.mergedRange, Quote(c.Header))
		case GetDimension(ParseHeading(c.Name+" "+c.Unit).Unit) != "":
			t.Warnf(t.HeaderLine, message, c.cells.mergedRange, Quote(c.Header))
		}
	}
	return nil
}
