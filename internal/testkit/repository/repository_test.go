package repository

import (
	"bytes"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

var root = os.DirFS(testenv.Root())

// walkFiles calls visit for each file whose path ends in suffix, outside hidden directories and testdata.
func walkFiles(t *testing.T, suffix string, visit func(name string, content []byte)) {
	t.Helper()
	visited := 0
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name()[0] == '.' || entry.Name() == "testdata"):
			return fs.SkipDir
		case entry.IsDir() || !strings.HasSuffix(name, suffix):
			return nil
		}
		content, err := fs.ReadFile(root, name)
		visit(name, content)
		visited++
		return err
	})
	if err != nil || visited == 0 {
		t.Fatalf("visited %d files: %v", visited, err)
	}
}

const module = "github.com/headroom-ra/headroom/"

// allowedImports lists what each layer may import besides itself and internal/support. The longest prefix of a file's path is its layer.
var allowedImports = map[string][]string{
	"cmd":       {"report", "stages", "pipeline", "results", "schemas", "scenarios", "internal"},
	"examples":  {"stages", "pipeline", "results", "schemas"},
	"report":    {"pipeline", "results", "schemas", "internal/indices"},
	"pipeline":  {"results", "schemas", "internal/formats/zone"},
	"results":   {"schemas", "internal/indices"},
	"schemas":   {},
	"tools":     {"internal"},
	"scenarios": {},

	"stages":                    {"pipeline"},
	"stages/internal/page":      {"pipeline"},
	"stages/internal/datafile":  {"pipeline", "results", "schemas", "internal/formats"},
	"stages/internal/profiles":  {"pipeline", "results", "schemas", "internal/formats", "internal/calendar", "internal/grid", "internal/weather"},
	"stages/internal/inventory": appendStageImports("internal/formats", "internal/calendar", "internal/grid"),
	"stages/internal/system":    appendStageImports("stages/internal/inventory"),
	"stages/internal/ingest":    appendStageImports("stages/internal/inventory", "internal/formats", "internal/calendar", "internal/grid"),
	"stages/internal/models":    appendStageImports("internal/formats", "internal/calendar", "internal/grid", "internal/weather", "internal/numeric"),
	"stages/internal/methods":   appendStageImports(append(engineLayers, "stages/internal/inventory", "internal/planning")...),
	"stages/internal/studies":   appendStageImports(append(engineLayers, "stages/internal/inventory", "stages/internal/methods", "internal/planning")...),

	"internal/audit":  {"pipeline", "results", "schemas", "internal/numeric"},
	"internal/export": {"pipeline", "results", "schemas", "report"},
	"internal/help":   {"pipeline", "results", "schemas"},

	"internal/planning":   engineLayers,
	"internal/simulation": {"internal/storage", "internal/dispatch", "internal/indices", "internal/grid", "internal/numeric"},
	"internal/analytic":   {"internal/dispatch", "internal/indices", "internal/grid", "internal/numeric"},
	"internal/security":   {"internal/dispatch", "internal/indices", "internal/grid"},
	"internal/storage":    {"internal/dispatch", "internal/grid", "internal/numeric"},
	// A network declares its own metrics, and the recorder passes outcomes to the accumulator.
	"internal/dispatch":            {"internal/indices", "internal/grid", "internal/numeric"},
	"internal/indices":             {"internal/grid", "internal/numeric"},
	"internal/calendar":            {"internal/formats/timestamp", "internal/formats/zone", "internal/grid"},
	"internal/formats":             {"internal/calendar", "internal/grid", "internal/numeric"},
	"internal/weather":             {"internal/formats/timeseries", "internal/grid", "internal/numeric"},
	"internal/grid":                {"internal/numeric"},
	"internal/numeric":             {},
	"internal/support":             {},
	"internal/weather/weathertest": {"internal"},
	"internal/testkit":             {"internal"},
}

// engineLayers are the packages that compute indices.
var engineLayers = []string{
	"internal/simulation", "internal/analytic", "internal/security", "internal/storage", "internal/dispatch", "internal/indices",
	"internal/grid", "internal/numeric",
}

func appendStageImports(more ...string) []string {
	return append(more, "pipeline", "results", "schemas", "stages/internal/page", "stages/internal/datafile", "stages/internal/profiles")
}

func TestImportLayering(t *testing.T) {
	walkFiles(t, ".go", func(name string, content []byte) {
		file, err := parser.ParseFile(token.NewFileSet(), name, content, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		layer := path.Dir(name)
		for allowedImports[layer] == nil && layer != "." {
			layer = path.Dir(layer)
		}
		for _, spec := range file.Imports {
			imported, isLocal := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			hasPrefix := func(prefix string) bool { return strings.HasPrefix(imported, prefix) }
			switch {
			case strings.HasSuffix(name, "_test.go"):
			case isLocal && !slices.ContainsFunc(append([]string{layer + "/", "internal/support/"}, allowedImports[layer]...), hasPrefix) && imported != layer,
				strings.HasPrefix(name, "internal/") && !slices.Contains(allowedImports[layer], "pipeline") &&
					slices.ContainsFunc([]string{"github.com/hashicorp", "github.com/zclconf", "modernc.org"}, hasPrefix):
				t.Errorf("%s imports %s", name, imported)
			}
		}
	})
}

var (
	linkPattern         = regexp.MustCompile(`\]\(([^)#:\s]*)(?:#([^)]*))?\)`)
	headingPattern      = regexp.MustCompile(`(?m)^#+ (.*)$`)
	nonAnchorCharacters = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func TestMarkdownLinksResolve(t *testing.T) {
	walkFiles(t, ".md", func(name string, content []byte) {
		for _, match := range linkPattern.FindAllStringSubmatch(string(content), -1) {
			target, anchor := path.Join(path.Dir(name), match[1]), match[2]
			if match[1] == "" {
				target = name
			}
			_, err := fs.Stat(root, target)
			page, _ := fs.ReadFile(root, target)
			if err != nil || anchor != "" && !slices.ContainsFunc(headingPattern.FindAllStringSubmatch(string(page), -1), func(h []string) bool {
				return strings.ReplaceAll(nonAnchorCharacters.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor
			}) {
				t.Errorf("%s has a broken link: %s", name, match[0])
			}
		}
	})
}

// Each scenario is self-contained, so several hold copies of the same two files.
func TestScenarioSeriesCopiesMatch(t *testing.T) {
	for _, file := range []string{"/data/load_shape.csv", "/data/synthetic_weather.csv.gz"} {
		var first []byte
		walkFiles(t, file, func(name string, content []byte) {
			if first == nil {
				first = content
			}
			if !bytes.Equal(content, first) {
				t.Errorf("%s differs from the other copies", name)
			}
		})
	}
}
