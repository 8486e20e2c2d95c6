package stages

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/schemas"
)

var suggestedSetting = regexp.MustCompile(`(?m)^\s+((?:columns|label_columns|where) = .*|retire_where \{.*)$|(?:write|set) (columns = \{.*? \}|allow_empty = true)`)

// extractHint returns all the settings that message suggests, one on each line.
func extractHint(t *testing.T, message any) string {
	t.Helper()
	var settings []string
	for _, m := range suggestedSetting.FindAllStringSubmatch(fmt.Sprint(message), -1) {
		settings = append(settings, m[1]+m[2])
	}
	if settings == nil {
		t.Fatalf("no suggested setting in: %v", message)
	}
	return strings.Join(settings, "\n")
}

// runWithHint runs the stages in before and system.s, after adding the settings that the system's error suggests.
func runWithHint(t *testing.T, before, settings string, data files) *studyRun {
	t.Helper()
	return runStudy(t, before+formatSystem("s", settings, extractHint(t, tryStudy(t, before+formatSystem("s", settings), data).err)), data)
}

func TestColumnHintResolvesHeader(t *testing.T) {
	const units = "name,capacity_mw,forced_outage_rate,mttr_hours\n11_1,100,0.05,24\n11_2,50,0.1,30\n"
	const stores = "name,power_mw,energy_mwh,charge_efficiency,discharge_efficiency,self_discharge_per_hour\n11_1,10,40,0.9,0.8,0.01\n11_2,5,9,1,1,0\n"
	for _, test := range []struct{ setting, clean, header, initialMapping string }{
		{"units", units, "name,capacity_mw,forced_outage_rate,MTTR", ""},
		{"units", units, "Gen Name,Max Cap,FOR,MTTR", ""},
		{"units", units, "Generator,p_nom,EFORd,Mean time to repair", ""},
		{"units", units, "Resource,Existing_Cap_MW,forced_outage_rate,Down ${h}", `columns = { mttr_hours = "Down $${h}" }`},
		{"storages", stores, "name,p_nom,e_nom,efficiency_store,efficiency_dispatch,standing_loss", ""},
		{"storages", stores, "Resource,Existing_Cap_MW,Existing_Cap_MWh,Eff_Up,Eff_Down,Self_Disch", ""},
		{"storages", stores, "name,max_p_mw,max_e_mwh,RTE,discharging_efficiency,standing_loss", ""},
	} {
		source := test.setting + ` = "t.csv"`
		_, rows, _ := strings.Cut(test.clean, "\n")
		data := files{"t.csv": test.header + "\n" + rows}
		expected := runStudy(t, formatSystem("s", source), files{"t.csv": test.clean}).stage("system.s").Result.Hash()
		r := runStudy(t, formatSystem("s", source, extractHint(t, tryStudy(t, formatSystem("s", source, test.initialMapping), data).err)), data)
		if r.stage("system.s").Result.Hash() != expected || strings.Contains(r.notes("system.s"), "warning") {
			t.Errorf("%s gives another system, or warns:\n%s", test.header, r.notes("system.s"))
		}
	}
}

func TestColumnHintsExcludeIncompatibleColumns(t *testing.T) {
	for header, expectedMessage := range map[string]string{
		"availability": "complement", "MTBF": "may include the repair", "MTTR (months)": "in months", "Failures per day": "in days", "Retirement": "years alone",
	} {
		err := tryStudy(t, formatSystem("s", `units = "u.csv"`), files{"u.csv": "name,capacity_mw," + header + "\nA,5,95\n"}).err
		if err == nil || !strings.Contains(err.Error(), expectedMessage) || strings.Contains(err.Error(), " columns =") {
			t.Errorf("%s gives %v", header, err)
		}
	}
	data := files{"u.csv": "name,capacity_mw,MTTR,availability,Down (MW)\nA,5,24,0.9,600\n"}
	for mapping, expectedMessage := range map[string]string{`mttf_hours = "MTTR"`: "map it to the other", `forced_outage_rate = "availability"`: "complement", `mttr_hours = "Down (MW)"`: "cannot be converted",
		`mttr_hours = { header = "MTTR" }`: "nonzero scale", `mttr_hours = { header = "MTTR", scale = 0 }`: "nonzero scale"} {
		assertStudyError(t, formatSystem("s", `units = "u.csv"`, "columns = { "+mapping+" }"), data, expectedMessage)
	}
}

func TestTableCompositeNames(t *testing.T) {
	data := files{"g.csv": "Plant Code,Plant Name,Generator ID,Status,Summer Capacity (MW)\n11,Alder,1,OP,50\n11,Alder,2,OP,50\n12,Birch,1,SB,30\n"}
	table := formatBlock(`stage "table" "t"`, `file = "g.csv" ; columns = { name = "Plant Name", capacity_mw = "Summer Capacity (MW)" }`)
	joined := strings.Replace(table, `"Plant Name"`, `["Plant Code", "Generator ID"]`, 1)
	if names, _, _ := schemas.Values[string](runStudy(t, joined, data).table("table.t", "rows"), "name"); !slices.Equal(names, []string{"11_1", "11_2", "12_1"}) {
		t.Errorf("the table's names are %q", names)
	}
	for before, source := range map[string]string{"": `units = "g.csv"`, table: "units = table.t"} {
		r := runWithHint(t, before, source+` ; label_columns = ["status", "plant_code", "generator_id"]`, data)
		if names, _, _ := schemas.Values[string](r.table("system.s", "units"), "name"); !slices.Equal(names, []string{"11_1", "11_2", "12_1"}) || r.number("system.s.capacity_mw") != 130 {
			t.Errorf("with %s the units are %q", source, names)
		}
	}
}

