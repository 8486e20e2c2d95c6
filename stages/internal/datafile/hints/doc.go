// Package hints applies power-system knowledge to tables that package tabular has
// read. It suggests known columns for other tools' headers, recognises columns of
// statuses, and removes total rows from tables of assets. It does not read files.
package hints
