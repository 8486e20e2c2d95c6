package pipeline_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
)

func TestSweepOverTableRecords(t *testing.T) {
	d := newFixture(t).writeFiles("a.txt", "3\n0.1\n").writeStudy(`stage "list" "a" { file = "a.txt" }
locals { source = list.a }
stage "add" "direct" {
  for_each = list.a.records
  plus     = each.value.x
}
stage "add" "named" {
  for_each = { for r in local.source.records : "r${r.x}" => r.x }
  plus     = 2 * each.value
}
output "sum" { value = sum(list.a.records[*].x) }
output "stage" { value = list.a }`)
	assertEqual(t, "plan", listByStatus(d.mustPlan(), pipeline.WillRun), `list.a add.direct["3"] add.direct["0.1"] add.named["r0.1"] add.named["r3"]`)
	for range 2 {
		outcome := d.mustRun()
		assertEqual(t, "outputs", outcome.Output("sum").String()+outcome.Output("stage").String(), "3.1{}")
		assertEqual(t, "needs", fmt.Sprint(outcome.Stage(`add.named["r3"]`).Needs, outcome.Outputs[0].Needs), "[list.a] [list.a]")
	}
	assertEqual(t, "ran", listByStatus(d.writeFiles("a.txt", "3\n7\n").mustRun(), pipeline.Ran), `list.a add.direct["7"] add.named["r7"]`)

	_, err := d.writeFiles("a.txt", "x\n").tryRun()
	if ds, _ := errors.AsType[pipeline.Diagnostics](err); len(ds) != 1 || ds[0].File != "a.txt" {
		t.Errorf("expected only the file's error, got:\n%v", err)
	}
}

func TestForEachRejectsComputePhaseKeys(t *testing.T) {
	d := newFixture(t).writeStudy(`stage "add" "a" { plus = 2 }`)
	d.mustRun()
	_, err := d.writeFiles("more.hcl", `stage "add" "b" { for_each = [for i in range(add.a.total) : i] }`).tryRun()
	assertErrorContains(t, err, "cannot come from the result of add.a")
}

func TestSweepLabelPropagation(t *testing.T) {
	outcome := newFixture(t).writeFiles("m/main.hcl", `stage "add" "x" {}`).writeStudy(`stage "add" "first" {
  for_each = { a = { scenario = { name = "high", growth = 2 }, year = 2030, sizes = [1] } }
  count    = each.value.year
}
stage "add" "follows" {
  for_each = add.first
  term "t" { value = each.value }
}
stage "add" "by_key" {
  for_each = { a = { year = 1 }, b = {} }
  term "t" { value = add.first["a"] }
}
module "m" {
  source   = "./m"
  for_each = add.first
}`).mustRun()
	for address, expected := range map[string]string{
		`add.first["a"]`:      `{scenario = "high", vintage = 2030, year = 2030}`,
		`add.follows["a"]`:    `{scenario = "high", year = 2030}`,
		`add.by_key["a"]`:     `{scenario = "high", year = 1}`,
		`add.by_key["b"]`:     `{}`,
		`module.m["a"].add.x`: `{scenario = "high", year = 2030}`,
	} {
		assertEqual(t, address, outcome.Stage(address).Labels.String(), expected)
	}
}

func TestLabelsInKeyRequireUsesLabels(t *testing.T) {
	type settings struct {
		Of pipeline.Input `name:"of"`
	}
	d := newFixture(t, pipeline.NewKind(pipeline.Spec[settings]{
		Name: "echo", Revision: 1, UsesLabels: true, Attributes: []pipeline.Attribute{{Name: "labels", Type: pipeline.Any}},
		Run: func(c *pipeline.Context, s *settings) error { c.Set("labels", c.LabelsOf(s.Of)); return nil },
	}))
	const study = `stage "add" "a" {
  for_each = { k = { scenario = %q } }
  count    = 7
}
stage "echo" "e" { of = add.a["k"] }
stage "echo" "f" { of = echo.e }
output "labels" { value = [echo.e.labels, echo.f.labels] }`
	d.writeStudy(fmt.Sprintf(study, "low")).mustRun()
	outcome := d.writeStudy(fmt.Sprintf(study, "high")).mustRun()
	assertEqual(t, "cached", listByStatus(outcome, pipeline.Cached), `add.a["k"]`)
	assertEqual(t, "labels", outcome.Output("labels").String(), `[{scenario = "high", vintage = 7}, {vintage = 7}]`)
}

func TestDescriptiveSettingsExcludedFromKeys(t *testing.T) {
	d := newFixture(t).writeStudy(`stage "add" "a" { for_each = [10, 9] }`)
	d.mustRun()
	outcome := d.writeStudy(`stage "add" "a" {
  for_each    = [10, 9]
  title       = "Case ${each.key}"
  description = "Why"
}
output "o" {
  value = 1
  title = "One"
}
report {
  section "answer" {}
  section "ours" {
    text     = "It is **${add.a[9].total}**."
    stages   = [add.a]
    outputs  = ["o"]
    appendix = true
  }
}`).mustRun()
	assertEqual(t, "ran", listByStatus(outcome, pipeline.Ran), "")
	assertEqual(t, "words", outcome.Stages[0].Title+outcome.Stages[0].Description+outcome.Outputs[0].Title, "Case 10WhyOne")
	assertEqual(t, "sections", fmt.Sprint(outcome.Sections), `[{answer   [] [] false study.hcl 11} {ours  It is **0**. [add.a["9"] add.a["10"]] [o] true study.hcl 12}]`)
	for section, expected := range map[string]string{`outputs = ["p"]`: "no such output", `stages = [1]`: "must be stages", `txt = ""`: `did you mean "text"?`} {
		_, err := d.writeStudy("report {\nsection \"s\" { " + section + " }\n}").tryRun()
		assertErrorContains(t, err, "study.hcl:2:", expected)
	}
}

func TestYearStartMonthInTimezoneKeys(t *testing.T) {
	d := newFixture(t).writeFiles("more.hcl", "stage \"add\" \"a\" {}\nstage \"draw\" \"d\" {}")
	d.mustRun()
	assertEqual(t, "January", listByStatus(d.writeStudy("study { year_start_month = 1 }").mustRun(), pipeline.Ran), "")
	assertEqual(t, "July", listByStatus(d.writeStudy("study { year_start_month = 7 }").mustRun(), pipeline.Ran), "draw.d")
	_, err := d.writeStudy("study { year_start_month = 13 }").tryRun()
	assertErrorContains(t, err, "from 1 to 12")
}
