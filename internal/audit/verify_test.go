package audit

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

type toySettings struct {
	X      float64   `name:"x"`
	Shares []float64 `name:"shares"`
}

type laterSettings struct {
	Policy string `name:"policy" default:"plain"`
	toySettings
}

// toyRelease is a version of a program with one stage kind.
type toyRelease struct {
	version string
	// extended adds a setting, an attribute, a table, a column and rows.
	extended bool
	// figureError and cellError are the relative errors in an attribute and in a table.
	figureError, cellError float64
}

func (r toyRelease) runStage(c *pipeline.Context, s *toySettings) error {
	c.Set("y", results.Number(s.X/3*(1+r.figureError)))
	rows := []schemas.Index{{Scope: "system", Index: "lolp", Value: 100 * (1 + r.cellError)}, {Scope: "system", Index: "eens_mwh", Value: 7}}
	if !r.extended {
		c.Add(schemas.Indices.Build(rows))
		return nil
	}
	rows = append([]schemas.Index{{Scope: "system", Index: "peak_mw", Value: 3}, {Scope: "area", Name: "A", Index: "lolp", Value: 4}}, rows...)
	c.Add(schemas.Indices.Build(rows, schemas.NewVector("more", []float64{1, 2, 3, 4}, nil)), schemas.Risks.Build(nil))
	c.Set("z", results.Number(1))
	return nil
}

func (r toyRelease) createLock(t *testing.T, dir string) *Lock {
	t.Helper()
	tables, attributes := []schemas.Schema{schemas.Indices, schemas.Risks}, []pipeline.Attribute{{Name: "y", Type: pipeline.Number}, {Name: "z", Type: pipeline.Number}}
	kind := pipeline.NewKind(pipeline.Spec[toySettings]{Name: "toy", Revision: 1, Tables: tables, Attributes: attributes, Run: r.runStage})
	if r.extended {
		kind = pipeline.NewKind(pipeline.Spec[laterSettings]{
			Name: "toy", Revision: 2, Tables: tables, Attributes: attributes,
			Run: func(c *pipeline.Context, s *laterSettings) error { return r.runStage(c, &s.toySettings) },
		})
	}
	var registry pipeline.Registry
	registry.Register(kind)
	study, err := pipeline.Load(dir, &registry, pipeline.LoadOptions{})
	checkError(t, err)
	outcome, err := study.Run(t.Context(), pipeline.RunOptions{})
	checkError(t, err)
	lock, err := NewLock(study, outcome, NewRelease(r.version, &registry))
	checkError(t, err)
	return lock
}

func checkError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestVerifyStandards(t *testing.T) {
	dir := t.TempDir()
	checkError(t, os.WriteFile(filepath.Join(dir, "study.hcl"), []byte(`
stage "toy" "a" { x = 1 }
stage "toy" "b" { x = toy.a.y }
stage "toy" "c" { shares = [for i in range(20) : toy.a.y] }
output "y" { value = toy.b.y }`), 0o600))
	text, err := toyRelease{version: "v2"}.createLock(t, dir).Bytes()
	checkError(t, err)
	checkError(t, os.WriteFile(filepath.Join(dir, LockName), text, 0o600))
	for name, c := range map[string]struct {
		toyRelease
		alter    func(l *Lock)
		expected string
	}{
		"the same":                           {toyRelease{version: "v2"}, nil, "agrees to the bit"},
		"a last bit":                         {toyRelease{version: "v2", figureError: 1e-15}, nil, "toy.a differs: y is"},
		"a bit that only the hash has":       {toyRelease{version: "v2", cellError: 2e-16}, nil, "toy.a differs: its"},
		"another engine, same version":       {toyRelease{version: "v2", extended: true}, nil, "agrees by the standard between releases"},
		"a false revision":                   {toyRelease{version: "v2"}, func(l *Lock) { l.Stages[0].Revision++ }, "its revision is 1, and the lock has 2"},
		"a false key":                        {toyRelease{version: "v2"}, func(l *Lock) { l.Stages[1].Key = "0" }, "toy.b differs: the lock has the key"},
		"a false key on another platform":    {toyRelease{version: "v2"}, func(l *Lock) { l.Platform, l.Stages[1].Key = "other", "0" }, "toy.b differs: the lock has the key"},
		"a last bit on another platform":     {toyRelease{version: "v2", figureError: 1e-12}, func(l *Lock) { l.Platform = "other" }, "agrees to 1e-9, the standard between platforms"},
		"more on another platform":           {toyRelease{version: "v2", figureError: 1e-8}, func(l *Lock) { l.Platform = "other" }, "toy.a differs: y is"},
		"additions":                          {toyRelease{version: "v3", extended: true}, nil, "agrees by the standard between releases"},
		"additions and last bits":            {toyRelease{"v3", true, 1e-12, 1e-12}, nil, "agrees by the standard between releases"},
		"additions and a moved figure":       {toyRelease{"v3", true, 1e-8, 0}, nil, "toy.a differs: y is 0.33333333666"},
		"additions and a moved cell":         {toyRelease{"v3", true, 0, 1e-8}, nil, "its table indices has other values in the column value"},
		"additions and a false key":          {toyRelease{"v3", true, 1e-12, 0}, func(l *Lock) { l.Stages[1].Key = "0" }, "each stage's key"},
		"a former default":                   {toyRelease{"v3", true, 0, 0}, func(l *Lock) { l.Stages[1].Settings["old"] = "1" }, "the setting old of toy.b (no value; the lock has 1)"},
		"a changed default":                  {toyRelease{"v3", true, 0, 0}, func(l *Lock) { l.Stages[1].Settings["policy"] = `"other"` }, `policy is "plain", and the lock has "other"`},
		"a dropped setting":                  {toyRelease{"v3", true, 0, 0}, func(l *Lock) { delete(l.Stages[1].Settings, "x") }, "and the lock has no value"},
		"an exact figure with a false error": {toyRelease{"v3", true, 0, 0}, func(l *Lock) { l.Stages[0].Indices["y"] = Figure{Value: new(0.4), StdError: new(0.1)} }, "the lock has 0.4 ± 0.1"},
		"additions and a false setting":      {toyRelease{"v3", true, 0, 0}, func(l *Lock) { l.Stages[1].Settings["x"] = "0.3334" }, "the lock has 0.3334"},
	} {
		lock, err := ReadLock(dir)
		checkError(t, err)
		if c.alter != nil {
			c.alter(lock)
		}
		result, err := LockedStudy{Lock: lock, Dir: dir}.Verify(c.createLock(t, dir), nil)
		checkError(t, err)
		actual := strings.Join(result.Differences, "\n")
		if actual == "" {
			actual = fmt.Sprint("agrees ", result.Standard, result.Unchecked)
		}
		if !strings.Contains(actual, c.expected) {
			t.Errorf("%s: actual %q, expected %q", name, actual, c.expected)
		}
	}
}

