// Package timestamp parses dates, times of day and intervals from text whose
// format is not known in advance.
//
// It accepts ISO 8601, numeric dates in any field order, month names in seven
// languages, 12-hour times, 24:00, UTC offsets and zone abbreviations. Choosing
// the date order of a column and applying a time zone are left to the caller.
package timestamp
