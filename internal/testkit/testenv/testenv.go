// Package testenv locates the data and programs outside the repository that some tests need.
//
// A test is skipped if one is missing, or fails if HEADROOM_TEST_ALL is set, as it is in CI.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Root returns the repository's root directory.
func Root() string { return root }

// root is computed at initialisation, before a test can change the working directory.
var root = func() string {
	dir, _ := os.Getwd()
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}()

// SharedPath returns the path of a file or directory in the third-party data in ../shared, such as
// "data/weather/belgium_2015_2019.csv".
func SharedPath(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(filepath.Dir(Root()), "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		skipOrFail(tb, "../shared/"+name)
	}
	return path
}

// FindProgram returns the path of a program on PATH.
func FindProgram(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		skipOrFail(tb, name+" on PATH")
	}
	return path
}

func skipOrFail(tb testing.TB, dependency string) {
	tb.Helper()
	if os.Getenv("HEADROOM_TEST_ALL") != "" {
		tb.Fatalf("this test needs %s", dependency)
	}
	tb.Skipf("this test needs %s", dependency)
}