func TestDecimalSeparatorHint(t *testing.T) {
	data := files{"u.csv": "name;capacity_mw\nA;1.250\n"}
	assertStudyError(t, formatSystem("s", `units = "u.csv"`), data, `decimal = "."`, `decimal = ","`)
	for mark, expected := range map[string]float64{".": 1.25, ",": 1250} {
		r := runStudy(t, formatBlock(`stage "table" "t"`, `file = "u.csv" ; decimal = "`+mark+`"`)+formatSystem("s", "units = table.t"), data)
		if actual := r.number("system.s.capacity_mw"); actual != expected {
			t.Errorf("%q gives %v MW", mark, actual)
		}
	}
}

// Manual enumeration of the 16 states of the four units gives 103.0395 h/yr.
func TestTotalRowsExcluded(t *testing.T) {
	data := files{"u.csv": "name,capacity_mw\nTotal,150\nCoal 1,50\nCoal 2,50\nTotal coal,100\nGas 1,30\nGas 2,20\nTotal gas,50\nSystem total,150\n"}
	for before, source := range map[string]string{"": `units = "u.csv"`, formatBlock(`stage "table" "t"`, `file = "u.csv"`): "units = table.t"} {
		r := runStudy(t, before+formatSystem("s", source, `unit_rule { forced_outage_rate = 0.05 }`, `load "l" { peak_mw = 90 }`)+`stage "analytic" "a" { system = system.s }`, data)
		if actual := r.number("analytic.a.lole_hours"); math.Abs(actual-103.0395) > 1e-9 || !strings.Contains(r.notes("system.s"), `"Total", "Total coal", "Total gas", "System total"`) {
			t.Errorf("LOLE is %v, with:\n%s", actual, r.notes("system.s"))
		}
	}
}

func TestTableWhereFilter(t *testing.T) {
	data := files{"t.csv": "name,status,year,online,on,bus\nA,OP,2026,2026-06-01,1,007\nB,sb,2030.0,2030-06-01 12:00:00,0,7\nC,OS,,,yes,8\nD,OP,2035,2035-01-01,no,8\n"}
	study := func(settings string) string { return formatBlock(`stage "table" "t"`, `file = "t.csv" ; `+settings) }
	for where, expected := range map[string]string{
		`status = ["OP", "SB"]`: "ABD", `year = { min = 2026, max = 2030 }`: "AB", `year = { min = 2027 }, status = "op"`: "D", `year = ["", { min = 2031 }]`: "CD",
		`year = [2026, 2030]`: "AB", `online = { max = "2030-06-01" }`: "AB", `on = true`: "AC", `bus = 7`: "B", `status = toset(["OS"])`: "C",
	} {
		names, _, _ := schemas.Values[string](runStudy(t, study("where = { "+where+" }"), data).table("table.t", "rows"), "name")
		if actual := strings.Join(names, ""); actual != expected {
			t.Errorf("%s keeps %s, expected %s", where, actual, expected)
		}
	}
	for where, expectedMessage := range map[string]string{
		`year = { from = 1 }`: "range such as", `year = { min = 2, max = 1 }`: "swap", `year = { min = "soon" }`: "numbers at its ends", `year = null`: "an empty cell is",
		`status = { min = 1 }`: "t.csv:2", `year = { min = "2030-01-01" }`: "is not a date", `status = []`: "empty list",
	} {
		assertStudyError(t, study("where = { "+where+" }"), data, expectedMessage)
	}
	none := `where = { year = { min = 2040 } } ; columns = { capacity_mw = "bus" }`
	r := runStudy(t, study(none+" ; "+extractHint(t, tryStudy(t, study(none), data).err))+formatSystem("s", "units = table.t"), data)
	if notes := r.notes("table.t") + r.notes("system.s"); r.number("system.s.unit_count") != 0 || strings.Contains(notes, "warning") {
		t.Errorf("an empty selection gives:\n%s", notes)
	}
}

// The expected sums are from reading each file with Python's csv and openpyxl. Three of EIA-860's rows have no power or energy.
// The sums include the rows that are out of service.
func TestDownloadedTables(t *testing.T) {
	for _, test := range []struct {
		file, readSettings, setting, attribute string
		expected                               float64
	}{
		{"progress_gen.csv", "", "units", "capacity_mw", 13138.4},
		{"eia860_storage_2019.xlsx", `sheet = "Operable" ; where = { maximum_discharge_rate_mw = { min = 0 } }`, "storages", "storage_mw", 1161.1},
	} {
		content, err := os.ReadFile(testenv.SharedPath(t, "data/downloads/"+test.file))
		if err != nil {
			t.Fatal(err)
		}
		data, source := files{"f": string(content)}, test.setting+" = table.t"
		table := formatBlock(`stage "table" "t"`, `file = "f" ; `+test.readSettings)
		hint := extractHint(t, tryStudy(t, table+formatSystem("s", source), data).err)
		r := runStudy(t, table+formatSystem("s", source, "planning_year = 2019", regexp.MustCompile(`retire_where.*`).ReplaceAllString(hint, "")), data)
		if actual := r.number("system.s." + test.attribute); math.Abs(actual-test.expected) > 1e-9 {
			t.Errorf("%s has %v MW, expected %v", test.file, actual, test.expected)
		}
	}
}
