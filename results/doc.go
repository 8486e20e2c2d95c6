// Package results defines the results of stages and the cache that stores them.
//
// A [Result] is a set of tables and attributes, identified by a hash of their content. A [Store] saves results in
// SQLite as Arrow IPC, under keys that package pipeline computes.
package results
