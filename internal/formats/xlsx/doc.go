// Package xlsx streams the cells of an .xlsx workbook as text. Choosing a sheet,
// applying merged ranges and header detection are left to package tabular.
//
// It parses the XML itself, and uses excelize only for cell references. The row
// iterator of excelize omits each cell's type, number format and formula, which
// distinguish a date, a percentage or an uncalculated formula from a plain number.
// The calls that return them load the entire worksheet: on 8,760 rows of 20 numbers
// they took 6 times the CPU time and 4 times the memory of this reader (excelize
// 2.11), and the size limits could apply only after that load.
package xlsx
