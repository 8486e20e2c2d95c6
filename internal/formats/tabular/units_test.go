package tabular

import "testing"

func TestFindScale(t *testing.T) {
	for _, test := range []struct {
		header, name    string
		scale           float64
		conflictingUnit string
	}{
		{"Reserve (GW)", "mw", 1000, ""}, {"Rating (kVA)", "capacity_mw", 0.001, ""}, {"Capacity (MW) at 95%", "capacity_mw", 1, ""},
		{"Repair [d] mean", "mttr_hours", 24, ""}, {"Q min", "q_min_mvar", 1, ""}, {"X (%)", "x_pu", 0.01, ""},
		{"Limit (GWh/day)", "max_mwh_per_day", 1000, ""}, {"Hours per day", "max_hours_per_day", 1, ""}, {"Loss (%/h)", "self_discharge_per_hour", 0.01, ""},
		{"Planned outage (days/yr)", "maintenance_weeks", 1.0 / 7, ""}, {"Retirement Year", "last_year", 1, ""},
		{"Loss (%/day)", "self_discharge_per_hour", 1, "days"}, {"Failures per month", "failures_per_year", 1, "months"}, {"VoLL ($/kWh)", "voll_per_mwh", 1, "kwh"},
		{"Capacity (% of peak)", "capacity_mw", 1, "pct"}, {"Energy (MWh)", "capacity_mw", 1, "mwh"}, {"Start day", "first_week", 1, "days"},
	} {
		if scale, unit := (&Column{Header: test.header}).FindScale(test.name); scale != test.scale || unit != test.conflictingUnit {
			t.Errorf("%s as %s gives %v, %q; expected %v, %q", test.header, test.name, scale, unit, test.scale, test.conflictingUnit)
		}
	}
}
