package main

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/export"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
)

func init() { commands = append(commands, (*app).newRunCommand) }

func (a *app) newRunCommand() *cobra.Command {
	var (
		flags    studyFlags
		executor executorFlags
		stages   []string
		asJSON   bool
	)
	cmd := &cobra.Command{
		Use:     "run [DIR]",
		GroupID: groupStudy,
		Short:   "Compute what is not in the cache, and print the results",
		Example: `  headroom run scenarios/rts79
  headroom run --var weather=data/2019.csv --stage smcs.base --json`,
		RunE: func(cmd *cobra.Command, args []string) error {
			start := time.Now()
			s, err := a.openSession(getStudyPath(args), &flags, writeCache)
			if err != nil {
				if asJSON {
					return errors.Join(err, printJSON(a.stdout, newRunJSON(new(pipeline.Outcome), err)))
				}
				return err
			}
			defer s.close()
			s.options.Stages = stages
			release, err := executor.attachExecutor(cmd.Context(), s)
			if err != nil {
				return err
			}
			defer release()
			outcome, err := s.runStudy(cmd.Context())
			if statusCounts := formatStatusCounts(outcome); statusCounts != "" {
				fmt.Fprintf(a.stderr, "%s, in %.2f s.\n\n", statusCounts, time.Since(start).Seconds())
			}
			if asJSON {
				err = errors.Join(err, printJSON(a.stdout, newRunJSON(outcome, err)))
			} else {
				err = errors.Join(err, a.printResults(s.study, outcome))
			}
			if err != nil {
				return err
			}
			return newFailedChecksError(outcome)
		},
	}
	flags.bindFlags(cmd)
	executor.bindFlags(cmd)
	a.bindStages(cmd, &stages, "run only the stage at this `address`, and what it needs; may be repeated")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the outputs, stages and checks as JSON")
	return cmd
}

// formatStatusCounts returns, for example, "5 stages: 2 ran, 3 cached".
func formatStatusCounts(outcome *pipeline.Outcome) string {
	counts := map[pipeline.Status]int{}
	for _, s := range outcome.Stages {
		counts[s.Status]++
	}
	var parts []string
	for _, status := range []pipeline.Status{pipeline.Ran, pipeline.WillRun, pipeline.MayRun, pipeline.Cached, pipeline.Failed, pipeline.Skipped} {
		if counts[status] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[status], formatStatus(status)))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return textutil.FormatCount(len(outcome.Stages), "stage") + ": " + strings.Join(parts, ", ")
}

func formatStatus(status pipeline.Status) string { return strings.ReplaceAll(string(status), "_", " ") }

func newFailedChecksError(outcome *pipeline.Outcome) error {
	var failures []error
	for _, c := range outcome.Checks {
		if !c.Passed && !c.Skipped {
			failures = append(failures, errors.New(strings.TrimSuffix(fmt.Sprintf("check %q failed: %s", c.Name, export.DescribeFailure(outcome, c)), ": ")))
		}
	}
	if len(failures) == 0 {
		return nil
	}
	return exitError{exitRejected, errors.Join(failures...)}
}

// runJSON is the JSON output of run, plan and show.
type runJSON struct {
	Outputs results.Map          `json:"outputs"`
	Stages  []stageJSON          `json:"stages"`
	Checks  []pipeline.Check     `json:"checks"`
	Errors  pipeline.Diagnostics `json:"errors,omitempty"`
}

type stageJSON struct {
	Address  string          `json:"address"`
	Status   pipeline.Status `json:"status"`
	Key      string          `json:"key"`
	Seconds  float64         `json:"seconds"`
	Result   string          `json:"result,omitempty"`
	Reasons  []string        `json:"reasons,omitempty"`
	Notes    []string        `json:"notes,omitempty"`
	Warnings []string        `json:"warnings,omitempty"`
	// Attributes and Tables are set only by show.
	Attributes results.Map `json:"attributes,omitempty"`
	Tables     []string    `json:"tables,omitempty"`
}

func newRunJSON(outcome *pipeline.Outcome, err error) runJSON {
	j := runJSON{Outputs: results.Map{}, Stages: []stageJSON{}, Checks: append([]pipeline.Check{}, outcome.Checks...)}
	for i, c := range j.Checks {
		j.Checks[i].Cases = report.FailedCases(outcome, c)
	}
	j.Errors, _ = errors.AsType[pipeline.Diagnostics](err)
	for _, o := range outcome.Outputs {
		j.Outputs[o.Name] = o.Value
	}
	for _, s := range outcome.Stages {
		stage := stageJSON{Address: s.Address, Status: s.Status, Key: s.Key, Seconds: math.Round(s.Elapsed.Seconds()*1e6) / 1e6, Reasons: s.Reasons}
		if s.Result != nil {
			stage.Result = s.Result.Hash()
		}
		for _, n := range s.Notes {
			if n.Warning {
				stage.Warnings = append(stage.Warnings, n.Text)
			} else {
				stage.Notes = append(stage.Notes, n.Text)
			}
		}
		j.Stages = append(j.Stages, stage)
	}
	return j
}
