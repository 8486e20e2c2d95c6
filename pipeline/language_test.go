package pipeline_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

const preludeStudy = `stage "add" "one" { plus = 1 }
stage "add" "many" {
  for_each = [1, 2.5, 10]
  plus     = each.value
}
stage "draw" "die" {}
`

func TestExpressions(t *testing.T) {
	d := newFixture(t)
	for expr, expected := range map[string]string{
		`add.many["2.5"].total + add.many[10].total`:         "12.5",
		`sum([for s in add.many : s.total])`:                 "13.5",
		`sum(values(add.many)[*].mean.value)`:                "13.5",
		`length(add.many)`:                                   "3",
		`add.one.mean`:                                       "1 t",
		`(false ? add.one : draw.die).total`:                 "1",
		`add.one.total > 0 ? "yes" : add.many[7]`:            `"yes"`,
		`try(add.one.terms["none"].size, -1)`:                "-1",
		`try([add.one.terms["none"], 1], [2, 2])[1]`:         "2",
		`can(add.one.terms["none"])`:                         "false",
		`range(0, 0.9, 0.3)`:                                 "[0, 0.3, 0.6]",
		`range(-0.3, 0.1, 0.1)`:                              "[-0.3, -0.2, -0.1, 0]",
		`range(3, 0)`:                                        "[3, 2, 1]",
		`distinct([3, 1, 3, 0.1, 1 / 10])`:                   "[3, 1, 0.1]",
		`distinct([[1], [2], [1]])`:                          "[[1], [2]]",
		`sum([for i in range(20000) : i])`:                   "199990000",
		`length(range(8760))`:                                "8760",
		`setproduct([1, 2], ["a"])`:                          `[[1, "a"], [2, "a"]]`,
		`format("%s_%03d", "u", 7)`:                          `"u_007"`,
		`merge({ a = 1 }, { b = round(sqrt(17)) })`:          "{a = 1, b = 4}",
		`[alltrue([true, false]), anytrue([true])]`:          "[false, true]",
		`[index(["a", "b"], "b"), length("abc")]`:            "[1, 3]",
		`replace("a1b22", "/[0-9]+/", "-")`:                  `"a-b-"`,
		`"%{for x in [1, 2]}%{if x > 1}b%{endif}a%{endfor}"`: `"aba"`,
	} {
		outcome, err := d.writeStudy(preludeStudy + `output "x" { value = ` + expr + ` }`).tryRun()
		if err != nil {
			t.Errorf("%s: %v", expr, err)
			continue
		}
		assertEqual(t, expr, results.Format(outcome.Output("x")), expected)
	}
}

func TestResultNumberEqualsSourceLiteral(t *testing.T) {
	outcome := newFixture(t).writeStudy(`stage "add" "a" { plus = 0.1 }
check "same" { condition = add.a.total <= 0.1 && add.a.total == 0.1 }`).mustRun()
	assertEqual(t, "passed", outcome.Checks[0].Passed, true)
}

