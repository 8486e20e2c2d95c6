package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/audit"
	"github.com/headroom-ra/headroom/internal/support/atomicfile"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
)

func init() { commands = append(commands, (*app).newPackCommand) }

func (a *app) newPackCommand() *cobra.Command {
	var (
		flags  studyFlags
		output string
	)
	cmd := &cobra.Command{
		Use:     "pack [DIR]",
		GroupID: groupAudit,
		Short:   "Put a study, its inputs, its lock and its report in one file",
		Long: `Writes a zip file that verify, run and the other commands take in place of a directory.
It holds every input that the study reads, also those outside its directory. The
same study gives the same bytes.

Without --var or --var-file, a study that has a lock is packed with the lock's variables.`,
		Example: "  headroom pack my-study -o filing.zip\n  headroom verify filing.zip",
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := getStudyPath(args)
			var options pipeline.LoadOptions
			committed, err := audit.ReadLock(dir)
			if errors.As(err, new(audit.NewerError)) {
				return err
			} else if err == nil && len(committed.Arguments) > 0 && len(flags.vars)+len(flags.varFiles) == 0 {
				options = committed.LoadOptions()
				fmt.Fprintln(a.stderr, sanitizeText("Note: using the lock's variables: "+strings.Join(committed.Arguments, ", ")))
			}
			s, err := a.loadSession(dir, options, &flags, writeCache)
			if err != nil {
				return err
			}
			defer s.close()
			outcome, lock, err := s.runAndLock(cmd.Context())
			if err != nil {
				return err
			}
			if committed != nil {
				if result, err := (audit.LockedStudy{Lock: committed, Dir: dir}).Verify(lock, nil); err != nil || len(result.Differences) > 0 {
					a.warnf("%s is out of date, so the pack has a new one; `headroom lock` brings it up to date", audit.LockName)
				}
			}
			if output == "" {
				output = filepath.Base(s.study.Dir()) + ".zip"
			}
			if err := s.writePack(output, outcome, lock); err != nil {
				return err
			}
			a.warnOfFailedChecks(outcome)
			fmt.Fprintf(a.stdout, "Wrote %s: %s, %s.\n", output, textutil.FormatCount(len(lock.Inputs), "input"), textutil.FormatCount(len(lock.Stages), "stage"))
			return nil
		},
	}
	flags.bindFlags(cmd)
	cmd.Flags().StringVarP(&output, "output", "o", "", "write to this `file` (default: the directory's name with .zip, in the current directory)")
	return cmd
}

func (s *session) writePack(path string, outcome *pipeline.Outcome, lock *audit.Lock) error {
	if isDirectory(path) {
		return fmt.Errorf("%s is a directory; name the pack's file, such as study.zip", path)
	}
	if err := s.rejectOverwrite(path, outcome); err != nil {
		return err
	}
	html, err := s.renderReport(outcome)
	if err == nil {
		err = atomicfile.Create(path, func(w io.Writer) error { return audit.WritePack(w, s.study, outcome, *lock, html) })
	}
	if err != nil {
		return exitError{exitFailed, err}
	}
	return nil
}

// renderReport returns the report for a pack.
func (s *session) renderReport(outcome *pipeline.Outcome) ([]byte, error) {
	var html bytes.Buffer
	r, err := report.New(s.study, outcome, getVersion())
	if err == nil {
		err = r.WriteHTML(&html)
	}
	return html.Bytes(), err
}

// rejectOverwrite returns an error if path is the study's lock, or one of its sources or inputs.
func (s *session) rejectOverwrite(path string, outcome *pipeline.Outcome) error {
	target, err := os.Stat(path)
	if err != nil {
		return nil //nolint:nilerr // the file does not exist
	}
	studyFiles := []string{filepath.Join(s.study.Dir(), audit.LockName)}
	for name := range s.study.Sources() {
		studyFiles = append(studyFiles, filepath.Join(s.study.Dir(), name))
	}
	for _, stage := range outcome.Stages {
		for _, f := range stage.Files {
			studyFiles = append(studyFiles, f.Path)
		}
	}
	for _, name := range studyFiles {
		if info, err := os.Stat(name); err == nil && os.SameFile(info, target) {
			return fmt.Errorf("%s is part of the study; write to another file", path)
		}
	}
	return nil
}
