// Package grid defines the power-system model that every method reads: buses, assets, outage models and the calendar.
//
// It does not validate user input; the system stage does, because it has the source locations. Package dispatch
// determines whether a state serves its load.
package grid
