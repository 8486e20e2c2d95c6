package zone

import (
	"archive/zip"
	_ "embed"
	"io/fs"
	"strings"
	"sync"
	"time"
)

// DataVersion is the release of the embedded IANA time zone database. It determines every offset, and so is part of a
// stage's cache key.
const DataVersion = "2026c"

// data is the database, which is in the public domain, as Go ships it in
// lib/time. Package time is not used to load it, as it prefers the system's files.
//
//go:embed zoneinfo.zip
var data string

var openDatabase = sync.OnceValues(func() (*zip.Reader, error) {
	return zip.NewReader(strings.NewReader(data), int64(len(data)))
})

// loadIANA loads a zone by its IANA name from the embedded database.
func loadIANA(name string) (*time.Location, error) {
	files, err := openDatabase()
	if err != nil {
		return nil, err
	}
	rules, err := fs.ReadFile(files, name)
	if err != nil {
		return nil, err
	}
	return time.LoadLocationFromTZData(name, rules)
}

// IsFixed reports whether zone is a fixed offset, and so independent of the database.
func IsFixed(zone *time.Location) bool { return zone.String() == Standard(zone).String() }
