package stages

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/schemas"
)

func TestEDAGolden(t *testing.T) {
	assertGoldenHashes(t, "eda", compositeSystems+`
stage "eda" "dc" {
  system       = system.hourly
  network      = "dc"
  rating_scale = 0.7
  population   = 500
  samples      = 20000
}
stage "eda" "pbil" {
  system  = system.hourly
  network = "copper_plate"
  update  = "pbil"
  cov     = 0.02
}`, readCompositeFiles(t, "rts79"))
}

func TestEDALearnsRadialLineOutage(t *testing.T) {
	r := runStudy(t, compositeSystems+`
stage "eda" "x" {
  system  = system.hourly
  network = "dc"
  cov     = 0.004
}
stage "nsmcs" "x" {
  system  = system.hourly
  network = "dc"
  samples = 2e6
}`, readCompositeFiles(t, "rbts"))
	actual, crude := r.estimate("eda.x.eens_mwh"), r.estimate("nsmcs.x.eens_mwh")
	// The reference omits rare states, which contribute up to 0.2%.
	if math.Abs(actual.Value-132.64) > 4*actual.StdError+0.27 {
		t.Errorf("EENS = %+v, expected 132.64", actual)
	}
	// Crude Monte Carlo estimates its variance to about 3%.
	sampleCount := r.number("eda.x.samples") + r.number("eda.x.learning_samples")
	if expected := crude.StdError * crude.StdError * 2e6 / (actual.StdError * actual.StdError * sampleCount); math.Abs(r.number("eda.x.gain")/expected-1) > 0.15 {
		t.Errorf("gain = %g, expected about %g", r.number("eda.x.gain"), expected)
	}
	if effective := r.number("eda.x.effective_samples"); effective < 0.3*r.number("eda.x.samples") || effective > r.number("eda.x.samples") {
		t.Errorf("%g effective samples of %g", effective, r.number("eda.x.samples"))
	}
	if !slices.ContainsFunc(readRows(r, "eda.x", schemas.Probabilities), func(p schemas.LearnedProbability) bool {
		return p.Cause == "line_outage" && p.Place == "L9" && p.Name == "L9" && p.True < 0.002 && p.Learned > 0.9
	}) {
		t.Error("the learned outage probability of L9, the only line to bus 6, is not above 0.9")
	}
	curve := readRows(r, "eda.x", schemas.Learning)
	curve = slices.DeleteFunc(curve, func(s schemas.LearningStep) bool { return s.Cause != "generation" })
	if last := curve[len(curve)-1]; curve[0].Stress == 0 || last.Stress != 0 || last.ShortShare < 0.1 {
		t.Errorf("the learning curve is %+v", curve)
	}
	if notes := r.notes("eda.x"); notes != "" {
		t.Errorf("notes: %s", notes)
	}
}

func TestEDAWarnsOfDegenerateWeights(t *testing.T) {
	r := runStudy(t, compositeSystems+`
stage "eda" "x" {
  system      = system.hourly
  network     = "copper_plate"
  update      = "pbil"
  elite_share = 0.01
  generations = 1
  samples     = 300
}`, readCompositeFiles(t, "rts79"))
	if notes := r.notes("eda.x"); !strings.Contains(notes, "warning: the weights have degenerated") {
		t.Errorf("notes: %s", notes)
	}
}

func TestEDARejectsStorage(t *testing.T) {
	data := readCompositeFiles(t, "rbts")
	assertStudyError(t, compositeSystems+`
stage "system" "stored" {
  base = system.hourly
  storage "battery" {
    bus        = "6"
    power_mw   = 10
    energy_mwh = 40
  }
}
stage "eda" "x" {
  system  = system.stored
  network = "dc"
}`, data, `storage "battery"`, "use smcs")
}
