package audit

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"encoding/json/jsontext"
	jsonv2 "encoding/json/v2"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Bytes returns the lock's file, with each figure and each table on one line.
func (l *Lock) Bytes() ([]byte, error) {
	var b bytes.Buffer
	e := json.NewEncoder(&b)
	e.SetEscapeHTML(false)
	e.SetIndent("", "  ")
	if err := e.Encode(l); err != nil {
		return nil, err
	}
	var out, closing []byte
	lines := bytes.SplitAfter(b.Bytes(), []byte("\n"))
	for i, line := range lines {
		switch {
		case closing != nil:
			if out = append(append(out, ' '), bytes.TrimSpace(line)...); bytes.HasPrefix(line, closing) {
				out, closing = append(out, '\n'), nil
			}
		case bytes.HasSuffix(line, []byte("{\n")) && opensLeaf(line, lines[i+1]):
			indent := len(line) - len(bytes.TrimLeft(line, " "))
			out, closing = append(out, line[:len(line)-1]...), []byte(strings.Repeat(" ", indent)+"}")
		default:
			out = append(out, line...)
		}
	}
	return out, nil
}

// opensLeaf reports whether a line that opens an object, followed by next, begins a figure or a table.
func opensLeaf(line, next []byte) bool {
	name, _, _ := strings.Cut(strings.TrimSpace(string(next)), ": ")
	return !bytes.HasSuffix(next, []byte("{\n")) && !bytes.Contains(line, []byte(`"settings"`)) &&
		slices.Contains([]string{`"value"`, `"text"`, `"rows"`}, name)
}

// ErrNoLock is returned by [ReadLock] for a directory with no lock.
var ErrNoLock = errors.New("there is no " + LockName)

// ReadLock reads the lock in a study's directory.
func ReadLock(dir string) (*Lock, error) {
	text, err := os.ReadFile(filepath.Join(dir, LockName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNoLock
	} else if err != nil {
		return nil, err
	}
	l := Lock{text: text}
	err = json.Unmarshal(text, &l) // it sets Format even if another field has changed its type
	switch {
	case l.Format > lockFormat:
		return nil, NewerError{LockName, l.Format, lockFormat}
	case err != nil:
		return nil, fmt.Errorf("%s cannot be read: %w", LockName, err)
	case l.Format < 1 || l.Stages == nil:
		return nil, fmt.Errorf("%s is not a lock that headroom wrote", LockName)
	}
	return &l, nil
}

// NewerError reports a file whose format version is newer than this program supports.
type NewerError struct {
	FileName          string
	Format, MaxFormat int
}

func (e NewerError) Error() string {
	return fmt.Sprintf("%s has format %d, and this headroom knows only up to %d; upgrade headroom", e.FileName, e.Format, e.MaxFormat)
}

// computeChecksum returns the SHA-256 of a lock's canonical JSON, without its checksum, followed by the report.
func computeChecksum(lock, report []byte) string {
	var fields map[string]any
	_ = json.Unmarshal(lock, &fields) // it has been read or written as a lock
	delete(fields, "seal")
	canonical, _ := json.Marshal(fields)
	return fmt.Sprintf("%x", sha256.Sum256(append(canonical, report...)))
}

// findIgnoredField reports the first field of the lock file that [ReadLock] ignores, and that could mislead a reader:
// an unknown field, a field in another letter case, or a duplicate.
func (l *Lock) findIgnoredField() []string {
	err := jsonv2.Unmarshal(l.text, new(Lock), jsonv2.RejectUnknownMembers(true))
	if e, ok := errors.AsType[*jsontext.SyntacticError](err); ok && errors.Is(err, jsontext.ErrDuplicateName) {
		return []string{fmt.Sprintf("the lock gives %s twice", formatPointer(e.JSONPointer))}
	} else if e, ok := errors.AsType[*jsonv2.SemanticError](err); ok && errors.Is(err, jsonv2.ErrUnknownName) {
		return []string{fmt.Sprintf("the lock has the field %s, which this headroom does not know and cannot check", formatPointer(e.JSONPointer))}
	} else if err != nil {
		return []string{err.Error()}
	}
	return nil
}

// formatPointer formats /stages/0/key as ["stages"]["0"]["key"].
func formatPointer(pointer jsontext.Pointer) (path string) {
	for token := range pointer.Tokens() {
		path += fmt.Sprintf("[%q]", token)
	}
	return path
}
