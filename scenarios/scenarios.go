// Package scenarios holds the studies that come with headroom, as templates for new ones.
package scenarios

import (
	"embed"
	"io/fs"
	"path"
)

// A directory pattern excludes hidden files, such as the cache.
//
//go:embed */*.hcl */README.md */data
var files embed.FS

// Names lists the scenarios.
func Names() []string {
	studies, _ := fs.Glob(files, "*/study.hcl") // the pattern is well formed
	for i, study := range studies {
		studies[i] = path.Dir(study)
	}
	return studies
}

// Files returns the files of a scenario that [Names] lists.
func Files(name string) fs.FS {
	directory, _ := fs.Sub(files, name) // such a name is a valid path
	return directory
}
