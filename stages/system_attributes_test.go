package stages

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

// Each example is a block in which "a | b" gives two values that must compile to different systems. An attribute with
// several compilation paths has an example for each.
var attributeExamples = []string{
	`unit "x" { capacity_mw = 10 | series.mw ; forced_outage_rate = 0.1 | series.pu ; mttr_hours = 10 | series.mw ; bus = "A" | "B" ; PLANT }`,
	`hydro "x" { capacity_mw = 10 ; forced_outage_rate = 0 ; monthly_capacity_mw = [for y in [8, 9] : [for m in range(12) : y]] ; year_probabilities = [0.5, 0.5] | [0.4, 0.6] ; year_group = "a" | "b" }`,
	`unit "x" { capacity_mw = 10 ; area = "A" | "B" ; mttf_hours = 90 | 80 ; mttr_hours = 10 | 20 ; LAWS ; monthly_capacity_mw = MONTHLY }`,
	`unit "x" { capacity_mw = 10 ; RATES ; transformer_mttf_hours = 900 | 800 ; transformer_mttr_hours = 5 | 6 }`,
	`unit "x" { capacity_mw = 10 ; RATES ; transformer_failures_per_year = 1 | 2 ; transformer_repairs_per_year = 50 | 60 }`,
	`unit "x" { capacity_mw = 10 ; forced_outage_rate = 0.1 ; transformer_forced_outage_rate = 0.01 | 0.02 }`,
	`unit "x" { capacity_mw = 10 ; forced_outage_rate = 0.1 ; summer_capacity_mw = 8 | 9 ; winter_capacity_mw = 10 | 11 }`,
	`unit "x" { capacity_mw = 10 ; forced_outage_rate = 0.1 ; derated_mw = 5 | 6 ; derated_probability = 0.1 | 0.2 }`,
	`unit "x" { states_mw = [10, 5, 0] | [10, 4, 0] ; state_probabilities = [0.8, 0.1, 0.1] | [0.7, 0.2, 0.1] }`,
	`unit "x" { states_mw = [10, 0] ; transitions_per_year = [[0, 1], [9, 0]] | [[0, 2], [9, 0]] }`,
	`hydro "x" { capacity_mw = 10 ; forced_outage_rate = 0.1 ; monthly_energy_mwh = 2000 | 3000 ; min_mw = 1 | 2 ; PLANT }`,
	`hydro "x" { capacity_mw = 10 ; forced_outage_rate = 0.1 ; monthly_energy_mwh = 2000 ; dispatch = "shortfall" | "peak_shaving" }`,
	`hydro "x" { capacity_mw = 10 | series.mw ; RATES ; monthly_energy_mwh = 2000 | 3000 ; dispatch = "shortfall" ; priority = 1 | 2 ; SERVICE }`,
	`hydro "x" { capacity_mw = 10 ; forced_outage_rate = 0.1 ; pump_mw = 5 | series.mw ; pump_hours = [1] | [2] ; monthly_capacity_mw = MONTHLY }`,
	`renewable "x" { capacity_mw = 10 ; profile = series.pu | series.other ; RATES ; turbines = 2 | 3 ; forecast_error = 0.1 | 0.2 ; PLANT }`,
	`renewable "x" { capacity_mw = 10 | 20 ; profile = fcm.levels ; PLANT }`,
	`renewable "x" { capacity_mw = 10 | 20 ; profile = fcm.levels ; RATES ; PLANT }`,
	`storage "x" { STORE ; count = 1 | 2 ; RATES ; SERVICE }`,
	`storage "x" { power_mw = 5 ; energy_mwh = 10 ; dispatch = "shortfall" | "peak_shaving" }`,
	`storage "x" { power_mw = 5 | 1 ; energy_mwh = 10 | 5 ; charge_mw = 5 | 0.2 ; charge_efficiency = 0.9 | 0.8 ; dispatch = "peak_shaving" ; RATES }`,
	`reservoir "x" { STORE ; inflow_mw = 1 | series.mw ; direct_inflow = true | false ; RATES ; SERVICE }`,
	`demand_response "x" { power_mw = 5 | series.mw ; max_hours_per_day = 2 | 3 ; max_hours_per_year = 20 | 30 ; max_mwh_per_day = 5 | series.mw ; priority = 1 | 2 ; RATES ; SERVICE }`,
	`demand_response "x" { power_mw = 5 ; max_mwh_per_year = 50 | 60 }`,
	`demand_response "x" { power_mw = 5 ; payback_hours = 4 | series.mw ; payback_mw = 2 | series.mw ; max_shifted_mwh = 9 | series.mw ; payback_interest_per_hour = 0.1 | series.pu }`,
	`load "x" { profile = series.mw | series.pu ; peak_mw = 10 | 11 ; peak_mvar = 1 | 2 ; scale = 2 | 3 ; customers = 5 | 6 ; reshape_to_mwh = 60000 | 61000 ; SERVICE }`,
	`bus "C" { area = "A" | "B" ; load_mw = 1 | 2 ; load_mvar = 1 | 2 ; customers = 5 | 6 ; curtailment_cost = 1 | 2 ; slack = true | false ; holds_voltage = true | false ;
	  v_set_pu = 1 | 1.1 ; vm_pu = 1 | 1.1 ; va_deg = 1 | 2 ; shunt_mw = 1 | 2 ; shunt_mvar = 1 | 2 ; shunt_switchable = true | false ; base_kv = 1 | 2 }`,
	`line "x" { from = "A" | "D" ; to = "B" | "D" ; capacity_mw = 5 | series.mw ; reverse_capacity_mw = 5 | series.mw ; count = 1 | 2 ; x_pu = 1 | 2 ; r_pu = 1 | 2 ; b_pu = 1 | 2 ;
	  tap_ratio = 1 | 2 ; shift_deg = 1 | 2 ; controllable = true | false ; forced_outage_rate = 0.1 | series.pu ; mttr_hours = 5 | series.mw ; SERVICE }`,
	`line "x" { from = "A" ; to = "B" ; x_pu = 1 ; length_km = 1 | 2 ; outage_rate_per_km = 0.01 | 0.02 }`,
	`line "x" { from = "A" ; to = "B" ; x_pu = 1 ; length_km = 1 ; failures_per_km_year = 1 | 2 ; mttr_hours = 5 }`,
	`interface "x" { from = "A" | "D" ; to = "B" ; capacity_mw = 5 | series.mw ; reverse_capacity_mw = 5 | series.mw ; SERVICE }`,
	`interface "x" { from = "B" ; to = "A" | "D" ; capacity_mw = 5 }`,
	`interface "x" { lines = ["AB"] | ["DB"] ; capacity_mw = 5 }`,
	`constraint "x" { areas = { A = 1 } | { A = series.pu } ; lines = { AB = 1 } | { AB = 2 } ; limit_mw = 5 | series.mw ; SERVICE }`,
	`connection "x" { assets = ["g"] | ["h"] ; limit_mw = 5 | series.mw ; SERVICE }`,
	`reserve "x" { area = "A" | "B" ; mw = 5 | series.mw ; SERVICE }`,
	`reserve "x" { share_of_load = 0.1 | 0.2 ; SERVICE }`,
}

