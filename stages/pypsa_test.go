package stages

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/schemas"
)

const pypsaStage = "stage \"pypsa\" \"p\" {\n path = \"net\"\n area_column = \"country\"\n}\n"

// In this synthetic network a line and a transformer share a name, as do a generator and a store.
var smallNetwork = files{
	"net/snapshots.csv":           ",snapshot,objective,stores,generators\n0,2030-12-31 21:00:00,3,3,3\n1,2031-01-01 00:00:00,2,2,2\n",
	"net/buses.csv":               "name,v_nom,carrier,country\na,380,AC,DE\nb,380,AC,FR\nh2,1,H2,FR\nheat,1,heat,FR\n",
	"net/lines.csv":               "name,bus0,bus1,x,s_nom\n1,a,b,14.44,5000\n",
	"net/transformers.csv":        "name,bus0,bus1,x,s_nom\n1,a,b,0.5,5000\n",
	"net/generators.csv":          "name,bus,carrier,p_nom\nfleet,a,gas,3000\nsun,b,solar,1000\n",
	"net/generators-p_max_pu.csv": ",sun\n0,1\n1,0\n",
	"net/loads.csv":               "name,bus,p_set\ntown,b,1000\nhomes,heat,50\n",
	"net/stores.csv":              "name,bus,e_nom\nsun,h2,10000\n",
	"net/links.csv":               "name,bus0,bus1,p_nom,efficiency\nin,b,h2,100,0.5\nout,h2,b,1000,0.4\n",
}

func TestPyPSAGolden(t *testing.T) { assertGoldenHashes(t, "pypsa", pypsaStage, smallNetwork) }

func formatPyPSAWithRule(rule string) string {
	return pypsaStage + `
stage "system" "s" {
  base = pypsa.p
  unit_rule {
    kind = "gas"
    ` + rule + `
  }
}
`
}

func TestPyPSABaseSystem(t *testing.T) {
	const run = `
stage "smcs" "r" {
  system  = system.s
  network = "dc"
  years   = 2
}`
	// With 500 MW of gas, three hours of solar surplus store 150 MWh, which supply 60 MWh of the 1,000 MWh deficit of
	// the next two hours.
	r := runStudy(t, strings.Replace(formatPyPSAWithRule("forced_outage_rate = 0"), "base = pypsa.p", "base = pypsa.p\nunit \"fleet\" { capacity_mw = 500 }", 1)+run, smallNetwork)
	if actual := r.number("smcs.r.eens_mwh"); math.Abs(actual-940) > 0.01 || r.number("pypsa.p.hours") != 5 || r.number("pypsa.p.line_count") != 2 {
		t.Errorf("EENS is %g in %g hours", actual, r.number("pypsa.p.hours"))
	}
	if omitted := readRows(r, "pypsa.p", schemas.LeftOut); len(omitted) != 2 || !strings.Contains(r.notes("pypsa.p"), "warning: left out load homes, bus heat") {
		t.Errorf("left out %+v, with the notes %s", omitted, r.notes("pypsa.p"))
	}
}

func TestPyPSAFleetSplitting(t *testing.T) {
	network := maps.Clone(smallNetwork)
	delete(network, "net/stores.csv")
	const run = `
stage "analytic" "a" {
  system  = system.s
  network = "copper_plate"
}`
	// In the two hours without solar output, load is lost if the aggregated unit, or all three split units, are on
	// outage.
	aggregated, split := runStudy(t, formatPyPSAWithRule("forced_outage_rate = 0.1")+run, network), runStudy(t, formatPyPSAWithRule("forced_outage_rate = 0.1\nsplit_mw = 1000")+run, network)
	if one, three := aggregated.number("analytic.a.lole_hours"), split.number("analytic.a.lole_hours"); math.Abs(one-0.2) > 1e-12 || math.Abs(three-0.002) > 1e-12 {
		t.Errorf("LOLE is %g aggregated and %g split", one, three)
	}
	if !strings.Contains(aggregated.notes("system.s"), "split_mw") || strings.Contains(split.notes("system.s"), "split_mw") {
		t.Errorf("the notes are %q aggregated and %q split", aggregated.notes("system.s"), split.notes("system.s"))
	}
}

func TestPyPSAErrorLocations(t *testing.T) {
	assertStudyError(t, strings.Replace(pypsaStage, "country", "contry", 1), smallNetwork, "study.hcl:3", `did you mean "country"`)
	assertStudyError(t, pypsaStage, files{"net/units.csv": "name\n"}, "study.hcl:2", "no buses.csv")
	network := maps.Clone(smallNetwork)
	network["net/storage_units.csv"] = "name,bus,p_nom,efficiency_store\nok,a,1,0.9\npercent,a,1,90\n"
	assertStudyError(t, pypsaStage, network, "storage_units.csv:3", "charge_efficiency")
}

// The expected values are the load shed by PyPSA 1.1.2 with HiGHS, without the storage units and with every generator
// free.
func TestSciGRIDLoadSheddingMatchesPyPSA(t *testing.T) {
	for scale, expected := range map[float64]float64{1: 0, 1.5: 9329.62} {
		r := runStudy(t, fmt.Sprintf(`
stage "pypsa" "p" { path = %q }
stage "system" "s" {
  base       = pypsa.p
  load_scale = %g
  retire_where { asset = "storage" }
  unit_rule { forced_outage_rate = 0 }
}
stage "smcs" "r" {
  system  = system.s
  network = "dc"
  years   = 2
}`, testenv.SharedPath(t, "data/pypsa/scigrid-de"), scale), nil)
		if actual := r.number("smcs.r.eens_mwh"); math.Abs(actual-expected) > 0.005 {
			t.Errorf("with the load × %g, EENS is %.3f MWh, expected %g", scale, actual, expected)
		}
	}
}

func TestPyPSAExamplesLoad(t *testing.T) {
	for name, hours := range map[string]float64{"ac-dc-meshed": 10, "model-energy": 8760, "storage-hvdc": 36} {
		r := runStudy(t, fmt.Sprintf(`stage "pypsa" "p" { path = %q }`, testenv.SharedPath(t, "data/pypsa/"+name)), nil)
		if r.number("pypsa.p.hours") != hours || !strings.Contains(r.notes("pypsa.p"), "no optimised capacities") {
			t.Errorf("%s has %g hours, and the notes %s", name, r.number("pypsa.p.hours"), r.notes("pypsa.p"))
		}
	}
}
