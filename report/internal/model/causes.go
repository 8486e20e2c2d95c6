package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/report/internal/format"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/schemas"
)

// CauseContribution is a cause's mean contribution over the shortfall steps.
type CauseContribution struct {
	Name   string
	MeanMW float64
}

// causeNames maps the values of the cause column to display names.
var causeNames = map[string]string{
	"high_load": "high load", "low_renewables": "low renewables", "derating": "derating", "maintenance": "maintenance",
	"outages": "outages", "empty_stores": "empty stores", "overdue_load": "overdue shifted load", "full_lines": "full lines", "exchange": "exports less imports",
}

// CauseContributions returns the causes in descending order of MW, and the normal margin that they offset. If the
// table has area rows, it uses those and sets byArea. A kind that contributes over 10% of the adverse total is listed
// separately.
func (s *Stage) CauseContributions() (parts []CauseContribution, marginMW float64, byArea bool) {
	all := ReadRows(s, schemas.Causes)
	if len(all) == 0 {
		return nil, 0, false
	}
	hours := all[0].EnergyMWh / all[0].MeanMW
	if areas := slicesx.Filter(all, func(c schemas.Cause) bool { return c.Scope != "system" }); len(areas) > 0 {
		all, byArea = areas, true
	}
	total := func(causes []schemas.Cause) float64 {
		return slicesx.Sum(causes, func(c schemas.Cause) float64 { return c.EnergyMWh / hours })
	}
	causes, byCause := slicesx.GroupBy(all, func(c schemas.Cause) string { return c.Cause })
	adverseMW := slicesx.Sum(causes, func(cause string) float64 { return max(0, total(byCause[cause])) })
	for _, cause := range causes {
		if cause == "normal_margin" {
			marginMW = -total(byCause[cause])
			continue
		}
		name, restMW := causeNames[cause], total(byCause[cause])
		kinds, byKind := slicesx.GroupBy(byCause[cause], func(c schemas.Cause) string { return c.Kind })
		for _, kind := range kinds {
			if mw := total(byKind[kind]); len(kinds) > 1 && mw > 0.1*adverseMW {
				parts, restMW = append(parts, CauseContribution{causeNames[cause] + ": " + format.Humanize(kind), mw}), restMW-mw
				name = causeNames[cause] + ": other"
			}
		}
		if math.Abs(restMW) > 1e-6*adverseMW {
			parts = append(parts, CauseContribution{name, restMW})
		}
	}
	slices.SortStableFunc(parts, func(a, b CauseContribution) int { return cmp.Compare(b.MeanMW, a.MeanMW) })
	return parts, marginMW, byArea
}
