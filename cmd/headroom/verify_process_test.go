//go:build unix

package main

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// writeRTSStudy writes a study of the RTS-79 with an added unit of var.extra_mw.
func writeRTSStudy(t *testing.T, method string) string {
	t.Helper()
	dir := t.TempDir()
	data := filepath.ToSlash(filepath.Join(testenv.Root(), "scenarios", "rts79", "data"))
	must(os.WriteFile(filepath.Join(dir, "study.hcl"), fmt.Appendf(nil, `variable "extra_mw" { default = 0 }
stage "series" "load" {
  file   = "%[1]s/load_shape.csv"
  column = "load_pu"
}
stage "system" "rts" {
  units = "%[1]s/units.csv"
  load "all" {
    profile = series.load
    peak_mw = 2850
  }
  dynamic "unit" {
    for_each = var.extra_mw > 0 ? [var.extra_mw] : []
    labels   = ["extra"]
    content {
      capacity_mw = unit.value
      mttf_hours  = 1980
      mttr_hours  = 20
    }
  }
}
stage "smcs" "rts" {
  system = system.rts
  %s
}`, data, method), 0o666))
	return dir
}

func newHeadroomCommand(args ...string) *exec.Cmd {
	cmd := exec.Command("headroom", args...)
	cmd.Env = append(os.Environ(), "HEADROOM_CACHE=")
	return cmd
}

// captureOutput runs a command that must succeed, and returns both output streams.
func captureOutput(t *testing.T, cmd *exec.Cmd) (stdout []byte, stderr string) {
	t.Helper()
	var notes bytes.Buffer
	cmd.Stderr = &notes
	stdout, err := cmd.Output()
	if err != nil {
		t.Errorf("%v: %v\n%s", cmd.Args, err, &notes)
	}
	return stdout, notes.String()
}

// collectResultHashes runs a study, and returns the hashes of its results.
func collectResultHashes(t *testing.T, cmd *exec.Cmd) (hashes, stderr string) {
	t.Helper()
	var run struct{ Stages []struct{ Result string } }
	stdout, stderr := captureOutput(t, cmd)
	if err := json.Unmarshal(stdout, &run); err != nil || len(run.Stages) == 0 {
		t.Errorf("no stages in %s", stdout)
	}
	return fmt.Sprint(run), stderr
}

func TestCacheSurvivesKilledRun(t *testing.T) {
	kills := 20
	if os.Getenv("HEADROOM_TEST_ALL") != "" {
		kills = 200
	}
	dir := writeRTSStudy(t, "years = 500")
	start := time.Now()
	expected, _ := collectResultHashes(t, newHeadroomCommand("run", dir, "--json"))
	duration := time.Since(start)
	expectedYears, _ := captureOutput(t, newHeadroomCommand("show", dir, "--table", "years", "--format", "csv"))
	random := rand.New(rand.NewPCG(1, 2))
	journal, interruptedCommits := filepath.Join(dir, ".headroom", "cache.db-journal"), 0
	for i := range kills {
		must(os.RemoveAll(filepath.Join(dir, ".headroom")))
		killedRun := newHeadroomCommand("run", dir)
		must(killedRun.Start())
		// Half of the kills are timed for a database commit, which is a small part of a run.
		deadline := time.Now().Add(time.Duration(random.Float64() * float64(duration)))
		time.Sleep(time.Until(deadline))
		for deadline = deadline.Add(duration); i%2 == 1 && time.Now().Before(deadline); time.Sleep(200 * time.Microsecond) {
			if _, err := os.Stat(journal); err == nil {
				time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond)
				break
			}
		}
		_, _ = killedRun.Process.Kill(), killedRun.Wait() // it may have ended already
		if _, err := os.Stat(journal); err == nil {
			interruptedCommits++
		}
		actual, warnings := collectResultHashes(t, newHeadroomCommand("run", dir, "--json"))
		years, more := expectedYears, ""
		if i%5 == 0 {
			years, more = captureOutput(t, newHeadroomCommand("show", dir, "--table", "years", "--format", "csv"))
		}
		if actual != expected || !bytes.Equal(years, expectedYears) || strings.Contains(warnings+more, "damaged") {
			t.Fatalf("kill %d: actual %s, expected %s\n%s", i, actual, expected, warnings+more)
		}
	}
	t.Logf("%d of %d kills left a commit unfinished", interruptedCommits, kills)
}

func TestConcurrentRunsShareCacheAndAgree(t *testing.T) {
	dir := writeRTSStudy(t, "cov = 0.03")
	expected, _ := collectResultHashes(t, newHeadroomCommand("run", dir, "--json", "--workers", "1", "--cache", t.TempDir()))
	var group sync.WaitGroup
	for _, workers := range []string{"1", "2", "7"} {
		group.Go(func() {
			if actual, warnings := collectResultHashes(t, newHeadroomCommand("run", dir, "--json", "--workers", workers)); actual != expected || strings.Contains(warnings, "Warning") {
				t.Errorf("%s workers: actual %s, expected %s\n%s", workers, actual, expected, warnings)
			}
		})
	}
	group.Wait()
}

