// Package availability samples the forced outages of units, lines and stores over a year.
//
// [Processes] compiles the outage chains of a case, a [HistorySampler] fills a
// [History] with one year's state transitions, and a [Cursor] applies them in
// time order. Dispatch is left to package sequential.
package availability
