package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/audit"
	"github.com/headroom-ra/headroom/internal/support/atomicfile"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

func init() { commands = append(commands, (*app).newLockCommand) }

func (a *app) newLockCommand() *cobra.Command {
	var flags studyFlags
	cmd := &cobra.Command{
		Use:     "lock [DIR]",
		GroupID: groupAudit,
		Short:   "Record the inputs and results in " + audit.LockName,
		Long:    "Runs what is not in the cache, and writes the hashes of the inputs, the variables, the seed, the\nversions and each stage's result to " + audit.LockName + " in the study's directory. Commit it with the study.",
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := getStudyPath(args)
			if _, err := audit.ReadLock(dir); errors.As(err, new(audit.NewerError)) {
				return err
			}
			s, err := a.loadSession(dir, pipeline.LoadOptions{}, &flags, writeCache)
			if err != nil {
				return err
			}
			defer s.close()
			outcome, lock, err := s.runAndLock(cmd.Context())
			if err != nil {
				return err
			}
			path := filepath.Join(dir, audit.LockName)
			text, err := lock.Bytes()
			if err == nil {
				err = atomicfile.Write(path, text)
			}
			if err != nil {
				return exitError{exitFailed, err}
			}
			a.warnOfFailedChecks(outcome)
			fmt.Fprintf(a.stdout, "Wrote %s: %s, %s.\n", path, textutil.FormatCount(len(lock.Inputs), "input"), textutil.FormatCount(len(lock.Stages), "stage"))
			return nil
		},
	}
	flags.bindFlags(cmd)
	return cmd
}

// runAndLock runs the study and records the run.
func (s *session) runAndLock(ctx context.Context) (*pipeline.Outcome, *audit.Lock, error) {
	outcome, err := s.runStudy(ctx)
	if err != nil {
		return nil, nil, err
	}
	lock, err := audit.NewLock(s.study, outcome, audit.NewRelease(getVersion(), s.registry))
	if err != nil {
		return nil, nil, exitError{exitFailed, err}
	}
	return outcome, lock, nil
}

// warnOfFailedChecks prints failed checks as a warning, for commands that record a study whether or not it passes.
func (a *app) warnOfFailedChecks(outcome *pipeline.Outcome) {
	if err := newFailedChecksError(outcome); err != nil {
		a.warnf("%v", err)
	}
}
