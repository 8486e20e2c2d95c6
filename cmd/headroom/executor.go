package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/headroom-ra/headroom/pipeline/slurm"
)

// workerVerb is the hidden subcommand that Slurm tasks run.
const workerVerb = "worker"

func init() { commands = append(commands, (*app).newWorkerCommand) }

func (a *app) newWorkerCommand() *cobra.Command {
	return &cobra.Command{
		Use:    workerVerb + " ORDER",
		Short:  "Compute one task's chunks on a cluster's node",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := slurm.RunTask(cmd.Context(), a.registry, args[0]); err != nil {
				return exitError{exitFailed, err}
			}
			return nil
		},
	}
}

// executorFlags select and configure the executor of chunked stages.
type executorFlags struct {
	name  *enumFlag
	flags *pflag.FlagSet
	slurm slurm.Config
}

func (f *executorFlags) bindFlags(cmd *cobra.Command) {
	f.name, f.flags = bindEnumFlag(cmd, "executor", "where to compute", "local", "slurm"), cmd.Flags()
	c := &f.slurm
	f.flags.StringVar(&c.Partition, "slurm-partition", "", "submit to this `partition`")
	f.flags.StringVar(&c.Account, "slurm-account", "", "charge this `account`")
	f.flags.StringVar(&c.Time, "slurm-time", "", "each task's time `limit`, as sbatch takes it")
	f.flags.StringVar(&c.Memory, "slurm-memory", "", "each task's memory, as a `size` such as 4G")
	f.flags.IntVar(&c.CPUs, "slurm-cpus", 1, "give each task `n` CPUs")
	f.flags.IntVar(&c.Jobs, "slurm-jobs", 100, "keep at most `n` tasks queued or running")
	f.flags.DurationVar(&c.TaskLength, "slurm-task-length", time.Minute, "group chunks into tasks of about this `duration`")
	f.flags.IntVar(&c.Retries, "slurm-retries", 3, "try a task that delivers nothing `n` more times")
	f.flags.StringVar(&c.Dir, "slurm-dir", "", "a `directory` that the nodes share (default: slurm, beside the cache)")
	f.flags.StringArrayVar(&c.Args, "slurm-arg", nil, "pass a further `option` to sbatch; may be repeated")
}

// attachExecutor sets s.options.Executor and returns a function that closes it.
func (f *executorFlags) attachExecutor(ctx context.Context, s *session) (release func(), err error) {
	if f.name.value == "local" {
		f.flags.Visit(func(flag *pflag.Flag) {
			if strings.HasPrefix(flag.Name, "slurm-") {
				err = fmt.Errorf("--%s needs --executor slurm", flag.Name)
			}
		})
		return func() {}, err
	}
	config := f.slurm
	if config.Dir == "" {
		config.Dir = filepath.Join(filepath.Dir(s.options.Store.Path()), "slurm")
	}
	config.Command = workerVerb
	config.Log = func(line string) {
		if p := s.progress.Load(); p != nil {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.printLine("slurm", line, "")
		}
	}
	executor, err := slurm.New(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("--executor slurm: %w", err)
	}
	s.options.Executor = executor
	return func() {
		if err := executor.Close(); err != nil {
			s.warnf("%v", err)
		}
	}, nil
}
