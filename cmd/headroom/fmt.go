package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/support/atomicfile"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

func init() { commands = append(commands, (*app).newFmtCommand) }

func (a *app) newFmtCommand() *cobra.Command {
	var check bool
	cmd := &cobra.Command{
		Use:     "fmt [DIR]",
		GroupID: groupStudy,
		Short:   "Lay out a study's files in the standard way",
		Long:    "Rewrites the study's files, or one file, and prints the names of those that changed. No stage reruns because of it.",
		RunE: func(_ *cobra.Command, args []string) error {
			dir, names, err := listFilesToFormat(getStudyPath(args))
			if err != nil {
				return err
			}
			changedCount := 0
			for _, name := range names {
				path := filepath.Join(dir, name)
				text, err := os.ReadFile(path)
				if err != nil {
					return err
				}
				formatted, err := pipeline.Format(name, text)
				if err != nil {
					return err
				}
				if bytes.Equal(text, formatted) {
					continue
				}
				if changedCount++; !check {
					if err := atomicfile.Write(path, formatted); err != nil {
						return exitError{exitFailed, err}
					}
				}
				fmt.Fprintln(a.stdout, path)
			}
			if check && changedCount > 0 {
				return exitError{exitRejected, fmt.Errorf("%s would change; use `headroom fmt`", textutil.FormatCount(changedCount, "file"))}
			}
			return nil
		},
	}
	acceptDirectoryArg(cmd)
	cmd.Flags().BoolVar(&check, "check", false, "change nothing, and exit with 3 if a file would change")
	return cmd
}

func listFilesToFormat(path string) (dir string, names []string, err error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		return filepath.Dir(path), []string{filepath.Base(path)}, nil
	}
	names, err = pipeline.ListFiles(path)
	return path, names, err
}
