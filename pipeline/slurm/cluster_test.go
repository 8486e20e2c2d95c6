//go:build linux

package slurm_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// cluster is a single-node Slurm cluster and the built executable.
type cluster struct{ program string }

func startCluster(t *testing.T) *cluster {
	if testing.Short() {
		t.Skip("this test starts a Slurm cluster")
	}
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	for _, name := range []string{"slurmctld", "slurmd", "sbatch"} {
		testenv.FindProgram(t, name)
	}
	dir, script := t.TempDir(), filepath.Join(testenv.Root(), ".ci", "slurm")
	c := &cluster{filepath.Join(dir, "headroom")}
	mustRun(t, "go", "build", "-o", c.program, filepath.Join(testenv.Root(), "cmd", "headroom"))
	t.Setenv("SLURM_CONF", filepath.Join(dir, "slurm.conf"))
	t.Cleanup(func() { mustRun(t, "bash", script, "stop", dir) })
	mustRun(t, "bash", script, "start", dir, strconv.Itoa(findFreePorts(t)))
	return c
}

// findFreePorts returns the first of two consecutive free loopback ports below the ephemeral range.
func findFreePorts(t *testing.T) int {
	isFree := func(port int) bool {
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
		return err == nil && listener.Close() == nil
	}
	for port := 16900; port < 17000; port += 2 {
		if isFree(port) && isFree(port+1) {
			return port
		}
	}
	t.Fatal("no free ports")
	return 0
}

func mustRun(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, out)
	}
	return strings.TrimSpace(string(out))
}

// listQueuedJobs returns the ids of the jobs that the squeue arguments args select.
func listQueuedJobs(t *testing.T, args ...string) []string {
	return strings.Fields(mustRun(t, "squeue", append(args, "--noheader", "--array", "--format=%i")...))
}

func waitUntil(t *testing.T, description string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Since(start) > 3*time.Minute {
			t.Fatalf("timed out waiting for %s", description)
		}
	}
}

// copyScenario copies a scenario to a directory whose name contains shell and sbatch metacharacters.
func copyScenario(t *testing.T, scenario string) string {
	dir := filepath.Join(t.TempDir(), `it's a "%A" $(false) \study`)
	if err := errors.Join(os.CopyFS(dir, os.DirFS(filepath.Join(testenv.Root(), "scenarios", scenario))), os.RemoveAll(filepath.Join(dir, ".headroom"))); err != nil {
		t.Fatal(err)
	}
	return dir
}

// coordinator is a running headroom process.
type coordinator struct {
	*exec.Cmd
	t      *testing.T
	stdout bytes.Buffer
	log    string
}

