package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestFailedWritePreservesFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	requireNoError(t, Write(path, []byte("old")))
	err := Create(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<16))
		return errors.Join(err, errors.New("no more"))
	})
	content, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); err == nil || string(content) != "old" || len(entries) != 1 {
		t.Errorf("got %v, with %d bytes in the file and %d files", err, len(content), len(entries))
	}
}

func requireNoError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
