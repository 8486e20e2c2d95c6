package audit

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A release that is missing from pastReleases would have its locks held to every bit by its successor.
func TestPastReleasesMatchChangelog(t *testing.T) {
	changelog, err := os.ReadFile("../../CHANGELOG.md")
	checkError(t, err)
	var headings []string
	for _, match := range slices.Backward(regexp.MustCompile(`(?m)^## (\S+)`).FindAllSubmatch(changelog, -1)) {
		headings = append(headings, string(match[1]))
	}
	if expected := headings[:len(headings)-1]; !slices.Equal(pastReleases, expected) {
		t.Errorf("pastReleases is %q, and CHANGELOG.md lists %q before its newest section", pastReleases, expected)
	}
}

func TestDescribeBitExactRelease(t *testing.T) {
	code := map[string]string{}
	for expected, lock := range map[string]*Lock{
		"headroom@f56e3e5`":      {Release: Release{Version: "devel"}},
		"headroom@008bcb5`":      {Release: Release{Version: "devel"}, Code: code},
		"headroom@v1.2.0`":       {Release: Release{Version: "v1.2.0"}, Code: code},
		"the release archive":    {Release: Release{Version: "v1.2.0; true"}, Code: code},
		"release 99, engine abc": {Release: Release{"devel", 99, "abc"}, Code: code},
	} {
		if actual := lock.describeBitExactRelease(); !strings.Contains(actual, expected) {
			t.Errorf("%q does not contain %q", actual, expected)
		}
	}
}
