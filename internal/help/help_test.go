package help

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages"
)

func TestReferenceIsCurrent(t *testing.T) {
	m := Manual{Registry: stages.Registry()}
	for name, expected := range m.RenderReference() {
		if actual, _ := os.ReadFile(filepath.Join(testenv.Root(), "docs", "reference", name)); string(actual) != expected {
			t.Errorf("docs/reference/%s is stale; run go generate ./cmd/headroom", name)
		}
	}
}

func TestReferenceEntriesAreSelfContained(t *testing.T) {
	crossReference := regexp.MustCompile(`(?i).*(\blikewise\b|\bas for\b|\| (the same as|as in|and) ).*`)
	m := Manual{Registry: stages.Registry()}
	for name, page := range m.RenderReference() {
		for _, line := range crossReference.FindAllString(page, -1) {
			t.Errorf("%s has an entry that refers to a neighbouring one: %s", name, line)
		}
	}
}

func TestGlossaryReferencesExist(t *testing.T) {
	m := Manual{Registry: stages.Registry()}
	var names []string
	for _, d := range m.collectDefinitions() {
		names = append(names, d.name)
	}
	quoted, seen := regexp.MustCompile("`([a-z_]+)[^`]*`"), map[string]bool{}
	for _, entry := range listGlossaryEntries() {
		if m.Registry.Kind(entry.kind) == nil {
			t.Errorf("%s: there is no kind %s", entry.names, entry.kind)
		}
		for _, match := range quoted.FindAllStringSubmatch(entry.usage, -1) {
			if !slices.Contains(names, match[1]) && m.Registry.Kind(match[1]) == nil {
				t.Errorf("%s: nothing is called %s", entry.names, match[1])
			}
		}
		for _, synonym := range entry.listSynonyms() {
			if seen[normalizeTerm(synonym)] {
				t.Errorf("two entries are called %s", synonym)
			}
			seen[normalizeTerm(synonym)] = true
		}
	}
}

func TestKindsAreDocumented(t *testing.T) {
	m := Manual{Registry: stages.Registry()}
	listed := 0
	for _, group := range kindGroups {
		listed += len(m.listKindsInGroup(group.name))
	}
	if expected := len(m.Registry.Kinds()); listed != expected {
		t.Errorf("help lists %d of %d kinds", listed, expected)
	}
	var visit func(path string, settings []pipeline.SettingDoc)
	visit = func(path string, settings []pipeline.SettingDoc) {
		for _, s := range settings {
			if visit(path+"."+s.Name, s.Fields); s.Doc == "" {
				t.Errorf("%s.%s has no description", path, s.Name)
			}
		}
	}
	for _, k := range m.Registry.Kinds() {
		if _, err := pipeline.Format(k.Name, []byte(k.Example+"\n")); err != nil || k.Summary == "" || !strings.Contains(k.Example, `stage "`+k.Name+`"`) {
			t.Errorf("%s needs a summary and an example that parses: %v", k.Name, err)
		}
		visit(k.Name, k.Settings())
	}
}
