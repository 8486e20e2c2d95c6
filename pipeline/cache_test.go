package pipeline_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

const chainStudy = `stage "list" "a" { file = "a.txt" }
stage "add" "b" {
  lists = list.a
  plus  = 2850
}
stage "add" "c" { plus = floor(add.b.total / 1000) }
stage "draw" "d" {}
`

func TestCacheInvalidationByEdit(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(chainStudy) }
	for name, c := range map[string]struct{ hcl, data, ran string }{
		"nothing":              {chainStudy, "1\n", ""},
		"a comment":            {"# note\n\n" + chainStudy, "1\n", ""},
		"the same value":       {replace("2850", "2800 + 50\nmode = \"plain\"\ncount = null"), "1\n", ""},
		"names":                {replace(`"b"`, `"e"`, "add.b", "add.e", "a.txt", "copy.txt"), "1\n", ""},
		"the same content":     {chainStudy, "# note\n1.0\n", "list.a"},
		"the same number":      {chainStudy, "2\n", "list.a add.b"},
		"another number":       {replace("2850", "3850"), "1\n", "add.b add.c"},
		"the seed":             {chainStudy + "study { seed = 2 }", "1\n", "draw.d"},
		"the time zone":        {chainStudy + `study { timezone = "UTC+1" }`, "1\n", "draw.d"},
		"a seed of its own":    {replace("{}", "{ seed = 1 }") + "study { seed = 2 }", "1\n", ""},
		"the title":            {chainStudy + `study { title = "T" }`, "1\n", ""},
		"the file's extension": {replace("a.txt", "copy.csv"), "1\n", "list.a"},
	} {
		d := newFixture(t).writeFiles("a.txt", "1\n", "copy.txt", "1\n", "copy.csv", "1\n").writeStudy(chainStudy)
		d.mustRun()
		d.reopenStore()
		assertEqual(t, name, listByStatus(d.writeFiles("a.txt", c.data).writeStudy(c.hcl).mustRun(), pipeline.Ran), c.ran)
	}
}

func TestCachedNotesUseCurrentNames(t *testing.T) {
	d := newFixture(t).writeFiles("a.txt", "1\n", "z.txt", "1\n").writeStudy(chainStudy)
	d.mustRun()
	outcome := d.writeStudy(strings.NewReplacer(`"a"`, `"z"`, "list.a", "list.z", "a.txt", "z.txt").Replace(chainStudy)).mustRun()
	assertEqual(t, "ran", listByStatus(outcome, pipeline.Ran), "")
	assertEqual(t, "note", outcome.Stage("list.z").Notes[0].Text, "read z.txt")
	assertEqual(t, "note", outcome.Stage("add.b").Notes[0].Text, "added list.z.")
}

func TestPlanReportsReasonsWithoutSaving(t *testing.T) {
	d := newFixture(t).writeFiles("a.txt", "1\n").writeStudy(chainStudy)
	assertEqual(t, "a first plan", listByStatus(d.mustPlan(), pipeline.WillRun), "list.a add.b add.c draw.d")
	assertEqual(t, "a first run", listByStatus(d.mustRun(), pipeline.Ran), "list.a add.b add.c draw.d")
	plan := d.writeFiles("a.txt", "2\n").writeStudy(strings.Replace(chainStudy, "2850", "2900\nterm \"t\" { value = 1 }", 1)).mustPlan()
	var lines []string
	for _, s := range plan.Stages {
		lines = append(lines, fmt.Sprint(s.Status, s.Reasons))
	}
	assertEqual(t, "plan", strings.Join(lines, "\n"), `will_run[a.txt changed]
will_run[list.a changed plus 2850 → 2900 term["t"] added]
may_run[depends on a result not yet known: add.b]
cached[]`)
}

