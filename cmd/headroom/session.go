package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/audit"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

// studyFlags are the flags of every command that evaluates a study.
type studyFlags struct {
	vars, varFiles []string
	cache          string
	workers        int
}

// bindFlags adds the flags and the optional DIR argument to cmd.
func (f *studyFlags) bindFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.vars, "var", nil, "set a variable, as `name=value`; may be repeated")
	flags.StringArrayVar(&f.varFiles, "var-file", nil, "set variables from a `file` of name = value lines, or of JSON")
	flags.IntVar(&f.workers, "workers", 0, "compute on at most `n` cores (default: all)")
	bindCache(cmd, &f.cache)
	acceptDirectoryArg(cmd)
}

func bindCache(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "cache", "", "keep results in this `file` (default: $HEADROOM_CACHE, or .headroom/cache.db in the study's directory)")
}

func acceptDirectoryArg(cmd *cobra.Command) {
	if cmd.Args == nil {
		cmd.Args = cobra.MaximumNArgs(1)
	}
	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return nil, cobra.ShellCompDirectiveFilterDirs
	}
}

// getStudyPath returns the DIR argument, which defaults to ".".
func getStudyPath(args []string) string {
	if len(args) == 0 {
		return "."
	}
	return args[0]
}

func resolveCachePath(flag, dir string) string {
	return cmp.Or(flag, os.Getenv("HEADROOM_CACHE"), results.DefaultCachePath(dir))
}

// session is a loaded study with its cache.
type session struct {
	*app
	study *pipeline.Study
	// pack is nil unless the study was loaded from a pack.
	pack    *audit.Pack
	options pipeline.RunOptions
	// progress is the observer of the current run, or nil.
	progress atomic.Pointer[progress]
}

// cacheMode is how a command opens the cache.
type cacheMode int

const (
	noCache cacheMode = iota
	readCache
	writeCache
)

// openSession loads the study in the directory or pack at path. The caller closes the session.
func (a *app) openSession(path string, flags *studyFlags, mode cacheMode) (*session, error) {
	if !audit.IsPack(path) {
		return a.loadSession(path, pipeline.LoadOptions{}, flags, mode)
	}
	pack, err := audit.Unpack(path)
	if err != nil {
		return nil, err
	}
	s, err := a.loadSession(pack.Dir, pack.LoadOptions(), flags, mode)
	if err != nil {
		pack.Remove()
		return nil, err
	}
	s.pack = pack
	return s, nil
}

func (a *app) loadSession(dir string, options pipeline.LoadOptions, flags *studyFlags, mode cacheMode) (*session, error) {
	if flags.workers < 0 || flags.workers > maxWorkers {
		return nil, fmt.Errorf("--workers must be from 1 to %d", maxWorkers)
	}
	options.Vars, options.VarFiles = slices.Concat(options.Vars, flags.vars), flags.varFiles
	study, err := pipeline.Load(dir, a.registry, options)
	if err != nil {
		return nil, err
	}
	s := &session{app: a, study: study, options: pipeline.RunOptions{Workers: flags.workers}}
	switch mode {
	case readCache:
		s.options.Store, err = results.OpenReadOnly(resolveCachePath(flags.cache, dir))
	case writeCache:
		s.options.Store, err = results.Open(resolveCachePath(flags.cache, dir))
	}
	return s, err
}

const maxWorkers = 4096

// close commits the cache and prints its warnings.
func (s *session) close() {
	if s.options.Store != nil {
		s.closeStore(s.options.Store)
	}
	if s.pack != nil {
		s.pack.Remove()
	}
}

func (a *app) closeStore(store *results.Store) {
	if err := store.Close(); err != nil {
		a.warnf("closing the cache: %v", err)
	}
	for _, warning := range store.Warnings() {
		a.warnf("%s", warning)
	}
}

func (a *app) warnf(format string, args ...any) {
	fmt.Fprintf(a.stderr, "Warning: %s\n", sanitizeText(fmt.Sprintf(format, args...)))
}

// runStudy runs the study, and prints progress and notes to standard error.
func (s *session) runStudy(ctx context.Context) (*pipeline.Outcome, error) {
	progress := newProgress(s.stderr)
	s.progress.Store(progress)
	options := s.options
	options.Observer = progress
	outcome, err := s.study.Run(ctx, options)
	progress.close()
	s.printNotes(outcome)
	return outcome, err
}

// loadCachedResults plans the study and returns its cached results, with an error if a stage has none. A pack has no
// cache, so its study is run instead.
func (s *session) loadCachedResults(ctx context.Context) (*pipeline.Outcome, error) {
	if s.pack != nil {
		return s.runStudy(ctx)
	}
	outcome, err := s.study.Plan(ctx, s.options)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(outcome.Stages, func(stage *pipeline.Stage) bool { return stage.Result == nil }); i >= 0 {
		stage := outcome.Stages[i]
		return outcome, exitError{exitFailed, fmt.Errorf("%s has no result yet (%s); use `headroom run` first, with the same variables",
			stage.Address, strings.Join(stage.Reasons, "; "))}
	}
	return outcome, nil
}

// bindStages adds the flag --stage, with shell completion of the study's blocks.
func (a *app) bindStages(cmd *cobra.Command, addresses *[]string, usage string) {
	cmd.Flags().StringArrayVar(addresses, "stage", nil, usage)
	must(cmd.RegisterFlagCompletionFunc("stage", func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		var names []string
		if study, err := pipeline.Load(getStudyPath(args), a.registry, pipeline.LoadOptions{}); err == nil {
			names = study.StageBlockNames()
		}
		return names, cobra.ShellCompDirectiveNoFileComp
	}))
}

// enumFlag is a flag whose value is one of choices. The first is the default.
type enumFlag struct {
	value   string
	choices []string
}

func bindEnumFlag(cmd *cobra.Command, name, usage string, choices ...string) *enumFlag {
	c := &enumFlag{choices[0], choices}
	cmd.Flags().Var(c, name, usage)
	must(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
	return c
}

func (c *enumFlag) String() string { return c.value }
func (c *enumFlag) Type() string   { return strings.Join(c.choices, "|") }

func (c *enumFlag) Set(value string) error {
	if !slices.Contains(c.choices, value) {
		return errors.New("choose from " + strings.Join(c.choices, ", "))
	}
	c.value = value
	return nil
}

// must panics on an error that only a programming error can cause.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