var attributeGroups = strings.NewReplacer(
	"PLANT", `count = 1 | 2 ; auxiliary_consumption = 0.1 | 0.2 ; inertia_s = 1 | 2 ; maintenance_weeks = 1 | 2 ; q_min_mvar = -1 | -2 ; q_max_mvar = 1 | 2 ;
	  p_set_mw = 1 | 2 ; q_set_mvar = 1 | 2 ; v_set_pu = 1 | 1.1 ; months = [1, 7] | [2, 7] ; first_year = 2030 | 2031 ; last_year = 2030 | 2029`,
	"SERVICE", `months = [1] | [2] ; first_year = 2020 | 2031 ; last_year = 2040 | 2029`,
	"RATES", `failures_per_year = 1 | 2 ; repairs_per_year = 50 | 60`,
	"LAWS", `failure_distribution = "weibull" | "lognormal" ; failure_shape = 1.5 | 2 ; repair_distribution = "weibull" | "lognormal" ; repair_shape = 1.5 | 2`,
	"MONTHLY", `[for m in range(12) : 9] | [for m in range(12) : 8]`,
	"STORE", `power_mw = 5 | series.mw ; energy_mwh = 10 | series.mw ; charge_mw = 5 | series.mw ; charge_efficiency = 0.9 | series.pu ; discharge_efficiency = 0.9 | series.pu ;
	  initial_soc = 0.5 | 0.6 ; self_discharge_per_hour = 0.01 | series.pu ; min_soc = 0.1 | series.pu ; max_soc = 0.9 | series.pu ;
	  grid_injection_mw = 4 | series.mw ; grid_withdrawal_mw = 4 | series.mw ; priority = 1 | 2`,
)