func TestStageFailureSkipsOnlyDependants(t *testing.T) {
	for mode, expected := range map[string]string{"fail": "did not converge", "panic": "internal error", "nan": "is NaN"} {
		d := newFixture(t).writeFiles("a.txt", "1\n")
		outcome, err := d.writeStudy(strings.Replace(chainStudy, "2850", "2850\nmode = \""+mode+"\"", 1) + `output "c" { value = add.c.total }
output "d" { value = draw.d.total }
check "c" { condition = add.c.total > 0 }`).tryRun()
		assertErrorContains(t, err, "study.hcl:2:", expected)
		ds, _ := errors.AsType[pipeline.Diagnostics](err)
		assertEqual(t, "HasConfigError", ds.HasConfigError(), false)
		assertEqual(t, "failed", listByStatus(outcome, pipeline.Failed), "add.b")
		assertEqual(t, "skipped", listByStatus(outcome, pipeline.Skipped), "add.c")
		assertEqual(t, "outputs", len(outcome.Outputs), 1)
		assertEqual(t, "check skipped", outcome.Checks[0].Skipped, true)
		assertEqual(t, "the next run", listByStatus(d.writeStudy(chainStudy).mustRun(), pipeline.Ran), "add.b add.c")
	}
}

func TestCorruptTableRecomputedOnDemand(t *testing.T) {
	for _, damage := range []string{`UPDATE blobs SET data = zeroblob(length(data))`, `DELETE FROM blobs`, `DROP TABLE blobs`} {
		d := newFixture(t).writeFiles("a.txt", "1\n").writeStudy(chainStudy)
		d.mustRun()
		db, err := sql.Open("sqlite", d.options.Store.Path()+"?_pragma=busy_timeout(30000)")
		d.requireNoError(err)
		_, err = db.Exec(damage)
		d.requireNoError(errors.Join(err, db.Close()))
		for i, warned := range []bool{true, false} {
			d.reopenStore()
			outcome := d.writeStudy(strings.Replace(chainStudy, "2850", fmt.Sprint(i), 1)).mustRun()
			assertEqual(t, damage, outcome.Stage("add.b").Result.Attributes()["total"].String(), fmt.Sprint(i+1))
			assertEqual(t, damage+": warned", len(d.options.Store.Warnings()) > 0, warned)
		}
	}
}

func TestFileModifiedDuringRunNotCached(t *testing.T) {
	for _, size := range []int{10, 3 << 20} {
		var d *fixture
		edit := true
		d = newFixture(t, pipeline.NewKind(pipeline.Spec[listSettings]{
			Name: "last", Attributes: []pipeline.Attribute{{Name: "byte", Type: pipeline.Text}},
			Run: func(c *pipeline.Context, s *listSettings) error {
				if edit {
					d.writeFiles("a.txt", strings.Repeat("a", size)+"N")
				}
				content, _ := io.ReadAll(s.File.Open()) // ignores the read error
				c.Set("byte", results.Text(content[len(content)-1:]))
				return nil
			},
		})).writeStudy(`stage "last" "x" { file = "a.txt" }`)
		original := strings.Repeat("a", size) + "O"
		if _, err := d.writeFiles("a.txt", original).tryRun(); size > 10 {
			assertErrorContains(t, err, "a.txt changed while it was being read")
		}
		edit = false
		assertEqual(t, "last byte", d.writeFiles("a.txt", original).mustRun().Stages[0].Result.Attributes()["byte"].String(), `"O"`)
	}
}

func TestDirectoryKeyCoversMatchingFiles(t *testing.T) {
	type settings struct {
		Path pipeline.Directory `name:"path" match:"*.csv"`
	}
	d := newFixture(t, pipeline.NewKind(pipeline.Spec[settings]{Name: "directory", Run: func(_ *pipeline.Context, s *settings) error {
		content, err := io.ReadAll(s.Path.File("sub/b.csv").Open())
		assertEqual(t, "content", len(content), 1)
		return err
	}})).writeStudy(`stage "directory" "x" { path = "data" }`).writeFiles("data/a.csv", "1", "data/sub/b.csv", "2")
	d.mustRun()
	assertEqual(t, "other files", listByStatus(d.writeFiles("data/README", "x", "data/.git/c.csv", "x").mustRun(), pipeline.Ran), "")
	assertEqual(t, "an edit", listByStatus(d.writeFiles("data/sub/b.csv", "3").mustRun(), pipeline.Ran), "directory.x")
	assertEqual(t, "a new file", listByStatus(d.writeFiles("data/c.CSV", "3").mustRun(), pipeline.Ran), "directory.x")
}

