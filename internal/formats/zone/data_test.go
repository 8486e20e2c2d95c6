package zone

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestDataVersionMatchesChecksum(t *testing.T) {
	sums := map[string]string{"2026c": "b2d18a7c8fa8142097a48c99609fb3c92db5ee98bc740294e57eab8ae9f94779"}
	if actual := fmt.Sprintf("%x", sha256.Sum256([]byte(data))); actual != sums[DataVersion] {
		t.Errorf("the zone data has changed to %s; set DataVersion to its release, so that cached results are computed again", actual)
	}
}

func TestLoadIgnoresSystemZoneFiles(t *testing.T) {
	files, _ := openDatabase()
	tokyo, err := fs.ReadFile(files, "Asia/Tokyo")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	t.Setenv("ZONEINFO", dir)
	for _, name := range []string{"Poland", "Atlantis"} {
		if err := os.WriteFile(filepath.Join(dir, name), tokyo, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	poland, err := Load("Poland")
	if err != nil {
		t.Fatal(err)
	}
	if _, offset := time.Date(2021, 7, 1, 0, 0, 0, 0, poland).Zone(); offset != 2*3600 || IsFixed(poland) || !IsFixed(Fixed(3600)) {
		t.Errorf("Poland's summer is %d s ahead of UTC", offset)
	}
	for _, name := range []string{"Atlantis", "Europe", "../zoneinfo/Poland"} {
		if _, err := Load(name); err == nil {
			t.Errorf("%s is a zone", name)
		}
	}
}

// British Columbia has kept UTC−7 all year since March 2026 (IANA release 2026b).
func TestVancouverOffset(t *testing.T) {
	vancouver, err := Load("America/Vancouver")
	if err != nil {
		t.Fatal(err)
	}
	for year, expectedHours := range map[int]int{2025: -8, 2027: -7} {
		if _, offset := time.Date(year, 1, 15, 12, 0, 0, 0, vancouver).Zone(); offset != expectedHours*3600 {
			t.Errorf("January %d: offset is %d s, expected %d h", year, offset, expectedHours)
		}
	}
}
