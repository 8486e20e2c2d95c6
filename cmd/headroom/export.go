package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/export"
)

func init() { commands = append(commands, (*app).newExportCommand) }

func (a *app) newExportCommand() *cobra.Command {
	var (
		flags   studyFlags
		request export.Request
		format  *enumFlag
	)
	cmd := &cobra.Command{
		Use:     "export [DIR]",
		GroupID: groupResults,
		Short:   "Write tables or charts to files",
		Long: `Computes what is not in the cache, and writes the study's tables: a file for each,
or one xlsx workbook. As svg or png it writes the report's charts instead.

--output is a directory, unless it has a format's extension. Then it is the one file to
write, and sets the format.`,
		Example: `  headroom export scenarios/rts79
  headroom export --format xlsx --results-only
  headroom export --table all_indices --output indices.csv
  headroom export --stage smcs.rts --chart risk --output risk.svg`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("format") {
				request.Format = format.value
			}
			if err := request.Resolve(getOutputDirectory(args), isDirectory(request.Output)); err != nil {
				return err
			}
			s, err := a.openSession(getStudyPath(args), &flags, writeCache)
			if err != nil {
				return err
			}
			defer s.close()
			s.options.Stages = request.Stages
			outcome, err := s.runStudy(cmd.Context())
			if err != nil {
				return err
			}
			files, err := request.BuildFiles(s.study, outcome, getVersion())
			if _, isInvalid := errors.AsType[export.SelectionError](err); isInvalid {
				return err
			} else if err != nil {
				return exitError{exitFailed, err}
			}
			return s.writeFiles(outcome, request.Output, files...)
		},
	}
	flags.bindFlags(cmd)
	a.bindStages(cmd, &request.Stages, "export only the stage at this `address`; may be repeated")
	cmd.Flags().StringArrayVar(&request.Tables, "table", nil, "export only tables of this `name`; may be repeated")
	cmd.Flags().StringArrayVar(&request.Charts, "chart", nil, "export only charts of this `name`, such as risk; may be repeated")
	cmd.Flags().BoolVar(&request.ResultsOnly, "results-only", false, "leave out the inputs, and the methods' samples and trials")
	cmd.Flags().StringVarP(&request.Output, "output", "o", "", "write to this directory or file `path`, or with - to standard output (default: export in the study's directory)")
	format = bindEnumFlag(cmd, "format", "what to write", export.Formats...)
	return cmd
}
