package stages

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

func TestSystemTableErrorLocations(t *testing.T) {
	const header, validInput = "name,capacity_mw,forced_outage_rate,mttf_hours,mttr_hours,count\n", "ok,10,0.1,,,\n"
	for row, expectedMessage := range map[string]string{
		"g,10,8,,,":          "write 0.08 for 8%",
		"g,-10,0.1,,,":       "capacity_mw -10 is negative",
		"g,NaN,0.1,,,":       "not a number",
		"g,10,NaN,,,":        "not a number",
		"g,1e300,0.1,,,":     "too large",
		"g,ten,0.1,,,":       "not a number",
		"g,,0.1,,,":          "needs capacity_mw",
		"ok,10,0.1,,,":       "duplicate name",
		",10,0.1,,,":         "no name",
		"g,10,0.02,450,50,":  "contradicts",
		"g,10,,450,,":        "add mttr_hours",
		"g,10,0.1,,,1.5":     "whole number",
		"g,10,0.1,,,9999999": "above",
	} {
		data := files{"u.csv": header + validInput + row + "\n"}
		assertStudyError(t, formatSystem("s", `units = "u.csv"`), data, "u.csv:3", expectedMessage)
		assertStudyError(t, formatSystem("s", "units = table.u")+formatBlock(`stage "table" "u"`, `file = "u.csv"`), data, "u.csv:3", expectedMessage)
	}
	assertStudyError(t, formatSystem("s", `units = "u.csv"`), files{"u.csv": header + "a,10,8,,,\nb,-1,0,,,\nc,10,0.02,450,50,\n"}, "u.csv:2", "u.csv:3", "u.csv:4")
	assertStudyError(t, formatSystem("s", `units = "u.csv"`), files{"u.csv": "name,forced_outage_rate\na,0.1\n"}, "u.csv:1", `no column "capacity_mw"`, "columns = { capacity_mw = ")
	assertStudyError(t, formatSystem("s", `units = "u.csv"`), files{"u.csv": "name,capacity_mw,mtbf_hours\na,1,5\n"}, "u.csv:1", "mttf_hours")

	assertStudyError(t, formatSystem("s", `units = "u.csv" ; columns = { mttr_hours = "Down" }`), files{"u.csv": "name,capacity_mw,dawn\na,1,5\n"}, "study.hcl:3", `did you mean "dawn"`)

	data := readRTSSystemFiles(t)
	data["m.csv"], data["l.csv"] = "unit,first_week,last_week\nU12_1,1,2\nU400_3,5,6\n", "name,from,to,capacity_mw\nnew,1,25,100\n"
	assertStudyError(t, rtsSystemHCL+formatSystem("s", `base = system.rts ; maintenance = "m.csv"`), data, "m.csv:3", `no unit "U400_3"; did you mean "U400_1"`)
	assertStudyError(t, rtsSystemHCL+formatSystem("s", `base = system.rts ; lines = "l.csv"`), data, "l.csv:2", `no bus or area "25"`)
}

