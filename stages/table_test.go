package stages

import (
	"slices"
	"testing"

	"github.com/headroom-ra/headroom/schemas"
)

const (
	fleetCSV = "Fleet of 2030\n\nPlant;Bus;Net rating;Forced outage rate (%);Status;Site code\n" +
		"A;007;1.250,5;8%;on;01\nB;7;20;2,5%;on;02\nC;7;30;1%;off;03\n"
	fleetTable = `
stage "table" "fleet" {
  file    = "fleet.csv"
  columns = { name = "Plant", capacity_mw = "Net rating" }
  where   = { status = "ON" }
}
`
	fleetSystem = fleetTable + `stage "system" "s" { units = table.fleet }`
)

func TestTableGolden(t *testing.T) {
	assertGoldenHashes(t, "table", fleetTable, files{"fleet.csv": fleetCSV})
}

func TestTablePreservesTextIdentifiers(t *testing.T) {
	table := runStudy(t, fleetTable, files{"fleet.csv": fleetCSV}).table("table.fleet", "rows")
	for name, expected := range map[string][]string{"bus": {"007", "7"}, "site_code": {"01", "02"}} {
		if actual, _, err := schemas.Values[string](table, name); !slices.Equal(actual, expected) {
			t.Errorf("%s = %q, %v", name, actual, err)
		}
	}
}

func TestTableMatchesCanonicalCSV(t *testing.T) {
	clean := runStudy(t, `stage "system" "s" {
  units         = "u.csv"
  label_columns = ["status"]
}`,
		files{"u.csv": "name,bus,capacity_mw,forced_outage_rate,status,site_code\nA,007,1250.5,0.08,on,01\nB,7,20,0.025,on,02\n"})
	for _, fleet := range []string{
		fleetCSV,
		"Plant,Bus,Net rating,Forced outage rate (%),Status,Site code\nA,007,1250.5,8,on,01\nB,7,20,2.5,on,02\n",
		"Plant,Bus,Net rating,Forced outage rate,Status,Site code\n,,MW,%,,\nA,007,1250.5,8,on,01\nB,7,20,2.5,on,02\n",
	} {
		if r := runStudy(t, fleetSystem, files{"fleet.csv": fleet}); r.stage("system.s").Result.Hash() != clean.stage("system.s").Result.Hash() {
			t.Errorf("the system differs for %q", fleet)
		}
	}
}

func TestTableErrorLocations(t *testing.T) {
	assertStudyError(t, fleetSystem, files{"fleet.csv": fleetCSV + "D;7;-5;1%;on;04\n"}, "fleet.csv:7", "capacity_mw")
	assertStudyError(t, fleetSystem, files{"fleet.csv": fleetCSV + "D;7;many;1%;on;04\n"}, "fleet.csv:7", `"many"`)
	assertStudyError(t, fleetSystem, files{"fleet.csv": fleetCSV + "D;7;5;NaN;on;04\n"}, "fleet.csv:7", `"NaN"`)
	assertStudyError(t, fleetSystem, files{"fleet.csv": "Plant,Net rating,Status,mtbf_hours\nA,1,on,500\n"}, "close to mttf_hours")
	assertStudyError(t, fleetSystem, files{"fleet.csv": "Plant,Net rating,Status\nA,1,off\n"}, `no row has "ON"`)
	assertStudyError(t, `stage "system" "s" { units = "u.csv" }`, files{"u.csv": "name;capacity_mw\nA;1.250\n"}, "u.csv:2", "set decimal", `stage "table"`)
}
