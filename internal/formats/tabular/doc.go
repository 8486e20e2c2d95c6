// Package tabular reads tables from delimited text (plain, gzipped or zipped), Excel
// workbooks, Parquet and Arrow IPC. It is the entry point to the decoders in packages
// csv, xlsx and parquet.
//
// Reading has two steps. [Open] decodes a file into a [Sheet] of text cells, which is
// the expensive step and can be shared. [Sheet.Table] then detects the header and
// names the columns. Cells remain text until a caller requests numbers, so that the
// identifier 007 differs from 7.
//
// Timestamps are left to package timeseries, and domain rules about columns to the
// caller's [Validator].
package tabular