func TestConfigErrorsPrecedeComputePhase(t *testing.T) {
	d := newFixture(t).writeFiles("bad.txt", "1\nx\n")
	for hcl, expected := range map[string]string{
		`stage "ad" "x" {}`:                                   `study.hcl:7: there is no kind of stage "ad"; did you mean "add"?`,
		`add "x" {}`:                                          `write stage "add" "name"`,
		`outptu "x" {}`:                                       `did you mean "output"?`,
		`stage "add" {}`:                                      "wrong number of labels",
		`stage "add" "a b" {}`:                                "cannot be a name",
		`stage "add" "one" {}`:                                "add.one is already declared at study.hcl:1",
		`stage "add" "x" { pluss = 1 }`:                       `did you mean "plus"?`,
		`stage "add" "x" { plus = "NaN" }`:                    `plus must be a number, not "NaN"`,
		`stage "add" "x" { plus = 1 / 0 }`:                    "finite",
		`stage "add" "x" { plus = 0 / 0 }`:                    "study.hcl:7",
		`stage "add" "x" { plus = 1e999999999 }`:              "out of range",
		`stage "add" "x" { count = 1.5 }`:                     "whole number",
		`stage "add" "x" { count = 1e30 }`:                    "too large",
		`stage "add" "x" { mode = "plane" }`:                  `did you mean "plain"?`,
		`stage "add" "x" { seed = 1 }`:                        `add has no setting "seed"`,
		`stage "add" "x" { plus = add.one.mean }`:             "add .value",
		`stage "add" "x" { plus = 2 * add.one.mean }`:         "add .value",
		`stage "add" "x" { plus = add.on.total }`:             `did you mean "add.one"?`,
		`stage "add" "x" { plus = try(add.one.totl, 0) }`:     `did you mean "total"?`,
		`stage "add" "x" { plus = add.one.mean.valeu }`:       `did you mean "value"?`,
		`stage "add" "x" { plus = add.one.terms["a"].sise }`:  `did you mean "size"?`,
		`stage "add" "x" { plus = add.many["11"].total }`:     `has no attribute or key "11"`,
		`stage "add" "x" { plus = add.many.total }`:           "add.many has for_each",
		`stage "add" "x" { plus = each.value }`:               "only in a stage that sets for_each",
		`stage "add" "x" { plus = var.size }`:                 `there is no variable "size"`,
		`stage "add" "x" { lists = add.one }`:                 "must be a stage of kind list, not the stage add.one",
		`stage "add" "x" { term = 1 }`:                        `write term "name" { … }`,
		`stage "add" "x" { for_each = [1, 1] }`:               `is "1" twice`,
		`stage "add" "x" { for_each = [{ a = 1 }] }`:          "give each one a name",
		`stage "add" "x" { for_each = add.one }`:              "a stage that has for_each itself",
		`stage "add" "x" { for_each = [add.one.total] }`:      "known before anything runs",
		`stage "add" "x" { for_each = range(add.one.total) }`: "known before anything runs",
		`stage "add" "x" { for_each = range(1e9) }`:           "more than 500000",
		`stage "list" "x" {}`:                                 `list needs the setting "file"`,
		`stage "list" "x" { file = "bed.txt" }`:               `there is no file bed.txt; did you mean "bad.txt"?`,
		`stage "list" "x" { file = "." }`:                     "is a directory",
		`study { seed = -1 }`:                                 "0 or more",
		`study { timezone = "Mars" }`:                         "not known",
		`variable "v" {}`:                                     "pass --var v=VALUE",
		`check "c" { condition = add.one.total }`:             "true or false",
		`locals { a = ` + strings.Repeat("(", 1e5) + ` }`:     "nested more than",
		`locals { a = ` + strings.Repeat("-", 1e5) + `1 }`:    "operators",

		"locals { a = add.x.total }\nstage \"add\" \"x\" { plus = local.a }":    "cycle: local.a → add.x → local.a",
		"stage \"add\" \"x\" {\nterm \"t\" {\nvalue = 1\nshare = 8\n}\n}":       "study.hcl:10: share 8 is above 1; write 0.08 for 8%",
		"stage \"add\" \"x\" {\nterm \"t\" {\nvalue = 1\nshare = 0\n}\n}":       "study.hcl:10: term t has no share",
		"stage \"add\" \"x\" {\nfor_each = add.many\nplus = each.value.totl\n}": "did you mean \"total\"?\n  in add.x[\"1\"] and 2 more",
		"stage \"add\" \"x\" {\nterm \"t\" { value = add.many }\n}":             `pick one, as in add.many["1"]`,
	} {
		outcome, err := d.writeStudy(preludeStudy + hcl).tryRun()
		assertErrorContains(t, err, expected)
		if ds, _ := errors.AsType[pipeline.Diagnostics](err); len(ds) != 1 || !ds.HasConfigError() {
			t.Errorf("%.60s: expected one configuration error, got:\n%v", hcl, err)
		}
		if outcome != nil {
			assertEqual(t, "stages that ran", listByStatus(outcome, pipeline.Ran), "")
		}
	}
}

func TestConfigErrorsAggregated(t *testing.T) {
	_, err := newFixture(t).writeFiles("a.txt", "x\n1\ny\n", "more.hcl", `output "o" { value = add.nothing }`).writeStudy(`stage "list" "a" { file = "a.txt" }
stage "add" "b" {
  plos  = 1
  count = 0
}`).tryRun()
	assertErrorContains(t, err, "a.txt:1:", "a.txt:3:", "more.hcl:1:", "study.hcl:3:", "study.hcl:4:", "     3 |   plos  = 1\n       |   ^^^^")
}

func TestRowErrorLocationSurvivesCache(t *testing.T) {
	d := newFixture(t).writeFiles("a.txt", "# note\n1\n-2\n").writeStudy("stage \"list\" \"a\" { file = \"a.txt\" }\nstage \"add\" \"b\" { lists = list.a }")
	for range 2 {
		_, err := d.tryRun()
		assertErrorContains(t, err, "a.txt:3: negative")
	}
}

