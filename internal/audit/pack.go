package audit

import (
	"archive/zip"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

// A pack is a zip file of a study's directory. The zip comment gives its format version.
const (
	packFormat  = 1
	packComment = "headroom pack, format %d"
	reportName  = "report.html"
	// outsideDir holds the inputs from outside the study's directory.
	outsideDir = "outside"
)

// Limits on what a pack may unpack to.
const (
	maxPackFiles = 50_000
	// Directories use disk space, but almost none in a zip file, whose paths only imply them.
	maxPackDirs  = 5_000
	maxPackDepth = 32
	maxPackBytes = 4 << 30
	// Above ratioExemptBytes, a pack may unpack to at most maxCompressionRatio times its own size.
	ratioExemptBytes    = 256 << 20
	maxCompressionRatio = 200
)

// packTime is the time of every file in a pack: the earliest that zip can hold.
var packTime = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)

// WritePack writes a study, the inputs that its run read, its lock and its report. The same run gives the same bytes.
func WritePack(w io.Writer, study *pipeline.Study, outcome *pipeline.Outcome, lock Lock, report []byte) error {
	contents := map[string]io.Reader{reportName: bytes.NewReader(report)}
	lock.Paths = map[string]string{}
	sources := study.Sources()
	for _, f := range listModuleFiles(study) {
		name, err := assignArchivePath(study, &lock, f)
		if err != nil {
			return err
		}
		contents[name] = bytes.NewReader(sources[f.Name])
		delete(sources, f.Name)
	}
	for name, text := range sources {
		contents[name] = bytes.NewReader(text)
	}
	var size int64
	for _, f := range listInputs(outcome) {
		name, err := assignArchivePath(study, &lock, f)
		if err != nil {
			return err
		}
		if contents[name] == nil {
			contents[name], size = f.Open(), size+f.Size
		}
	}
	if size > maxPackBytes {
		return fmt.Errorf("the inputs total %d MB, and a pack may hold %d MB", size>>20, maxPackBytes>>20)
	}
	if err := checkArchivePaths(slices.Collect(maps.Keys(contents))); err != nil {
		return fmt.Errorf("the study cannot be packed: %w", err)
	}
	if collisions := findNameCollisions(slices.Sorted(maps.Keys(contents))); len(collisions) > 0 {
		return fmt.Errorf("the study cannot be packed: %s; rename one", collisions[0])
	}
	text, err := lock.Bytes()
	if err == nil {
		lock.Checksum = computeChecksum(text, report)
		text, err = lock.Bytes()
	}
	if err != nil {
		return err
	}
	contents[LockName] = bytes.NewReader(text)
	return writeZip(w, contents)
}

// assignArchivePath returns a file's path in the pack, and adds it to lock.Paths if it differs from the file's name.
func assignArchivePath(study *pipeline.Study, lock *Lock, f pipeline.InputFile) (string, error) {
	if canKeepPath(study, f) {
		return path.Clean(filepath.ToSlash(f.Name)), nil
	}
	if lock.Paths[f.Root] == "" {
		lock.Paths[f.Root] = allocateOutsidePath(lock, f.RootPath)
	}
	within, err := filepath.Rel(f.RootPath, f.Path)
	return path.Join(lock.Paths[f.Root], filepath.ToSlash(within)), err
}

// allocateOutsidePath returns a path under outsideDir that collides with no source, input or path allocated earlier.
func allocateOutsidePath(lock *Lock, from string) string {
	taken := slices.Concat(unionKeys(lock.Sources, lock.Inputs), slices.Collect(maps.Values(lock.Paths)))
	for n := len(lock.Paths) + 1; ; n++ {
		dir := fmt.Sprintf("%s/%d/", outsideDir, n)
		if !slices.ContainsFunc(taken, func(name string) bool { return strings.HasPrefix(path.Clean(name), dir) }) {
			return dir + sanitizeName(filepath.Base(from))
		}
	}
}

// canKeepPath reports whether an input can have the same path in the pack as in the study's directory.
func canKeepPath(study *pipeline.Study, f pipeline.InputFile) bool {
	root := path.Clean(filepath.ToSlash(f.Root))
	top, _, _ := strings.Cut(strings.ToLower(root), "/")
	return filepath.Join(study.Dir(), f.Root) == f.RootPath && checkArchivePath(root) == nil &&
		!slices.Contains([]string{reportName, LockName, outsideDir}, top) && !strings.HasSuffix(top, ".hcl")
}

