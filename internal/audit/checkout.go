package audit

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/pipeline"
)

// Checkout is a study at a git revision, in a temporary directory. Its data files are fetched on demand. The work tree
// is only read.
type Checkout struct {
	Dir string
	// NotCompared describes the files that are read from the work tree because the revision lacks them.
	NotCompared []string

	tree              *gitTree
	revision, tempDir string
	// baseDirs lists the directories that a path may be relative to: the study's, then those in which variables were
	// set.
	baseDirs []string
	fetched  map[string]string
}

// CheckOut fetches the HCL files of the study in dir at a revision; there are none if the study is newer. hasVars and
// varFiles describe the variables from the command line, since a path in a variable is relative to where it was set.
func CheckOut(ctx context.Context, dir, revision string, hasVars bool, varFiles []string) (*Checkout, error) {
	if revision == "" || strings.HasPrefix(revision, "-") {
		return nil, fmt.Errorf("%q is not a git revision", revision)
	}
	c := &Checkout{revision: revision, baseDirs: []string{resolvePath(dir)}, fetched: map[string]string{}}
	if hasVars {
		c.baseDirs = append(c.baseDirs, resolvePath("."))
	}
	for _, file := range varFiles {
		c.baseDirs = append(c.baseDirs, resolvePath(filepath.Dir(file)))
	}
	var err error
	if c.tree, err = findRepository(ctx, c.baseDirs[0]); err != nil {
		return nil, fmt.Errorf("%s is not a directory or a pack, and cannot be looked up as a git revision: %w", revision, err)
	}
	if !c.tree.selectRevision(revision) {
		return nil, fmt.Errorf("%s is not a directory, a pack or a git revision", revision)
	}
	if c.tempDir, err = os.MkdirTemp("", "headroom-diff-"); err != nil {
		return nil, err
	}
	if err := errors.Join(c.fetchSources(varFiles), c.checkVarFiles(varFiles)); err != nil {
		c.Remove()
		return nil, err
	}
	return c, nil
}

// resolvePath returns the absolute path of name, with symbolic links resolved in the part that exists.
func resolvePath(name string) string {
	name, _ = filepath.Abs(name) // fails only without a working directory, and then so does git
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		return resolved
	} else if parent := filepath.Dir(name); parent != name {
		return filepath.Join(resolvePath(parent), filepath.Base(name))
	}
	return name
}

func (c *Checkout) fetchSources(varFiles []string) error {
	rel, err := filepath.Rel(c.tree.rootDir, c.baseDirs[0])
	if err != nil {
		return err
	}
	c.Dir = filepath.Join(c.tempDir, "study")
	if err := os.Mkdir(c.Dir, 0o700); err != nil {
		return err
	}
	entries, err := c.tree.listEntries(filepath.ToSlash(rel) + "/")
	for _, e := range entries {
		name := path.Base(e.path)
		setsVariables := slices.ContainsFunc(varFiles, func(file string) bool { return resolvePath(file) == resolvePath(filepath.Join(c.baseDirs[0], name)) })
		if path.Ext(name) != ".hcl" || setsVariables || err != nil {
			continue
		}
		var found bool
		if found, err = c.tree.fetch(e.path, filepath.Join(c.Dir, name), 0); !found && err == nil {
			c.NotCompared = append(c.NotCompared, fmt.Sprintf("%s is a link out of the repository at %s, so that side goes without it.", name, c.revision))
		}
	}
	return err
}

// checkVarFiles records in NotCompared each variable file that has changed since the revision, because its current
// content is used.
func (c *Checkout) checkVarFiles(varFiles []string) error {
	for _, file := range varFiles {
		fetchedPath, err := c.fetch(resolvePath(file))
		if err != nil && !errors.As(err, new(submoduleError)) {
			return err
		}
		oldContent, oldErr := os.ReadFile(fetchedPath)
		if newContent, err := os.ReadFile(file); oldErr == nil && err == nil && !bytes.Equal(oldContent, newContent) {
			c.NotCompared = append(c.NotCompared, fmt.Sprintf("%s has changed since %s, but that side takes its variables as they are now.", file, c.revision))
		}
	}
	return nil
}

// fetch copies the revision's content at a work-tree path, and returns the path of the copy, or "" if the revision
// lacks it.
func (c *Checkout) fetch(inWorkTree string) (string, error) {
	// The unresolved path is tried first, since a symbolic link in it may have had another target at the revision.
	for _, name := range slices.Compact([]string{inWorkTree, resolvePath(inWorkTree)}) {
		rel, err := filepath.Rel(c.tree.rootDir, name)
		if err != nil || !filepath.IsLocal(rel) {
			continue
		}
		dir, err := os.MkdirTemp(c.tempDir, "")
		if err != nil {
			return "", err
		}
		destination := filepath.Join(dir, filepath.Base(inWorkTree))
		if found, err := c.tree.fetch(filepath.ToSlash(rel), destination, 0); err != nil {
			return "", err
		} else if found {
			return destination, nil
		}
	}
	return "", nil
}

// LoadOptions loads the study with its inputs as they were at the revision.
func (c *Checkout) LoadOptions() pipeline.LoadOptions {
	return pipeline.LoadOptions{Redirect: func(name string) (target string, err error) {
		target, ok := c.fetched[name]
		if !ok {
			if target, err = c.resolveInput(name); err == nil {
				c.fetched[name] = target
			}
		}
		return target, err
	}}
}

func (c *Checkout) resolveInput(name string) (string, error) {
	for _, base := range c.baseDirs {
		inWorkTree := filepath.FromSlash(name)
		if !filepath.IsAbs(inWorkTree) {
			inWorkTree = filepath.Join(base, inWorkTree)
		}
		reason := "is not in git at " + c.revision
		fetchedPath, err := c.fetch(inWorkTree)
		if errors.As(err, new(submoduleError)) {
			reason = fmt.Sprintf("cannot be fetched at %s (%v)", c.revision, err)
		} else if fetchedPath != "" || err != nil {
			return fetchedPath, err
		}
		if _, missing := os.Stat(inWorkTree); missing == nil {
			c.NotCompared = append(c.NotCompared, fmt.Sprintf("%s %s, so that side reads it as it is now.", name, reason))
			return inWorkTree, nil
		} else if err != nil {
			return "", fmt.Errorf("%s %s; run `git submodule update --init`", name, reason)
		}
	}
	return "", nil // the study reports it
}

// Remove deletes the temporary directory.
func (c *Checkout) Remove() {
	_ = os.RemoveAll(c.tempDir) // best effort
}
