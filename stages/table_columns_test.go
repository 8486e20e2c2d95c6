package stages

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// tableSources returns the ways of giving t.csv to a system: by the stages before it, and its value for the setting.
func tableSources() map[string]string {
	return map[string]string{"": `"t.csv"`, formatBlock(`stage "table" "t"`, `file = "t.csv"`): "table.t"}
}

func TestUnknownColumnClassification(t *testing.T) {
	for _, test := range []struct {
		header, first, second string
		isRejected            bool
	}{
		{"k", "4", "0", true}, {"Heat rate (Btu/kWh)", "9000.5", "n/a", true}, {`"Cost ${x} ""a"" \ [€]*?"`, "1", "2", true}, {"容量", "5", "6", true}, {"2030", "5", "6", true},
		{"Loss (%)", "5%", "6%", true}, {"exit", "2031-06-30", "", true}, {"exit", "Jun-31", "TBD", true}, {"x", "TRUE", "false", true}, {"x", "Y", "N", true},
		{"Status", "A", "B", true}, {"x", "OP", "RE", true}, {"phase", "In service", "Retired", true}, {"node", "a", "b", true}, {"aera", "a", "b", true},
		{"fuel", "gas", "coal", false}, {"State", "OK", "OR", false}, {"current", "AC", "DC", false}, {"zone", "a", "b", false}, {"size", "large", "small", false},
		{"code", "007", "012", false}, {"k", "", " ", false}, {"label_k", "4", "0", false},
	} {
		data := files{"t.csv": fmt.Sprintf("name,capacity_mw,%s\nA,100,%s\nB,50,%s\n", test.header, test.first, test.second)}
		for before, source := range tableSources() {
			err := tryStudy(t, before+formatSystem("s", "units = "+source), data).err
			if (err != nil) != test.isRejected {
				t.Errorf("column %s from %s gives %v", test.header, source, err)
			} else if err != nil {
				hints := strings.Split(extractHint(t, err), "\n")
				if r := runStudy(t, before+formatSystem("s", "units = "+source, hints[len(hints)-1]), data); r.number("system.s.capacity_mw") != 150 {
					t.Errorf("%s changes the capacity", hints[len(hints)-1])
				}
			}
		}
	}
}

func TestUnknownColumnHintGivesExpectedCapacity(t *testing.T) {
	for _, test := range []struct {
		header, first, second string
		expectedMW            float64
	}{
		{"n", "4", "0", 400}, {"Status", "OP", "RE", 100}, {"Status", "retired", "In Service", 50}, {"in_service", "1", "0", 100}, {"Mothballed", "yes", "no", 50},
		{"Planned Retirement Year", "2029", " ", 50}, {"build_year", "1975", "2035", 100}, {"FERC Cogeneration Status", "N", "Y", 150},
	} {
		data := files{"t.csv": fmt.Sprintf("name,capacity_mw,%s\nA,100,%s\nB,50,%s\n", test.header, test.first, test.second)}
		for before, source := range tableSources() {
			if actual := runWithHint(t, before, "planning_year = 2030 ; units = "+source, data).number("system.s.capacity_mw"); actual != test.expectedMW {
				t.Errorf("column %s from %s gives %v MW, expected %v", test.header, source, actual, test.expectedMW)
			}
		}
	}
}

func TestUnknownColumnAcceptedOnceUsed(t *testing.T) {
	data := files{"t.csv": ",name,capacity_mw,Build Cost ($),Run Cost\n0,A,100,5,1\n1,B,50,6,2\n"}
	for before, source := range tableSources() {
		for _, settings := range []string{
			`label_columns = ["*cost*"]`, `label_columns = ["Build Cost ($)", "R?n *"]`, `columns = { label_a = "Build Cost", label_b = "Run Cost" }`,
			`columns = { name = ["Build Cost", "Run Cost"] }`, `label_columns = ["run_cost"] ; retire_where { labels = { build_cost = 5 } }`,
		} {
			runStudy(t, before+formatSystem("s", "units = "+source, settings), data)
		}
	}
	table := formatBlock(`stage "table" "t"`, `file = "t.csv" ; where = { build_cost = { max = 5 } }`)
	base := table + formatSystem("base", `units = table.t ; label_columns = ["run_cost"]`)
	runStudy(t, base, data)
	assertStudyError(t, base+formatSystem("s", "base = system.base ; units = table.t"), data, `label_columns = ["run_cost"]`)
}

func TestUnknownColumnsOfAllTablesInOneError(t *testing.T) {
	data := files{
		"u.csv": "name,capacity_mw,n\nA,100,2\n", "r.csv": "name,zone,mw\nfrr,south,50\n", "m.csv": "unit,first_week,last_week,reason\nA,1,2,boiler\n",
		"f.csv": "Year,Peak (GW),Annual Energy (MWh)\n2030,0.12,950000\n",
	}
	settings := `units = "u.csv" ; reserves = "r.csv" ; maintenance = "m.csv" ; load_forecast = "f.csv" ; planning_year = 2030 ; ` + formatBlock(`load "l"`, `profile = series.load ; area = "south"`) + `area "south" {}`
	series := formatSeries("load", "[for hour in range(8760) : hour % 24 < 12 ? 60 : 100]")
	assertStudyError(t, series+formatSystem("s", settings), data,
		`columns = { area = "zone", count = "n", energy_mwh = "Annual Energy (MWh)" }`, `label_columns = ["n", "zone", "reason", "annual_energy_mwh"]`)
	r := runWithHint(t, series, settings, data)
	for attribute, expected := range map[string]float64{"capacity_mw": 200, "peak_mw": 120, "energy_mwh": 950000} {
		if actual := r.number("system.s." + attribute); fmt.Sprintf("%.3f", actual) != fmt.Sprintf("%.3f", expected) {
			t.Errorf("%s is %v, expected %v", attribute, actual, expected)
		}
	}
}

