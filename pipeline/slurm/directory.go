package slurm

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/headroom-ra/headroom/pipeline"
)

// namePrefix starts the name of a run's directory, which is also its Slurm job name.
const namePrefix = "headroom-"

// jobScript is the job script of every task. Paths are passed as arguments, so user text is never interpreted by the
// shell. It opens its own log, because sbatch would expand % and \ in an output path.
const jobScript = `#!/bin/sh
order=$3.${SLURM_ARRAY_TASK_ID:-0}
exec "$1" "$2" "$order" >"$order.log" 2>&1
`

// runDirectory is the path of one run's subdirectory of the shared directory.
type runDirectory string

func (f runDirectory) name() string { return filepath.Base(string(f)) }
func (f runDirectory) joinPath(name ...string) string {
	return filepath.Join(string(f), filepath.Join(name...))
}

func (f runDirectory) ownerPath() string             { return f.joinPath("owner") }
func (f runDirectory) executablePath() string        { return f.joinPath("headroom") }
func (f runDirectory) scriptPath() string            { return f.joinPath("task.sh") }
func (f runDirectory) taskSpecsPath() string         { return f.joinPath("orders") }
func (f runDirectory) jobSpecPath(key string) string { return f.joinPath("jobs", key) }
func (f runDirectory) inputPath(hash string) string  { return f.joinPath("inputs", hash) }

// deliveriesPath returns the directory of files named KEY.RANDOM, where KEY is the job's key.
func (f runDirectory) deliveriesPath() string { return f.joinPath("deliveries") }

// createRunDirectory creates a run's directory in dir. It holds a copy of the running executable, which may be
// replaced during the run or be inaccessible to the nodes.
func createRunDirectory(dir string) (runDirectory, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	f := runDirectory(filepath.Join(dir, namePrefix+strings.ToLower(rand.Text()[:12])))
	for _, name := range []string{"orders", "jobs", "inputs", "deliveries"} {
		if err := os.MkdirAll(f.joinPath(name), 0o700); err != nil {
			return "", err
		}
	}
	host, _ := os.Hostname()
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	program, err := os.ReadFile(path)
	return f, errors.Join(err,
		os.WriteFile(f.ownerPath(), fmt.Appendf(nil, "%d %q\n", os.Getpid(), host), 0o600),
		os.WriteFile(f.scriptPath(), []byte(jobScript), 0o600),
		os.WriteFile(f.executablePath(), program, 0o700))
}

// isAbandoned reports whether the run's coordinator process has exited. It returns false for a coordinator on another
// host.
func (f runDirectory) isAbandoned() bool {
	text, err := os.ReadFile(f.ownerPath())
	var pid int
	var ownerHost string
	if _, scanErr := fmt.Sscanf(string(text), "%d %q", &pid, &ownerHost); err != nil || scanErr != nil {
		return false
	}
	if host, _ := os.Hostname(); host != ownerHost {
		return false
	}
	process, err := os.FindProcess(pid)
	return err != nil || errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}

// importOtherRuns copies the deliveries of other runs. It also cancels the jobs of abandoned runs and removes their
// directories.
func (f runDirectory) importOtherRuns() error {
	dir := filepath.Dir(string(f))
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		other := runDirectory(filepath.Join(dir, entry.Name()))
		if other == f || !strings.HasPrefix(other.name(), namePrefix) {
			continue
		}
		abandoned := other.isAbandoned() && cancelJobs(buildJobFilter(other.name())...) == nil
		for _, name := range other.listDeliveries() {
			// The chunks of an unreadable file are recomputed.
			if data, err := os.ReadFile(filepath.Join(other.deliveriesPath(), name)); err == nil {
				_ = os.WriteFile(filepath.Join(f.deliveriesPath(), name), data, 0o600)
			}
		}
		if abandoned {
			_ = os.RemoveAll(string(other))
		}
	}
	return err
}

// listDeliveries returns the names of the completely written delivery files.
func (f runDirectory) listDeliveries() (names []string) {
	entries, _ := os.ReadDir(f.deliveriesPath())
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), temporaryPrefix) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// writeJobSpec writes the parameters and inputs that the tasks of batch need.
func (f runDirectory) writeJobSpec(batch *pipeline.Batch) error {
	spec := jobSpec{Stage: batch.Stage, Task: batch.Task, Revision: batch.Revision, Params: batch.Params}
	for _, input := range batch.Inputs {
		spec.Inputs = append(spec.Inputs, input.Hash())
		if _, err := os.Stat(f.inputPath(input.Hash())); err == nil {
			continue
		}
		data, err := input.MarshalBinary()
		if err != nil {
			return err
		}
		if err := writeMessage(f.inputPath(input.Hash()), data); err != nil {
			return err
		}
	}
	return writeMessage(f.jobSpecPath(batch.Key), spec)
}

// readLogTail returns the last lines of the log of the task with specPath, for an error message.
func (f runDirectory) readLogTail(specPath string) string {
	const maxLines = 20
	text, err := os.ReadFile(specPath + ".log")
	if err != nil {
		return fmt.Sprintf("It left no log. Can the compute nodes write to %s?", filepath.Dir(string(f)))
	}
	if len(text) == 0 {
		return "Its log is empty."
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return "Its log ends:\n" + strings.Join(lines[max(0, len(lines)-maxLines):], "\n")
}
