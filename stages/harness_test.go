package stages

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

var update = flag.Bool("update", false, "record the hashes of stage kinds whose revision has changed")

// files maps the paths of a study's files to their content.
type files map[string]string

// readScenarioFile returns the content of a file under scenarios/, such as "rts79/data/units.csv".
func readScenarioFile(tb testing.TB, name string) string {
	tb.Helper()
	content, err := os.ReadFile(filepath.Join(testenv.Root(), "scenarios", name))
	if err != nil {
		tb.Fatal(err)
	}
	return string(content)
}

// studyRun is the outcome of a study that was run in a temporary directory, with a cache.
type studyRun struct {
	*pipeline.Outcome
	tb    testing.TB
	dir   string
	store *results.Store
	err   error
}

// tryStudy runs a study and stores any error in the result's err field. Each element of vars is "name=value".
func tryStudy(tb testing.TB, hcl string, data files, vars ...string) *studyRun {
	tb.Helper()
	return tryWithWorkers(tb, 0, hcl, data, vars...)
}

func tryWithWorkers(tb testing.TB, workers int, hcl string, data files, vars ...string) *studyRun {
	tb.Helper()
	r := &studyRun{tb: tb, dir: tb.TempDir()}
	var err error
	if r.store, err = results.Open(results.DefaultCachePath(r.dir)); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := r.store.Close(); err != nil {
			tb.Error(err)
		}
	})
	return r.writeAndRun(workers, hcl, data, vars)
}

func (r studyRun) writeAndRun(workers int, hcl string, data files, vars []string) *studyRun {
	r.tb.Helper()
	write := func(name, content string) {
		path := filepath.Join(r.dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
			r.tb.Fatal(err)
		}
	}
	write("study.hcl", hcl)
	for name, content := range data {
		write(name, content)
	}
	study, err := pipeline.Load(r.dir, Registry(), pipeline.LoadOptions{Vars: vars})
	if r.Outcome, r.err = new(pipeline.Outcome), err; err == nil {
		r.Outcome, r.err = study.Run(r.tb.Context(), pipeline.RunOptions{Store: r.store, Workers: workers})
	}
	return &r
}

func (r *studyRun) requireSuccess() *studyRun {
	r.tb.Helper()
	if r.err != nil {
		r.tb.Fatalf("the study failed:\n%v", r.err)
	}
	return r
}

// runStudy runs a study that must succeed.
func runStudy(tb testing.TB, hcl string, data files, vars ...string) *studyRun {
	tb.Helper()
	return tryStudy(tb, hcl, data, vars...).requireSuccess()
}

// rerun overwrites study.hcl and the files in data, and runs the study against the same cache.
func (r *studyRun) rerun(hcl string, data files) *studyRun {
	r.tb.Helper()
	return r.writeAndRun(0, hcl, data, nil).requireSuccess()
}

// assertStudyError runs a study that must fail, without a panic, with an error that contains each of substrings.
func assertStudyError(tb testing.TB, hcl string, data files, substrings ...string) {
	tb.Helper()
	err := tryStudy(tb, hcl, data).err
	if err == nil {
		tb.Fatalf("the study succeeded; expected an error with %q", substrings)
	}
	for _, text := range substrings {
		if !strings.Contains(err.Error(), text) {
			tb.Errorf("the error does not contain %q:\n%v", text, err)
		}
	}
	if strings.Contains(err.Error(), "internal error") {
		tb.Errorf("a stage panicked:\n%v", err)
	}
}

func (r *studyRun) stage(address string) *pipeline.Stage {
	r.tb.Helper()
	s := r.Stage(address)
	if s == nil || s.Result == nil {
		r.tb.Fatalf("%s has no result", address)
	}
	return s
}

// value returns an output by its name, or an attribute as "kind.name.attribute".
func (r *studyRun) value(name string) results.Value {
	r.tb.Helper()
	if dot := strings.LastIndex(name, "."); dot >= 0 {
		return r.stage(name[:dot]).Result.Attributes()[name[dot+1:]]
	}
	return r.Output(name)
}

func (r *studyRun) estimate(name string) results.Estimate {
	r.tb.Helper()
	e, ok := r.value(name).(results.Estimate)
	if !ok {
		r.tb.Fatalf("%s is %v, not an estimate", name, r.value(name))
	}
	return e
}

// number returns a number, or the value of an estimate.
func (r *studyRun) number(name string) float64 {
	r.tb.Helper()
	if n, ok := r.value(name).(results.Number); ok {
		return float64(n)
	}
	return r.estimate(name).Value
}

func (r *studyRun) table(address, name string) *schemas.Table {
	r.tb.Helper()
	t, err := r.stage(address).Result.Table(name)
	if err != nil {
		r.tb.Fatal(err)
	}
	return t
}

func readRows[R any](r *studyRun, address string, table schemas.Definition[R]) []R {
	r.tb.Helper()
	rows, err := table.Rows(r.table(address, table.Name()))
	if err != nil {
		r.tb.Fatal(err)
	}
	return rows
}

// notes returns a stage's notes, one per line. A warning starts with "warning: ".
func (r *studyRun) notes(address string) string {
	r.tb.Helper()
	var b strings.Builder
	for _, n := range r.stage(address).Notes {
		if n.Warning {
			b.WriteString("warning: ")
		}
		b.WriteString(n.Text + "\n")
	}
	return b.String()
}

// assertGoldenHashes fails if the result hashes of the stages of the given kind differ from those recorded for its
// revision, or between one worker and three.
//
// After raising a revision, record the new hashes with -update. After changing only the test's study, delete the
// kind's file first. The hashes are those of amd64; on other architectures a difference is only logged, unless
// HEADROOM_TEST_BITS is set.
func assertGoldenHashes(t *testing.T, kind, hcl string, data files) {
	t.Helper()
	header := fmt.Sprintf("revision %d\n", Registry().Kind(kind).Revision)
	hashes := func(workers int) string {
		text := header
		for _, s := range tryWithWorkers(t, workers, hcl, data).requireSuccess().Stages {
			if s.Kind.Name == kind {
				text += s.Result.Hash() + " " + s.Address + "\n"
			}
		}
		return text
	}
	actual := hashes(1)
	if actual == header {
		t.Fatalf("the study has no %s stage", kind)
	}
	if parallel := hashes(3); parallel != actual {
		t.Fatalf("one worker gives\n%sand three give\n%s", actual, parallel)
	}
	path := filepath.Join("testdata", "golden", kind+".txt")
	expected, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	switch recorded := strings.HasPrefix(string(expected), header); {
	case string(expected) == actual:
	case !recorded && *update:
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(actual), 0o666)); err != nil {
			t.Fatal(err)
		}
	case !recorded:
		t.Errorf("%s has no hashes for this revision; run go test ./stages -run '^%s$' -update", kind, t.Name())
	case runtime.GOARCH != "amd64" && os.Getenv("HEADROOM_TEST_BITS") == "":
		t.Logf("the result hashes of %s on %s differ from those on amd64", kind, runtime.GOARCH)
	default:
		t.Errorf("the results of %s changed and its revision did not, so caches would serve stale results; raise Revision and run with -update\ngot:\n%sexpected:\n%s", kind, actual, expected)
	}
}
