package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/scenarios"
)

func init() { commands = append(commands, (*app).newInitCommand) }

func (a *app) newInitCommand() *cobra.Command {
	var template, timezone string
	cmd := &cobra.Command{
		Use:     "init [DIR]",
		GroupID: groupStudy,
		Short:   "Write a working study to start from",
		Long:    "Writes a study into a directory, and overwrites nothing. The templates are:\n\n" + textutil.Wrap(strings.Join(scenarios.Names(), ", "), "  "),
		Example: "  headroom init my-study\n  headroom init my-study --template rts79",
		RunE: func(_ *cobra.Command, args []string) error {
			dir, names := getStudyPath(args), scenarios.Names()
			if !slices.Contains(names, template) {
				return fmt.Errorf("there is no template %q%s\nThe templates are: %s", template, textutil.Suggest(template, names), strings.Join(names, ", "))
			}
			if existing, err := pipeline.ListFiles(dir); err == nil {
				return fmt.Errorf("%s has a study already (%s); choose another directory", dir, existing[0])
			}
			if _, err := zone.Load(timezone); err != nil {
				return err
			}
			if err := a.copyTemplate(scenarios.Files(template), dir); err != nil {
				return err
			}
			if err := errors.Join(a.writeGitAttributes(dir), a.setTimezone(filepath.Join(dir, "study.hcl"), template, timezone)); err != nil {
				return exitError{exitFailed, err}
			}
			fmt.Fprintf(a.stdout, "\nRun it with: %s\n", strings.TrimSuffix("headroom run "+dir, " ."))
			return nil
		},
	}
	acceptDirectoryArg(cmd)
	cmd.Flags().StringVar(&template, "template", starterTemplate, "the `name` of the study to copy")
	cmd.Flags().StringVar(&timezone, "timezone", "", "count days in this `zone` (default: the template's, or for the starter this machine's)")
	must(cmd.RegisterFlagCompletionFunc("template", cobra.FixedCompletions(scenarios.Names(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

// gitAttributes disables git's line-ending conversion, which would change the file hashes in a lock.
const gitAttributes = `# Keep line ends as they are, so that every clone has the hashes in headroom.lock.
headroom.lock -text
*.hcl -text
*.csv -text
*.tsv -text
*.txt -text
*.json -text
*.m -text
`

// writeGitAttributes creates dir/.gitattributes unless it exists.
func (a *app) writeGitAttributes(dir string) error {
	path := filepath.Join(dir, ".gitattributes")
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.WriteFile(path, []byte(gitAttributes), 0o666); err != nil {
		return err
	}
	fmt.Fprintln(a.stdout, "wrote", path)
	return nil
}

// copyTemplate copies template into dir. It keeps an existing README.md, and writes nothing if any other file exists.
func (a *app) copyTemplate(template fs.FS, dir string) error {
	var names []string
	err := fs.WalkDir(template, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if _, err := os.Lstat(filepath.Join(dir, name)); errors.Is(err, fs.ErrNotExist) {
			names = append(names, name)
		} else if err != nil {
			return err
		} else if name != "README.md" {
			return fmt.Errorf("%s exists already; choose another directory", filepath.Join(dir, name))
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, name := range names {
		path := filepath.Join(dir, name)
		content, err := fs.ReadFile(template, name)
		if err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777)); err == nil {
			err = os.WriteFile(path, content, 0o666)
		}
		if err != nil {
			return exitError{exitFailed, err}
		}
		fmt.Fprintln(a.stdout, "wrote", path)
	}
	return nil
}
