package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/results"
)

// pathBase records that a path with the prefix text may be relative to dir.
type pathBase struct{ text, dir string }

func (s *Study) addBases(v results.Value, dir string) {
	switch v := v.(type) {
	case results.Text:
		if abs, err := filepath.Abs(dir); err == nil && v != "" {
			s.bases = append(s.bases, pathBase{string(v), abs})
		}
	case results.List:
		for _, item := range v {
			s.addBases(item, dir)
		}
	case results.Map:
		for _, item := range v {
			s.addBases(item, dir)
		}
	}
}

func isSameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}

// resolvePath returns the absolute path of a file or directory that the study names.
func (s *Study) resolvePath(name string) (string, error) {
	var target string
	if s.options.Redirect != nil {
		var err error
		if target, err = s.options.Redirect(name); err != nil {
			return "", err
		}
	}
	redirected := target != ""
	found := filepath.FromSlash(cmp.Or(target, name))
	if filepath.IsAbs(found) {
		return found, nil
	}
	found = filepath.Join(s.dir, found)
	for _, base := range s.bases {
		if redirected || s.options.Confined || name != base.text && !strings.HasPrefix(name, strings.TrimSuffix(base.text, "/")+"/") {
			continue
		}
		other := filepath.Join(base.dir, filepath.FromSlash(name))
		if _, err := os.Stat(other); err != nil || isSameFile(found, other) {
			continue
		}
		if _, err := os.Stat(found); err != nil {
			found = other
		} else if !hasSameContent(found, other) {
			return "", fmt.Errorf("%s could be %s or %s; give the full path", name, found, other)
		}
	}
	return found, nil
}

func hasSameContent(a, b string) bool {
	first, errA := HashFile(a)
	second, errB := HashFile(b)
	return errA == nil && errB == nil && first == second
}

// Locate returns the absolute path of a file that the study names, or why it cannot be read.
func (s *Study) Locate(name string) (string, error) { return s.resolveReadablePath(name, false) }

// resolveReadablePath resolves the path of a file or directory and checks that the study may read it.
func (s *Study) resolveReadablePath(name string, isDirectory bool) (string, error) {
	if name == "" {
		return "", errors.New("the path is empty")
	}
	found, err := s.resolvePath(name)
	if err != nil {
		return "", err
	}
	if s.options.Confined && !s.containsPath(found) {
		return "", fmt.Errorf("%s is outside the study's directory, which a packed study may not read", name)
	}
	info, err := os.Stat(found)
	switch {
	case errors.Is(err, fs.ErrNotExist) && isDirectory:
		return "", fmt.Errorf("there is no directory %s%s", name, suggestPath(name, found))
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("there is no file %s%s", name, suggestPath(name, found))
	case err != nil:
		return "", fmt.Errorf("%s cannot be read: %w", name, errors.Unwrap(err))
	case isDirectory && !info.IsDir():
		return "", fmt.Errorf("%s must be a directory", name)
	case !isDirectory && info.IsDir():
		return "", fmt.Errorf("%s is a directory; name a file", name)
	case !isDirectory && !info.Mode().IsRegular():
		return "", fmt.Errorf("%s is not a regular file; save its content to one", name)
	}
	return found, nil
}

// containsPath reports whether target is inside the study directory, both lexically and after resolving symbolic
// links.
func (s *Study) containsPath(target string) bool {
	isInside := func(dir, target string) bool {
		rel, err := filepath.Rel(dir, target)
		return err == nil && filepath.IsLocal(rel)
	}
	if !isInside(s.dir, target) {
		return false
	}
	dir, errDir := filepath.EvalSymlinks(s.dir)
	target, err := filepath.EvalSymlinks(target)
	return errors.Is(err, fs.ErrNotExist) || errDir == nil && err == nil && isInside(dir, target)
}

func suggestPath(name, found string) string {
	entries, _ := os.ReadDir(filepath.Dir(found)) // without them there is no hint
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	if hint := textutil.Suggest(filepath.Base(found), names); hint != "" {
		return hint
	}
	if filepath.IsAbs(name) {
		return ""
	}
	return "; paths are relative to the study's directory"
}

// snapshots holds one snapshot of each file that a run reads.
type snapshots struct {
	study  *Study
	byName map[string]*snapshot
	byPath map[string]*snapshot
}

func (s *snapshots) getSnapshot(path string) *snapshot {
	if s.byPath[path] == nil {
		s.byPath[path] = &snapshot{path: path}
	}
	return s.byPath[path]
}

func (s *snapshots) openFile(name string, setting *origin) (File, error) {
	if s.byName[name] == nil {
		found, err := s.study.resolveReadablePath(name, false)
		if err != nil {
			return File{}, err
		}
		s.byName[name] = s.getSnapshot(found)
	}
	return File{name: name, snapshot: s.byName[name], setting: setting}, nil
}

// maxDirectoryFiles bounds the traversal of a Directory setting that names, for example, a home directory.
const maxDirectoryFiles = 20_000

func (s *snapshots) openDirectory(name string, patterns []string, setting *origin) (Directory, error) {
	root, err := s.study.resolveReadablePath(name, true)
	if err != nil {
		return Directory{}, err
	}
	directory, visited := Directory{name: name, path: root, files: map[string]File{}, setting: setting}, 0
	var walk func(dir string) error
	walk = func(dir string) error {
		entries, err := os.ReadDir(filepath.Join(root, dir))
		if err != nil {
			return err
		}
		for _, e := range entries {
			if visited++; visited > maxDirectoryFiles {
				return fmt.Errorf("%s holds more than %d files; name the directory that has the data", name, maxDirectoryFiles)
			}
			rel := path.Join(dir, e.Name())
			full := filepath.Join(root, filepath.FromSlash(rel))
			info, err := os.Stat(full)
			switch {
			case err != nil || strings.HasPrefix(e.Name(), ".") || s.study.options.Confined && !s.study.containsPath(full):
			case info.IsDir():
				if err := walk(rel); err != nil {
					return err
				}
			case info.Mode().IsRegular() && (len(patterns) == 0 || matchesAnyPattern(patterns, strings.ToLower(e.Name()))):
				directory.files[rel] = File{name: path.Join(name, rel), snapshot: s.getSnapshot(full), setting: setting}
			}
		}
		return nil
	}
	return directory, walk("")
}
