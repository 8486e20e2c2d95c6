package pipeline_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
)

// buildDoublingLocals returns locals l0 to l60, in which l0 is first and each other is next with @ replaced by its
// predecessor.
func buildDoublingLocals(first, next string) string {
	hcl := "locals {\nl0 = " + first + "\n"
	for i := range 60 {
		hcl += fmt.Sprintf("l%d = %s\n", i+1, strings.ReplaceAll(next, "@", fmt.Sprint("local.l", i)))
	}
	return hcl + "}\n"
}

func TestBudgetRejectsExpensiveExpressions(t *testing.T) {
	const work, number, text = "limit on work", "out of range", `format("%100000s", "")`
	value := func(expr string) string { return `output "x" { value = ` + expr + ` }` }
	for name, c := range map[string]struct{ hcl, expected string }{
		"doubled text":     {buildDoublingLocals(`"aaaaaaaa"`, `"${@}${@}"`), work},
		"doubled list":     {buildDoublingLocals(`"a"`, `[@, @, @, @, @, @, @, @]`), "limit on size"},
		"squared number":   {buildDoublingLocals(`10`, `@ * @`), number},
		"width":            {value(`format("%9000000000s", "a")`), work},
		"precision":        {value(`formatlist("%.900000f", range(1000))`), work},
		"expanded":         {value(`format(["%9000000000s", "a"]...)`), work},
		"indent":           {value(`indent(9000000000, "a\nb")`), work},
		"join":             {value(`join(` + text + `, range(10000))`), work},
		"replace":          {value(`replace(` + text + `, " ", ` + text + `)`), work},
		"regex":            {value(`regexall("( *x)?", ` + text + `)`), work},
		"nested for":       {value(`[for l in [range(8760)] : [for y in l : [for h in l : 1]]]`), work},
		"template for":     {value(`[for t in [` + text + `] : "%{for i in range(9999)}${t}%{endfor}"]`), work},
		"hidden by try":    {value(`try(indent(9000000000, "a\nb"), 1)`), work},
		"distinct":         {value(`distinct(chunklist(range(50000), 1))`), work},
		"conversion":       {value(`tolist([for i in range(50000) : i > 0 ? i : "a"])`), work},
		"nested JSON":      {value(`jsondecode(replace(` + text + `, " ", "["))`), work},
		"tonumber":         {value(`tostring(tonumber("1e99999999"))`), number},
		"text as a number": {value(`"1e99999999" % 7`), number},
		"formatted":        {value(`format("%d", "1e99999999")`), number},
		"JSON number":      {value(`jsondecode("[1e99999999]")`), number},
		"default":          {`variable "v" { default = indent(9000000000, "a\nb") }`, work},
		"typed default":    {"variable \"v\" {\ntype = number\ndefault = \"1e99999999\"\n}", number},
		"sweep":            {"stage \"add\" \"a\" {\nfor_each = range(9999)\nplus = length([" + text + "])\n}", "instances like its first"},
	} {
		_, err := newFixture(t).writeStudy(c.hcl).tryRun()
		if ds, _ := errors.AsType[pipeline.Diagnostics](err); len(ds) != 1 || !strings.Contains(ds[0].Message, c.expected) || ds[0].Line == 0 {
			t.Errorf("%s: expected one error with %q, got:\n%.300v", name, c.expected, err)
		}
	}
}

func TestBudgetAllowsTenYearsOfHours(t *testing.T) {
	outcome := newFixture(t).writeStudy(`output "x" { value = length(flatten([for y in range(10) : [for h in range(8760) : h]])) }`).mustRun()
	assertEqual(t, "hours", outcome.Output("x").String(), "87600")
}
