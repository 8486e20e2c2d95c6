package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

var fencedBlock = regexp.MustCompile("(?s)```(hcl|csv|console|pycon)\n(.*?)```")

// executeGuide executes a page of the manual in the working directory. It writes each HCL and CSV block to a file,
// runs each console command, and checks that the output contains the lines shown, ignoring spacing. It returns the
// page's Python session.
func executeGuide(t *testing.T, page string) (python string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", filepath.FromSlash(page)))
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range fencedBlock.FindAllStringSubmatch(string(text), -1) {
		switch block[1] {
		case "pycon":
			python += block[2] + "\n"
		case "console":
			for _, step := range strings.Split(block[2], "$ headroom ")[1:] {
				runConsoleCommand(t, step)
			}
		default:
			name, _, _ := strings.Cut(strings.TrimPrefix(block[2], "# "), "\n")
			if err := os.WriteFile(name, []byte(block[2]), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
	return python
}

func runConsoleCommand(t *testing.T, step string) {
	t.Helper()
	args, expected, _ := strings.Cut(step, "\n")
	cmd := exec.Command("headroom", strings.Fields(args)...)
	out, err := cmd.CombinedOutput()
	if expectsCheckFailure := strings.Contains(expected, "FAILED"); err != nil && (!expectsCheckFailure || cmd.ProcessState.ExitCode() != exitRejected) {
		t.Fatalf("headroom %s: %v\n%s", args, err, out)
	}
	for line := range strings.Lines(expected) {
		if !strings.Contains(collapseSpaces(string(out)), collapseSpaces(line)) {
			t.Errorf("headroom %s does not print\n%sbut\n%s", args, line, out)
		}
	}
}

func collapseSpaces(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestTutorial(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "island")
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(testenv.Root(), "docs", "tutorial"))); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	executeGuide(t, "tutorial.md")
	if _, err := os.Stat("report.html"); err != nil {
		t.Error(err)
	}
}

func TestPlanningGuides(t *testing.T) {
	t.Chdir(t.TempDir())
	executeGuide(t, "guides/resource-plan.md")
	session := executeGuide(t, "guides/pandas.md")
	t.Run("pandas", func(t *testing.T) {
		if err := os.WriteFile("session.txt", []byte(session), 0o600); err != nil || session == "" {
			t.Fatalf("wrote %d bytes of Python: %v", len(session), err)
		}
		for _, python := range []string{"python3", "/usr/bin/python3"} {
			if exec.Command(python, "-c", "import pandas").Run() == nil {
				if out, err := exec.Command(python, "-m", "doctest", "session.txt").CombinedOutput(); err != nil {
					t.Errorf("%v\n%s", err, out)
				}
				return
			}
		}
		t.Skip("this test needs Python with pandas")
	})
	executeGuide(t, "guides/accreditation.md")
}

func TestEuropeanGuide(t *testing.T) {
	data := testenv.SharedPath(t, "data/europe2033")
	t.Chdir(t.TempDir())
	if err := os.CopyFS("europe2033", os.DirFS(data)); err != nil {
		t.Fatal(err)
	}
	executeGuide(t, "guides/europe.md")
}
