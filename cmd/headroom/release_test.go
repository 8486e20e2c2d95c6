package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/audit"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages"
)

const releasesDir = "testdata/releases"

// runCommand runs headroom in this process, and returns its exit code and both output streams.
func runCommand(t *testing.T, args ...string) (code int, output string) {
	var stdout, stderr bytes.Buffer
	a := &app{registry: stages.Registry(), stdout: &stdout, stderr: &stderr}
	code = a.execute(t.Context(), args)
	return code, stdout.String() + stderr.String()
}

// expectOutput runs headroom, which must exit with expectedCode and print each of texts, with any whitespace.
func expectOutput(t *testing.T, expectedCode int, args []string, texts ...string) (output string) {
	t.Helper()
	code, output := runCommand(t, args...)
	if code != expectedCode {
		t.Errorf("%v: exit code %d, expected %d:\n%s", args, code, expectedCode, output)
	}
	for _, text := range texts {
		if !strings.Contains(strings.Join(strings.Fields(output), " "), text) {
			t.Errorf("%v does not print %q:\n%s", args, text, output)
		}
	}
	return output
}

func TestReleasedLocksAndPacksVerify(t *testing.T) {
	for _, study := range []string{
		"f56e3e5/weather", "f56e3e5/network", "f56e3e5/gmlc", "008bcb5/plan", "008bcb5/weather", "008bcb5/network",
	} {
		t.Run(study, func(t *testing.T) {
			t.Parallel()
			path, release := filepath.Join(releasesDir, study), filepath.Dir(study)
			expectOutput(t, 0, []string{"verify", path}, "the standard between releases", "cmd/headroom@"+release)
			expectOutput(t, 0, []string{"verify", path + ".zip"}, "the standard between releases", "report.html is unchecked")
		})
	}
}

// The study plate has a dated unit and no planning_year, which its release only warned of.
func TestReleasedStudyWithoutPlanningYearIsRejected(t *testing.T) {
	for _, name := range []string{"plate", "plate.zip"} {
		expectOutput(t, exitRejected, []string{"verify", filepath.Join(releasesDir, "f56e3e5", name)},
			"this release refuses the study", "planning_year = ", "the lock has 1090.06", "cmd/headroom@f56e3e5")
	}
}

func TestCorrectedResultShowsBothValues(t *testing.T) {
	for _, name := range []string{"inflow", "inflow.zip"} {
		expectOutput(t, exitRejected, []string{"verify", filepath.Join(releasesDir, "f56e3e5", name)},
			"lole_hours is 0", "the lock has 24 h/yr", "CHANGELOG.md", "cmd/headroom@f56e3e5")
	}
}

func TestReleasedCachesKeepEveryResult(t *testing.T) {
	for release, studies := range map[string][]string{"f56e3e5": {"network", "plate", "gmlc", "inflow"}, "008bcb5": {"network", "plan"}} {
		dir := filepath.Join(releasesDir, release)
		compressed, err := os.ReadFile(filepath.Join(dir, "cache.db.gz"))
		must(err)
		reader, err := gzip.NewReader(bytes.NewReader(compressed))
		must(err)
		content, err := io.ReadAll(reader)
		must(err)
		path := filepath.Join(t.TempDir(), "cache.db")
		must(os.WriteFile(path, content, 0o600))
		// A run and a garbage collection must leave the old entries unchanged.
		if output := expectOutput(t, 0, []string{"run", filepath.Join(dir, studies[0]), "--cache", path}); strings.Contains(output, "the cache") {
			t.Error(output)
		}
		expectOutput(t, 0, []string{"gc", "--max-size", "1GB", "--cache", path})

		store, err := results.Open(path)
		must(err)
		for _, study := range studies {
			lock, err := audit.ReadLock(filepath.Join(dir, study))
			must(err)
			for _, stage := range lock.Stages {
				if err := checkCachedResult(store, stage); err != nil {
					t.Errorf("%s/%s: %s: %v", release, study, stage.Address, err)
				}
			}
		}
		must(store.Close())
	}
}

