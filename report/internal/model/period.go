package model

import (
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// HoursPerDay is the number of hour cells in a risk table.
const HoursPerDay = 24

// ComputePeriods returns the duration of the study calendar behind each stage and output, omitting durations of one year.
func ComputePeriods(outcome *pipeline.Outcome) map[string]string {
	// In all, a year is "", and a stage that depends on no system has no entry.
	all, displayed := map[string]string{}, map[string]string{}
	inherit := func(address string, needs []string) {
		for _, need := range needs {
			period, has := all[need]
			if current, ok := all[address]; has && ok && current != period {
				all[address] = "study period"
			} else if has {
				all[address] = period
			}
		}
		if all[address] != "" {
			displayed[address] = all[address]
		}
	}
	for _, s := range outcome.Stages {
		if s.Result == nil {
			continue
		}
		hours, has := s.Result.Attributes()["hours"].(results.Number)
		switch {
		case !has || !slices.Contains(s.Kind.Tables, schemas.Schema(schemas.SystemOptions)):
			inherit(s.Address, s.Needs)
		case slices.Contains([]results.Number{364 * 24, 365 * 24, 366 * 24}, hours):
			all[s.Address] = ""
		default:
			all[s.Address] = strconv.FormatFloat(float64(hours), 'g', 7, 64) + " h"
		}
	}
	for _, o := range outcome.Outputs {
		inherit("output."+o.Name, o.Needs)
	}
	return displayed
}

// PeriodOf returns the period of a stage, or of all the stages of a block, or of all that have indices if owner is empty.
func (m *Study) PeriodOf(owner string) string {
	stages := slicesx.Filter(m.Stages, func(s *Stage) bool {
		return s.Address == owner || s.Parent.Name == owner || owner == "" && s.Indices != nil
	})
	periods := slicesx.Distinct(slicesx.Map(stages, func(s *Stage) string { return m.Periods[s.Address] }))
	if len(periods) > 1 {
		return "study period"
	}
	return append(periods, "")[0]
}
