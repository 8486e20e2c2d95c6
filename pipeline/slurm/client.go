package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	// commandTimeout limits a Slurm command, allowing for a busy controller.
	commandTimeout = time.Minute
	// probeTimeout limits the commands that a user waits for interactively.
	probeTimeout = 10 * time.Second
	// defaultArrayLimit is Slurm's own default for MaxArraySize.
	defaultArrayLimit = 1001
)

var errTimeout = errors.New("did not answer")

// runCommand runs a Slurm command without a shell and returns its standard output.
func runCommand(ctx context.Context, timeout time.Duration, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	// These environment defaults could hide jobs from squeue, make scancel interactive, or make sbatch block.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_") ||
			strings.HasPrefix(v, "SBATCH_WAIT=") || strings.HasPrefix(v, "SBATCH_ARRAY_INX=")
	})
	var stderr bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	switch text := strings.TrimSpace(stderr.String()); {
	case err == nil:
		return string(out), nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return "", fmt.Errorf("%s %w in %v; is the Slurm controller up?", name, errTimeout, timeout)
	case text != "":
		return "", errors.New(text)
	default:
		return "", fmt.Errorf("%s: %w", name, err)
	}
}

// probeCluster checks that the Slurm commands exist and that sbatch accepts resources.
func probeCluster(ctx context.Context, resources []string) error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%s is not on the PATH; run this on a login node of the cluster, or leave out the Slurm executor", name)
		}
	}
	if _, err := runCommand(ctx, probeTimeout, "sbatch", slices.Concat(resources, []string{"--test-only", "--wrap=true"})...); err != nil {
		return fmt.Errorf("the cluster would reject the jobs; check the partition, account, time, memory and CPUs:\n%w", err)
	}
	return nil
}

var arrayLimitPattern = regexp.MustCompile(`(?m)(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)`)

// parseArrayLimit returns the maximum number of tasks per array from the output of "scontrol show config". Zero means
// that arrays are disabled.
func parseArrayLimit(config string) int {
	var limits []int
	for _, match := range arrayLimitPattern.FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil {
			limits = append(limits, n)
		}
	}
	if len(limits) == 0 {
		return defaultArrayLimit
	}
	return slices.Min(limits)
}

// parseJobID parses the output of "sbatch --parsable": the id, optionally followed by a semicolon and the cluster. A
// site's wrapper may print lines before it.
func parseJobID(output string) (string, error) {
	lines := strings.Split(strings.TrimSpace(output), "\n")
	id, _, _ := strings.Cut(lines[len(lines)-1], ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return "", fmt.Errorf("sbatch printed %q in place of a job id", output)
	}
	return id, nil
}

// buildJobFilter returns the squeue and scancel arguments that select this user's jobs named name.
func buildJobFilter(name string) []string {
	return []string{"--user=" + strconv.Itoa(os.Getuid()), "--name=" + name}
}

// queryJobStates returns, by id, the status of each job named name that the controller still lists. It does not
// require accounting.
func queryJobStates(ctx context.Context, name string) (map[string]jobStatus, error) {
	out, err := runCommand(ctx, commandTimeout, "squeue", append(buildJobFilter(name), "--noheader", "--array", "--all", "--states=all", "--format=%i %T %r")...)
	return parseStates(out), err
}

type jobStatus struct{ state, reason string }

// userHasJobs reports whether the user has a job in one of states. It also returns true if squeue fails.
func userHasJobs(ctx context.Context, states string) bool {
	out, err := runCommand(ctx, commandTimeout, "squeue", "--user="+strconv.Itoa(os.Getuid()), "--noheader", "--all", "--states="+states, "--format=%i")
	return err != nil || strings.TrimSpace(out) != ""
}

// queryPartitions lists the partitions in which the pending job id may start.
func queryPartitions(ctx context.Context, id string) ([]string, error) {
	out, err := runCommand(ctx, commandTimeout, "squeue", "--jobs="+id, "--noheader", "--all", "--format=%P")
	return slices.Compact(slices.Sorted(strings.FieldsFuncSeq(out, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }))), err
}

func parseStates(output string) map[string]jobStatus {
	states := map[string]jobStatus{}
	for line := range strings.Lines(output) {
		if fields := strings.Fields(line); len(fields) >= 3 {
			states[fields[0]] = jobStatus{fields[1], strings.Join(fields[2:], " ")}
		}
	}
	return states
}

// isFailedState reports whether state is terminal and unsuccessful.
func isFailedState(state string) bool {
	return slices.Contains([]string{
		"BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT",
	}, state)
}

// cancelJobs cancels the jobs that the arguments select, even if the run was interrupted.
func cancelJobs(selection ...string) error {
	_, err := runCommand(context.Background(), probeTimeout, "scancel", append([]string{"--quiet"}, selection...)...)
	return err
}