// checkCachedResult decodes every table of a stage's cache entry, and compares the result with the lock.
func checkCachedResult(store *results.Store, stage audit.LockedStage) error {
	entry, found := store.Get(stage.Key)
	if !found || len(store.Settings(stage.Key)) == 0 {
		return fmt.Errorf("no entry for key %s: %v", stage.Key, store.Warnings())
	}
	var tables []*schemas.Table
	for name, locked := range stage.Tables {
		if table, err := entry.Result.Table(name); err != nil || table.Len() != locked.Rows {
			return errors.Join(err, fmt.Errorf("table %s does not have %d rows", name, locked.Rows))
		}
	}
	for _, info := range entry.Result.Tables() {
		table, err := entry.Result.Table(info.Name)
		if err != nil {
			return err
		}
		tables = append(tables, table)
	}
	result, err := results.New(entry.Result.Kind(), entry.Result.Attributes(), tables...)
	if err != nil {
		return err
	}
	// After its first revision a system links to the tables of its series, and its hash covers the links.
	if entry.Result.Kind() == "system" && stage.Revision > 1 {
		result = entry.Result
	}
	if result.Hash() != stage.Result {
		return fmt.Errorf("the result's hash is %s, and the lock has %s", result.Hash(), stage.Result)
	}
	return nil
}

// editStudy replaces text in the study.hcl of dir.
func editStudy(dir, from, to string) {
	path := filepath.Join(dir, "study.hcl")
	text, err := os.ReadFile(path)
	must(err)
	must(os.WriteFile(path, bytes.Replace(text, []byte(from), []byte(to), 1), 0o600))
}

// copyStudy copies a study of release 008bcb5 to a temporary directory, and reads its lock.
func copyStudy(t *testing.T, name string) (string, *audit.Lock) {
	dir := t.TempDir()
	must(os.CopyFS(dir, os.DirFS(filepath.Join(releasesDir, "008bcb5", name))))
	lock, err := audit.ReadLock(dir)
	must(err)
	return dir, lock
}

func writeLock(dir string, lock *audit.Lock) {
	text, err := lock.Bytes()
	must(err)
	must(os.WriteFile(filepath.Join(dir, audit.LockName), text, 0o600))
}

// A lock made with another seed and then relabelled stands for a release whose random draws differ.
func TestLockWithOtherDrawsVerifies(t *testing.T) {
	for name, expected := range map[string][]string{
		"plan":    {"the setting target of load_carrying.matched (", "the output growth (", `smcs.year["2030"].cov (`, "the table data of collect.years"},
		"weather": {"analytic.windy.lole_hours (", "the inputs come from a sampled stage"},
		"network": {"the table data of eda.pair"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, released := copyStudy(t, name)
			editStudy(dir, "seed     = 7", "seed     = 8")
			expectOutput(t, 0, []string{"lock", dir, "--cache", t.TempDir()})
			editStudy(dir, "seed     = 8", "seed     = 7")
			lock, err := audit.ReadLock(dir)
			must(err)
			lock.Release, lock.Seed, lock.Sources, lock.Code = released.Release, released.Seed, released.Sources, released.Code
			for _, stage := range lock.Stages {
				for path := range stage.Settings {
					if strings.HasSuffix(path, "seed") {
						stage.Settings[path] = "7"
					}
				}
				if seed := stage.Indices["seed"].Value; seed != nil {
					*seed = 7
				}
			}
			writeLock(dir, lock)
			expectOutput(t, 0, []string{"verify", dir}, expected...)
		})
	}
}

func TestAlteredLockOfAnotherRelease(t *testing.T) {
	findStage := func(lock *audit.Lock, address string) audit.LockedStage {
		for _, stage := range lock.Stages {
			if stage.Address == address {
				return stage
			}
		}
		panic("no stage " + address)
	}
	// alterLOLE shifts a sampled figure by a number of standard errors, and then scales its error.
	alterLOLE := func(lock *audit.Lock, shift, errorFactor float64) {
		figure := findStage(lock, `smcs.year["2030"]`).Indices["lole_hours"]
		*figure.Value += shift * *figure.StdError
		*figure.StdError *= errorFactor
	}
	invertCheck := func(lock *audit.Lock, name string) {
		lock.Checks[name] = audit.LockedCheck{Condition: lock.Checks[name].Condition, Passed: !lock.Checks[name].Passed}
	}
	for name, c := range map[string]struct {
		alter    func(lock *audit.Lock)
		exitCode int
		expected string
	}{
		"exact figure by 1e-8":  {func(l *audit.Lock) { *l.Outputs["exact"].Value *= 1 + 1e-8 }, exitRejected, "the output exact is 1.6"},
		"sampled value by 15":   {func(l *audit.Lock) { alterLOLE(l, 15, 1) }, exitRejected, "standard errors apart"},
		"sampled error by 5":    {func(l *audit.Lock) { alterLOLE(l, 0, 0.2) }, exitRejected, "the errors differ"},
		"sampled output":        {func(l *audit.Lock) { *l.Outputs["sampled"].Value *= 2 }, exitRejected, "the output sampled is"},
		"search result":         {func(l *audit.Lock) { *findStage(l, "capacity_credit.battery").Indices["elcc_mw"].Value *= 2 }, exitRejected, "elcc_mw is"},
		"exact check":           {func(l *audit.Lock) { alterLOLE(l, 1, 1); invertCheck(l, "exact") }, exitRejected, "the check exact gives true"},
		"sampled check":         {func(l *audit.Lock) { alterLOLE(l, 1, 1); invertCheck(l, "marginal") }, 0, "A verdict differs with this release's random draws: the check marginal"},
		"key":                   {func(l *audit.Lock) { l.Stages[0].Key = "0" }, 0, "key, revision and result hash is unchecked"},
		"code hashes removed":   {func(l *audit.Lock) { l.Code = nil }, exitRejected, "lacks the field code"},
		"serial without engine": {func(l *audit.Lock) { l.Serial = 3 }, exitRejected, "only one of the fields"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, lock := copyStudy(t, "plan")
			c.alter(lock)
			writeLock(dir, lock)
			expectOutput(t, c.exitCode, []string{"verify", dir}, c.expected)
		})
	}
}