func TestFullDiskDisablesOnlyCache(t *testing.T) {
	dir := writeRTSStudy(t, "years = 500")
	actual, warnings := collectResultHashes(t, exec.Command("sh", "-c", `ulimit -f 128; exec headroom run --json "$0" --cache "$0/.headroom/cache.db"`, dir))
	expected, later := collectResultHashes(t, newHeadroomCommand("run", dir, "--json"))
	if actual != expected || !strings.Contains(warnings, "will not be kept") || strings.Contains(later, "Warning") {
		t.Errorf("got %s, expected %s\n%s%s", actual, expected, warnings, later)
	}
}

// interrupter interrupts a command when it first reports progress.
type interrupter struct{ cmd *exec.Cmd }

func (i interrupter) Write(text []byte) (int, error) {
	if bytes.Contains(text, []byte("COV")) {
		return len(text), i.cmd.Process.Signal(os.Interrupt)
	}
	return len(text), nil
}

func TestInterruptRetainsFinishedStages(t *testing.T) {
	dir := writeRTSStudy(t, "years = 1e9")
	cmd := newHeadroomCommand("run", dir, "--workers", "1")
	cmd.Stderr = interrupter{cmd}
	if exit, ok := errors.AsType[*exec.ExitError](cmd.Run()); !ok || exit.ExitCode() != exitInterrupted {
		t.Errorf("got %v, expected exit code %d", exit, exitInterrupted)
	}
	if plan, _ := captureOutput(t, newHeadroomCommand("plan", dir)); !bytes.Contains(plan, []byte("1 will run, 2 cached")) {
		t.Errorf("the plan is:\n%s", plan)
	}
}

func TestPairedDiffDetectsSmallChange(t *testing.T) {
	var diff struct {
		Stages []struct {
			Indices []struct {
				Index  string
				Change struct {
					Value    float64
					StdError float64 `json:"std_error"`
				}
				Paired, Significant bool
				Unpaired            float64 `json:"unpaired_std_error"`
			}
		}
	}
	stdout, _ := captureOutput(t, newHeadroomCommand("diff", writeRTSStudy(t, "years = 2000"), "--after-var", "extra_mw=50", "--json"))
	must(json.Unmarshal(stdout, &diff))
	found := 0
	for _, c := range diff.Stages[len(diff.Stages)-1].Indices {
		if c.Index == "lole_hours" || c.Index == "eens_mwh" {
			found++
			t.Logf("%s: %.4g ± %.3g paired, ± %.3g unpaired", c.Index, c.Change.Value, c.Change.StdError, c.Unpaired)
			if !c.Paired || !c.Significant || c.Change.Value >= 0 || c.Unpaired < 3*c.Change.StdError {
				t.Errorf("got %+v", c)
			}
		}
	}
	if found != 2 {
		t.Errorf("the diff lacks an index:\n%s", stdout)
	}
}

func TestPackIsConfinedToItsDirectory(t *testing.T) {
	const lock = `{"format": 1, "stages": []}`
	type entry struct {
		zip.FileHeader
		content string
	}
	file := func(name, content string) entry { return entry{zip.FileHeader{Name: name}, content} }
	link := file("data.csv", "../beside.csv")
	link.SetMode(fs.ModeSymlink | 0o777)
	huge := file("data.csv", "")
	huge.UncompressedSize64 = 1 << 40
	dir := t.TempDir()
	beside := filepath.Join(dir, "beside.csv")
	must(os.WriteFile(beside, []byte("a\n1\n"), 0o666))
	reads := func(path string) entry {
		return file("study.hcl", fmt.Sprintf(`stage "table" "t" { file = %q }`, path))
	}
	for _, c := range []struct {
		expected, comment string
		entries           []entry
	}{
		{"leads outside", "", []entry{file("../written", "x")}},
		{"leads outside", "", []entry{file(filepath.Join(dir, "written"), "x")}},
		{"a link", "", []entry{link}},
		{"would unpack to more", "", []entry{huge}},
		{"a cache of its own", "", []entry{file(".headroom/cache.db", "x")}},
		{"exists", "", []entry{file("a", "1"), file("a", "2")}},
		{"upgrade headroom", "headroom pack, format 2", nil},
		{"outside the study's", "", []entry{file("headroom.lock", lock), reads(beside)}},
		{"outside the study's", "", []entry{file("headroom.lock", lock), reads("../beside.csv")}},
		{"outside the study's", "", []entry{file("headroom.lock", `{"format": 1, "stages": [], "paths": {"a.csv": "../beside.csv"}}`), reads("a.csv")}},
	} {
		var packed bytes.Buffer
		archive := zip.NewWriter(&packed)
		for _, e := range c.entries {
			create := archive.CreateHeader
			if e.UncompressedSize64 > 0 {
				create = archive.CreateRaw
			}
			w, err := create(&e.FileHeader)
			must(err)
			fmt.Fprint(w, e.content)
		}
		must(errors.Join(archive.SetComment(c.comment), archive.Close(), os.WriteFile(filepath.Join(dir, "pack.zip"), packed.Bytes(), 0o666)))
		cmd := newHeadroomCommand("run", filepath.Join(dir, "pack.zip"))
		cmd.Env = append(cmd.Env, "TMPDIR="+dir)
		combinedOutput, _ := cmd.CombinedOutput()
		if left, _ := os.ReadDir(dir); cmd.ProcessState.ExitCode() != exitInvalidInput || !bytes.Contains(combinedOutput, []byte(c.expected)) || len(left) != 2 {
			t.Errorf("expected a rejection with %q and nothing left behind; got %d files and:\n%s", c.expected, len(left), combinedOutput)
		}
	}
}
