package audit

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/headroom-ra/headroom/pipeline"
)

// ShadowedInputError reports that the lock redirects the name of a packed file to different content.
type ShadowedInputError string

func (e ShadowedInputError) Error() string { return string(e) }

// findShadowingFiles reports each file in dir that has an input's name, while the lock's paths redirect that name to
// different content.
func (l *Lock) findShadowingFiles(dir string) (differences []string) {
	redirect := l.LoadOptions().Redirect
	for _, name := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(unionKeys(l.Inputs, l.Sources), slices.Collect(maps.Keys(l.Paths)))))) {
		target, _ := redirect(name)
		if target == "" || !filepath.IsLocal(name) {
			continue
		}
		shown, isFile := hashLocalFile(dir, name)
		if read, _ := hashLocalFile(dir, target); isFile && read != shown {
			differences = append(differences, fmt.Sprintf("%s is not the file that runs: the lock's paths send that name to %s, which differs from it", name, target))
		}
	}
	return differences
}

// hashLocalFile returns the hash of a regular file within dir.
func hashLocalFile(dir, name string) (hash string, ok bool) {
	file := filepath.Join(dir, filepath.FromSlash(name))
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || !filepath.IsLocal(name) {
		return "", false
	}
	hash, err := pipeline.HashFile(file)
	return hash, err == nil
}

// outsidePathPattern matches the paths that allocateOutsidePath returns.
var outsidePathPattern = regexp.MustCompile(`^` + outsideDir + `/[0-9]+/[^/]*$`)

// checkEntries reports invalid paths in the lock, entries that the lock does not list, and ambiguous entry names.
func (p *Pack) checkEntries() (differences []string) {
	for _, name := range slices.Sorted(maps.Keys(p.Lock.Paths)) {
		if target := p.Lock.Paths[name]; !outsidePathPattern.MatchString(target) {
			differences = append(differences, fmt.Sprintf("the lock's paths send %s to %s, which is not where a pack keeps an input from outside", name, target))
		}
	}
	accounted, redirect := map[string]bool{LockName: true, reportName: true}, p.LoadOptions().Redirect
	for _, name := range unionKeys(p.Lock.Sources, p.Lock.Inputs) {
		if target, _ := redirect(name); target != "" {
			name = target
		}
		accounted[path.Clean(filepath.ToSlash(name))] = true
	}
	for _, name := range p.files {
		if !accounted[name] {
			differences = append(differences, fmt.Sprintf("the pack holds %s, which is not among the lock's sources and inputs", name))
		}
	}
	for _, name := range p.ambiguousEntries {
		differences = append(differences, fmt.Sprintf("the pack's entry %s has a second name, under which other programs would unpack it", name))
	}
	return append(differences, findNameCollisions(p.files)...)
}

// findNameCollisions reports the pairs of paths that name one file on Windows or macOS.
func findNameCollisions(names []string) (differences []string) {
	first := map[string]string{}
	for _, name := range names {
		parts := strings.Split(strings.ToLower(norm.NFC.String(name)), "/")
		for i, part := range parts {
			parts[i] = strings.TrimRight(part, ". ")
		}
		folded := path.Join(parts...)
		if other, ok := first[folded]; ok {
			differences = append(differences, fmt.Sprintf("%q and %q are one file on some systems", other, name))
		}
		first[folded] = name
	}
	return differences
}

// findAmbiguousEntries lists the entries whose name in the local header, or in a Unicode path field, differs from that
// in the central directory (APPNOTE 4.3.7 and 4.6.9).
func findAmbiguousEntries(file string, entries []*zip.File) (names []string, err error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // read-only
	for _, entry := range entries {
		if extra, ok := readLocalHeader(f, entry); !ok || hasOtherUnicodePath(extra, entry.Name) || hasOtherUnicodePath(entry.Extra, entry.Name) {
			names = append(names, entry.Name)
		}
	}
	return names, nil
}

// readLocalHeader finds the local header before an entry's data, and returns its extra fields. ok is false unless it
// has the entry's name.
func readLocalHeader(f io.ReaderAt, entry *zip.File) (extra []byte, ok bool) {
	const fixedBytes, maxExtraBytes = 30, 1024
	end, err := entry.DataOffset()
	before := make([]byte, min(end, int64(fixedBytes+len(entry.Name)+maxExtraBytes)))
	if _, readErr := f.ReadAt(before, end-int64(len(before))); err != nil || readErr != nil {
		return nil, false
	}
	for size := 0; fixedBytes+len(entry.Name)+size <= len(before); size++ {
		header := before[len(before)-fixedBytes-len(entry.Name)-size:]
		if bytes.HasPrefix(header, []byte("PK\x03\x04")) && int(binary.LittleEndian.Uint16(header[26:])) == len(entry.Name) &&
			int(binary.LittleEndian.Uint16(header[28:])) == size {
			return header[len(header)-size:], bytes.HasPrefix(header[fixedBytes:], []byte(entry.Name))
		}
	}
	return nil, false
}

func hasOtherUnicodePath(extra []byte, name string) bool {
	const unicodePath, beforeName = 0x7075, 5
	for len(extra) >= 4 {
		tag, size := binary.LittleEndian.Uint16(extra), min(int(binary.LittleEndian.Uint16(extra[2:])), len(extra)-4)
		if tag == unicodePath && (size < beforeName || string(extra[4+beforeName:4+size]) != name) {
			return true
		}
		extra = extra[4+size:]
	}
	return false
}

// verifyChecksum reports whether the lock or the report has changed since they were packed.
func (p *Pack) verifyChecksum(report []byte) []string {
	switch {
	case p.Lock.isFromFirstRelease():
		// That release wrote no checksum, but its report lists the hash of each file.
		for _, hashes := range []map[string]string{p.Lock.Sources, p.Lock.Inputs} {
			for _, name := range sortedKeys(hashes) {
				if !bytes.Contains(report, []byte(">"+hashes[name]+"<")) {
					return []string{fmt.Sprintf("%s is not the report of this lock: it does not list the lock's hash of %s", reportName, name)}
				}
			}
		}
	case p.Lock.Checksum != computeChecksum(p.Lock.text, report):
		return []string{fmt.Sprintf("%s or %s was altered after it was packed: they do not match the lock's seal", LockName, reportName)}
	}
	return nil
}

// describeReportMismatch quotes two reports around the first byte at which they differ.
func describeReportMismatch(packed, fresh []byte) string {
	at := 0
	for at < min(len(packed), len(fresh)) && packed[at] == fresh[at] {
		at++
	}
	quote := func(text []byte) string {
		return strings.ToValidUTF8(string(text[max(0, at-20):min(len(text), at+40)]), "")
	}
	return fmt.Sprintf("%s is not the report of this study: line %d has %q where it should have %q",
		reportName, 1+bytes.Count(packed[:at], []byte("\n")), quote(packed), quote(fresh))
}
