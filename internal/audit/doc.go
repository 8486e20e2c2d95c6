// Package audit lets one person check another's study: it records a run in a
// lock, verifies a run against one, packs a study into one file, reads one
// from a git revision, and compares two runs.
package audit
