// Package schedule computes deterministic schedules: the weeks of planned maintenance, and the output of peak-shaving
// hydro and pumped storage.
//
// A schedule depends on the forecast load and not on forced outages, so every reliability method takes it as input.
// Resources that respond to a shortfall are dispatched by package storage.
package schedule
