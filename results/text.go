package results

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/schemas"
)

// FormatCell formats a value from [schemas.Table.Cell] without rounding. A null is empty, and a list is JSON.
func FormatCell(cell any) string {
	switch v := cell.(type) {
	case nil:
		return ""
	case string:
		return v
	case float64:
		if math.IsInf(v, 0) {
			return strings.ToLower(strings.TrimPrefix(fmt.Sprint(v), "+"))
		}
	case time.Time:
		return v.Format(time.RFC3339Nano)
	}
	return string(appendJSON(nil, cell))
}

// appendJSON writes a cell, with null for an infinity.
func appendJSON(b []byte, cell any) []byte {
	switch v := cell.(type) {
	case float64:
		if math.IsInf(v, 0) {
			return append(b, "null"...)
		}
		if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e21) {
			return strconv.AppendFloat(b, v, 'e', -1, 64)
		}
		return strconv.AppendFloat(b, v, 'f', -1, 64)
	case []float64:
		return appendList(b, v)
	case []int:
		return appendList(b, v)
	case []string:
		return appendList(b, v)
	}
	text, _ := json.Marshal(cell) // the other cell types all marshal
	return append(b, text...)
}

func appendList[T any](b []byte, items []T) []byte {
	b = append(b, '[')
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(b, item)
	}
	return append(b, ']')
}

// WriteCSV writes a table with a header row. Text that a spreadsheet would interpret as a formula is prefixed with an
// apostrophe.
func WriteCSV(w io.Writer, t *schemas.Table) error {
	out := csv.NewWriter(w)
	record := make([]string, len(t.Columns()))
	for row := -1; row < t.Len(); row++ {
		for i, c := range t.Columns() {
			switch {
			case row < 0:
				record[i] = escapeFormula(c.Name)
			case c.Type == schemas.Text:
				record[i] = escapeFormula(FormatCell(t.Cell(row, i)))
			default:
				record[i] = FormatCell(t.Cell(row, i))
			}
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func escapeFormula(text string) string {
	if strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n") != 0 {
		return text
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(x, 0) {
		return text
	}
	return "'" + text
}

// WriteJSON writes a table as an array with an object for each row.
func WriteJSON(w io.Writer, t *schemas.Table) error {
	out := bufio.NewWriter(w)
	var names [][]byte
	for _, c := range t.Columns() {
		names = append(names, append(appendJSON(nil, c.Name), ": "...))
	}
	line := []byte("[")
	for row := range t.Len() {
		if row > 0 {
			line = append(line, ',')
		}
		line = append(line, "\n  {"...)
		for i, name := range names {
			if i > 0 {
				line = append(line, ", "...)
			}
			line = appendJSON(append(line, name...), t.Cell(row, i))
		}
		if _, err := out.Write(append(line, '}')); err != nil {
			return err
		}
		line = line[:0]
	}
	if _, err := out.Write(append(line, "\n]\n"...)); err != nil {
		return err
	}
	return out.Flush()
}
