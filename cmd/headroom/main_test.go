package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/stages"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"headroom": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", testenv.Root())
			for _, role := range []string{"AUTHOR", "COMMITTER"} {
				env.Setenv("GIT_"+role+"_NAME", "test")
				env.Setenv("GIT_"+role+"_EMAIL", "test@example.com")
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": assertExitCode, "replace": replaceInFile},
	})
}

// assertExitCode implements the script command "exits CODE ARGS...", which runs headroom with ARGS.
func assertExitCode(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec("headroom", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	if ts.Check(err); strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, expected %s", code, args[0])
	}
}

// replaceInFile implements the script command "replace FILE OLD NEW", which replaces the first occurrence of OLD.
func replaceInFile(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	if !strings.Contains(text, args[1]) {
		ts.Fatalf("%s lacks %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.Replace(text, args[1], args[2], 1)), 0o666))
}

func TestHelpKeywordLookup(t *testing.T) {
	for keyword, expected := range map[string]string{
		"elcc": "headroom help capacity_credit", "EUE": "eens_mwh", "lolh": "lole_hours", "VoLL": "voll_per_mwh",
		"prm": "required_installed_margin", "eford": "forced_outage_rate", "ucap": "accredited_mw",
		"one day in ten": `index = "lole_days"`, "state-of-charge": "initial_soc", "glossary": "LOLH",
		"keep_events": "In: smcs", "first_year": "system unit", "plan": "Usage:",
	} {
		var out strings.Builder
		a := app{registry: stages.Registry(), stdout: &out, stderr: &out}
		if code := a.execute(t.Context(), append([]string{"help"}, strings.Fields(keyword)...)); code != 0 || !strings.Contains(out.String(), expected) {
			t.Errorf("help %s exits with %d, and should print %q:\n%s", keyword, code, expected, out.String())
		}
	}
}
