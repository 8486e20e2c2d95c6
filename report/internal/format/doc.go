// Package format formats numbers, units, identifiers and lists as the text of a report.
package format