func (c *cluster) startRun(t *testing.T, dir string, args ...string) *coordinator {
	r := &coordinator{Cmd: exec.CommandContext(t.Context(), c.program, append([]string{"run", dir, "--json"}, args...)...), t: t}
	log, err := os.CreateTemp(t.TempDir(), "log")
	if err == nil {
		r.Stdout, r.Stderr, r.log = &r.stdout, log, log.Name()
		err = errors.Join(r.Start(), log.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (c *cluster) startSlurmRun(t *testing.T, dir string, args ...string) *coordinator {
	return c.startRun(t, dir, append(args, "--executor", "slurm")...)
}

func (r *coordinator) logContains(text string) bool {
	log, _ := os.ReadFile(r.log)
	return bytes.Contains(log, []byte(text))
}

// expectExit waits for the process, and checks its exit code and that its log contains each of texts.
func (r *coordinator) expectExit(code int, texts ...string) {
	r.t.Helper()
	_ = r.Wait()
	log, _ := os.ReadFile(r.log)
	for _, text := range texts {
		if !r.logContains(text) {
			r.t.Errorf("the log does not contain %q:\n%s", text, log)
		}
	}
	if actual := r.ProcessState.ExitCode(); actual != code {
		r.t.Fatalf("exit code %d, expected %d:\n%s", actual, code, log)
	}
}

func (r *coordinator) signalAndWait(signal os.Signal, code int) {
	if err := r.Process.Signal(signal); err != nil {
		r.t.Fatal(err)
	}
	r.expectExit(code)
}

// waitForHashes waits for a successful exit, and returns the result hash of each stage.
func (r *coordinator) waitForHashes() map[string]string {
	r.t.Helper()
	r.expectExit(0)
	var run struct {
		Stages []struct{ Address, Result string }
	}
	if err := json.Unmarshal(r.stdout.Bytes(), &run); err != nil || len(run.Stages) == 0 {
		r.t.Fatalf("%v:\n%s", err, r.stdout.Bytes())
	}
	hashes := map[string]string{}
	for _, s := range run.Stages {
		hashes[s.Address] = s.Result
	}
	return hashes
}

func TestSlurmIntegration(t *testing.T) {
	c := startCluster(t)
	for _, scenario := range []string{"two-area", "composite-eda"} {
		t.Run(scenario+" survives a cancelled task and a killed coordinator", func(t *testing.T) { c.testFailureRecovery(t, scenario) })
	}
	t.Run("focused runs are bit-identical after a kill", c.testFocusedRunDeterminism)
	t.Run("restart imports completed chunks", c.testRestartImportsChunks)
	t.Run("interrupt cancels only the run's jobs", c.testInterruptCancelsOnlyRunJobs)
	t.Run("trial determines task size", c.testTrialSizesTasks)
	t.Run("one partition of several is enough", c.testMultiplePartitions)
	t.Run("a dependency that failed is not waited for", func(t *testing.T) {
		failed := mustRun(t, "sbatch", "--parsable", "--output=/dev/null", "--wrap=false")
		c.startSlurmRun(t, copyScenario(t, "rts79"), "--slurm-arg", "--dependency=afterok:"+failed).expectExit(1, "can never start (DependencyNeverSatisfied)")
	})
	t.Run("a task that keeps failing shows its log", func(t *testing.T) {
		c.startSlurmRun(t, copyScenario(t, "rts79"), "--slurm-retries", "1", "--slurm-arg", "--export=ALL,GOMEMLIMIT=broken").
			expectExit(1, "ended FAILED, on the last of 2 tries", "malformed GOMEMLIMIT")
	})
	t.Run("invalid settings are rejected", func(t *testing.T) {
		dir := copyScenario(t, "rts79")
		c.startSlurmRun(t, dir, "--slurm-partition", "nowhere").expectExit(2, "invalid partition specified: nowhere")
		c.startSlurmRun(t, dir, "--slurm-time", "2-0").expectExit(1, "can never start (Partition") // …TimeLimit or …Config, by which scheduler sees it first
		c.startRun(t, dir, "--slurm-cpus", "2").expectExit(2, "--slurm-cpus needs --executor slurm")
		t.Setenv("PATH", t.TempDir())
		c.startSlurmRun(t, dir).expectExit(2, "sbatch is not on the PATH")
	})
}

func (c *cluster) testFailureRecovery(t *testing.T, scenario string) {
	local := c.startRun(t, copyScenario(t, scenario)).waitForHashes()
	dir, settings := copyScenario(t, scenario), []string{"--slurm-task-length", "500ms", "--slurm-cpus", "2"}
	first := c.startSlurmRun(t, dir, settings...)
	waitUntil(t, "a cancelled task to be tried again", func() bool {
		if running := listQueuedJobs(t, "--states=RUNNING"); len(running) > 0 {
			_ = exec.Command("scancel", running[0]).Run() // It may have just ended.
		}
		return first.logContains("ended CANCELLED; trying")
	})
	first.signalAndWait(os.Kill, -1)
	if actual := c.startSlurmRun(t, dir, settings...).waitForHashes(); !maps.Equal(actual, local) {
		t.Errorf("on Slurm the hashes are\n%v\nand locally\n%v", actual, local)
	}
	waitUntil(t, "the queue to empty", func() bool { return len(listQueuedJobs(t)) == 0 })
}

// copyScenarioWithYears copies the RTS-79 scenario and adds an smcs stage with a fixed number of years.
func copyScenarioWithYears(t *testing.T, years int) (dir string, stageArgs []string) {
	dir = copyScenario(t, "rts79")
	stage := fmt.Sprintf("stage \"smcs\" \"long\" {\nsystem = system.rts\nyears = %d\n}\n", years)
	if err := os.WriteFile(filepath.Join(dir, "long.hcl"), []byte(stage), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir, []string{"--stage", "smcs.long"}
}

func (c *cluster) testFocusedRunDeterminism(t *testing.T) {
	const hcl = `
stage "system" "stored" {
  base = system.rts
  storage "battery" {
    power_mw   = 100
    energy_mwh = 400
  }
}
stage "smcs" "focused" {
  system   = system.stored
  sampling = "focused"
  years    = 50000
}
stage "capacity_need" "focused" {
  system   = system.stored
  sampling = "focused"
  index    = "lole_hours"
  target   = 4
  years    = 800
}
`
	dir, stageArgs := copyScenario(t, "rts79"), []string{"--stage", "smcs.focused", "--stage", "capacity_need.focused"}
	if err := os.WriteFile(filepath.Join(dir, "focused.hcl"), []byte(hcl), 0o600); err != nil {
		t.Fatal(err)
	}
	first := c.startSlurmRun(t, dir, stageArgs...)
	waitUntil(t, "a job after the pilots", func() bool {
		log, _ := os.ReadFile(first.log)
		return bytes.Count(log, []byte("submitted job")) > 2
	})
	first.signalAndWait(os.Kill, -1)
	actual := c.startSlurmRun(t, dir, stageArgs...).waitForHashes()
	if expected := c.startRun(t, dir, append(stageArgs, "--cache", filepath.Join(t.TempDir(), "fresh.db"))...).waitForHashes(); !maps.Equal(actual, expected) {
		t.Errorf("got %v, expected %v", actual, expected)
	}
	waitUntil(t, "the queue to empty", func() bool { return len(listQueuedJobs(t)) == 0 })
}

func (c *cluster) testRestartImportsChunks(t *testing.T) {
	dir, stageArgs := copyScenarioWithYears(t, 100_000)
	// The job is held until its coordinator has been killed.
	first := c.startSlurmRun(t, dir, append(stageArgs, "--slurm-task-length", "1h", "--slurm-arg", "--hold")...)
	waitUntil(t, "a submission", func() bool { return first.logContains("submitted job") })
	first.signalAndWait(os.Kill, -1)
	mustRun(t, "scontrol", "release", listQueuedJobs(t)[0])
	waitUntil(t, "the task to end", func() bool { return len(listQueuedJobs(t)) == 0 })

	t.Chdir(dir)
	delivered, _ := filepath.Glob(".headroom/slurm/*/deliveries/*")
	if len(delivered) == 0 {
		t.Fatal("the task delivered nothing")
	}
	data, err := os.ReadFile(delivered[0])
	if err := errors.Join(err, os.WriteFile(delivered[0]+"duplicate", data, 0o600), os.WriteFile(delivered[0]+"half", data[:len(data)/2], 0o600)); err != nil {
		t.Fatal(err)
	}
	second := c.startSlurmRun(t, dir, stageArgs...)
	actual := second.waitForHashes()
	if second.logContains("submitted job") || !second.logContains("damaged or half written") {
		t.Error("the restart should ignore the half-written file and submit nothing")
	}
	if expected := c.startRun(t, dir, append(stageArgs, "--cache", filepath.Join(t.TempDir(), "fresh.db"))...).waitForHashes(); !maps.Equal(actual, expected) {
		t.Errorf("got %v, expected %v", actual, expected)
	}
	if remaining, _ := filepath.Glob(".headroom/slurm/*"); len(remaining) > 0 {
		t.Errorf("the runs left %v behind", remaining)
	}
}

func (c *cluster) testInterruptCancelsOnlyRunJobs(t *testing.T) {
	other := mustRun(t, "sbatch", "--parsable", "--output=/dev/null", "--wrap=sleep 600")
	defer mustRun(t, "scancel", other)
	dir, stageArgs := copyScenarioWithYears(t, 1_000_000_000)
	run := c.startSlurmRun(t, dir, append(stageArgs, "--slurm-jobs", "6")...)
	waitUntil(t, "six tasks, in two arrays", func() bool { return len(listQueuedJobs(t)) == 7 })
	run.signalAndWait(os.Interrupt, 130)
	waitUntil(t, "our tasks to go", func() bool { return len(listQueuedJobs(t)) <= 1 })
	if remaining := listQueuedJobs(t); len(remaining) != 1 || remaining[0] != other {
		t.Errorf("the queue holds %v, expected only %s", remaining, other)
	}
}

func (c *cluster) testTrialSizesTasks(t *testing.T) {
	dir, stageArgs := copyScenarioWithYears(t, 1_000_000_000)
	run := c.startSlurmRun(t, dir, append(stageArgs, "--slurm-task-length", "1s", "--slurm-jobs", "3")...)
	waitUntil(t, "a trial, and then an array", func() bool { return run.logContains("(tasks: 3)") })
	run.signalAndWait(os.Interrupt, 130)
	if log, _ := os.ReadFile(run.log); string(regexp.MustCompile(`tasks: \d+`).Find(log)) != "tasks: 1" {
		t.Errorf("the first submission is no single trial:\n%s", log)
	}
	waitUntil(t, "the queue to empty", func() bool { return len(listQueuedJobs(t)) == 0 })
}

func (c *cluster) testMultiplePartitions(t *testing.T) {
	for _, name := range []string{"short", "shorter"} {
		mustRun(t, "scontrol", "create", "PartitionName="+name, "Nodes=localhost", "MaxTime=5")
	}
	dir, stageArgs := copyScenarioWithYears(t, 1000)
	stageArgs = append(stageArgs, "--slurm-time", "30")
	c.startSlurmRun(t, dir, append(stageArgs, "--slurm-partition", "short,shorter")...).expectExit(1, "can never start (Partition", " in shorter)")

	// While the eligible partition is down, the task reports the reason of the ineligible one.
	mustRun(t, "scontrol", "update", "PartitionName=main", "State=DOWN")
	run := c.startSlurmRun(t, dir, append(stageArgs, "--slurm-partition", "main,short")...)
	waitUntil(t, "each partition to be asked", func() bool { return len(listQueuedJobs(t)) == 3 || run.logContains("can never") })
	mustRun(t, "scontrol", "update", "PartitionName=main", "State=UP")
	run.expectExit(0)
}
