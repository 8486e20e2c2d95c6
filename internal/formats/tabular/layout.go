package tabular

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Layout specifies how to locate the table in a sheet and name its columns. The zero value detects the header.
type Layout struct {
	// Known lists every column that the caller supports. It guides header detection, and equivalent headers are
	// renamed to these names.
	Known []string
	// Requested lists columns that the caller will look up. It only guides header detection.
	Requested []string
	// Columns maps canonical names to the file's headers. Several headers are joined into one text column.
	Columns map[string][]string
	// Scales holds the factors of some names in Columns. A factor replaces the conversion from the header's unit.
	Scales map[string]float64
	// Shared is true if Columns applies to several tables, so that this one may lack some of its headers.
	Shared bool
	// HeaderRow is the 1-based line of the header, or 0 to detect it.
	HeaderRow int
	// Decimal is the decimal mark, "." or ",".
	Decimal string
	// Additive lists the columns whose values are summed over rows; see [Table.CheckMerged].
	Additive []string
}

// WithColumn returns a copy of l that maps name to headers. A scale of 0 sets no factor.
func (l Layout) WithColumn(name string, scale float64, headers ...string) Layout {
	columns, scales := map[string][]string{}, map[string]float64{}
	maps.Copy(columns, l.Columns)
	maps.Copy(scales, l.Scales)
	columns[name], scales[name] = headers, scale
	l.Columns, l.Scales = columns, scales
	return l
}

// FormatColumns returns the HCL columns setting for l.Columns and l.Scales.
func (l Layout) FormatColumns() string {
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(l.Columns)) {
		value := FormatLiteral(l.Columns[name]...)
		if scale := l.Scales[name]; scale != 0 {
			value = fmt.Sprintf("{ header = %s, scale = %v }", value, scale)
		}
		entries = append(entries, FormatKey(name)+" = "+value)
	}
	return "columns = { " + strings.Join(entries, ", ") + " }"
}

var identifier = regexp.MustCompile(`^[a-z_][a-z\d_]*$`)

// FormatKey returns name as the key of an HCL object.
func FormatKey(name string) string {
	if identifier.MatchString(name) && name != "for" && name != "null" {
		return name
	}
	return FormatLiteral(name)
}

var templateEscaper = strings.NewReplacer("${", "$${", "%{", "%%{")

// FormatLiteral returns the HCL literal for one string, or for a list of several.
func FormatLiteral(texts ...string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = templateEscaper.Replace(strconv.Quote(text))
	}
	if len(quoted) == 1 {
		return quoted[0]
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
