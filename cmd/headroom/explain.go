package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/export"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
)

func init() { commands = append(commands, (*app).newExplainCommand) }

func (a *app) newExplainCommand() *cobra.Command {
	var (
		flags studyFlags
		names []string
	)
	cmd := &cobra.Command{
		Use:     "explain [DIR] [NAME]",
		GroupID: groupResults,
		Short:   "Trace a number back to its stages, settings and input files",
		Long:    "NAME is an output, a check, a stage, or a stage's attribute. Without it, all outputs are explained.\nFor a replay stage it first says what caused the event.\nIt computes nothing costly, so give it the same variables as run.",
		Example: "  headroom explain my-study lole\n  headroom explain my-study smcs.base.eens_mwh\n  headroom explain my-study replay.worst",
		Args:    cobra.MaximumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				if _, err := os.Stat(args[0]); len(args) == 2 || err != nil {
					names, args = append(names, args[len(args)-1]), args[:len(args)-1]
				}
			}
			s, err := a.openSession(getStudyPath(args), &flags, readCache)
			if err != nil {
				return err
			}
			defer s.close()
			outcome, err := s.loadCachedResults(cmd.Context())
			if outcome == nil || err != nil && s.pack != nil {
				return err
			} else if err != nil {
				a.warnf("%v", err)
			}
			return s.explainSubjects(outcome, names)
		},
	}
	flags.bindFlags(cmd)
	a.bindStages(cmd, &names, "explain the stage at this `address`; may be repeated")
	return cmd
}

// subject is an output, check, stage or attribute to explain. text is printed first; needs holds the addresses of the
// stages that it depends on directly.
type subject struct {
	name, text string
	needs      []string
}

func listSubjects(outcome *pipeline.Outcome) (outputs, checks []subject) {
	periods := report.Periods(outcome)
	for _, o := range outcome.Outputs {
		value := results.Format(export.ApplyPeriod(o.Value, periods["output."+o.Name]))
		outputs = append(outputs, subject{"output." + o.Name, fmt.Sprintf("output %s = %s\n  from %s", o.Name, value, o.Expression), o.Needs})
	}
	for _, c := range outcome.Checks {
		status := "failed"
		if c.Skipped {
			status = "not known yet"
		} else if c.Passed {
			status = "passed"
		}
		checks = append(checks, subject{"check." + c.Name, fmt.Sprintf("check %s: %s\n  from %s", c.Name, status, c.Expression), c.Needs})
	}
	return outputs, checks
}

// findSubject resolves name among the outputs and checks, then among the stages and their attributes.
func findSubject(outcome *pipeline.Outcome, name string) (subject, error) {
	outputs, checks := listSubjects(outcome)
	var candidates []string
	for _, s := range slices.Concat(outputs, checks) {
		_, unqualifiedName, _ := strings.Cut(s.name, ".")
		if candidates = append(candidates, unqualifiedName); name == s.name || name == unqualifiedName {
			return s, nil
		}
	}
	found := subject{name: name}
	for _, s := range outcome.Stages {
		if candidates = append(candidates, s.Address); s.MatchesSelector(name) {
			found.needs, found.text = append(found.needs, s.Address), strings.TrimSpace(found.text+"\n\n"+formatAccount(s))
		}
		for _, address := range []string{s.Address, s.Block() + "[" + s.Instance + "]"} {
			if path, ok := strings.CutPrefix(name, address+"."); ok && s.Result != nil {
				v, err := lookupAttribute(s.Result.Attributes(), path)
				if err != nil {
					return found, fmt.Errorf("%s %w", s.Address, err)
				}
				v = export.ApplyPeriod(v, report.Periods(outcome)[s.Address])
				return subject{name, fmt.Sprintf("%s.%s = %s", s.Address, path, results.Format(v)), []string{s.Address}}, nil
			}
		}
	}
	if found.needs == nil {
		return found, fmt.Errorf("there is no output, check or stage %s with a result%s", name, textutil.Suggest(name, candidates))
	}
	return found, nil
}

// formatAccount returns the stage's "account" attribute (a replay's narrative) as wrapped text, or "" if it has none.
func formatAccount(s *pipeline.Stage) string {
	if s.Result == nil {
		return ""
	}
	if account, ok := s.Result.Attributes()["account"].(results.Text); ok {
		return textutil.Wrap(sanitizeText(s.Address+": "+string(account)), "")
	}
	return ""
}

