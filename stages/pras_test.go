package stages

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
)

const prasStage = `stage "pras" "p" { file = "system.pras" }` + "\n"

// readPRASFile returns one of the PRAS reader's synthetic test files. write.py in the same directory describes them.
func readPRASFile(t *testing.T, name string) files {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(testenv.Root(), "internal", "formats", "pras", "testdata", name+".pras"))
	if err != nil {
		t.Fatal(err)
	}
	return files{"system.pras": string(data)}
}

func TestPRASGolden(t *testing.T) { assertGoldenHashes(t, "pras", prasStage, readPRASFile(t, "whole")) }

func TestPRASBaseSystem(t *testing.T) {
	r := runStudy(t, prasStage+`
stage "system" "s" {
  base       = pras.p
  load_scale = 2
}`, readPRASFile(t, "whole"))
	s, err := inventory.Compile(r.stage("system.s").Result)
	if err != nil {
		t.Fatal(err)
	}
	// The horizon crosses New Year, and 1_storage is a generator's name.
	var names []string
	for _, store := range s.Stores {
		names = append(names, store.Name)
	}
	actual := fmt.Sprint(names, s.Calendar.Steps, s.Calendar.StepHours, s.DemandMW(0, nil)[2], s.Lines[0].Name)
	if expected := fmt.Sprint([]string{"1_demand_response", "1_reservoir", "1_storage_2"}, 4, 0.5, 220.0, "1"); actual != expected {
		t.Errorf("got %s, expected %s", actual, expected)
	}
	if b := s.Stores[2]; b.InitialSOC != 0 || b.Shapes.Charge.Year(0)[1] != 0 || b.Shapes.Energy.Year(0)[3] != 0.5 {
		t.Errorf("the battery is %+v", b)
	}
	if omitted := readRows(r, "pras.p", schemas.LeftOut); len(omitted) != 1 || !strings.Contains(r.notes("pras.p"), "warning: left out dataset generators/heatrate") {
		t.Errorf("left out %+v, with the notes %s", omitted, r.notes("pras.p"))
	}
	assertStudyError(t, prasStage, files{"system.pras": readPRASFile(t, "whole")["system.pras"][:9000]}, "system.pras", "it is truncated")
}

// By PRAS's Markov chain, the only unit is on outage with the probabilities 0.2, 0.2, 0.56 and 0.268. An event starts
// in the first step or with a failure, so LOLF = 0.2 + 0.8·0.1 + 0.8·0.5 + 0.44·0.1.
func TestPRASTimeVaryingProbabilities(t *testing.T) {
	r := runStudy(t, prasStage+`
stage "smcs" "r" {
  system = pras.p
  years  = 100000
}`, readPRASFile(t, "cold_snap"))
	for name, expected := range map[string]float64{"lole_hours": 0.2 + 0.2 + 0.56 + 0.268, "lolf": 0.724} {
		if actual := r.estimate("smcs.r." + name); math.Abs(actual.Value-expected) > 4*actual.StdError {
			t.Errorf("%s is %v, expected %g", name, actual, expected)
		}
	}
}

// PRAS rounds each store's time-to-go to an integer number of steps and discharges the stores in sequence. With many
// stores it sheds more load.
var roundedByPRAS = map[string]bool{"future.pras": true}

func TestPRASReferenceValues(t *testing.T) {
	text, err := os.ReadFile(testenv.SharedPath(t, "reference/pras.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		if row[3] != "SYSTEM" {
			continue
		}
		t.Run(row[0], func(t *testing.T) {
			number := func(column int) float64 {
				x, _ := strconv.ParseFloat(row[column], 64)
				return x
			}
			years, stepsPerHour := min(number(2), 30_000), 1.0
			if strings.Contains(row[0], "5min") {
				stepsPerHour = 12
			} else if strings.HasPrefix(row[0], "nem") || roundedByPRAS[row[0]] {
				years /= 5
			}
			r := runStudy(t, fmt.Sprintf(`
stage "pras" "p" { file = %q }
stage "system" "s" {
  base       = pras.p
  load_scale = %s
}
stage "smcs" "r" {
  system  = system.s
  network = "transport"
  sharing = "nearest"
  years   = %g
}`, testenv.SharedPath(t, "data/pras/"+row[0]), row[1], years), nil)
			compare := func(name string, actual results.Estimate, reference, referenceStdError float64) {
				difference, tolerance := actual.Value-reference, 4*math.Hypot(actual.StdError, referenceStdError)+1e-9
				if difference > tolerance || difference < -tolerance && !roundedByPRAS[row[0]] {
					t.Errorf("%s is %v, and PRAS's %g ± %g", name, actual, reference, referenceStdError)
				}
			}
			compare("LOLE", r.estimate("smcs.r.lole_hours"), number(4)/stepsPerHour, number(5)/stepsPerHour)
			compare("EUE", r.estimate("smcs.r.eens_mwh"), number(6), number(7))
		})
	}
}
