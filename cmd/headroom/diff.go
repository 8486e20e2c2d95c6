package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/audit"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report"
	"github.com/headroom-ra/headroom/results"
)

func init() { commands = append(commands, (*app).newDiffCommand) }

// diffSide is the source of one side of a diff.
type diffSide struct {
	path, revision string
	vars, varFiles []string
}

func (a *app) newDiffCommand() *cobra.Command {
	var (
		flags         studyFlags
		before, after diffSide
		stages        []string
		all, asJSON   bool
		format        *enumFlag
	)
	cmd := &cobra.Command{
		Use:     "diff [DIR] [BEFORE [AFTER]]",
		GroupID: groupAudit,
		Short:   "Show what a change does to the results, and whether that is more than noise",
		Long: `Runs two versions of a study with one cache, and compares them. It changes no file in the work tree.

BEFORE and AFTER are git revisions of the study in DIR. BEFORE is HEAD by default,
and AFTER the work tree. Two directories or packs are compared with each other.
With --before-var or --after-var and no revision, both sides are the work tree.
--var and --var-file apply to both sides.`,
		Example: `  headroom diff my-study
  headroom diff my-study origin/main --format markdown
  headroom diff old-study new-study
  headroom diff my-study --after-var peak_mw=2900`,
		Args: cobra.MaximumNArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := parseSides(args, &before, &after); err != nil {
				return err
			}
			if asJSON {
				format.value = "json"
			}
			d, err := a.computeDiff(cmd.Context(), before, after, flags, stages)
			switch {
			case err != nil:
				return err
			case format.value == "json":
				return printJSON(a.stdout, d)
			case format.value == "markdown":
				return d.WriteMarkdown(a.stdout, all)
			}
			a.printDiff(d, all)
			return nil
		},
	}
	flags.bindFlags(cmd)
	a.bindStages(cmd, &stages, "compare only the stage at this `address`, and what it needs; may be repeated")
	for name, side := range map[string]*diffSide{"before": &before, "after": &after} {
		cmd.Flags().StringArrayVar(&side.vars, name+"-var", nil, "set a variable on that side only, as `name=value`")
		cmd.Flags().StringArrayVar(&side.varFiles, name+"-var-file", nil, "set variables on that side only, from a `file`")
	}
	cmd.Flags().BoolVar(&all, "all", false, "list every index, those of areas and buses too")
	cmd.Flags().BoolVar(&asJSON, "json", false, "the same as --format json")
	format = bindEnumFlag(cmd, "format", "how to print", "text", "json", "markdown")
	return cmd
}

// parseSides interprets an argument that names an existing path as a study, and any other as a git revision.
func parseSides(args []string, before, after *diffSide) error {
	var paths, revisions []string
	for _, arg := range args {
		if _, err := os.Stat(arg); err == nil {
			paths = append(paths, arg)
		} else if from, to, ok := strings.Cut(arg, ".."); ok && from != "" && to != "" && !strings.ContainsAny(to[:1], "./") && !strings.HasSuffix(from, "/") {
			revisions = append(revisions, from, to)
		} else {
			revisions = append(revisions, arg)
		}
	}
	before.path, after.path = getStudyPath(paths), getStudyPath(paths)
	switch {
	case len(paths) == 2 && len(revisions) == 0:
		after.path = paths[1]
	case len(paths) > 1 || len(revisions) > 2:
		return errors.New("give two directories, or one directory and up to two git revisions")
	case len(revisions) == 2:
		before.revision, after.revision = revisions[0], revisions[1]
	case len(revisions) == 1:
		before.revision = revisions[0]
	case before.hasOverrides() || after.hasOverrides():
	case audit.IsPack(before.path):
		after.path = "."
	default:
		before.revision = "HEAD"
	}
	return nil
}

func (s diffSide) hasOverrides() bool { return len(s.vars)+len(s.varFiles) > 0 }

