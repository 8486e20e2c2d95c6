//go:build unix

package slurm

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/headroom-ra/headroom/pipeline"
)

// newScriptedCoordinator returns a coordinator whose sbatch and squeue are shell scripts. They simulate limits that
// require an accounting database.
func newScriptedCoordinator(t *testing.T, sbatch, squeue string) (c *coordinator, log *strings.Builder) {
	dir := t.TempDir()
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	t.Chdir(dir)
	for name, script := range map[string]string{"sbatch": sbatch, "squeue": squeue} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	f, err := createRunDirectory(dir)
	if err != nil {
		t.Fatal(err)
	}
	log = new(strings.Builder)
	return &coordinator{directory: f, arrayLimit: 1000, config: Config{CPUs: 1, Log: func(line string) { fmt.Fprintln(log, line) }}}, log
}

func TestSubmitLimitHalvesArraySize(t *testing.T) {
	c, _ := newScriptedCoordinator(t, `
for a; do case $a in --array=0-*) n=$((${a#--array=0-} + 1)) ;; esac; done
n=$((n + $(cat queued 2>/dev/null || echo 0)))
[ $n -le 7 ] || { echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1; }
echo $n | tee queued`, "")
	tasks := make([]*task, 20)
	for i := range tasks {
		tasks[i] = new(task)
	}
	if remaining, err := c.submitInArrays(t.Context(), tasks); len(c.tasks) != 7 || len(remaining) != 13 || err == nil {
		t.Errorf("%d tasks are queued and %d left: %v", len(c.tasks), len(remaining), err)
	}
}

func TestPendingReasonClassification(t *testing.T) {
	// The id of each probe job is the number of its partition.
	const sbatch = `for a; do case $a in --partition=p*) echo ${a#--partition=p} ;; esac; done`
	for _, c := range []struct {
		reason, partitions, running string
		probeReasons                [2]string
		fails                       bool
	}{
		{reason: "DependencyNeverSatisfied", partitions: "p1,p2", fails: true},
		{reason: "QOSMaxWallDurationPerJobLimit", partitions: "p1", fails: true},
		{reason: "AssocMaxMemPerNode", partitions: "p1", fails: true},
		{reason: "QOSMinCpuNotSatisfied", partitions: "p1", fails: true},
		{reason: "QOSMaxCpuPerUserLimit", partitions: "p1", fails: true},
		{reason: "QOSMaxCpuPerUserLimit", partitions: "p1", running: "8"},
		{reason: "QOSGrpCpuLimit", partitions: "p1"},
		{reason: "AssocMaxSubmitJobLimit", partitions: "p1"},
		{reason: "PartitionNodeLimit", partitions: "p1"},
		{reason: "Dependency", partitions: "p1"},
		{reason: "PartitionTimeLimit", partitions: "p1,p2", probeReasons: [2]string{"PartitionTimeLimit", "Resources"}},
		{reason: "PartitionTimeLimit", partitions: "p1,p2", probeReasons: [2]string{"PartitionTimeLimit", "QOSNotAllowed"}, fails: true},
	} {
		coordinator, log := newScriptedCoordinator(t, sbatch, fmt.Sprintf(`case "$*" in *%%P*) echo %s ;; *) echo %s ;; esac`, c.partitions, c.running))
		j := newJob(t.Context(), new(pipeline.Batch))
		coordinator.tasks = []*task{{id: "9_0", submitted: time.Now().Add(-time.Hour), parts: []taskPart{{job: j}}}}
		coordinator.userIdleSince = time.Now().Add(-time.Hour)
		for range 2 {
			coordinator.checkPendingTasks(t.Context(), map[string]jobStatus{"9_0": {"PENDING", c.reason}, "1": {"PENDING", c.probeReasons[0]}, "2": {"PENDING", c.probeReasons[1]}})
		}
		if j.failed != c.fails {
			t.Errorf("%+v: failed is %t", c, j.failed)
		}
		if expected := "waiting in the queue for 1h0m0s: " + c.reason + " (tasks: 1)\n"; log.String() != expected {
			t.Errorf("got %q, expected %q", log, expected)
		}
	}
}
