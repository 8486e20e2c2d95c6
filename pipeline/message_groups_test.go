package pipeline

import (
	"reflect"
	"testing"

	"github.com/headroom-ra/headroom/results"
)

func TestExtractTemplate(t *testing.T) {
	for _, test := range []struct {
		name, a, b string
		isSame     bool
	}{
		{"paths", "series/AL_load.csv:1: the years are the header", `..\data\b-2.xlsx:14: the years are the header`, true},
		{"addresses", `series.of["a b"] is synthetic`, `module.m["x"].series.wind is synthetic`, true},
		{"numbers", "the COV is 5.2% after 1,000 years", "the COV is 1e-05% after 1 year", true},
		{"timestamps", "filled 1 gap: 2030-01-01 03:00", "filled 2 gaps: 2030-02-01 00:00, 2031-01-01 05:00", true},
		{"name lists", `too close to call: "a"; run longer`, `too close to call: "b", "c" and 4 more; run longer`, true},
		{"phrase lists", `the profile of load "a": it is wrapped`, `the profile of load "b", the profile of load "c" and 7 more: it is wrapped`, true},
		{"different words", `a.csv: column "x" is ignored`, `a.csv: column "x" is converted`, false},
		{"different settings", "raise max_years", "raise max_samples", false},
		{"different units", "column 1 is in kW", "column 1 is in GW", false},
		{"different subjects", `the profile of load "a": it is wrapped`, `the inflow_mw of reservoir "a": it is wrapped`, false},
		{"different sentences", "it is a label. Rename it", "it is a label. Remove it", false},
	} {
		if a, b := extractTemplate(test.a), extractTemplate(test.b); (a == b) != test.isSame {
			t.Errorf("%s: the templates are %q and %q; expected equality to be %t", test.name, a, b, test.isSame)
		}
	}
}

func TestGroupNotes(t *testing.T) {
	actual := GroupNotes([]*Stage{
		{Address: "k.a", Notes: []results.Note{{Text: `unit "x" is large`}, {Text: `unit "y" is large`}, {Text: "rounded"}}},
		{Address: "k.b", Notes: []results.Note{{Text: "rounded"}, {Text: `unit "x" is large`}, {Warning: true, Text: "rounded"}}},
	})
	expected := []NoteGroup{
		{results.Note{Text: `unit "x" is large (the first of 3 like it)`}, []string{"k.a", "k.b"}, true, 3},
		{results.Note{Text: "rounded"}, []string{"k.a", "k.b"}, false, 2},
		{results.Note{Warning: true, Text: "rounded"}, []string{"k.b"}, false, 1},
	}
	if !reflect.DeepEqual(actual, expected) {
		t.Errorf("got %+v, expected %+v", actual, expected)
	}
}

func TestGroupByTemplate(t *testing.T) {
	newError := func(stage string, line int, message string, others int) Diagnostic {
		return Diagnostic{Stage: stage, File: "study.hcl", Line: line, Message: message, Others: others}
	}
	actual := Diagnostics{
		newError(`k.a["1"]`, 3, `unit "x" has 10 MW`, 0), newError(`k.a["1"]`, 3, `unit "y" has 10 MW`, 0),
		newError(`k.a["2"]`, 3, `unit "x" has 20 MW`, 2), newError(`k.a["2"]`, 3, `unit "y" has 20 MW`, 0),
		newError(`k.a["2"]`, 3, "there is no load", 0), newError(`k.a["3"]`, 4, "there is no load", 0),
	}.GroupByTemplate()
	expected := Diagnostics{
		newError(`k.a["1"]`, 3, `unit "x" has 10 MW`, 3), newError(`k.a["1"]`, 3, `unit "y" has 10 MW`, 1),
		newError(`k.a["2"]`, 3, "there is no load", 0), newError(`k.a["3"]`, 4, "there is no load", 0),
	}
	if !reflect.DeepEqual(actual, expected) {
		t.Errorf("got:\n%v\nexpected:\n%v", actual, expected)
	}
}
