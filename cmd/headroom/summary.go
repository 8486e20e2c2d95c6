package main

import (
	"fmt"
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/export"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// maxRows limits the rows printed for each table of a summary.
const maxRows = 60

// printNotes prints each kind of note once, with the first stage that emitted it and the count of the others.
func (a *app) printNotes(outcome *pipeline.Outcome) {
	groups := pipeline.GroupNotes(outcome.Stages)
	for _, g := range groups {
		source := g.Stages[0]
		if others := len(g.Stages) - 1; others > 0 {
			source += fmt.Sprintf(" and %d more", others)
		}
		fmt.Fprintln(a.stderr, sanitizeText(fmt.Sprintf("%s: %s: %s", formatSeverity(g.Note), source, g.Text)))
	}
	if slices.ContainsFunc(groups, func(g pipeline.NoteGroup) bool { return g.IsMixed }) {
		fmt.Fprintln(a.stderr, "explain and run --json list every note.")
	}
}

func formatSeverity(n results.Note) string {
	if n.Warning {
		return "Warning"
	}
	return "Note"
}

// printResults prints the findings, the grids of large sweeps, the headline attributes of the other stages, the
// outputs and the checks.
func (a *app) printResults(study *pipeline.Study, outcome *pipeline.Outcome) error {
	summary, err := report.NewBrief(study, outcome)
	if err != nil {
		return exitError{exitFailed, err}
	}
	separator := ""
	printParagraph := func(text string) {
		if separator == "" && outcome.Title != "" {
			fmt.Fprintf(a.stdout, "%s\n\n", sanitizeText(outcome.Title))
		}
		fmt.Fprint(a.stdout, separator, sanitizeText(text))
		separator = "\n"
	}
	printSection := func(title, indent string, rows [][]string) {
		if len(rows) > 0 {
			printParagraph(title)
			printGrid(a.stdout, indent, rows)
		}
	}
	for _, f := range summary.Findings {
		printParagraph(f[0] + "\n" + textutil.Wrap(f[1], "  "))
	}
	isInGrid := map[string]bool{}
	for _, g := range summary.Grids {
		printSection(g.Title+"\n", "  ", g.Rows)
		for _, address := range g.Stages {
			isInGrid[address] = true
		}
	}
	listed := slices.DeleteFunc(slices.Clone(outcome.Stages), func(s *pipeline.Stage) bool { return isInGrid[s.Address] })
	periods := report.Periods(outcome)
	for _, table := range groupHeadlineTables(listed, periods, summary.Indices) {
		printSection("", "", table.formatRows())
	}
	var outputs, checks [][]string
	for _, o := range outcome.Outputs {
		outputs = append(outputs, limitRows(formatValueRows(o.Name, export.ApplyPeriod(o.Value, periods["output."+o.Name])))...)
	}
	printSection("Outputs\n", "  ", outputs)
	for _, c := range outcome.Checks {
		row := []string{c.Name, "FAILED", export.DescribeFailure(outcome, c)}
		if c.Skipped {
			row = []string{c.Name, "skipped"}
		} else if c.Passed {
			row = []string{c.Name, "passed"}
		}
		checks = append(checks, row)
		for _, note := range c.Notes {
			checks = append(checks, []string{"", "", note})
		}
	}
	if separator != "" || slices.ContainsFunc(outcome.Checks, func(c pipeline.Check) bool { return !c.Skipped }) {
		printSection("Checks\n", "  ", checks)
	}
	return nil
}

func limitRows(rows [][]string) [][]string {
	if len(rows) <= maxRows+1 {
		return rows
	}
	return append(rows[:maxRows], []string{fmt.Sprintf("… %d more", len(rows)-maxRows)})
}

// formatValueRows returns name and value rows for v. It expands maps, and lists longer than 80 characters.
func formatValueRows(name string, v results.Value) (rows [][]string) {
	switch v := v.(type) {
	case results.Map:
		keys := slices.Collect(maps.Keys(v))
		textutil.SortKeys(keys)
		for _, key := range keys {
			rows = append(rows, formatValueRows(name+export.FormatKeyAccess(key), v[key])...)
		}
	case results.List:
		if len(v.String()) > 80 {
			for i, item := range v {
				rows = append(rows, formatValueRows(fmt.Sprintf("%s[%d]", name, i), item)...)
			}
		}
	case results.Text:
		return [][]string{{name, string(v)}}
	}
	if rows == nil {
		return [][]string{{name, results.Format(v)}}
	}
	return rows
}

// headlineTable holds stages that have the same first headline attribute.
type headlineTable struct {
	columns []string
	units   map[string]string
	stages  []*pipeline.Stage
	periods map[string]string
}

// groupHeadlineTables groups stages by their first headline attribute. The indices in standardIndices come first in
// stages that have an indices table.
func groupHeadlineTables(stages []*pipeline.Stage, periods map[string]string, standardIndices []string) []*headlineTable {
	var tables []*headlineTable
	for _, s := range stages {
		if s.Result == nil {
			continue
		}
		var table *headlineTable
		var headlines []pipeline.Attribute
		for _, attribute := range s.Kind.Attributes {
			if slices.Contains(standardIndices, attribute.Name) && slices.Contains(s.Kind.Tables, schemas.Schema(schemas.Indices)) {
				headlines = slices.Insert(headlines, 0, attribute)
			} else if attribute.Headline {
				headlines = append(headlines, attribute)
			}
		}
		for _, attribute := range headlines {
			v := export.ApplyPeriod(s.Result.Attributes()[attribute.Name], periods[s.Address])
			if v == nil {
				continue
			}
			if table == nil {
				i := slices.IndexFunc(tables, func(t *headlineTable) bool { return t.columns[0] == attribute.Name })
				if i < 0 {
					i, tables = len(tables), append(tables, &headlineTable{units: map[string]string{}, periods: periods})
				}
				table = tables[i]
				table.stages = append(table.stages, s)
			}
			if !slices.Contains(table.columns, attribute.Name) {
				table.columns, table.units[attribute.Name] = append(table.columns, attribute.Name), attribute.Unit
				if e, ok := v.(results.Estimate); ok {
					table.units[attribute.Name] = e.Unit
				}
			}
		}
	}
	return tables
}

func (t *headlineTable) formatRows() [][]string {
	header := []string{"Stage"}
	for _, name := range t.columns {
		header = append(header, textutil.AppendParenthesized(name, t.units[name]))
	}
	rows := [][]string{header}
	for _, s := range t.stages {
		row := []string{s.Address}
		for _, name := range t.columns {
			switch v := export.ApplyPeriod(s.Result.Attributes()[name], t.periods[s.Address]).(type) {
			case nil:
				row = append(row, "–")
			case results.Text:
				row = append(row, string(v))
			case results.Estimate:
				if v.Unit == t.units[name] {
					v.Unit = ""
				}
				row = append(row, v.String())
			default:
				row = append(row, v.String())
			}
		}
		rows = append(rows, row)
	}
	return limitRows(rows)
}