func TestInterruptedStageNotCached(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	d := newFixture(t, pipeline.NewKind(pipeline.Spec[struct{}]{Name: "slow", Run: func(*pipeline.Context, *struct{}) error {
		cancel()
		return nil
	}})).writeStudy("stage \"draw\" \"first\" {}\nstage \"slow\" \"x\" {}")
	d.options.Workers = 1
	study, err := pipeline.Load(d.dir, &d.registry, d.loadOptions)
	d.requireNoError(err)
	if _, err := study.Run(ctx, d.options); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, expected the context's error", err)
	}
	assertEqual(t, "ran", listByStatus(d.mustRun(), pipeline.Ran), "slow.x")
}

func TestCachedRunMatchesUncachedAfterEdits(t *testing.T) {
	d := newFixture(t) // one cache for all cases, so that they also hit each other's entries
	describe := func(outcome *pipeline.Outcome) (lines []string) {
		for _, s := range outcome.Stages {
			lines = append(lines, fmt.Sprint(s.Address, s.Key, s.Result.Hash(), s.Result.Attributes(), s.Notes))
		}
		return append(lines, fmt.Sprint(outcome.Outputs))
	}
	choices := [][]string{
		{"1\n", "2\n", "1\n2\n", "2\n1\n", "# c\n1\n"}, {"1\n", "3\n"}, // the files
		{"1", "2"}, {"p", "q"}, {"a.txt", "b.txt"}, {"[1, 2]", "[2, 1]", "[2, 3]", "{ 2 = 1 }"},
		{"0", "0.5", "draw.d.total"}, {"1", "0.5", "null"}, {"t", "u"}, {"", "seed = 2"},
	}
	testenv.CheckProperty(t, func(rt *rapid.T) {
		state := make([]any, len(choices))
		for i := range state {
			state[i] = rapid.SampledFrom(choices[i]).Draw(rt, "start")
		}
		for range 3 {
			i := rapid.IntRange(0, len(choices)-1).Draw(rt, "edit")
			state[i] = rapid.SampledFrom(choices[i]).Draw(rt, "value")
			d.writeFiles("a.txt", state[0].(string), "b.txt", state[1].(string)).writeStudy(fmt.Sprintf(`study { seed = %[3]s }
stage "list" "%[4]s" { file = "%[5]s" }
stage "draw" "d" { %[10]s }
stage "add" "sweep" {
  for_each = %[6]s
  lists    = list.%[4]s
  plus     = each.value + %[7]s
}
stage "add" "last" {
  term "%[9]s" {
    value = add.sweep[2]
    share = %[8]s
  }
}
output "x" { value = [add.last, add.sweep] }`, state...))
			fresh := *d
			fresh.options.Store = nil
			if actual, expected := describe(d.mustRun()), describe(fresh.mustRun()); !slices.Equal(actual, expected) {
				rt.Fatalf("cached:\n%s\nuncached:\n%s", strings.Join(actual, "\n"), strings.Join(expected, "\n"))
			}
		}
	})
}

// BenchmarkRerun should show a time per stage that is independent of the stage count.
func BenchmarkRerun(b *testing.B) {
	for _, stages := range []int{200, 2000, 10_000} {
		b.Run(fmt.Sprint(stages), func(b *testing.B) {
			d := newFixture(b).writeStudy(fmt.Sprintf(`stage "add" "a" {
  for_each = range(%d)
  plus     = each.value
}
locals { totals = { for k, a in add.a : k => a.total } }
stage "add" "b" {
  for_each = add.a
  plus     = local.totals[each.key] + add.a[each.key].total + 0.5
}`, stages/2))
			d.mustRun()
			b.ReportAllocs()
			for b.Loop() {
				d.mustRun()
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*stages), "µs/stage")
		})
	}
}
