package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/audit"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

func init() { commands = append(commands, (*app).newVerifyCommand) }

func (a *app) newVerifyCommand() *cobra.Command {
	var (
		flags  studyFlags
		limits limitFlags
	)
	cmd := &cobra.Command{
		Use:     "verify [DIR | PACK]",
		GroupID: groupAudit,
		Short:   "Recompute a study from nothing, and compare it with its lock",
		Long: `Runs the study with the variables in its lock, and derives each statement of the
lock again. It neither reads nor writes the cache.

Results must be the same to the bit with the release and platform that made the
lock. With another release, exact figures must agree to 1e-9, sampled figures and
their errors must agree statistically, and the inputs, code and settings must be
the same. It prints the standard that it applied, and what is unchecked.
If anything differs, it shows both sides and exits with 3.`,
		RunE: func(cmd *cobra.Command, args []string) error {
			path := getStudyPath(args)
			parsedLimits, err := limits.parse(audit.IsPack(path))
			if err != nil {
				return err
			}
			locked, err := openLockedStudy(path)
			if err != nil {
				return err
			}
			if locked.Pack != nil {
				defer locked.Pack.Remove()
			}
			locked.OverridesVariables = len(flags.vars)+len(flags.varFiles) > 0
			return parsedLimits.enforce(cmd.Context(), func(ctx context.Context) error { return a.verifyStudy(ctx, locked, &flags) })
		},
	}
	flags.bindFlags(cmd)
	limits.bind(cmd)
	must(cmd.Flags().MarkHidden("cache"))
	cmd.ValidArgsFunction = nil
	return cmd
}

func openLockedStudy(path string) (audit.LockedStudy, error) {
	if audit.IsPack(path) {
		pack, err := audit.Unpack(path)
		if errors.As(err, new(audit.DamagedError)) || errors.As(err, new(audit.ShadowedInputError)) {
			return audit.LockedStudy{}, exitError{exitRejected, err}
		} else if err != nil {
			return audit.LockedStudy{}, err
		}
		return audit.LockedStudy{Lock: pack.Lock, Dir: pack.Dir, Pack: pack}, nil
	}
	if _, err := pipeline.ListFiles(path); err != nil {
		return audit.LockedStudy{}, err
	}
	lock, err := audit.ReadLock(path)
	if errors.Is(err, audit.ErrNoLock) {
		err = fmt.Errorf("%w in %s; `headroom lock` writes one", err, path)
	}
	return audit.LockedStudy{Lock: lock, Dir: path}, err
}

func (a *app) verifyStudy(ctx context.Context, locked audit.LockedStudy, flags *studyFlags) error {
	options, release := locked.Lock.LoadOptions(), audit.NewRelease(getVersion(), a.registry)
	if locked.Pack != nil {
		options = locked.Pack.LoadOptions()
	}
	if arguments := locked.Lock.Arguments; len(arguments) > 0 {
		fmt.Fprintln(a.stdout, sanitizeText("The lock overrides the HCL with: --var "+strings.Join(arguments, " --var ")))
	}
	explainFailure := func(sources map[string][]byte, outcome *pipeline.Outcome, err error) error {
		// An interrupt, or an error that the verifier's own variables may have caused, says nothing about the lock.
		if ctx.Err() != nil || locked.OverridesVariables && len(locked.FindEditedSources(sources)) == 0 {
			return err
		}
		if result := locked.ExplainFailure(release, sources, outcome, err); len(result.Differences) > 0 {
			return newRejectionError(result)
		}
		return err
	}
	s, err := a.loadSession(locked.Dir, options, flags, noCache)
	if errors.As(err, new(pipeline.Diagnostics)) {
		return explainFailure(locked.ReadSources(), nil, err)
	} else if err != nil {
		return err
	}
	if differences := locked.Inspect(s.study); len(differences) > 0 {
		return newRejectionError(audit.Verification{Differences: differences})
	}
	outcome, err := s.runStudy(ctx)
	if err != nil {
		return explainFailure(s.study.Sources(), outcome, err)
	}
	actual, err := audit.NewLock(s.study, outcome, release)
	if err != nil {
		return exitError{exitFailed, err}
	}
	result, err := locked.Verify(actual, func() ([]byte, error) { return s.renderReport(outcome) })
	if err != nil {
		return exitError{exitFailed, err}
	}
	if len(result.Differences) > 0 {
		return newRejectionError(result)
	}
	a.warnOfFailedChecks(outcome)
	a.printVerification(actual, result)
	return nil
}

func (a *app) printVerification(actual *audit.Lock, result audit.Verification) {
	lines := []string{fmt.Sprintf("Verified: %s and %s agree with the lock, %s.",
		textutil.FormatCount(len(actual.Inputs), "input"), textutil.FormatCount(len(actual.Stages), "stage"), result.Standard)}
	lines = append(lines, formatChangedVerdicts(result)...)
	if len(result.Unchecked) > 0 {
		lines = append(lines, "Limits of this verification:")
	}
	for _, group := range result.Unchecked {
		if len(group.Subjects) == 1 {
			lines = append(lines, fmt.Sprintf("  %s is unchecked: %s.", group.Subjects[0], group.Reason))
		} else {
			lines = append(lines, fmt.Sprintf("  these are unchecked: %s.\n    %s", group.Reason, strings.Join(group.Subjects, "\n    ")))
		}
	}
	fmt.Fprintln(a.stdout, sanitizeText(strings.Join(append(lines, result.Hints...), "\n")))
	for _, note := range result.Notes {
		fmt.Fprintln(a.stderr, sanitizeText("Note: "+note))
	}
}

func formatChangedVerdicts(result audit.Verification) (lines []string) {
	for _, verdict := range result.ChangedVerdicts {
		lines = append(lines, "A verdict differs with this release's random draws: "+verdict+".")
	}
	return lines
}

// newRejectionError formats a failed verification, which must have at least one difference.
func newRejectionError(result audit.Verification) error {
	const maxListed = 12
	lines, rest := []string{result.Differences[0]}, result.Differences[1:]
	if len(rest) > 0 {
		lines = append(lines, "Also:\n  "+strings.Join(rest[:min(len(rest), maxListed)], "\n  "))
	}
	if len(rest) > maxListed {
		lines = append(lines, fmt.Sprintf("  … and %d more", len(rest)-maxListed))
	}
	return exitError{exitRejected, errors.New(strings.Join(slices.Concat(lines, formatChangedVerdicts(result), result.Hints), "\n"))}
}
