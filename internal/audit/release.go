package audit

import (
	"crypto/sha256"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/headroom-ra/headroom/pipeline"
)

const (
	repositoryPath = "github.com/headroom-ra/headroom"
	// developmentVersion is the version of every build without a version stamp, whatever its source.
	developmentVersion = "devel"
)

// pastReleases lists the revisions of the earlier releases, oldest first, as the headings of CHANGELOG.md do.
var pastReleases = []string{"f56e3e5", "008bcb5"}

// Release identifies the program that wrote a lock. The version alone cannot, since
// every unstamped build reports "devel". Two builds are the same release if all fields are equal.
type Release struct {
	Version string `json:"headroom"`
	// Serial counts releases from 1. The locks of the first two have neither Serial nor Engine.
	Serial int `json:"release,omitempty"`
	// Engine is a hash of every stage kind's revision, settings, defaults, attributes and columns.
	// It distinguishes development builds that have the same Serial.
	Engine string `json:"engine,omitempty"`
}

// NewRelease identifies this program, which has the given version and stage kinds.
func NewRelease(version string, registry *pipeline.Registry) Release {
	hash := sha256.New()
	for _, kind := range registry.Kinds() {
		fmt.Fprintln(hash, "kind", kind.Name, kind.Revision)
		writeDefaults(hash, "", kind.Settings())
		for _, attribute := range kind.Attributes {
			fmt.Fprintln(hash, "attribute", attribute.Name)
		}
		for _, table := range kind.Tables {
			for _, column := range table.Columns() {
				fmt.Fprintln(hash, "column", table.Name(), column.Name)
			}
		}
	}
	return Release{Version: version, Serial: len(pastReleases) + 1, Engine: fmt.Sprintf("%.8x", hash.Sum(nil))}
}

func writeDefaults(w io.Writer, prefix string, settings []pipeline.SettingDoc) {
	for _, setting := range settings {
		fmt.Fprintln(w, "setting", prefix+setting.Name, setting.Default)
		writeDefaults(w, prefix+setting.Name+".", setting.Fields)
	}
}

// isFromFirstRelease reports whether the lock has the layout of f56e3e5: no code hashes, checksum or column fingerprints.
func (l *Lock) isFromFirstRelease() bool { return l.Code == nil }

// checkReleaseFields reports a combination of fields that no release writes.
func (l *Lock) checkReleaseFields() []string {
	hasColumns := slices.ContainsFunc(l.Stages, func(stage LockedStage) bool {
		for _, table := range stage.Tables {
			if table.Columns != nil || table.Indices != nil {
				return true
			}
		}
		return false
	})
	switch {
	case (l.Serial == 0) != (l.Engine == ""):
		return []string{"the lock has only one of the fields release and engine; every release writes both or neither"}
	case l.isFromFirstRelease() && (l.Serial != 0 || l.Checksum != "" || hasColumns):
		return []string{"the lock lacks the field code, as only the first release's locks do, but has fields that later releases added"}
	}
	return nil
}

var moduleVersionPattern = regexp.MustCompile(`^v\d+\.\d+\.\d+(-[\w.-]+)?$`)

// describeRelease returns the name of the release that wrote the lock, and how to obtain it.
func (l *Lock) describeRelease() (name, howToObtain string) {
	serial, revision := l.Serial, l.Version
	if l.isFromFirstRelease() {
		serial = 1
	} else if serial == 0 {
		serial = 2
	}
	switch {
	case moduleVersionPattern.MatchString(l.Version):
	case l.Version != developmentVersion:
		return "headroom " + l.Version, "use the release archive or the build of that version"
	case serial >= 1 && serial <= len(pastReleases):
		revision = pastReleases[serial-1]
	default:
		return fmt.Sprintf("a development build of headroom (release %d, engine %s)", serial, l.Engine), "ask the lock's author for its commit, and build that"
	}
	return "headroom " + revision, fmt.Sprintf("`go install %s/cmd/headroom@%s`", repositoryPath, revision)
}

// describeBitExactRelease tells the user how to obtain the release that reproduces the lock bit for bit.
func (l *Lock) describeBitExactRelease() string {
	name, howToObtain := l.describeRelease()
	return fmt.Sprintf("To reproduce every bit, verify with %s on %s: %s.", name, l.Platform, howToObtain)
}

// describeReleaseChange returns the lines that follow a failed verification between releases.
func (l *Lock) describeReleaseChange() []string {
	name, _ := l.describeRelease()
	return []string{
		fmt.Sprintf("Applied the standard between releases, since %s wrote the lock: %s.", name, crossReleaseStandard),
		fmt.Sprintf("The changelog lists corrected results and upgrade steps: https://%s/blob/main/CHANGELOG.md", repositoryPath),
		l.describeBitExactRelease(),
	}
}
