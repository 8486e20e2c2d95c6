package stages

import (
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/schemas"
)

// compositeSystems defines a test system with its network, from [readCompositeFiles].
const compositeSystems = `
stage "series" "load" {
  file   = "load_shape.csv"
  column = "load_pu"
}
stage "system" "peak" {
  units = "units.csv"
  buses = "buses.csv"
  lines = "lines.csv"
}
stage "system" "hourly" {
  base         = system.peak
  load_profile = series.load
}`

func readCompositeFiles(t *testing.T, scenario string) files {
	t.Helper()
	data := files{}
	for _, name := range []string{"units.csv", "buses.csv", "lines.csv", "load_shape.csv"} {
		data[name] = readScenarioFile(t, scenario+"/data/"+name)
	}
	return data
}

func TestCompositeSMCSMatchesNSMCS(t *testing.T) {
	const years = `
stage "smcs" "x" {
  system  = system.hourly
  network = "dc"
  years   = 8000
}`
	r := runStudy(t, compositeSystems+years, readCompositeFiles(t, "rbts"))
	for index, expected := range map[string]float64{"lole_hours": 11.083, "eens_mwh": 132.64} {
		// The reference omits rare states, which contribute up to 0.2%.
		if actual := r.estimate("smcs.x." + index); math.Abs(actual.Value-expected) > 4*actual.StdError+0.002*expected || actual.StdError > 0.02*expected {
			t.Errorf("RBTS: %s = %+v, expected %g", index, actual, expected)
		}
	}

	r = runStudy(t, compositeSystems+years+`
stage "nsmcs" "x" {
  system  = system.hourly
  network = "dc"
  samples = 4e6
}`, readCompositeFiles(t, "rts79"))
	for _, index := range []string{"lole_hours", "eens_mwh"} {
		years, states := r.estimate("smcs.x."+index), r.estimate("nsmcs.x."+index)
		if stdError := math.Hypot(years.StdError, states.StdError); math.Abs(years.Value-states.Value) > 4*stdError || stdError > 0.04*years.Value {
			t.Errorf("RTS-79: %s = %+v by smcs and %+v by nsmcs", index, years, states)
		}
	}
}

func TestDCIndexSumsAndShortcutInvariance(t *testing.T) {
	r := runStudy(t, compositeSystems+`
stage "nsmcs" "dc" {
  for_each     = { fast = false, slow = true }
  system       = system.peak
  network      = "dc"
  rating_scale = 0.7
  no_shortcuts = each.value
  samples      = 30000
}
stage "nsmcs" "plate" {
  system  = system.peak
  network = "copper_plate"
  samples = 30000
}`, readCompositeFiles(t, "rts79"))
	approxEqual := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(b) }
	system := map[string]float64{}
	for _, table := range []schemas.Definition[schemas.Index]{schemas.Indices, schemas.Elements} {
		slow := readRows(r, `nsmcs.dc["slow"]`, table)
		for i, row := range readRows(r, `nsmcs.dc["fast"]`, table) {
			if !approxEqual(row.Value, slow[i].Value) {
				t.Errorf("%+v is %g without shortcuts", row, slow[i].Value)
			}
			system[row.Scope+" "+row.Index] += row.Value
		}
	}
	// Both networks sample the same unit outages, so the copper-plate indices equal the generation component exactly.
	for _, pair := range [][2]float64{
		{system["bus eens_mwh"], system["system eens_mwh"]},
		{system["system eens_generation_mwh"] + system["system eens_network_mwh"], system["system eens_mwh"]},
		{system["system lole_generation_hours"] + system["system lole_network_hours"], system["system lole_hours"]},
		{system["system eens_generation_mwh"], r.number("nsmcs.plate.eens_mwh")},
		{system["system lole_generation_hours"], r.number("nsmcs.plate.lole_hours")},
	} {
		if !approxEqual(pair[0], pair[1]) || pair[0] == 0 {
			t.Errorf("got %g, expected %g and nonzero", pair[0], pair[1])
		}
	}
}

// twoTowns has 60 MW of capacity for two loads of 50 MW, over lines whose limits do not bind.
const twoTowns = `
stage "system" "towns" {
  unit "plant" {
    bus                = "hub"
    capacity_mw        = 60
    forced_outage_rate = 0
  }
  dynamic "bus" {
    for_each = { mill = 9000, village = 3000 }
    labels   = [bus.key]
    content {
      load_mw          = 50
      curtailment_cost = bus.value
      customers        = bus.key == "mill" ? 1 : 399
    }
  }
  dynamic "line" {
    for_each = ["mill", "village"]
    labels   = [line.value]
    content {
      from        = "hub"
      to          = line.value
      capacity_mw = 100
      x_pu        = 0.1
      tap_ratio   = 1.02
    }
  }
}
stage "nsmcs" "x" {
  system  = system.towns
  network = "dc"
  samples = 100
}`

func TestDCCurtailmentCostsAndCustomerIndices(t *testing.T) {
	r := runStudy(t, twoTowns+`
output "mill" { value = nsmcs.x.buses["mill"].aens_mwh }
output "village" { value = nsmcs.x.buses["village"].aens_mwh }`, nil)
	for name, expected := range map[string]float64{"mill": 0, "village": 40.0 * 8760 / 399, "nsmcs.x.aens_mwh": 40.0 * 8760 / 400} {
		if actual := r.number(name); math.Abs(actual-expected) > 1e-9 {
			t.Errorf("%s = %g, expected %g", name, actual, expected)
		}
	}
	if notes := r.notes("nsmcs.x"); !strings.Contains(notes, "set transformers = true") {
		t.Errorf("notes: %s", notes)
	}
	assertStudyError(t, strings.Replace(twoTowns, "x_pu        = 0.1", "", 1), nil, `line "mill" has no reactance`, "study.hcl:")
}
