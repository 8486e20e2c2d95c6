package eda

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

const (
	// The cut pilot samples cutPilotPopulations populations, with about cutPilotOutages lines out per state.
	cutPilotPopulations, cutPilotOutages = 2, 12
	// cutGenerations counts the pilot and the generations that refine it.
	cutGenerations = 3
)

// learnCuts learns one part per cut: a minimal set of lines whose outage increases the shortfall. Scaling loads does
// not reveal cuts, so they are found by a pilot with boosted line outages. The pilot combines those with the nominal
// probabilities, with fewUnitsOut, and with the parts already learned.
func (l *learner) learnCuts(ctx context.Context, fewUnitsOut, exploring snapshot.Tilt, learned []Part) ([]Part, error) {
	baseParts := []snapshot.Part{{Share: 1, Tilt: l.space.NominalTilt()}, {Share: 1, Tilt: fewUnitsOut}}
	for _, part := range learned {
		baseParts = append(baseParts, snapshot.Part{Share: 1 / float64(len(learned)), Tilt: part.Tilt})
	}
	var parts []Part
	for generation := 1; generation <= min(cutGenerations, l.Generations); generation++ {
		var failures []failure
		var err error
		if generation == 1 {
			failures, err = l.sampleCutPilot(ctx, baseParts)
		} else if err = l.samplePopulation(ctx, buildGenerationMixture(parts, exploring), l.Population); err == nil {
			failures, err = l.findCuts(ctx)
		}
		if err != nil {
			return nil, err
		}
		found := &selection{elite: failures, unstressed: failures}
		parts = l.refitParts(parts, l.space.NominalTilt(), found)
		if l.recordGeneration(LineOutage, generation, found); len(parts) == 0 {
			break
		}
	}
	return parts, nil
}

// sampleCutPilot samples states with many lines out. Each returned failure has only the lines of its cut out, and the
// likelihood ratio of that reduced state.
func (l *learner) sampleCutPilot(ctx context.Context, baseParts []snapshot.Part) ([]failure, error) {
	components := l.space.Case.Components
	isLine := func(draw int) bool { return draw < len(components) && components[draw].Kind == dispatch.LineComponent }
	withLines := func(lines snapshot.Tilt) []snapshot.Part {
		parts := slices.Clone(baseParts)
		for k := range parts {
			parts[k].Probabilities = slices.Clone(parts[k].Probabilities)
			for d := range components {
				if isLine(d) {
					parts[k].Probabilities[d] = lines.Probabilities[d]
				}
			}
		}
		return parts
	}
	boosted := l.boostOutages(l.space.NominalTilt(), dispatch.LineComponent, cutPilotOutages)
	if err := l.samplePopulation(ctx, withLines(boosted), cutPilotPopulations*l.Population); err != nil {
		return nil, err
	}
	failures, err := l.findCuts(ctx)
	rest := l.space.NewMixture(withLines(l.space.NominalTilt()))
	for _, f := range failures {
		f.outcomes = slices.DeleteFunc(f.outcomes, func(p snapshot.DrawOutcome) bool { return isLine(p.Draw) && !slices.Contains(f.cut, p.Draw) })
		f.ratio = rest.LikelihoodRatio(f.outcomes, f.normals)
		for _, line := range f.cut {
			f.ratio *= l.space.Draws[line].Nominal[1] / boosted.Probabilities[line][1]
		}
	}
	return failures, err
}

// findCuts returns the members that shed more with their line outages than with all lines in service.
func (l *learner) findCuts(ctx context.Context) ([]failure, error) {
	components := l.space.Case.Components
	var failures []failure
	var linesOut []int
	for i := range l.population.members {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m := &l.population.members[i]
		linesOut = linesOut[:0]
		for _, outage := range m.outages {
			if components[outage.Component].Kind == dispatch.LineComponent {
				linesOut = append(linesOut, outage.Component)
			}
		}
		if len(linesOut) == 0 {
			continue
		}
		l.space.Case.Fill(l.classifier.state, &m.conditions, m.outages, nil)
		cut, addedMW := l.findMinimalCut(linesOut)
		if cut == nil {
			continue
		}
		names := slicesx.Map(cut, func(line int) string { return components[line].Name })
		failures = append(failures, failure{m, Label{LineOutage, strings.Join(names, " + ")}, addedMW, cut})
		if len(cut) <= 2 && !slices.ContainsFunc(l.smallCuts, func(cached []int) bool { return slices.Equal(cached, cut) }) {
			l.smallCuts = append(l.smallCuts, cut)
		}
	}
	return failures, nil
}

// computeCutThresholdMW returns the minimum increase over shedMW that identifies a cut. An AC network has losses,
// which any outage increases slightly, so there it is 1% of the load.
func (j *classifier) computeCutThresholdMW(shedMW float64) (mw float64) {
	const lossShare = 0.01
	if shedMW > 0 && j.state.LoadMvar != nil {
		for _, loadMW := range j.state.LoadMW {
			mw += float64(lossShare * loadMW)
		}
	}
	return max(mw, grid.ToleranceMW)
}

// findMinimalCut returns a minimal subset of linesOut that increases the shortfall of the classifier's state, and that
// increase, or nil. It restores lines one at a time, least likely outage first, while the rest still increase it.
func (l *learner) findMinimalCut(linesOut []int) (cut []int, addedMW float64) {
	intactMW := -1.0
	increasesShortfall := func(lines []int) bool {
		mw := l.classifier.evaluateShedMW(lines)
		if mw > 0 && intactMW < 0 {
			intactMW = l.classifier.evaluateShedMW(nil)
		}
		if mw == 0 || mw <= intactMW+l.classifier.computeCutThresholdMW(intactMW) {
			return false
		}
		cut, addedMW = slices.Clone(lines), mw-intactMW
		return true
	}
	// Most states contain a known small cut, which shortens the search.
	inService := func(line int) bool { return !slices.Contains(linesOut, line) }
	seen := slices.ContainsFunc(l.smallCuts, func(cached []int) bool { return !slices.ContainsFunc(cached, inService) && increasesShortfall(cached) })
	if !seen && !increasesShortfall(linesOut) {
		return nil, 0
	}
	order := slices.Clone(cut)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(l.space.Draws[a].Nominal[1], l.space.Draws[b].Nominal[1]) })
	for _, line := range order {
		if len(cut) > 1 {
			increasesShortfall(slices.DeleteFunc(slices.Clone(cut), func(other int) bool { return other == line }))
		}
	}
	return cut, addedMW
}