func TestInstanceDependenciesMinimal(t *testing.T) {
	d := newFixture(t)
	for _, body := range []string{
		"for_each = add.many\nplus = each.value.total",
		"for_each = add.many\nterm \"t\" { value = each.value }",
		"for_each = keys(add.many)\nplus = 2 * add.many[each.key].mean.value - add.many[each.key].total",
		"for_each = { 10 = { of = 10 }, 1 = { of = 1 } }\nplus = max(0, add.many[each.value.of].total)",
		"for_each = local.totals\nplus = each.value",
		"for_each = [1, 10]\nplus = local.totals[each.key]",
		"for_each = [1, 10]\nplus = try(add.many[each.key].total, 0)",
		"for_each = [1, 10]\nplus = each.value > 0 ? add.many[each.key].total : add.one.total",
		"for_each = [1, 10]\ndynamic \"term\" {\nfor_each = [add.many[each.key]]\nlabels = [\"t${term.key}\"]\ncontent { value = term.value.total }\n}",
	} {
		d.options.Stages = []string{"add.x[10]"}
		outcome := d.writeStudy(preludeStudy + "locals { totals = { for k, s in add.many : k => s.total } }\nstage \"add\" \"x\" {\n" + body + "\n}").mustRun()
		assertEqual(t, body, len(outcome.Stages), 2)
		x := outcome.Stage(`add.x["10"]`)
		assertEqual(t, body, strings.Join(x.Needs, " "), `add.many["10"]`)
		assertEqual(t, body, x.Result.Attributes()["total"].String(), "10")
	}
}

func TestInputSelectedByResult(t *testing.T) {
	d := newFixture(t)
	d.options.Stages = []string{"add.x"}
	outcome := d.writeStudy(preludeStudy + "stage \"add\" \"x\" {\nterm \"t\" { value = add.many[add.one.total > 0 ? 10 : 1] }\n}").mustRun()
	assertEqual(t, "total", outcome.Stage("add.x").Result.Attributes()["total"].String(), "10")
}

func TestVariables(t *testing.T) {
	const declarations = `
variable "open" { default = null }
variable "text" { default = "a" }
variable "list" {
  type    = list(number)
  default = []
}
variable "size" {
  default = 1
  validation {
    condition     = var.size > 0
    error_message = "it must be positive"
  }
}
output "all" { value = [var.open, var.text, var.list, var.size] }`
	d := newFixture(t).writeStudy(declarations).writeFiles("vars.hcl", "size = 5\ntext = \"file\"", "vars.json", `{"list": [3]}`)
	d.loadOptions.VarFiles = []string{filepath.Join(d.dir, "vars.hcl"), filepath.Join(d.dir, "vars.json")}
	for argument, expected := range map[string]string{
		"open=1.5":        `[1.5, "file", [3], 5]`,
		"open=007":        `["007", "file", [3], 5]`,
		"open=2019-01":    `["2019-01", "file", [3], 5]`,
		"open=1.0-2.0":    `["1.0-2.0", "file", [3], 5]`,
		"open=data/a.csv": `["data/a.csv", "file", [3], 5]`,
		"text=[1]=2":      `[null, "[1]=2", [3], 5]`,
		"list=[1, 2]":     `[null, "file", [1, 2], 5]`,
		"size=1e3":        `[null, "file", [3], 1000]`,
	} {
		d.loadOptions.Vars = []string{argument}
		assertEqual(t, argument, results.Format(d.mustRun().Output("all")), expected)
	}
	for argument, expected := range map[string]string{
		"size=0": "cannot be 0: it must be positive", "size=big": "not a number", "sise=1": `did you mean "size"?`,
		"size": "name=value", "list=1": "list(number)", "list=[1": "cannot be read",
	} {
		d.loadOptions.Vars = []string{argument}
		_, err := d.tryRun()
		assertErrorContains(t, err, expected)
	}
}

func TestVariablePathRelativeToWorkingDirectory(t *testing.T) {
	d := newFixture(t).writeStudy(`variable "file" {}
stage "list" "a" { file = var.file }`)
	t.Chdir(t.TempDir())
	d.requireNoError(os.WriteFile("a.txt", []byte("1\n"), 0o666))
	d.loadOptions.Vars = []string{"file=a.txt"}
	assertEqual(t, "ran", listByStatus(d.mustRun(), pipeline.Ran), "list.a")
	assertEqual(t, "cached", listByStatus(d.writeFiles("a.txt", "1\n").mustRun(), pipeline.Cached), "list.a")
	_, err := d.writeFiles("a.txt", "2\n").tryRun()
	assertErrorContains(t, err, "give the full path")
}