func TestFingerprintSensitivity(t *testing.T) {
	fingerprintValues := func(values ...float64) float64 {
		return computeFingerprint(schemas.NewTable("t", schemas.NewVector("x", values, nil)), nil).Value
	}
	base := fingerprintValues(100, 200, 300)
	for name, other := range map[string]float64{"a value": fingerprintValues(100, 200.0001, 300), "order": fingerprintValues(200, 100, 300), "sign": fingerprintValues(100, -200, 300)} {
		if math.Abs(other-base) <= tolerance {
			t.Errorf("a change of %s is not detected", name)
		}
	}
	if math.Abs(fingerprintValues(100, 200+1e-10, 300)-base) > tolerance {
		t.Error("rounding counts as a change")
	}
}

func TestHashCodeIgnoresCommentsAndLayout(t *testing.T) {
	code := hashCode([]byte("a = [1, -2]\nb = {x = 1, y = \"#\"}\n"))
	if hashCode([]byte("# note\r\na=[\r\n1,\r\n-2, /* more */\r\n]\r\nb = {\r\nx = 1\r\ny = \"#\"\r\n}")) != code {
		t.Error("a comment or a layout counts")
	}
	for _, other := range []string{"a = [1 -2]\nb = {x = 1, y = \"#\"}\n", "a = [1, -2]\nb = {x = 1, y = \"# \"}\n"} {
		if hashCode([]byte(other)) == code {
			t.Errorf("%q is taken for the same", other)
		}
	}
}

func TestDiffersInLineEndings(t *testing.T) {
	for _, c := range []struct {
		now, locked string
		expected    bool
	}{{"a\r\nb\r\n", "a\nb\n", true}, {"a\nb", "a\r\nb", true}, {"a\rb\n", "a\nb\n", false}, {"a\r\n", "a", false}, {"a\r\n", "b\n", false}} {
		if actual := differsInLineEndings(strings.NewReader(c.now), fmt.Sprintf("%x", sha256.Sum256([]byte(c.locked)))); actual != c.expected {
			t.Errorf("%q against %q: actual %t", c.now, c.locked, actual)
		}
	}
}

func FuzzLock(f *testing.F) {
	f.Add([]byte(`{"format": 1, "stages": [{"address": "a.b", "tables": {"t": {"rows": 1}}}], "variables": {"v": [[[[[[[[[{"text": {}}]]]]]]]]]}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		dir := t.TempDir()
		checkError(t, os.WriteFile(filepath.Join(dir, LockName), text, 0o600))
		lock, err := ReadLock(dir)
		if err != nil {
			return
		}
		lock.findIgnoredField()
		lock.checkReleaseFields()
		if lock.text, err = lock.Bytes(); err != nil || len(lock.findIgnoredField()) > 0 && !bytes.Contains(text, []byte(`"variables"`)) {
			t.Errorf("a lock that was written is not read whole: %v %v", err, lock.findIgnoredField())
		}
	})
}