func TestSystemSettingErrorLocations(t *testing.T) {
	// The error must point to the line that contains marker.
	const marker = " # here"
	for edit, expectedMessage := range map[string]string{
		formatBlock(`unit "g"`, "capacity_mw = 1 ; forced_outage_rate = 8 # here"):                                         "write 0.08 for 8%",
		formatBlock(`unit "g"`, "capacity_mw = -1 # here"):                                                                 "negative",
		formatBlock(`unit "g"`, "capacity_mw = 1 ; mttf_hours = 450 ; forced_outage_rate = 0.02 # here ; mttr_hours = 50"): "contradicts",
		formatBlock(`unit "g"`, "states_mw = [4, 0] ; state_probabilities = [0.8, 0.1] # here"):                            "sum to 0.9",
		formatBlock(`unit "g"`, "states_mw = [4, 0] ; transitions_per_year = [[0, 1], [1]] # here"):                        "differ in length",
		formatBlock(`unit "g"`, "capacity_mw = 1 ; q_min_mvar = 5 # here ; q_max_mvar = 1"):                                "above q_max_mvar",
		formatBlock(`unit "g"`, "capacity_mw = 1 ; forced_outage_rate = series.load # here"):                               "percent",
		formatBlock(`unit "g"`, "capacity_mw = series.short # here"):                                                       "as long as the load",
		formatBlock(`unit "g"`, "capacity_mw = 1 ; year_probabilities = [1] # here"):                                       "needs a series",
		`unit "cool_1" { mttr_hours = 4 } # here`:                                                                          `did you mean "coal_1"`,
		`unit "wind" { capacity_mw = 4 } # here`:                                                                           "renewable block",
		`unit "g" { capacity_mw = 4 } ; unit "g" { capacity_mw = 5 } # here`:                                               "duplicate name",
		`unit "g_2" { capacity_mw = 4 } ; ` + formatBlock(`unit "g"`, "capacity_mw = 1 ; count = 2 # here"):                "duplicate name",
		formatBlock(`renewable "r"`, "capacity_mw = 1 ; profile = series.load # here"):                                     "not per unit",
		formatBlock(`renewable "r"`, "capacity_mw = 1 ; profile = series.minus # here"):                                    "0 or more",
		`renewable "r" { capacity_mw = 1 } # here`:                                                                         "needs profile",
		`storage "b" { power_mw = 1 } # here`:                                                                              "needs energy_mwh",
		`load "l" {} # here`:                                                                                               "profile or peak_mw",
		`load "l" { profile = series.zero } # here`:                                                                        "empty",
		formatBlock(`line "l"`, `from = "n" ; to = "S" # here ; capacity_mw = 1`):                                          `no bus or area "S"`,
		formatBlock(`line "l"`, `from = "n" ; to = "n" # here ; capacity_mw = 1`):                                          "to itself",
		formatBlock(`interface "z"`, `lines = ["tie_1"] # here ; capacity_mw = 1`):                                         "only one",
		formatBlock(`interface "z"`, `lines = ["tye"] # here ; capacity_mw = 1`):                                           `no line "tye"`,
		formatBlock(`hydro "h"`, "capacity_mw = 9 ; monthly_energy_mwh = 10 ; min_mw = 5 # here"):                          "takes 20 MWh in month 1",
		formatBlock(`hydro "h"`, "capacity_mw = 9 ; monthly_energy_mwh = [1, 2] # here"):                                   "give 12",
		formatBlock(`planned_outage "gas"`, "first_week = 50 ; last_week = 2 # here"):                                      "before first_week",
		formatBlock("inertial_load", `load_mw = 1 ; units = ["nuclear"] # here`):                                           `no unit "nuclear"`,
		`retire = ["oil", "cole"] # here`:                                                                                  `no asset "cole"`,
		`retire_where { kind = "lignite" } # here`:                                                                         "the kinds are Coal",
		`load_profile = series.pu # here`:                                                                                  "no bus has any",
		`year_probabilities = [0.5, 0.5] # here`:                                                                           "1 weather year",
		`years = [2019] # here`:                                                                                            "no series has timestamps",
		`schedule_maintenance = true # here`:                                                                               "maintenance_weeks",
		`peak_mw = 5 ; load_scale = 2 # here`:                                                                              "keep one",
	} {
		hcl := everyAssetHCL + formatSeries("short", "[1, 2]") + formatSeries("zero", "[0, 0, 0, 0]") + formatSeries("minus", "[0, -1, 0, 0]") +
			formatSystem("s", "base = system.all", edit)
		before, _, _ := strings.Cut(hcl, marker)
		assertStudyError(t, hcl, nil, "study.hcl:"+strconv.Itoa(strings.Count(before, "\n")+1), expectedMessage)
	}
}