func TestColumnHintAvoidsOtherTables(t *testing.T) {
	data := files{"u.csv": "name,area,zone,capacity_mw\nA,north,coast,100\n", "r.csv": "name,zone,mw\nfrr,north,50\n"}
	assertStudyError(t, formatSystem("s", `units = "u.csv" ; reserves = "r.csv"`), data, `Read r.csv through a stage "table"`, `columns = { area = "zone" }`)
}

func TestRuleColumnRequiresLabel(t *testing.T) {
	data := files{"u.csv": "name,capacity_mw,fuel\nA,100,coal\n", "rules.csv": "fuel,source,forced_outage_rate\ncoal,GADS,0.1\n"}
	const settings = `units = "u.csv" ; unit_rules = "rules.csv"`
	assertStudyError(t, formatSystem("s", settings), data, "no asset has a label", `label_columns = ["source"]`)
	expected := runStudy(t, formatSystem("s", `units = "u.csv" ; unit_rule { forced_outage_rate = 0.1 }`), data)
	if runWithHint(t, "", settings, data).stage("system.s").Result.Hash() != expected.stage("system.s").Result.Hash() {
		t.Error("the rule does not select by fuel alone")
	}
}

func TestHeaderUnitsAndScales(t *testing.T) {
	expected := runStudy(t, formatSystem("s", `units = "t.csv"`), files{"t.csv": "name,capacity_mw,forced_outage_rate,mttr_hours,maintenance_weeks\nA,8.1,0.075,48,2\n"})
	for _, test := range []struct{ header, row, columns string }{
		{"Capacity (kW),Forced outage rate (%),MTTR (days),Maintenance (days)", "8100,7.5,2,14", ""},
		{"capacity_gw,% forced outage rate,mttr_minutes,maintenance_weeks", "0.0081,7.5%,2880,2", ""},
		{"capacity,forced_outage_rate,mttr,maintenance\n,kW,%,d,days", "8100,7.5,2,14", ""},
		{"kW net,Outage rate (%)_Full outage (% of time),Min repair time,maintenance_weeks", "8100,7.5,48,2",
			`capacity_mw = "kW net", forced_outage_rate = "Outage rate (%)_Full outage (% of time)", mttr_hours = "Min repair time"`},
		{"capacity_mw,Percent of time out,mttr_hours,maintenance_weeks", "8.1,7.5%,48,2", `forced_outage_rate = "Percent of time out"`},
		{"capacity_mw,Rate at 100% load,mttr_hours,maintenance_weeks", "8.1,0.075,48,2", `forced_outage_rate = "Rate at 100% load"`},
		{"Pmax,FOR,Down (days),maintenance_weeks", "0.0081,7.5,2,2",
			`capacity_mw = { header = "Pmax", scale = 1000 }, forced_outage_rate = { header = "FOR", scale = 0.01 }, mttr_hours = { header = "Down (days)", scale = 24 }`},
	} {
		data, columns := files{"t.csv": "name," + test.header + "\nA," + test.row + "\n"}, "columns = { "+test.columns+" }"
		for _, study := range []string{
			formatSystem("s", `units = "t.csv"`, columns),
			formatBlock(`stage "table" "t"`, `file = "t.csv" ; `+columns) + formatSystem("s", "units = table.t"),
			formatBlock(`stage "table" "t"`, `file = "t.csv"`) + formatSystem("s", "units = table.t", columns),
		} {
			if runStudy(t, study, data).stage("system.s").Result.Hash() != expected.stage("system.s").Result.Hash() {
				t.Errorf("%s gives another system in:\n%s", test.header, study)
			}
		}
	}
}

func TestListCellsMatchThroughTableStage(t *testing.T) {
	const rows = "\nA,400 200,0.9 0.1\n"
	expected := runStudy(t, formatSystem("s", `units = "t.csv"`), files{"t.csv": "name,states_mw,state_probabilities" + rows}).stage("system.s").Result.Hash()
	for before, source := range tableSources() {
		for _, content := range []string{"name,states_mw,state_probabilities" + rows, "name,States (GW),State probabilities (%)\nA,0.4 0.2,90 10\n"} {
			if runStudy(t, before+formatSystem("s", "units = "+source), files{"t.csv": content}).stage("system.s").Result.Hash() != expected {
				t.Errorf("%q from %s gives another system", content, source)
			}
		}
	}
}

func TestRecordsHaveBooleans(t *testing.T) {
	workbook := excelize.NewFile()
	for i, row := range [][]any{{"name", "keep", "mw"}, {true, true, 3}, {true, false, 4}} {
		if err := workbook.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	saved, err := workbook.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	study := formatBlock(`stage "table" "t"`, `file = "t.csv"`) + formatSystem("s", formatBlock(`dynamic "unit"`,
		`for_each = [for r in table.t.records : r if r.keep == true && r.name != true] ; labels = ["${unit.value.name}${unit.key}"] ; content { capacity_mw = unit.value.mw }`))
	for _, content := range []string{"name,keep,mw\nTRUE,TRUE,1\nTRUE,True,2\nTRUE,FALSE,4\nTRUE,,8\n", saved.String()} {
		if actual := runStudy(t, study, files{"t.csv": content}).number("system.s.capacity_mw"); actual != 3 {
			t.Errorf("the capacity is %v MW, expected 3", actual)
		}
	}
}
