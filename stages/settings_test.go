package stages

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/pipeline"
)

// settingCase is one value of one setting, with the headers of its enclosing blocks.
type settingCase struct {
	blocks      []string
	name, value string
	// invalid marks a value that must be rejected. It is the positive control of checkRejection.
	invalid bool
}

var (
	inclusiveBound      = regexp.MustCompile(`^(\S+) to (\S+)$|at least (\S+)|at most (\S+)`)
	quotedSetting       = regexp.MustCompile(`\b([a-z_]+) += \\?"([^"\\\s$%…]+)\\?"`)
	declaredEnumerators = regexp.MustCompile(`name:"([a-z_]+)[a-z,]*"[^\n]* oneof:"([^"]+)"`)
	blockLabel          = regexp.MustCompile(`"[^"]*"`)
)

// buildSettingCases returns a case for each value in the documentation of settings: enumerators, booleans, defaults
// and range bounds.
func buildSettingCases(settings []pipeline.SettingDoc, blocks []string) (cases []settingCase) {
	for _, s := range settings {
		if strings.HasPrefix(s.Type, "block") {
			cases = append(cases, buildSettingCases(s.Fields, append(slices.Clone(blocks), blockLabel.ReplaceAllString(s.Header, `"x"`)))...)
			continue
		}
		add := func(value string, invalid bool) {
			if strings.HasPrefix(s.Type, "list of") && value[0] != '[' {
				value = "[" + value + "]"
			}
			if !strings.HasPrefix(s.Type, "map of") {
				cases = append(cases, settingCase{blocks, s.Name, value, invalid})
			}
		}
		if words, ok := strings.CutPrefix(s.Range, "one of "); ok {
			for word := range strings.SplitSeq(words, ", ") {
				add(strconv.Quote(word), false)
			}
			add(`"no such word"`, true)
		}
		for _, m := range inclusiveBound.FindAllStringSubmatch(s.Range, -1) {
			for _, bound := range slices.DeleteFunc(m[1:], func(text string) bool { return text == "" }) {
				add(bound, false)
			}
		}
		switch {
		case s.Type == "true or false":
			add("true", false)
			add("false", false)
		case s.Default != "" && s.Type == "text":
			add(strconv.Quote(s.Default), false)
		case s.Default != "" && strings.HasSuffix(s.Type, "number"):
			add(s.Default, false)
		}
	}
	return cases
}

// checkRejection plans a stage that has only the given setting, and reports whether a diagnostic rejects its value.
func checkRejection(t *testing.T, dir, kind string, testCase settingCase) (message string, rejected bool) {
	text := fmt.Sprintf("stage %q \"x\" {\n", kind)
	for _, block := range testCase.blocks {
		text += block + " {\n"
	}
	text += testCase.name + " = " + testCase.value + strings.Repeat("\n}", len(testCase.blocks)+1) + "\n"
	if err := os.WriteFile(filepath.Join(dir, "study.hcl"), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	study, err := pipeline.Load(dir, Registry(), pipeline.LoadOptions{})
	if err == nil {
		_, err = study.Plan(t.Context(), pipeline.RunOptions{})
	}
	diagnostics, _ := errors.AsType[pipeline.Diagnostics](err)
	valueErrorPattern := regexp.MustCompile("^" + testCase.name + `( must (be|not)| -?\d)|has no setting|internal error`)
	for _, diagnostic := range diagnostics {
		if diagnostic.Line == len(testCase.blocks)+2 && valueErrorPattern.MatchString(diagnostic.Message) {
			return diagnostic.Message, true
		}
	}
	return "", false
}

func TestSettingsAcceptDocumentedValues(t *testing.T) {
	dir, count := t.TempDir(), 0
	for _, kind := range Registry().Kinds() {
		for _, testCase := range buildSettingCases(kind.Settings(), nil) {
			if message, rejected := checkRejection(t, dir, kind.Name, testCase); rejected != testCase.invalid {
				t.Errorf("%s %v: %s = %s: rejected = %t. %s", kind.Name, testCase.blocks, testCase.name, testCase.value, rejected, message)
			}
			count++
		}
	}
	if count < 500 {
		t.Errorf("only %d values were tried", count)
	}
}

// The help is generated from the parsed tags, so an enumerator that the parser drops can be detected only by scanning
// the source.
func TestSettingsDocumentAllEnumerators(t *testing.T) {
	documented, isEnum, acceptsAnyText := map[string]bool{}, map[string]bool{}, map[string]bool{}
	var collectEnumerators func(settings []pipeline.SettingDoc)
	collectEnumerators = func(settings []pipeline.SettingDoc) {
		for _, s := range settings {
			collectEnumerators(s.Fields)
			words, ok := strings.CutPrefix(s.Range, "one of ")
			isEnum[s.Name], acceptsAnyText[s.Name] = isEnum[s.Name] || ok, acceptsAnyText[s.Name] || !ok && s.Fields == nil
			for word := range strings.SplitSeq(words, ", ") {
				documented[s.Name+" = "+word] = true
			}
		}
	}
	for _, kind := range Registry().Kinds() {
		collectEnumerators(kind.Settings())
	}
	err := fs.WalkDir(os.DirFS(testenv.Root()), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(path, "_test.go") || filepath.Ext(path) != ".go" && filepath.Ext(path) != ".md" {
			return err
		}
		text, err := os.ReadFile(filepath.Join(testenv.Root(), path))
		pairs := quotedSetting.FindAllStringSubmatch(string(text), -1)
		for _, m := range declaredEnumerators.FindAllStringSubmatch(string(text), -1) {
			for word := range strings.FieldsSeq(m[2]) {
				pairs = append(pairs, []string{"", m[1], word})
			}
		}
		for _, m := range pairs {
			if isEnum[m[1]] && !acceptsAnyText[m[1]] && !documented[m[1]+" = "+m[2]] {
				t.Errorf("%s has %s = %q, which no stage accepts", path, m[1], m[2])
			}
		}
		return err
	})
	if err != nil || !documented["decimal = ,"] {
		t.Errorf("the decimal comma is not documented, or %v", err)
	}
}
