package audit

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// gitTree is the files of one commit of a git repository.
type gitTree struct {
	ctx context.Context
	// rootDir is the root of the work tree, and env the environment of git commands.
	rootDir, commit string
	env             []string
}

// repositoryVariables are the environment variables by which git, in a hook, selects a repository regardless of the
// working directory.
var repositoryVariables = []string{
	"GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX", "GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES",
}

// findRepository returns the repository that contains dir, with no commit selected. It uses GIT_DIR only for a work
// tree that has no .git of its own.
func findRepository(ctx context.Context, dir string) (*gitTree, error) {
	t := &gitTree{ctx: ctx, rootDir: dir, env: slices.DeleteFunc(os.Environ(), func(v string) bool {
		name, _, _ := strings.Cut(v, "=")
		return slices.Contains(repositoryVariables, name)
	})}
	top, err := t.runGit("rev-parse", "--show-toplevel")
	if err != nil && os.Getenv("GIT_DIR") != "" {
		gitDir, _ := filepath.Abs(os.Getenv("GIT_DIR"))
		workTree, _ := filepath.Abs(os.Getenv("GIT_WORK_TREE")) // the working directory, if it is not set
		t.env = append(t.env, "GIT_DIR="+gitDir, "GIT_WORK_TREE="+workTree)
		top, err = t.runGit("rev-parse", "--show-toplevel")
	}
	t.rootDir = filepath.FromSlash(strings.TrimRight(string(top), "\r\n"))
	return t, err
}

// selectRevision sets the commit, and reports whether the repository has it.
func (t *gitTree) selectRevision(revision string) bool {
	commit, err := t.runGit("rev-parse", "--verify", "--quiet", "--end-of-options", revision+"^{commit}")
	t.commit = strings.TrimSpace(string(commit))
	return err == nil
}

func (t *gitTree) runGit(args ...string) ([]byte, error) {
	cmd := exec.CommandContext(t.ctx, "git", append([]string{"-C", t.rootDir, "--literal-pathspecs"}, args...)...)
	cmd.Env = t.env
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		err = errors.New(strings.TrimPrefix(string(bytes.TrimSpace(exit.Stderr)), "fatal: "))
	}
	return out, err
}

// treeEntry is a file of a commit, by its path from the top of the repository.
type treeEntry struct {
	path string
	link bool
	// submodule is the commit of one, and empty for a file.
	submodule string
}

func (t *gitTree) listEntries(target string, options ...string) ([]treeEntry, error) {
	out, err := t.runGit(append(append([]string{"ls-tree", "-z"}, options...), t.commit, "--", target)...)
	var entries []treeEntry
	for line := range strings.SplitSeq(string(out), "\x00") {
		about, name, _ := strings.Cut(line, "\t")
		if _, commit, _ := strings.Cut(about, " commit "); filepath.IsLocal(name) && (commit != "" || strings.Contains(about, " blob ")) {
			entries = append(entries, treeEntry{name, strings.HasPrefix(about, "120000"), commit})
		}
	}
	return entries, err
}

// fetch copies the file or directory name to destination, following symbolic links, and reports whether the revision
// has it.
func (t *gitTree) fetch(name, destination string, linkDepth int) (bool, error) {
	const maxLinkDepth = 16
	if linkDepth > maxLinkDepth {
		return false, fmt.Errorf("%s is a cycle of symbolic links", name)
	}
	entries, err := t.listEntries(name, "-r")
	if err != nil || len(entries) == 0 {
		return t.fetchThroughLink(name, destination, linkDepth, err)
	}
	found := false
	for _, e := range entries {
		within := e.path
		if name != "." {
			within = strings.TrimPrefix(e.path, name)
		}
		fetched, err := t.fetchEntry(e, filepath.Join(destination, filepath.FromSlash(within)), linkDepth)
		if err != nil {
			return false, err
		}
		found = found || fetched
	}
	return found, nil
}

func (t *gitTree) fetchEntry(e treeEntry, destination string, linkDepth int) (bool, error) {
	if e.submodule != "" {
		return t.fetchFromSubmodule(e, ".", destination)
	}
	if e.link {
		target, err := t.readLink(e.path)
		if err != nil || target == "" {
			return false, err
		}
		return t.fetch(target, destination, linkDepth+1)
	}
	// --filters applies line-ending conversion and LFS, as a checkout would.
	content, err := t.runGit("cat-file", "--filters", t.commit+":"+e.path)
	if err != nil {
		return false, err
	}
	if err := os.MkdirAll(filepath.Dir(destination), 0o700); err != nil {
		return false, err
	}
	return true, os.WriteFile(destination, content, 0o600)
}

// readLink returns the target of a symbolic link in the revision, or "" if it is outside the repository.
func (t *gitTree) readLink(link string) (string, error) {
	text, err := t.runGit("cat-file", "blob", t.commit+":"+link)
	if target := path.Join(path.Dir(link), string(text)); err == nil && !path.IsAbs(string(text)) && filepath.IsLocal(target) {
		return target, nil
	}
	return "", err
}

// fetchThroughLink fetches a path that the revision does not list, if a parent directory is a symbolic link or a
// submodule.
func (t *gitTree) fetchThroughLink(name, destination string, linkDepth int, err error) (bool, error) {
	for dir := path.Dir(name); dir != "." && err == nil; dir = path.Dir(dir) {
		var entries []treeEntry
		if entries, err = t.listEntries(dir); len(entries) == 1 && entries[0].submodule != "" {
			return t.fetchFromSubmodule(entries[0], strings.TrimPrefix(name, dir+"/"), destination)
		} else if len(entries) == 1 && entries[0].link {
			target, err := t.readLink(dir)
			if err != nil || target == "" {
				return false, err
			}
			return t.fetch(path.Join(target, strings.TrimPrefix(name, dir)), destination, linkDepth+1)
		}
	}
	return false, err
}

// submoduleError reports that this clone lacks the commit that the revision records for a submodule.
type submoduleError struct{ treeEntry }

func (e submoduleError) Error() string {
	return fmt.Sprintf("this clone lacks the commit %.12s of the submodule %s", e.submodule, e.path)
}

func (t *gitTree) fetchFromSubmodule(e treeEntry, name, destination string) (bool, error) {
	dir := filepath.Join(t.rootDir, filepath.FromSlash(e.path))
	sub, err := findRepository(t.ctx, dir)
	if err != nil || sub.rootDir != dir || !sub.selectRevision(e.submodule) {
		return false, submoduleError{e}
	}
	return sub.fetch(name, destination, 0)
}