func (s diffSide) formatName(other diffSide) string {
	name := s.revision
	if name == "" && other.revision != "" {
		name = "work tree"
	} else if name == "" {
		name = s.path
	}
	if s.hasOverrides() {
		name += " with " + strings.Join(slices.Concat(s.varFiles, s.vars), ", ")
	}
	return name
}

func (a *app) computeDiff(ctx context.Context, before, after diffSide, flags studyFlags, stages []string) (*audit.Diff, error) {
	// The cache is that of the later study, or of the earlier one if the later is a pack.
	var store *results.Store
	for _, dir := range []string{after.path, before.path} {
		if _, err := pipeline.ListFiles(dir); err == nil && store == nil {
			if store, err = results.Open(resolveCachePath(flags.cache, dir)); err != nil {
				return nil, err
			}
			defer a.closeStore(store)
		}
	}
	var sides [2]audit.Side
	for i, pair := range [2][2]diffSide{{before, after}, {after, before}} {
		side := pair[0]
		sides[i] = audit.Side{Name: side.formatName(pair[1]), Outcome: new(pipeline.Outcome)}
		s, checkout, err := a.openSide(ctx, side, flags)
		if checkout != nil {
			defer checkout.Remove()
		} else if s != nil && s.pack != nil {
			defer s.pack.Remove()
		}
		if s != nil {
			s.options = pipeline.RunOptions{Store: store, Workers: flags.workers, Stages: stages, SkipHistory: true}
			sides[i].Study = s.study
			sides[i].Outcome, err = s.runStudy(ctx)
		}
		if errors.As(err, new(pipeline.Diagnostics)) {
			fmt.Fprintf(a.stderr, "In %s:\n", sanitizeText(sides[i].Name))
		}
		if err != nil {
			return nil, err
		}
		sides[i].Periods = report.Periods(sides[i].Outcome)
		if checkout != nil {
			sides[i].NotCompared = checkout.NotCompared
		}
	}
	if len(stages) > 0 {
		sides[1].NotCompared = append(sides[1].NotCompared, "Any stage but "+strings.Join(stages, ", ")+" and what that needs, as --stage was given.")
	}
	d, err := audit.NewDiff(sides[0], sides[1])
	if err != nil {
		return nil, exitError{exitFailed, err}
	}
	return d, nil
}

// openSide loads one side. It returns a checkout if the side is a revision, and a nil session if that revision lacks
// the study.
func (a *app) openSide(ctx context.Context, side diffSide, flags studyFlags) (*session, *audit.Checkout, error) {
	flags.vars, flags.varFiles = slices.Concat(flags.vars, side.vars), slices.Concat(flags.varFiles, side.varFiles)
	if side.revision == "" {
		s, err := a.openSession(side.path, &flags, noCache)
		return s, nil, err
	}
	checkout, err := audit.CheckOut(ctx, side.path, side.revision, len(flags.vars) > 0, flags.varFiles)
	if err != nil {
		return nil, nil, err
	}
	if _, err := pipeline.ListFiles(checkout.Dir); err != nil {
		checkout.NotCompared = append(checkout.NotCompared, fmt.Sprintf("There is no study in %s at %s, so all of it counts as new.", side.path, side.revision))
		return nil, checkout, nil //nolint:nilerr // all its stages count as added
	}
	s, err := a.loadSession(checkout.Dir, checkout.LoadOptions(), &flags, noCache)
	return s, checkout, err
}

func (a *app) printDiff(d *audit.Diff, all bool) {
	fmt.Fprintln(a.stdout, sanitizeText("Before: "+d.Before+"\nAfter:  "+d.After))
	if conclusion := d.Conclusion(); conclusion != "" {
		fmt.Fprintf(a.stdout, "\n%s\n", conclusion)
	}
	for _, s := range d.Sections(all) {
		fmt.Fprintf(a.stdout, "\n%s\n", s.Title)
		if len(s.Header) > 3 {
			s.Rows = append([][]string{s.Header}, s.Rows...)
		}
		printGrid(a.stdout, "  ", s.Rows)
	}
	if legend := d.Legend(); legend != "" {
		fmt.Fprintf(a.stdout, "\n%s\n", legend)
	}
}
