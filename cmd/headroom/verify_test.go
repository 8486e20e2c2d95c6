package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// packFiles holds a pack's files by name.
type packFiles map[string][]byte

// createSmallPack packs a study that has a --var argument, and inputs inside and outside its directory.
func createSmallPack(t *testing.T) packFiles {
	dir := t.TempDir()
	must(os.Mkdir(filepath.Join(dir, "s"), 0o700))
	for name, text := range map[string]string{
		"load.csv":    "load\n1\n0.5\n0.8\n0.9\n",
		"s/units.csv": "name,capacity_mw,forced_outage_rate\na,60,0.1\nb,60,0.1\n",
		"s/study.hcl": `study { title = "A toy" }
variable "peak_mw" { default = 50 }
stage "series" "load" { file = "../load.csv" }
stage "system" "toy" {
  units = "units.csv"
  load "all" {
    profile = series.load
    peak_mw = var.peak_mw
  }
}
stage "analytic" "toy" { system = system.toy }
output "lole" { value = analytic.toy.lole_hours }
check "standard" { condition = analytic.toy.lole_hours.value < 1 }
`} {
		must(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	path := filepath.Join(dir, "s.zip")
	expectOutput(t, 0, []string{"pack", filepath.Join(dir, "s"), "-o", path, "--var", "peak_mw=70", "--cache", dir})
	expectOutput(t, 0, []string{"verify", path}, "--var peak_mw=70", "to the bit. So does report.html")
	archive, err := zip.OpenReader(path)
	must(err)
	files := packFiles{}
	for _, f := range archive.File {
		files[f.Name], err = fs.ReadFile(archive, f.Name)
		must(err)
	}
	must(archive.Close())
	return files
}

func (p packFiles) writeZip(path string) string {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(p)) {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		must(err)
		_, err = w.Write(p[name])
		must(err)
	}
	must(errors.Join(archive.Close(), os.WriteFile(path, b.Bytes(), 0o600)))
	return path
}

func (p packFiles) parseLock() (fields map[string]any) {
	must(json.Unmarshal(p["headroom.lock"], &fields))
	return fields
}

// setLock stores a lock with a recomputed checksum, as a forger can.
func (p packFiles) setLock(lock map[string]any) {
	delete(lock, "seal")
	text, _ := json.Marshal(lock)
	lock["seal"] = fmt.Sprintf("%x", sha256.Sum256(append(text, p["report.html"]...)))
	p["headroom.lock"], _ = json.Marshal(lock)
}

// collectAlterations adds to all, by name, functions that change, drop, add or repeat each value within JSON.
func collectAlterations(path string, value any, set func(any), all map[string]func()) {
	switch v := value.(type) {
	case map[string]any:
		for key, field := range v {
			collectAlterations(path+"/"+key, field, func(to any) { v[key] = to }, all)
			all["drop "+path+"/"+key] = func() { delete(v, key) }
		}
		all["add to "+path] = func() { v["extra"] = "1" }
	case []any:
		for i, item := range v {
			collectAlterations(fmt.Sprint(path, "/", i), item, func(to any) { v[i] = to }, all)
			all[fmt.Sprint("drop ", path, "/", i)] = func() { set(slices.Delete(v, i, i+1)) }
			all[fmt.Sprint("repeat ", path, "/", i)] = func() { set(append(v, item)) }
		}
	case string:
		all["change "+path] = func() { set(v + "0") }
	case float64:
		all["change "+path] = func() { set(v + 1) }
	case bool:
		all["change "+path] = func() { set(!v) }
	}
}

func TestSingleAlterationOfPackIsRejected(t *testing.T) {
	original, path := createSmallPack(t), filepath.Join(t.TempDir(), "altered.zip")
	control := maps.Clone(original)
	control.setLock(control.parseLock())
	expectOutput(t, 0, []string{"verify", control.writeZip(path)}, "to the bit")

	testenv.CheckProperty(t, func(r *rapid.T) {
		pack, lock, all := maps.Clone(original), original.parseLock(), map[string]func(){}
		if rapid.IntRange(0, 4).Draw(r, "whether a file") > 0 {
			collectAlterations("", lock, nil, all)
		} else {
			for name, text := range original {
				all["drop "+name] = func() { delete(pack, name) }
				all["copy "+name] = func() { pack["copy of "+name] = text }
				all["change "+name] = func() {
					pack[name] = slices.Clone(text)
					pack[name][rapid.IntRange(0, len(text)-1).Draw(r, "byte")] ^= 1
				}
			}
		}
		name := rapid.SampledFrom(slices.Sorted(maps.Keys(all))).Draw(r, "alteration")
		all[name]()
		// Only the checksum covers the fields that identify the lock's writer. Any other alteration must fail even
		// with a recomputed checksum.
		switch _, what, _ := strings.Cut(name, " "); what {
		case "headroom.lock":
		case "/headroom", "/release", "/engine", "/go", "/platform", "/seal":
			pack["headroom.lock"], _ = json.Marshal(lock)
		default:
			pack.setLock(lock)
		}
		if code, output := runCommand(t, "verify", pack.writeZip(path)); code == 0 {
			r.Fatalf("%s is not detected:\n%s", name, output)
		}
	})
}

func TestMisleadingPackIsRejected(t *testing.T) {
	original, path := createSmallPack(t), filepath.Join(t.TempDir(), "altered.zip")
	replace := func(p packFiles, name, from, to string) {
		p[name] = bytes.Replace(p[name], []byte(from), []byte(to), 1)
	}
	for expected, alter := range map[string]func(p packFiles){
		"units.csv is not the file that runs": func(p packFiles) {
			lock := p.parseLock()
			lock["paths"].(map[string]any)["units.csv"] = "outside/2/units.csv"
			p["outside/2/units.csv"], p["units.csv"] = p["units.csv"], []byte("name\nother\n")
			p.setLock(lock)
		},
		"not where a pack keeps an input": func(p packFiles) {
			lock := p.parseLock()
			lock["paths"].(map[string]any)["units.csv"], p[".d/u.csv"] = ".d/u.csv", p["units.csv"]
			delete(p, "units.csv")
			p.setLock(lock)
		},
		"are one file on some systems":    func(p packFiles) { p["Units.csv."] = nil },
		`gives ["seed"] twice`:            func(p packFiles) { replace(p, "headroom.lock", `"seed"`, `"seed": 2, "seed"`) },
		`has the field ["Seed"]`:          func(p packFiles) { replace(p, "headroom.lock", `"seed"`, `"Seed": 2, "seed"`) },
		"is not the file that was locked": func(p packFiles) { replace(p, "study.hcl", "\n", " # peak 260 MW\n") },
		"is not the report of this study": func(p packFiles) {
			replace(p, "report.html", "A toy", "A grid")
			p.setLock(p.parseLock())
		},
	} {
		pack := maps.Clone(original)
		alter(pack)
		expectOutput(t, exitRejected, []string{"verify", pack.writeZip(path)}, expected)
	}
	// An entry's name occurs in its local header, directly before its data, and again in the central directory.
	packed, err := os.ReadFile(original.writeZip(path))
	at := bytes.LastIndex(packed, []byte("units.csvname,"))
	copy(packed[at:], "other.csv")
	must(errors.Join(err, os.WriteFile(path, packed, 0o600)))
	expectOutput(t, exitRejected, []string{"verify", path}, "units.csv has a second name")
}

func TestPackDirectoryLimitsPrecedeExtraction(t *testing.T) {
	deep, wide := packFiles{strings.Repeat("a/", 2000) + "f": nil}, packFiles{}
	for i := range 200 {
		wide[fmt.Sprint(i, strings.Repeat("/a", 30))] = nil
	}
	path := filepath.Join(t.TempDir(), "directories.zip")
	t.Setenv("TMPDIR", filepath.Join(path, "none"))
	expectOutput(t, exitInvalidInput, []string{"verify", deep.writeZip(path)}, "more than 32 directories deep")
	expectOutput(t, exitInvalidInput, []string{"verify", wide.writeZip(path)}, "more than 5000 directories")
}