func TestConfinedStudyRejectsExternalPaths(t *testing.T) {
	d, outside := newFixture(t), newFixture(t).writeFiles("a.txt", "1\n").dir
	d.loadOptions.Confined = true
	d.requireNoError(os.Symlink(outside, filepath.Join(d.dir, "link")))
	for _, path := range []string{filepath.ToSlash(outside) + "/a.txt", "../" + filepath.Base(outside) + "/a.txt", "link/a.txt", "../absent.txt"} {
		_, err := d.writeStudy(`stage "list" "a" { file = "` + path + `" }`).tryRun()
		assertErrorContains(t, err, "outside the study's directory")
	}
}

func TestCheckNotesUnseenEstimate(t *testing.T) {
	check := newFixture(t).writeStudy(`stage "add" "zero" {}
check "low" { condition = max(add.zero.mean.value, -1) < 1 }`).mustRun().Checks[0]
	assertEqual(t, "passed", check.Passed, true)
	assertErrorContains(t, errors.New(strings.Join(check.Notes, "")), "add.zero.mean counts as 0 only because sampling saw nothing", "< 3 t")
}

func FuzzStudy(f *testing.F) {
	f.Add(preludeStudy + `output "x" { value = [for k, s in add.many : try(s.terms[k].size, s.mean) if k != "1"] }`)
	f.Add("variable \"v\" {\ntype = map(number)\ndefault = { a = 1 }\n}\nstage \"add\" \"x\" {\ndynamic \"term\" {\nfor_each = var.v\nlabels = [term.key]\ncontent { value = term.value }\n}\n}")
	f.Add("study { seed = local.a }\nlocals { a = 1 > 2 ? null : 3 }\ncheck \"c\" { condition = can(local.a) }")
	d := newFixture(f)
	d.loadOptions.Confined = true
	f.Fuzz(func(t *testing.T, hcl string) {
		uncached := *d
		uncached.tb, uncached.options = t, pipeline.RunOptions{}
		if _, err := uncached.writeStudy(hcl).tryRun(); err != nil && !errors.As(err, new(pipeline.Diagnostics)) {
			t.Fatalf("not a diagnostic: %v", err)
		}
	})
}

func TestValidateInputsPrecedesComputePhase(t *testing.T) {
	d := newFixture(t, pipeline.NewKind(pipeline.Spec[addSettings]{
		Name: "validating",
		ValidateInputs: func(_ *pipeline.Context, s *addSettings) error {
			if s.Lists[0].Result().Tables()[0].Rows < 2 {
				return pipeline.Errorf(s.Lists[0], "too short")
			}
			return nil
		},
		Run: func(*pipeline.Context, *addSettings) error { return nil },
	})).writeFiles("a.txt", "1\n")
	outcome, err := d.writeStudy(preludeStudy + "stage \"list\" \"a\" { file = \"a.txt\" }\nstage \"validating\" \"b\" { lists = list.a }").tryRun()
	assertErrorContains(t, err, "study.hcl:8: too short")
	assertEqual(t, "ran", listByStatus(outcome, pipeline.Ran), "list.a")
	assertEqual(t, "failed", listByStatus(d.writeFiles("a.txt", "1\n2\n").mustRun(), pipeline.Failed), "")
}

func TestInvalidDataFileFailsOnlyItsStage(t *testing.T) {
	d := newFixture(t).writeFiles("bad.txt", "1\nx\n").writeStudy(`stage "list" "x" { file = "bad.txt" }
stage "add" "after" { lists = list.x }
stage "add" "apart" { plus = 1 }`)
	outcome, err := d.tryRun()
	assertErrorContains(t, err, "bad.txt:2: not a number\n  in list.x\n     2 | x")
	ds, _ := errors.AsType[pipeline.Diagnostics](err)
	assertEqual(t, "HasConfigError", ds.HasConfigError(), false)
	assertEqual(t, "skipped", listByStatus(outcome, pipeline.Skipped), "add.after")
	assertEqual(t, "ran", listByStatus(outcome, pipeline.Ran), "add.apart")
}

func TestConfigErrorReportedOnceWithCachedStage(t *testing.T) {
	d := newFixture(t)
	d.writeStudy(preludeStudy).mustRun()
	_, err := d.writeStudy(preludeStudy + `check "c" { condition = add.one.total }`).tryRun()
	ds, _ := errors.AsType[pipeline.Diagnostics](err)
	assertEqual(t, "diagnostic count", len(ds), 1)
}
