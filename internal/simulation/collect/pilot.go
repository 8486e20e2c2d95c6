package collect

import "github.com/headroom-ra/headroom/internal/indices"

// PilotYear is the data of one pilot year from which variance reduction is chosen. It is recorded with Options.Pilot.
type PilotYear struct {
	// Totals are the system totals.
	Totals indices.Totals
	// Shortfalls lists the shortfall steps of the year, up to a limit.
	Shortfalls []PilotStep
	// Evaluated is the work done, in equivalent dispatched steps.
	Evaluated int
}

// PilotStep is a step with a system shortfall.
type PilotStep struct {
	Step   int
	ShedMW float64
	// SensitiveRegions lists the region indices of the areas in which added supply reduces the shortfall. It is empty if they
	// were not computed.
	SensitiveRegions []int
}
