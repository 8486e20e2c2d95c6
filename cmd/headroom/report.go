package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/export"
	"github.com/headroom-ra/headroom/internal/support/atomicfile"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
)

func init() { commands = append(commands, (*app).newReportCommand) }

const reportName = "report.html"

func (a *app) newReportCommand() *cobra.Command {
	var (
		flags studyFlags
		out   string
	)
	cmd := &cobra.Command{
		Use:     "report [DIR]",
		GroupID: groupResults,
		Short:   "Write the study's report as one HTML file",
		Long: `Computes what is not in the cache, and writes the results, charts, assumptions and
provenance as one HTML file that needs no network. If a check fails, the report
says so and the exit code is 3.`,
		Example: `  headroom report scenarios/rts79
  headroom report --var peak_mw=3000 --output high-load.html`,
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := a.openSession(getStudyPath(args), &flags, writeCache)
			if err != nil {
				return err
			}
			defer s.close()
			outcome, err := s.runStudy(cmd.Context())
			if err != nil {
				return err
			}
			r, err := report.New(s.study, outcome, getVersion())
			if _, isStudyError := errors.AsType[pipeline.Diagnostics](err); isStudyError {
				return err
			} else if err != nil {
				return exitError{exitFailed, err}
			}
			path := cmp.Or(out, filepath.Join(getOutputDirectory(args), reportName))
			if isDirectory(path) {
				path = filepath.Join(path, reportName)
			}
			if err := s.writeFiles(outcome, path, export.File{Path: path, Write: r.WriteHTML}); err != nil {
				return err
			}
			return newFailedChecksError(outcome)
		},
	}
	flags.bindFlags(cmd)
	cmd.Flags().StringVarP(&out, "output", "o", "", "write to this `file`, or with - to standard output (default: "+reportName+" in the study's directory)")
	return cmd
}

// isDirectory reports whether path is a directory or ends in a path separator.
func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() || path != "" && os.IsPathSeparator(path[len(path)-1])
}

// getOutputDirectory returns the study's directory, or the directory that contains its pack.
func getOutputDirectory(args []string) string {
	if path := getStudyPath(args); isDirectory(path) {
		return path
	}
	return filepath.Dir(getStudyPath(args))
}

// writeFiles writes each file atomically, then prints the path of a single file or else destination. It writes nothing
// if any path is an input of the study.
func (s *session) writeFiles(outcome *pipeline.Outcome, destination string, files ...export.File) error {
	for _, f := range files {
		if err := s.rejectOverwrite(f.Path, outcome); err != nil {
			return err
		}
	}
	for _, f := range files {
		var err error
		if f.Path == "-" {
			err = f.Write(s.stdout)
		} else if err = os.MkdirAll(filepath.Dir(f.Path), 0o777); err == nil {
			err = atomicfile.Create(f.Path, f.Write)
		}
		if err != nil {
			return exitError{exitFailed, err}
		}
	}
	if len(files) > 1 {
		destination = textutil.FormatCount(len(files), "file") + " to " + destination
	} else {
		destination = files[0].Path
	}
	if destination != "-" {
		fmt.Fprintln(s.stdout, "Wrote", sanitizeText(destination))
	}
	return nil
}
