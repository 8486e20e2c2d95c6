// Package csv decodes delimited text into rows of normalized cells, and detects
// the delimiter. Header detection and number parsing are left to package tabular.
//
// It does not use encoding/csv, which misreads input that spreadsheets and people
// produce. That reader does not end a row at a bare CR. It rejects a space after a
// closing quote, Excel's ="007" and a name such as "Big" Bend. With LazyQuotes, the
// first and last of these, and an unclosed quote, silently merge the following rows
// into one cell. It also has no limit on the size of a row.
package csv
