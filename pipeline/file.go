package pipeline

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
)

// File is a setting that names a file. The cache key covers the file's content and extension. Reading returns exactly
// the hashed content, or fails the stage.
type File struct {
	name     string
	snapshot *snapshot
	setting  *origin
}

// IsSet reports whether the study sets the setting.
func (f File) IsSet() bool { return f.snapshot != nil }

// String returns the path for errors and notes. Only its extension may affect a result.
func (f File) String() string { return f.name }

// Hash returns the SHA-256 of the content, in hexadecimal.
func (f File) Hash() string { return f.snapshot.hash }

// Open returns a reader of the content, which need not be closed. A large file is streamed.
func (f File) Open() *io.SectionReader {
	return io.NewSectionReader(f.snapshot.newReader(), 0, f.snapshot.size)
}

// Errorf returns a validation error at a 1-based line of the file, or for the entire file if line is 0. The message
// need not name the file.
func (f File) Errorf(line int, format string, args ...any) error {
	return &configError{file: f, line: line, origin: f.setting, err: fmt.Errorf(format, args...)}
}

// extension returns the lower-case extension that identifies the file's format, such as ".csv.gz".
func (f File) extension() string {
	name := strings.ToLower(f.name)
	ext := path.Ext(name)
	if ext == ".gz" {
		return path.Ext(strings.TrimSuffix(name, ext)) + ext
	}
	return ext
}

// Directory is a setting that names a directory. The cache key covers the relative path and content of each file below
// it that matches the match tag and is not hidden.
//
// It is an [fs.FS] of those files. To list them, use [Directory.Names] or [fs.Glob].
type Directory struct {
	name    string
	path    string
	files   map[string]File
	setting *origin
}

// String returns the path for errors and notes.
func (f Directory) String() string { return f.name }

// Names returns the sorted, slash-separated paths of the files within the directory.
func (f Directory) Names() []string { return slices.Sorted(maps.Keys(f.files)) }

// File returns the file with the relative path name, or an unset File if there is none.
func (f Directory) File(name string) File { return f.files[name] }

// Glob implements [fs.GlobFS].
func (f Directory) Glob(pattern string) ([]string, error) {
	if _, err := path.Match(pattern, ""); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(f.Names(), func(name string) bool { return !matchesAnyPattern([]string{pattern}, name) }), nil
}

func matchesAnyPattern(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		ok, _ := path.Match(pattern, name)
		return ok
	})
}

// Open implements [fs.FS], for files only.
func (f Directory) Open(name string) (fs.File, error) {
	file, ok := f.files[name]
	if !ok {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return openFile{file.Open(), path.Base(name)}, nil
}

// openFile is both an fs.File and its fs.FileInfo.
type openFile struct {
	*io.SectionReader
	name string
}

func (f openFile) Stat() (fs.FileInfo, error) { return f, nil }
func (f openFile) Name() string               { return f.name }
func (openFile) Close() error                 { return nil }
func (openFile) Mode() fs.FileMode            { return 0o444 }
func (openFile) ModTime() time.Time           { return time.Time{} }
func (openFile) IsDir() bool                  { return false }
func (openFile) Sys() any                     { return nil }
