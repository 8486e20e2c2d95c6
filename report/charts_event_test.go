package report_test

import (
	"strings"
	"testing"
)

// The battery gives 20 MW in hour 1 and its last 10 in hour 2, when 30 MW are shed.
const lowWindStudy = `
stage "series" "load" { values = [70, 130, 150, 50] }
stage "series" "wind" { values = [1, 0, 0, 1] }
stage "system" "s" {
  unit "coal" {
    kind               = "coal"
    capacity_mw        = 110
    forced_outage_rate = 0
  }
  renewable "wind" {
    kind        = "<b>wind"
    capacity_mw = 40
    profile     = series.wind
  }
  storage "battery" {
    power_mw   = 25
    energy_mwh = 30
  }
  load "all" { profile = series.load }
}
stage "smcs" "base" {
  system = system.s
  years  = 2
  causes = true
}
stage "replay" "worst" { run = smcs.base }
`

func TestReplayChartsShowEventAndCauses(t *testing.T) {
	m := buildReport(t, writeStudyDir(t, "study.hcl", lowWindStudy), options{})
	assertText(t, m.renderSVG(t, "replay.worst.event"), "coal <b>wind stores shortfall load", "battery", "1 Jan 01:00 02:00 03:00")
	for _, chart := range []string{"replay.worst.causes", "smcs.base.causes"} {
		assertText(t, m.renderSVG(t, chart), "high load 50 low renewables 20 empty stores 15 normal margin −55")
	}
	if strings.Contains(m.html, "<b>wind") {
		t.Error("a unit's kind became markup")
	}
}
