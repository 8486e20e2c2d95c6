package eda

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
)

const (
	// maxLocations limits the locations of one cause that get their own part. The rest share one.
	maxLocations = 24
	// minGroupSize is the minimum number of failures to fit a part to, unless they have a cut.
	minGroupSize = 3
)

// failureGroup holds the failures with one label.
type failureGroup struct {
	Label
	cut      []int
	failures []failure
	risk     risk
}

// refitParts returns one part for each group of the elite. Each is updated from the previous generation's part with
// the same label, or else from initial.
func (l *learner) refitParts(parts []Part, initial snapshot.Tilt, found *selection) []Part {
	var next []Part
	for _, g := range l.groupFailures(found.elite) {
		from := initial
		if k := findPartIndex(parts, g.Label); k >= 0 {
			from = parts[k].Tilt
		}
		next = append(next, Part{Label: g.Label, Tilt: l.fitTilt(from, &g)})
	}
	for i, f := range found.unstressed {
		k := findPartIndex(next, f.Label)
		if k < 0 {
			k = findPartIndex(next, Label{Cause: f.Cause})
		}
		if k >= 0 {
			next[k].risk.add(l.estimateRisk(found.unstressed[i : i+1]))
		}
	}
	return next
}

func findPartIndex(parts []Part, label Label) int {
	return slices.IndexFunc(parts, func(p Part) bool { return p.Label == label })
}

// groupFailures groups failures by label, and merges the locations that have little risk or too few failures.
func (l *learner) groupFailures(failures []failure) []failureGroup {
	// minRiskShare is the share of the total risk below which a location gets no part of its own.
	const minRiskShare = 1e-4
	var groups []failureGroup
	groupIndices := map[Label]int{}
	add := func(label Label, cut []int, failures ...failure) {
		i, found := groupIndices[label]
		if !found {
			i, groups = len(groups), append(groups, failureGroup{Label: label, cut: cut})
			groupIndices[label] = i
		}
		groups[i].failures = append(groups[i].failures, failures...)
	}
	for _, f := range failures {
		add(f.Label, f.cut, f)
	}
	for i := range groups {
		groups[i].risk = l.estimateRisk(groups[i].failures)
	}
	byRisk, total := groups, l.estimateRisk(failures)
	slices.SortStableFunc(byRisk, func(a, b failureGroup) int { return cmp.Compare(b.risk.ednsMW, a.risk.ednsMW) })

	tooFew := func(g failureGroup) bool { return len(g.failures) < minGroupSize && g.cut == nil }
	groups = nil
	clear(groupIndices)
	for _, g := range byRisk {
		if len(groups) >= maxLocations || tooFew(g) || g.risk.ednsMW < minRiskShare*total.ednsMW && g.risk.lolp < minRiskShare*total.lolp {
			g.Location, g.cut = "", nil
		}
		add(g.Label, g.cut, g.failures...)
	}
	return slices.DeleteFunc(groups, tooFew)
}