func sanitizeName(name string) string {
	return strings.TrimLeft(strings.NewReplacer(`\`, "_", "/", "_").Replace(name), ".")
}

func writeZip(w io.Writer, contents map[string]io.Reader) error {
	archive := zip.NewWriter(w)
	for _, name := range slices.Sorted(maps.Keys(contents)) {
		header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: packTime}
		header.SetMode(0o644)
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := io.Copy(entry, contents[name]); err != nil {
			return err
		}
	}
	if err := archive.SetComment(fmt.Sprintf(packComment, packFormat)); err != nil {
		return err
	}
	return archive.Close()
}

// IsPack reports whether a study's path is a regular file that may be a pack.
func IsPack(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && filepath.Ext(path) != ".hcl"
}

// Pack is a pack that has been extracted into a temporary directory.
type Pack struct {
	Dir  string
	Lock *Lock

	// files lists its entries, and ambiguousEntries those that other programs would extract under another name.
	files, ambiguousEntries []string
}

// Unpack extracts a pack. It accepts only regular files with local paths, within the size limits.
func Unpack(file string) (*Pack, error) {
	archive, err := zip.OpenReader(file)
	if err != nil {
		return nil, fmt.Errorf("%s is neither a study's directory nor a complete pack: %w", file, err)
	}
	defer archive.Close() //nolint:errcheck // read-only
	info, err := os.Stat(file)
	if err != nil {
		return nil, err
	}
	if err := checkPack(&archive.Reader, info.Size()); err != nil {
		return nil, fmt.Errorf("the pack %s is refused: %w", file, err)
	}
	p := &Pack{}
	if p.Dir, err = os.MkdirTemp("", "headroom-pack-"); err != nil {
		return nil, err
	}
	if err = p.extractAll(&archive.Reader); err == nil {
		p.Lock, err = ReadLock(p.Dir)
	}
	if err == nil {
		p.ambiguousEntries, err = findAmbiguousEntries(file, archive.File)
	}
	if err == nil {
		if shadowed := p.Lock.findShadowingFiles(p.Dir); len(shadowed) > 0 {
			err = ShadowedInputError(shadowed[0])
		}
	}
	if err != nil {
		p.Remove()
		return nil, fmt.Errorf("the pack %s: %w", file, err)
	}
	return p, nil
}

// checkPack validates the format version, entry names, file types and total size. The sizes in the central directory
// can be trusted, since reading an entry fails beyond its declared size.
func checkPack(archive *zip.Reader, packedBytes int64) error {
	var format int
	if _, err := fmt.Sscanf(archive.Comment, packComment, &format); err == nil && format > packFormat {
		return NewerError{"it", format, packFormat}
	}
	names := make([]string, len(archive.File))
	for i, f := range archive.File {
		names[i] = strings.TrimSuffix(f.Name, "/")
	}
	if err := checkArchivePaths(names); err != nil {
		return err
	}
	limit := uint64(min(maxPackBytes, max(ratioExemptBytes, maxCompressionRatio*packedBytes)))
	remainingBytes := limit
	for _, f := range archive.File {
		if f.Mode().Type()&^fs.ModeDir != 0 {
			return fmt.Errorf("%q is a link or a device, not a regular file", f.Name)
		}
		if f.UncompressedSize64 > remainingBytes {
			return fmt.Errorf("it would unpack to more than %d MB, the limit for a pack of its size", limit>>20)
		}
		remainingBytes -= f.UncompressedSize64
	}
	return nil
}

// checkArchivePaths validates each path, and limits the number of files and directories and their depth.
func checkArchivePaths(names []string) error {
	if len(names) > maxPackFiles {
		return fmt.Errorf("it has more than %d files, the limit for a pack", maxPackFiles)
	}
	dirs := map[string]bool{}
	for _, name := range names {
		if strings.Count(name, "/") > maxPackDepth {
			return fmt.Errorf("the path %.60q… is more than %d directories deep, the limit for a pack", name, maxPackDepth)
		}
		if err := checkArchivePath(name); err != nil {
			return err
		}
		for dir := path.Dir(name); dir != "." && !dirs[dir]; dir = path.Dir(dir) {
			dirs[dir] = true
		}
		if len(dirs) > maxPackDirs {
			return fmt.Errorf("it has more than %d directories, the limit for a pack", maxPackDirs)
		}
	}
	return nil
}

func checkArchivePath(name string) error {
	switch top, _, _ := strings.Cut(path.Clean(name), "/"); {
	case !filepath.IsLocal(name) || strings.Contains(name, `\`):
		return fmt.Errorf("the path %q leads outside it", name)
	case strings.EqualFold(top, results.CacheDirectory):
		return fmt.Errorf("it contains a cache of its own, %q", name)
	}
	return nil
}

func (p *Pack) extractAll(archive *zip.Reader) error {
	root, err := os.OpenRoot(p.Dir)
	if err != nil {
		return err
	}
	defer root.Close() //nolint:errcheck // it holds no data
	for _, f := range archive.File {
		if f.Mode().IsDir() {
			continue
		}
		if err := extractFile(root, f); err != nil {
			return DamagedError{f.Name, err}
		}
		p.files = append(p.files, f.Name)
	}
	return nil
}

// DamagedError reports an entry of a pack that cannot be extracted.
type DamagedError struct {
	Name string
	Err  error
}

func (e DamagedError) Error() string { return fmt.Sprintf("%s cannot be unpacked: %v", e.Name, e.Err) }

func extractFile(root *os.Root, f *zip.File) error {
	from, err := f.Open()
	if err != nil {
		return err
	}
	defer from.Close() //nolint:errcheck // read-only
	if err := root.MkdirAll(path.Dir(f.Name), 0o700); err != nil {
		return err
	}
	// O_EXCL rejects a duplicate entry, so that a reader cannot be shown one file while another is run.
	to, err := root.OpenFile(f.Name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return cmp.Or(err, to.Close())
}

// LoadOptions loads the packed study as it was locked, confined to its directory.
func (p *Pack) LoadOptions() pipeline.LoadOptions {
	options := p.Lock.LoadOptions()
	options.Confined = true
	return options
}

// Remove deletes the temporary directory.
func (p *Pack) Remove() {
	_ = os.RemoveAll(p.Dir) // best effort
}
