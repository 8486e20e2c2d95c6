package slurm

import (
	"fmt"
	"strconv"
	"time"
)

// Config configures the executor. It affects no result or cache key.
type Config struct {
	// Dir is a directory that the compute nodes see under the same path.
	Dir string
	// Command is the subcommand with which this program calls [RunTask] on the following argument.
	Command string

	// Partition, Account, Time and Memory are passed to sbatch unchanged. Empty selects the cluster's default.
	Partition, Account, Time, Memory string
	// Args are further arguments to sbatch.
	Args []string
	// CPUs is the number of CPUs per task, and Jobs the maximum number of queued or running tasks.
	CPUs, Jobs int
	// TaskLength is the target duration of a task. Chunks are grouped to fill it.
	TaskLength time.Duration
	// Retries is the maximum number of resubmissions of a task that delivered nothing.
	Retries int

	// Log, if non-nil, receives a line for each submission and retry.
	Log func(line string)
}

func (c *Config) validate() error {
	switch {
	case c.CPUs < 1:
		return fmt.Errorf("the number of CPUs per task must be at least 1, not %d", c.CPUs)
	case c.Jobs < 1:
		return fmt.Errorf("the maximum number of jobs must be at least 1, not %d", c.Jobs)
	case c.TaskLength <= 0:
		return fmt.Errorf("the task length must be above 0, not %v", c.TaskLength)
	case c.Retries < 0:
		return fmt.Errorf("the number of retries must be 0 or more, not %d", c.Retries)
	}
	return nil
}

// buildResourceArgs returns the sbatch arguments common to all submissions.
func (c *Config) buildResourceArgs() []string {
	args := []string{"--nodes=1", "--ntasks=1", "--cpus-per-task=" + strconv.Itoa(c.CPUs)}
	for _, option := range [][2]string{{"partition", c.Partition}, {"account", c.Account}, {"time", c.Time}, {"mem", c.Memory}} {
		if option[1] != "" {
			args = append(args, "--"+option[0]+"="+option[1])
		}
	}
	return append(args, c.Args...)
}