func TestSystemInputWarnings(t *testing.T) {
	r := runStudy(t, everyAssetHCL+formatSystem("s", "base = system.all",
		formatBlock(`unit "g"`, `capacity_mw = 1 ; bus = "N"`), `load "l" { profile = series.pu }`), nil)
	for _, expectedMessage := range []string{`warning: unit "g" is at "N", which no line reaches`, `warning: load "l" has no peak_mw`, "1 unit without outage data"} {
		if notes := r.notes("system.s"); !strings.Contains(notes, expectedMessage) {
			t.Errorf("the notes do not contain %q:\n%s", expectedMessage, notes)
		}
	}
}

// Any edit of a valid system must produce either a diagnostic or a system that smcs can run, without a panic or a NaN.
func TestSystemRandomAttributesDoNotPanic(t *testing.T) {
	numbers := rapid.SampledFrom([]string{"0", "0", "1", "1", "0.5", "0.1", "2", "20", "1e-300", "1e15"})
	value := func(t *rapid.T, f tags.Field) string {
		switch text := f.Type.String(); {
		case len(f.OneOf) > 0:
			return strconv.Quote(rapid.SampledFrom(f.OneOf).Draw(t, "word"))
		case strings.Contains(text, "map"):
			return `{ "" = "x", name = "y" }`
		case text == "[]string":
			return rapid.SampledFrom([]string{"[]", `["*"]`, `["tie_2"]`}).Draw(t, "names")
		case strings.Contains(text, "string"):
			return strconv.Quote(rapid.SampledFrom([]string{"", "n", "s", "x"}).Draw(t, "node"))
		case strings.Contains(text, "bool"):
			return "true"
		case text == "pipeline.Input" || strings.Contains(text, "Input") && rapid.Bool().Draw(t, "series"):
			return rapid.SampledFrom([]string{"series.pu", "series.load", "series.zero"}).Draw(t, "profile")
		case strings.HasPrefix(text, "[]") || text == "results.Value":
			return "[" + strings.Join(rapid.SliceOfN(numbers, 0, 3).Draw(t, "list"), ", ") + "]"
		}
		return numbers.Draw(t, "number")
	}
	names := map[string]string{
		"unit": "oil", "renewable": "wind", "hydro": "dam", "storage": "battery", "reservoir": "lake", "demand_response": "mill",
		"load": "town", "bus": "n", "area": "s", "line": "tie", "interface": "cut", "planned_outage": "gas",
	}
	settings := slices.DeleteFunc(slices.Clone(tags.Of(reflect.TypeFor[inventory.Settings]())), func(f tags.Field) bool {
		return f.Name == "base" || f.Type == reflect.TypeFor[pipeline.FileOrInput]()
	})
	validInput := everyAssetHCL + formatSeries("zero", "[0, 0, 0, 0]") + formatMethodStage("smcs", "s", `years = 2 ; network = "transport"`)
	r := tryStudy(t, validInput, nil)
	testenv.CheckProperty(t, func(t *rapid.T) {
		edits := []string{"base = system.all"}
		for _, f := range rapid.SliceOfNDistinct(rapid.SampledFrom(settings), 1, 2, func(f tags.Field) string { return f.Name }).Draw(t, "settings") {
			if !f.Block {
				edits = append(edits, f.Name+" = "+value(t, f))
				continue
			}
			header, body := f.Name, ""
			if name := names[f.Name]; name != "" {
				header += " " + strconv.Quote(name)
			}
			fields := tags.Of(f.Type.Elem())
			for _, f := range fields {
				if !f.Label && (f.Required || rapid.IntRange(0, len(fields)).Draw(t, "skip") == len(fields)/2) {
					body += f.Name + " = " + value(t, f) + "\n"
				}
			}
			edits = append(edits, formatBlock(header, body))
		}
		hcl := formatSystem("s", edits...)
		if err := r.writeAndRun(1, validInput+hcl, nil, nil).err; err != nil && (strings.Contains(err.Error(), "internal error") || strings.Contains(err.Error(), "NaN")) {
			t.Fatalf("%s%v", hcl, err)
		}
	})
}
