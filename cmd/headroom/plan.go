package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

func init() { commands = append(commands, (*app).newPlanCommand, (*app).newValidateCommand) }

func (a *app) newPlanCommand() *cobra.Command {
	var (
		flags  studyFlags
		stages []string
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:     "plan [DIR]",
		GroupID: groupStudy,
		Short:   "Say what run would compute, and why",
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := a.openSession(getStudyPath(args), &flags, readCache)
			if err != nil {
				return err
			}
			defer s.close()
			s.options.Stages = stages
			outcome, err := s.study.Plan(cmd.Context(), s.options)
			if asJSON {
				return errors.Join(err, printJSON(a.stdout, newRunJSON(outcome, err)))
			}
			if err == nil {
				a.printPlan(outcome)
			}
			return err
		},
	}
	flags.bindFlags(cmd)
	a.bindStages(cmd, &stages, "plan only the stage at this `address`, and what it needs; may be repeated")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the plan as JSON")
	return cmd
}

func (a *app) printPlan(outcome *pipeline.Outcome) {
	const maxReasons = 6
	var rows [][]string
	allCached := true
	for _, s := range outcome.Stages {
		reasons := s.Reasons
		if more := len(reasons) - maxReasons; more > 1 {
			reasons = append(reasons[:maxReasons:maxReasons], fmt.Sprintf("%d more changes", more))
		}
		if allCached = allCached && s.Status == pipeline.Cached; s.Status != pipeline.Cached || len(outcome.Stages) <= maxRows {
			rows = append(rows, []string{formatStatus(s.Status), s.Address, strings.Join(reasons, "; ")})
		}
	}
	if printGrid(a.stdout, "", rows); len(rows) > 0 {
		fmt.Fprintln(a.stdout)
	}
	if len(outcome.Stages) > 0 {
		fmt.Fprintf(a.stdout, "%s.\n", formatStatusCounts(outcome))
	}
	if allCached {
		fmt.Fprintln(a.stdout, "Nothing to do.")
	}
}

func (a *app) newValidateCommand() *cobra.Command {
	var flags studyFlags
	cmd := &cobra.Command{
		Use:     "validate [DIR]",
		GroupID: groupStudy,
		Short:   "Report all the errors in a study and its data files",
		Long: `Checks the study's syntax, references and settings, and reads its data files.
It fits no model, runs no method and writes nothing.`,
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := a.openSession(getStudyPath(args), &flags, noCache)
			if err != nil {
				return err
			}
			defer s.close()
			outcome, err := s.study.Plan(cmd.Context(), s.options)
			if a.printNotes(outcome); err == nil {
				fmt.Fprintf(a.stdout, "The study is valid: %s.\n", textutil.FormatCount(len(outcome.Stages), "stage"))
			}
			return err
		},
	}
	flags.bindFlags(cmd)
	return cmd
}
