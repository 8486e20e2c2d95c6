// Headroom assesses the resource adequacy of a power system, from a study written in HCL.
//
// Run "headroom help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	_ "github.com/headroom-ra/headroom/cmd/headroom/internal/hugepages"  // reduces page faults
	_ "github.com/headroom-ra/headroom/cmd/headroom/internal/quickstart" // delays the first garbage collection
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages"
)

// The exit codes.
const (
	exitFailed       = 1 // a stage failed
	exitInvalidInput = 2 // the study or the command line is invalid
	exitRejected     = 3 // a check or a verification failed
	exitInterrupted  = 130
)

// exitError overrides the default exit code, exitInvalidInput.
type exitError struct {
	code int
	error
}

func (e exitError) Unwrap() error { return e.error }

// app holds the stage registry and the output streams of all commands.
type app struct {
	registry       *pipeline.Registry
	stdout, stderr io.Writer
}

// commands holds the subcommands' constructors, which their files register in init.
var commands []func(*app) *cobra.Command

// The subcommand groups in the help text.
const (
	groupStudy   = "study"
	groupResults = "results"
	groupAudit   = "audit"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop() // a second interrupt terminates the process immediately
		time.Sleep(shutdownTimeout)
		os.Exit(exitInterrupted)
	})
	a := &app{registry: stages.Registry(), stdout: os.Stdout, stderr: os.Stderr}
	os.Exit(a.execute(ctx, os.Args[1:]))
}

// shutdownTimeout bounds the clean-up after an interrupt, such as cancelling Slurm jobs.
const shutdownTimeout = 10 * time.Second

func (a *app) execute(ctx context.Context, args []string) int {
	root := a.newRootCommand()
	root.SetArgs(args)
	if err := root.ExecuteContext(ctx); err != nil {
		return a.reportError(ctx, err)
	}
	return 0
}

func (a *app) newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "headroom",
		Short: "Resource adequacy studies that anyone can repeat",
		Long: `headroom tells how often, how long and by how much supply will fall short of demand.

A study is a directory of HCL files. Start one with "headroom init my-study", and
see what it can hold with "headroom help stages". Help also knows the field's
terms, as in "headroom help elcc"; "headroom help glossary" lists them.

Exit codes: 0 done; 1 a stage failed; 2 the study or the command line is wrong;
3 a check or a verification failed.`,
		Version:       getVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(addFlagErrorHint)
	root.AddGroup(
		&cobra.Group{ID: groupStudy, Title: "Write and run a study:"},
		&cobra.Group{ID: groupResults, Title: "Read its results:"},
		&cobra.Group{ID: groupAudit, Title: "Review and repeat it:"},
	)
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	root.SetHelpCommand(a.newHelpCommand())
	return root
}

func addFlagErrorHint(cmd *cobra.Command, err error) error {
	hint := ""
	if name, ok := strings.CutPrefix(err.Error(), "unknown flag: "); ok {
		var names []string
		for word := range strings.FieldsSeq(cmd.Flags().FlagUsages()) {
			if strings.HasPrefix(word, "--") {
				names = append(names, word)
			}
		}
		hint = textutil.Suggest(name, names)
	}
	return fmt.Errorf("%w%s\nSee \"%s --help\"", err, hint, cmd.CommandPath())
}

// maxDiagnostics limits the diagnostics printed for one error.
const maxDiagnostics = 50

// reportError prints err and returns its exit code.
func (a *app) reportError(ctx context.Context, err error) int {
	if ctx.Err() != nil {
		fmt.Fprintln(a.stderr, "Interrupted. What had finished is kept in the cache.")
		return exitInterrupted
	}
	code := exitInvalidInput
	if diagnostics, ok := errors.AsType[pipeline.Diagnostics](err); ok {
		diagnostics = diagnostics.GroupByTemplate()
		for _, d := range diagnostics[:min(len(diagnostics), maxDiagnostics)] {
			fmt.Fprintf(a.stderr, "Error: %s\n\n", sanitizeText(d.String()))
		}
		if more := len(diagnostics) - maxDiagnostics; more > 0 {
			fmt.Fprintf(a.stderr, "… and %s.\n", textutil.FormatCount(more, "more error"))
		}
		if !diagnostics.HasConfigError() {
			code = exitFailed
		}
	} else {
		fmt.Fprintf(a.stderr, "Error: %s\n", sanitizeText(strings.TrimSpace(err.Error())))
	}
	if e, ok := errors.AsType[exitError](err); ok {
		return e.code
	}
	return code
}
