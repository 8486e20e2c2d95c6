package pipeline_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
)

const moduleSource = `variable "by" {
  type    = number
  default = 2
  validation {
    condition     = var.by < 100
    error_message = "it must be under 100"
  }
}
variable "of" { default = null }
stage "list" "own" { file = "a.txt" }
stage "add" "sum" {
  lists = list.own
  plus  = var.by
  dynamic "term" {
    for_each = var.of == null ? [] : [var.of]
    labels   = ["of"]
    content { value = term.value }
  }
}
check "positive" { condition = add.sum.total > 0 }
output "sum" { value = add.sum }
output "by" { value = var.by }
`

func newModuleFixture(t *testing.T) *fixture {
	return newFixture(t).writeFiles("m/main.hcl", moduleSource, "m/a.txt", "10\n", "a.txt", "1000\n")
}

func TestModuleNamespaceAndFiles(t *testing.T) {
	d := newModuleFixture(t).writeStudy(`stage "add" "sum" { plus = 5 }
module "a" { source = "./m" }
module "b" {
  source   = "./m"
  for_each = { x = 3, y = add.sum.total }
  by       = each.value
  of       = module.a.sum
}
output "totals" { value = [module.a.sum.total, module.b["x"].sum.total, sum([for m in module.b : m.sum.total])] }`)
	outcome := d.mustRun()
	assertEqual(t, "totals", outcome.Output("totals").String(), "[12, 25, 52]")
	s := outcome.Stage(`module.b["y"].add.sum`)
	assertEqual(t, "block", s.Block()+" "+s.Instance+" "+s.File, "module.b.add.sum y m/main.hcl")
	assertEqual(t, "checks", fmt.Sprint(len(outcome.Checks), " ", outcome.Checks[2].Name), `3 module.b["y"].positive`)
	assertEqual(t, "file", outcome.Stage("module.a.list.own").Files[0].Name, "m/a.txt")
	for name, expected := range map[string]bool{"module.b": true, "module.b[y]": true, "module.b[y].add.sum": true, "module.b.add.sum": true, "module.b[x]": false, "add.sum": false, "module": false} {
		assertEqual(t, name, s.MatchesSelector(name), expected)
	}

	d.writeFiles("m/a.txt", "20\n")
	assertEqual(t, "reasons", strings.Join(d.mustPlan().Stage("module.a.list.own").Reasons, "; "), "m/a.txt changed")
	study, err := pipeline.Load(d.dir, &d.registry, d.loadOptions)
	d.requireNoError(err)
	assertEqual(t, "sources", fmt.Sprint(slices.Sorted(maps.Keys(study.Sources())), len(study.Modules())), "[m/main.hcl study.hcl] 1")
}

func TestStageKeyIndependentOfModule(t *testing.T) {
	d := newModuleFixture(t).writeStudy("stage \"list\" \"x\" { file = \"m/a.txt\" }\nstage \"add\" \"x\" {\nlists = list.x\nplus = 2\n}")
	d.mustRun()
	assertEqual(t, "cached", listByStatus(d.writeStudy(`module "a" { source = "./m" }`).mustRun(), pipeline.Cached), "module.a.list.own module.a.add.sum")
}

func TestModuleMutualOutputReferences(t *testing.T) {
	outcome := newModuleFixture(t).writeStudy("module \"a\" {\nsource = \"./m\"\nof = module.b.sum\n}\nmodule \"b\" {\nsource = \"./m\"\nby = module.a.by + 1\n}\noutput \"x\" { value = module.a.sum.total }").mustRun()
	assertEqual(t, "x", outcome.Output("x").String(), "25")
}

func TestPathRelativeToDeclaringModule(t *testing.T) {
	d := newFixture(t).writeFiles("a.txt", "1", "m/a.txt", "2", "m/n/a.txt", "3", "m/data/a.txt", "4", "m/n/main.hcl", `variable "files" {}
variable "name" { default = "a.txt" }
stage "list" "given" {
  for_each = var.files
  file     = each.value
}
stage "list" "default" { file = var.name }
stage "list" "explicit" { file = "${path.module}/a.txt" }
output "own" { value = "a.txt" }`, "m/main.hcl", `variable "file" {}
variable "base" {}
module "n" {
  source = "./n"
  files  = { top = var.file }
}
stage "list" "built" { file = "data/${var.base}.txt" }
output "inner" { value = module.n.own }`).writeStudy(`module "m" {
  source = "./m"
  file   = "a.txt"
  base   = "a"
}
stage "list" "back" { file = module.m.inner }`)
	outcome := d.mustRun()
	for address, expected := range map[string]string{
		`module.m.module.n.list.given["top"]`: "a.txt", "module.m.module.n.list.default": "m/n/a.txt", "module.m.module.n.list.explicit": "m/n/a.txt",
		"module.m.list.built": "m/data/a.txt", "list.back": "m/n/a.txt",
	} {
		assertEqual(t, address, outcome.Stage(address).Files[0].Name, expected)
	}
}

