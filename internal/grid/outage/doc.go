// Package outage converts the supported forms of outage data to a [grid.Chain].
//
// It rejects data that is out of range, incomplete or contradictory, and names the invalid attribute. The caller adds
// the source location.
package outage
