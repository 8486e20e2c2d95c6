package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/export"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

func init() { commands = append(commands, (*app).newShowCommand) }

func (a *app) newShowCommand() *cobra.Command {
	var (
		flags  studyFlags
		stages []string
		table  string
		limit  int
		format *enumFlag
	)
	cmd := &cobra.Command{
		Use:     "show [DIR]",
		GroupID: groupResults,
		Short:   "Print results from the cache",
		Long: `Prints the results of the study as it stands, from the cache. Give it the same
variables as run.

Alone, it prints the figures and lists each stage's tables. With --stage it
prints that stage's first table, or the one that --table names. The tables of
several stages are put together, with a column that says whose each row is.`,
		Example: `  headroom show --stage smcs.base
  headroom show --stage 'smcs.windy["large"]' --table indices --format csv`,
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := a.openSession(getStudyPath(args), &flags, readCache)
			if err != nil {
				return err
			}
			defer s.close()
			s.options.Stages = stages
			outcome, err := s.loadCachedResults(cmd.Context())
			if len(stages) == 0 && outcome != nil && err != nil && s.pack == nil && slices.ContainsFunc(outcome.Stages, isCached) {
				a.warnf("%v", err)
			} else if err != nil {
				return err
			}
			if len(stages) == 0 && table == "" && format.value != "csv" {
				return a.showOverview(s.study, outcome, format.value)
			}
			return a.showTable(outcome, export.SelectStages(outcome, stages), table, format.value, limit)
		},
	}
	flags.bindFlags(cmd)
	a.bindStages(cmd, &stages, "show the stage at this `address`; may be repeated")
	cmd.Flags().StringVar(&table, "table", "", "show the table of this `name`")
	cmd.Flags().IntVar(&limit, "rows", 100, "print at most `n` rows as text, or all with 0; CSV and JSON have all")
	format = bindEnumFlag(cmd, "format", "how to print", "text", "csv", "json")
	return cmd
}

func isCached(s *pipeline.Stage) bool { return s.Status == pipeline.Cached }

func (a *app) showOverview(study *pipeline.Study, outcome *pipeline.Outcome, format string) error {
	if format == "json" {
		j := newRunJSON(outcome, nil)
		for i, s := range outcome.Stages {
			if s.Result != nil {
				j.Stages[i].Attributes, j.Stages[i].Tables = s.Result.Attributes(), export.ListTableNames(s)
			}
		}
		return printJSON(a.stdout, j)
	}
	rows := [][]string{{"Stage", "Tables"}}
	for _, s := range export.SelectStages(outcome, nil) {
		rows = append(rows, []string{s.Address, strings.Join(export.ListTableNames(s), ", ")})
	}
	printGrid(a.stdout, "", limitRows(rows))
	fmt.Fprintln(a.stdout)
	return a.printResults(study, outcome)
}

func (a *app) showTable(outcome *pipeline.Outcome, stages []*pipeline.Stage, name, format string, limit int) error {
	if len(stages) == 0 {
		return errors.New("there is no stage to show")
	}
	periods := report.Periods(outcome)
	if name == "" && format == "text" && len(stages) == 1 {
		a.showStage(stages[0], periods[stages[0].Address])
	} else if i := slices.IndexFunc(stages, func(s *pipeline.Stage) bool { return periods[s.Address] != "" }); i >= 0 {
		fmt.Fprintf(a.stderr, "Note: %s %s\n", sanitizeText(stages[i].Address), export.DescribePeriod(periods[stages[i].Address]))
	}
	var tableNames []string
	for _, s := range stages {
		tableNames = append(tableNames, export.ListTableNames(s)...)
	}
	switch {
	case name == "" && len(tableNames) == 0 && format == "json":
		return printJSON(a.stdout, stages[0].Result.Attributes())
	case name == "" && len(tableNames) == 0 && format == "text":
		return nil
	case name == "" && slices.Contains(tableNames, "indices") && stages[0].Kind != stages[len(stages)-1].Kind:
		name = "indices"
	case name == "" && len(tableNames) > 0:
		name = tableNames[0]
	case !slices.Contains(tableNames, name):
		slices.Sort(tableNames)
		return fmt.Errorf("there is no table %q%s\nThe tables are: %s", name, textutil.Suggest(name, tableNames), strings.Join(slices.Compact(tableNames), ", "))
	}
	table, err := export.ConcatTables(outcome, stages, name)
	if err != nil {
		return exitError{exitFailed, err}
	}
	switch format {
	case "csv":
		err = results.WriteCSV(a.stdout, table)
	case "json":
		err = results.WriteJSON(a.stdout, table)
	default:
		a.printTable(table, limit)
	}
	if err != nil {
		return exitError{exitFailed, err}
	}
	return nil
}

func (a *app) showStage(s *pipeline.Stage, period string) {
	fmt.Fprintln(a.stdout, sanitizeText(strings.TrimSuffix(s.Address+": "+s.Summary, ": ")))
	var rows [][]string
	attributes := s.Result.Attributes()
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		if _, nested := attributes[name].(results.Map); !nested {
			rows = append(rows, limitRows(formatValueRows(name, export.ApplyPeriod(attributes[name], period)))...)
		}
	}
	printGrid(a.stdout, "  ", rows)
	if names := export.ListTableNames(s); len(names) > 0 {
		fmt.Fprintf(a.stdout, "\nTables: %s. The first:\n\n", strings.Join(names, ", "))
	}
	a.printNotes(&pipeline.Outcome{Stages: []*pipeline.Stage{s}})
}

// printTable prints up to limit rows of t (all if limit is 0), omitting columns that are entirely null.
func (a *app) printTable(t *schemas.Table, limit int) {
	rowCount := t.Len()
	if limit > 0 {
		rowCount = min(rowCount, limit)
	}
	rows := make([][]string, 1+rowCount)
	var alignRight []bool
	for i, c := range t.Columns() {
		if t.Len() > 0 && t.Record().Column(i).NullN() == t.Len() {
			continue
		}
		rows[0] = append(rows[0], textutil.AppendParenthesized(c.Name, c.Unit))
		alignRight = append(alignRight, c.Type == schemas.Float || c.Type == schemas.Int)
		for row := range rowCount {
			cell := t.Cell(row, i)
			text := results.FormatCell(cell)
			if x, ok := cell.(float64); ok && len(text) > 9 {
				text = results.Estimate{Value: x}.FormatWithoutUnit()
			} else if runes := []rune(text); len(runes) > 60 {
				text = string(runes[:59]) + "…"
			}
			rows[1+row] = append(rows[1+row], text)
		}
	}
	printGrid(a.stdout, "", rows, alignRight...)
	if rowCount < t.Len() {
		fmt.Fprintln(a.stdout, "… "+strconv.Itoa(t.Len()-rowCount)+" more rows; use --rows 0 or --format csv")
	}
}