var attributeSeries = formatSeries("mw", "flatten([for d in range(365) : [for h in range(24) : 5 + h / 4]])") +
	formatSeries("pu", "flatten([for d in range(365) : [for h in range(24) : 0.2 + h / 48]])") +
	formatSeries("other", "flatten([for d in range(365) : [for h in range(24) : 0.1 + h / 48]])") +
	formatBlock(`stage "fcm" "levels"`, "series = series.pu ; k = 2") +
	formatSystem("base", `bus "A" {}`+"\n"+`bus "B" {}`+"\n"+`bus "D" {}`+"\n",
		formatBlock(`unit "g"`, `capacity_mw = 50 ; forced_outage_rate = 0 ; bus = "A" ; maintenance_weeks = 1`), formatBlock(`unit "h"`, `capacity_mw = 50 ; forced_outage_rate = 0 ; bus = "A"`),
		formatBlock(`load "l"`, `profile = series.mw ; bus = "B"`),
		formatBlock(`line "AB"`, `from = "A" ; to = "B" ; capacity_mw = 9`), formatBlock(`line "DB"`, `from = "D" ; to = "B" ; capacity_mw = 9`))

// An attribute counts as covered for all blocks that decode it into the same field of the same row type.
func TestEveryAttributeHasAnEffect(t *testing.T) {
	type declaration struct {
		row  reflect.Type
		name string
	}
	declared, declarationsByBlock := map[declaration]string{}, map[string]map[string]declaration{}
	for _, block := range tags.Of(reflect.TypeFor[inventory.Settings]()) {
		if !block.Block || block.Type.Kind() != reflect.Slice || tags.Of(block.Type.Elem())[0].Name != "name" {
			continue
		}
		row := block.Type.Elem()
		if row.Field(0).Anonymous {
			row = row.Field(0).Type
		}
		declarationsByBlock[block.Name] = map[string]declaration{}
		for _, f := range tags.Of(row) {
			owner := row
			if len(f.Index) > 1 {
				owner = row.FieldByIndex(f.Index[:len(f.Index)-1]).Type
			}
			d := declaration{owner, f.Name}
			if declarationsByBlock[block.Name][f.Name] = d; !f.Label && f.Name != "labels" && !strings.Contains(row.FieldByIndex(f.Index).Tag.Get("asset"), "descriptive") {
				declared[d] = block.Name
			}
		}
	}

	hcl, pairs := attributeSeries, map[string][2]string{}
	for i, example := range attributeExamples {
		header, body, _ := strings.Cut(strings.TrimSuffix(attributeGroups.Replace(example), "}"), " { ")
		settings := strings.Split(body, ";")
		variant := func(changed int) string {
			var lines []string
			for j, setting := range settings {
				name, values, _ := strings.Cut(strings.TrimSpace(setting), " = ")
				first, second, _ := strings.Cut(values, " | ")
				if j == changed {
					first = second
				}
				// Omit first_year and last_year unless they are the varied setting, so that first_year never exceeds
				// last_year.
				if j == changed || !strings.HasSuffix(name, "st_year") {
					lines = append(lines, name+" = "+first)
				}
			}
			name := fmt.Sprintf("e%d_%d", i, changed+1)
			hcl += formatSystem(name, "base = system.base\nplanning_year = 2030\nschedule_maintenance = true\n", header+" {\n"+strings.Join(lines, "\n")+"\n}\n")
			return name
		}
		baseline := variant(-1)
		for j, setting := range settings {
			if name, values, _ := strings.Cut(strings.TrimSpace(setting), " = "); strings.Contains(values, " | ") {
				pairs[fmt.Sprintf("%s in example %d", name, i+1)] = [2]string{baseline, variant(j)}
				delete(declared, declarationsByBlock[strings.Fields(header)[0]][name])
			}
		}
	}
	r := runStudy(t, hcl, nil)
	for label, pair := range pairs {
		if reflect.DeepEqual(r.compileSystem(pair[0]), r.compileSystem(pair[1])) {
			t.Errorf("%s has no effect", label)
		}
	}
	for d, block := range declared {
		t.Errorf(`no example shows that %s of %s has an effect; add one, or tag it asset:"descriptive"`, d.name, block)
	}
}
