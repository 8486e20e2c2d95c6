package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func TestRunsFromAnotherModule(t *testing.T) {
	dir := t.TempDir()
	if err := errors.Join(
		os.CopyFS(dir, os.DirFS(".")),
		os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module example.com/cost\n\ngo 1.27.0\n"), 0o600),
		os.WriteFile(filepath.Join(dir, "go.work"), fmt.Appendf(nil, "go 1.27.0\n\nuse .\nuse %q\n", testenv.Root()), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("go", "run", ".", ".")
	cmd.Dir = dir
	out, err := cmd.Output()
	if exitErr, ok := errors.AsType[*exec.ExitError](err); ok {
		t.Fatalf("%s", exitErr.Stderr)
	}
	// The shortfall is 40 MW with probability 0.01 in hour 0; in hour 1 it is 30 MW with 0.18 and 80 MW with 0.01.
	if expected := "total: 6600 EUR/yr\nhour 0: 400\nhour 1: 6200\n"; string(out) != expected {
		t.Errorf("got %q (%v), expected %q", out, err, expected)
	}
}
