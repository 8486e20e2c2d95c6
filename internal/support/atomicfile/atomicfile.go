package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path atomically.
func Write(path string, content []byte) error {
	return Create(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Create is like [Write], for content that write streams. It follows a symbolic link, preserves an existing file's
// permissions, and writes directly to a device or pipe.
func Create(path string, write func(io.Writer) error) error {
	existing, err := os.Stat(path)
	if err == nil && !existing.Mode().IsRegular() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return wrapWriteError(path, err)
		}
		return wrapWriteError(path, errors.Join(write(f), f.Close()))
	}
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	temporaryPath := filepath.Join(filepath.Dir(target), ".headroom-"+rand.Text()+".tmp")
	f, err := os.OpenFile(temporaryPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return wrapWriteError(path, err)
	}
	defer os.Remove(temporaryPath) //nolint:errcheck // it is gone after the rename
	if existing != nil {
		_ = f.Chmod(existing.Mode().Perm()) // some file systems have no permissions
	}
	buffered := bufio.NewWriter(f)
	if err = write(buffered); err == nil {
		err = errors.Join(buffered.Flush(), f.Sync())
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(temporaryPath, target)
	}
	return wrapWriteError(path, err)
}

// wrapWriteError reports err for path rather than for the temporary file.
func wrapWriteError(path string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok && (e.Path == path || filepath.Ext(e.Path) == ".tmp") {
		err = e.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