// lookupAttribute resolves a path such as areas["A"].eens_mwh in v. It stops at the first value that is not a map.
func lookupAttribute(v results.Value, path string) (results.Value, error) {
	for _, key := range strings.FieldsFunc(path, func(r rune) bool { return strings.ContainsRune(`.[]"`, r) }) {
		m, ok := v.(results.Map)
		if !ok {
			break
		}
		if v, ok = m[key]; !ok {
			return nil, fmt.Errorf("has no %q%s", key, textutil.Suggest(key, slices.Sorted(maps.Keys(m))))
		}
	}
	return v, nil
}

func (s *session) explainSubjects(outcome *pipeline.Outcome, names []string) error {
	var subjects []subject
	for _, name := range names {
		found, err := findSubject(outcome, name)
		if err != nil {
			return err
		}
		subjects = append(subjects, found)
	}
	if len(names) == 0 {
		subjects, _ = listSubjects(outcome)
	}
	needed := map[string]bool{}
	for _, subject := range subjects {
		if subject.text != "" {
			fmt.Fprintf(s.stdout, "%s\n\n", sanitizeText(subject.text))
		}
		for _, address := range subject.needs {
			needed[address] = true
		}
	}
	var files []pipeline.InputFile
	for _, stage := range slices.Backward(outcome.Stages) {
		if needed[stage.Address] || len(subjects) == 0 {
			for _, address := range stage.Needs {
				needed[address] = true
			}
			s.explainStage(stage)
			files = append(files, stage.Files...)
		}
	}
	s.explainInputs(files)
	return nil
}

// isInheritedSetting reports whether setting belongs to a stage that s refers to, under which it is printed instead.
func isInheritedSetting(s *pipeline.Stage, setting results.Setting) bool {
	return slices.ContainsFunc(s.Settings, func(input results.Setting) bool {
		return input.Stage && strings.HasPrefix(setting.Path, input.Path+".")
	})
}

func (a *app) explainStage(s *pipeline.Stage) {
	fmt.Fprintln(a.stdout, sanitizeText(fmt.Sprintf("%s  (%s:%d; %s revision %d)", s.Address, s.File, s.Line, s.Kind.Name, s.Kind.Revision)))
	var rows [][]string
	for _, setting := range s.Settings {
		switch name := strings.Trim(setting.Path, "()"); {
		case name == "revision" || strings.HasPrefix(setting.Text, "{…}") || isInheritedSetting(s, setting):
		case setting.Default && (name == "seed" || name != setting.Path):
			rows = append(rows, []string{name, "= " + setting.Text + "  (the study's)"})
		case setting.Default:
			rows = append(rows, []string{name, "= " + setting.Text + "  (default)"})
		default:
			rows = append(rows, []string{name, "= " + setting.Text})
		}
	}
	printGrid(a.stdout, "  ", rows)
	if len(s.Needs) > 0 {
		fmt.Fprint(a.stdout, textutil.Wrap(sanitizeText("uses: "+strings.Join(s.Needs, ", ")), "  "))
	}
	if s.Result == nil {
		fmt.Fprintln(a.stdout, "  not run yet")
	} else {
		fmt.Fprintf(a.stdout, "  gives: %s  (key %.12s, result %.12s)\n", sanitizeText(cmp.Or(s.Summary, "a result")), s.Key, s.Result.Hash())
	}
	for _, n := range s.Notes {
		fmt.Fprintf(a.stdout, "  %s: %s\n", strings.ToLower(formatSeverity(n)), sanitizeText(n.Text))
	}
	fmt.Fprintln(a.stdout)
}

func (s *session) explainInputs(files []pipeline.InputFile) {
	var rows [][]string
	for _, f := range files {
		rows = append(rows, []string{f.Name, formatByteSize(f.Size), "sha256 " + f.Hash})
	}
	slices.SortFunc(rows, slices.Compare)
	if rows = slices.CompactFunc(rows, slices.Equal); len(rows) > 0 {
		fmt.Fprintln(s.stdout, "Input files")
		printGrid(s.stdout, "  ", rows, false, true)
	}
	rows = nil
	for _, v := range s.study.Variables() {
		source := "(default)"
		if v.IsOverridden {
			source = "(given)"
		}
		rows = append(rows, []string{v.Name, "= " + results.Format(v.Value) + "  " + source})
	}
	if len(rows) > 0 {
		fmt.Fprintln(s.stdout, "Variables")
		printGrid(s.stdout, "  ", rows)
	}
}
