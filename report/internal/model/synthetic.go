package model

import (
	"bufio"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
)

// FindSyntheticStages returns the set of addresses of the stages that depend on generated data, directly or transitively.
func FindSyntheticStages(outcome *pipeline.Outcome) map[string]bool {
	marked, files := map[string]bool{}, map[string]bool{}
	isSyntheticFile := func(f pipeline.InputFile) bool {
		if _, read := files[f.Hash]; !read {
			files[f.Hash] = strings.EqualFold(filepath.Ext(f.Name), ".csv") && hasSyntheticComment(f.Open())
		}
		return files[f.Hash]
	}
	for _, s := range outcome.Stages {
		if s.Result == nil {
			continue
		}
		isInput := slices.Contains([]string{"ingestion", "models", "system"}, s.Kind.Group)
		if s.Result.Attributes()["synthetic"] == results.Bool(true) || slices.ContainsFunc(s.Needs, func(need string) bool { return marked[need] }) ||
			isInput && (MentionsSynthetic(s.Title+"\n"+s.Description) || slices.ContainsFunc(s.Files, isSyntheticFile)) {
			marked[s.Address] = true
		}
	}
	return marked
}

// unrelatedSyntheticPattern matches uses of the word that do not describe data.
var unrelatedSyntheticPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(not |non-?|no )synthetic|synthetic (inertia|fuel|gas|methane)`)
})

// MentionsSynthetic reports whether text describes data as synthetic.
func MentionsSynthetic(text string) bool {
	text = strings.ToLower(text)
	return strings.Contains(text, "synthetic") && strings.Contains(unrelatedSyntheticPattern().ReplaceAllString(text, ""), "synthetic")
}

// hasSyntheticComment reports whether the leading comment lines of r mention synthetic data.
func hasSyntheticComment(r io.Reader) bool {
	for lines := bufio.NewScanner(r); lines.Scan() && strings.HasPrefix(strings.TrimPrefix(lines.Text(), "\ufeff"), "#"); {
		if MentionsSynthetic(lines.Text()) {
			return true
		}
	}
	return false
}
