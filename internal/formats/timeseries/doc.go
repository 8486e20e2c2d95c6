// Package timeseries converts table columns to uniformly spaced series in absolute time, and fits series to a study's
// calendar.
//
// [Read] detects a table's time columns, layout and time zone, and handles gaps and duplicates. [Align] splits series
// into weather years. Package tabular decodes the files, and package timestamp parses individual cells.
package timeseries