func TestRefusedStudyShowsBothSides(t *testing.T) {
	// The first edit fails when the study is loaded, and the second when it runs.
	for from, to := range map[string]string{`limit = 3`: `removed = 3`, `planning_year = each.value`: `retire = ["unknown"]`} {
		dir, lock := copyStudy(t, "plan")
		editStudy(dir, from, to)
		expectOutput(t, exitRejected, []string{"verify", dir}, "study.hcl differs from the lock, and the study no longer runs")
		hash, err := pipeline.HashFile(filepath.Join(dir, "study.hcl"))
		must(err)
		lock.Sources["study.hcl"] = hash
		writeLock(dir, lock)
		expectOutput(t, exitRejected, []string{"verify", dir}, "this release refuses the study", "study.hcl:", "the output exact has no value, and the lock has 1.6", "CHANGELOG.md")
	}
}

func TestForgeriesOfFirstRelease(t *testing.T) {
	dir := testenv.SharedPath(t, "faults/audit")
	for name, expected := range map[string]string{
		"decoy.zip":     "data/units.csv is not the file that runs",
		"arguments.zip": "the variable peak_mw is 180, and the lock has 260",
		"settings.zip":  "cov is 0.02, and the lock has 0.001",
		"noinputs.zip":  "data/units.csv, which is not among the lock's",
		"report.zip":    "report.html is not the report",
		"loosened":      "the variable limit is 300, and the lock has 3",
	} {
		expectOutput(t, exitRejected, []string{"verify", filepath.Join(dir, name)}, expected)
	}
	expectOutput(t, 0, []string{"verify", filepath.Join(dir, "key.zip")}, "key, revision and result hash is unchecked")
}

// The forgeries of TestForgeriesOfFirstRelease, each with a valid checksum. TestMisleadingPackIsRejected has the shadowed input.
func TestForgeriesOfThisRelease(t *testing.T) {
	original, path := createSmallPack(t), filepath.Join(t.TempDir(), "forged.zip")
	type object = map[string]any
	stage := func(lock object, index int) object { return lock["stages"].([]any)[index].(object) }
	for expected, forge := range map[string]func(pack packFiles, lock object){
		"the variable peak_mw is 70, and the lock has 260": func(_ packFiles, lock object) { lock["variables"].(object)["peak_mw"] = 260 },
		"frequency is true, and the lock has false":        func(_ packFiles, lock object) { stage(lock, 2)["settings"].(object)["frequency"] = "false" },
		"the lock has the key 000000000000":                func(_ packFiles, lock object) { stage(lock, 2)["key"] = strings.Repeat("0", 64) },
		"its revision is":                                  func(_ packFiles, lock object) { stage(lock, 2)["revision"] = 99 },
		"is not among the lock's":                          func(_ packFiles, lock object) { lock["inputs"] = object{} },
		"report.html is not the report":                    func(pack packFiles, _ object) { pack["report.html"] = []byte("<h1>LOLE 0</h1>") },
		"the check standard is": func(pack packFiles, _ object) {
			pack["study.hcl"] = bytes.Replace(pack["study.hcl"], []byte("< 1"), []byte("< 300"), 1)
		},
	} {
		pack, lock := maps.Clone(original), original.parseLock()
		forge(pack, lock)
		pack.setLock(lock)
		expectOutput(t, exitRejected, []string{"verify", pack.writeZip(path)}, expected)
	}
	// A lock that is relabelled as an earlier release's gets the weaker standard, which the output names.
	pack, lock := maps.Clone(original), original.parseLock()
	delete(lock, "release")
	delete(lock, "engine")
	pack.setLock(lock)
	expectOutput(t, 0, []string{"verify", pack.writeZip(path)}, "the standard between releases", "report.html is unchecked")
}