func TestModuleConfigErrors(t *testing.T) {
	d := newModuleFixture(t).writeFiles(
		"loop/main.hcl", `module "again" { source = "../loop2" }`, "loop2/main.hcl", `module "again" { source = "../loop" }`,
		"required/main.hcl", "variable \"size\" {}\noutput \"o\" { value = var.size }", "leaking/main.hcl", `output "o" { value = add.top.total }`,
		"missing/main.hcl", `stage "list" "x" { file = "zzz.dat" }`, "zoned/main.hcl", `study { timezone = "UTC+1" }`, "empty/a.txt", "")
	call := func(source string, lines ...string) string {
		return "module \"a\" {\nsource = \"" + source + "\"\n" + strings.Join(lines, "\n") + "\n}\n"
	}
	for hcl, expected := range map[string]string{
		call("./"):               "study.hcl:2: this module includes itself: . → .",
		call("./loop"):           "loop2/main.hcl:1: this module includes itself: loop → loop2 → loop",
		call("./n"):              "there is no directory n",
		call("./empty"):          "it has no .hcl file",
		call("m"):                `as in "./m"`,
		call("./${var.x}"):       "no variable or function",
		`module "a" {}`:          `needs the setting "source"`,
		call("./m", "bye = 1"):   `module.a has no variable "bye"`,
		call("./m", "count = 2"): "for_each in place of count",
		call("./m", `by = "x"`):  `study.hcl:3: variable "by" must be of type number`,
		call("./m", "by = 100"):  `study.hcl:3: variable "by" cannot be 100: it must be under 100 (m/main.hcl:5)`,
		call("./required"):       `module.a needs the setting "size"`,
		call("./missing"):        "missing/main.hcl:1: there is no file missing/zzz.dat; paths are relative to the module's directory\n  in module.a.list.x",
		call("./zoned"):          "written for the timezone UTC+",

		call("./required", "sise = 1"):                                       `did you mean "size"?`,
		call("./m", "of = module.a.sum"):                                     "cycle: module.a.add.sum → module.a.var.of → module.a.output.sum → module.a.add.sum",
		call("./m", "for_each = [module.a[1].by]"):                           "cycle",
		call("./leaking") + `stage "add" "top" {}`:                           "pass it in as a variable",
		call("./m") + `output "o" { value = add.sum }`:                       "module.a has one, which it must give as an output",
		call("./m") + `output "o" { value = module.a.sun }`:                  `did you mean "sum"?`,
		call("./m") + `output "o" { value = module.b.sum }`:                  `there is no module "b"`,
		call("./m", "for_each = [1]") + `output "o" { value = module.a.by }`: "name an instance first",
	} {
		outcome, err := d.writeStudy(hcl).tryRun()
		assertErrorContains(t, err, expected)
		if ds, _ := errors.AsType[pipeline.Diagnostics](err); len(ds) != 1 || !ds.HasConfigError() {
			t.Errorf("%s: expected one configuration error, got:\n%v", hcl, err)
		}
		if outcome != nil && strings.Contains(listByStatus(outcome, pipeline.Ran), "add.") {
			t.Errorf("%s: a compute-phase stage ran", hcl)
		}
	}
}

func TestModuleCountLimit(t *testing.T) {
	d := newFixture(t).writeStudy(`module "a" { source = "./0" }`).writeFiles("40/main.hcl", "")
	for i := range 40 {
		d.writeFiles(fmt.Sprint(i, "/main.hcl"), fmt.Sprintf("module \"a\" { source = \"../%d\" }\nmodule \"b\" { source = \"../%[1]d\" }", i+1))
	}
	_, err := d.tryRun()
	assertErrorContains(t, err, "the limit on modules")
}

func TestConfinedStudyRejectsExternalModule(t *testing.T) {
	d := newFixture(t).writeStudy(`module "a" { source = "../" }`)
	d.loadOptions.Confined = true
	_, err := d.tryRun()
	assertErrorContains(t, err, "outside the study's directory")
}
