package audit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/pipeline"
)

// maxFiguresPerStage limits the differing figures that are shown for one stage.
const maxFiguresPerStage = 3

var (
	// deterministicAttributes do not depend on the draws of the sampled stage that sets them.
	deterministicAttributes = []string{"seed", "method", "criterion", "added_mw", "peak_mw", "noise_sd"}
	verdictAttributes       = []string{"verdict", "verdicts", "met", "first_failing_year", "converged"}
)

func (l *Lock) indexStages() map[string]LockedStage {
	stages := map[string]LockedStage{}
	for _, stage := range l.Stages {
		stages[stage.Address] = stage
	}
	return stages
}

// compareStages compares the stages in dependency order.
func (c *comparison) compareStages() error {
	if len(c.lockedStages) != len(c.Lock.Stages) {
		c.addDifference("the lock lists a stage twice")
	}
	// affected marks the stages that differ, and those downstream of one.
	affected := map[string]bool{}
	for _, actual := range c.actual.Stages {
		address := actual.Address
		locked, ok := c.lockedStages[address]
		if !ok {
			c.addDifference("the stage %s is not in the lock", address)
			continue
		}
		c.hasResampledInput[address] = anyMarked(c.resampled, actual.source.Needs)
		differences, err := c.compareStage(locked, actual)
		if err != nil {
			return err
		}
		shownCount := maxFiguresPerStage
		if anyMarked(affected, actual.source.Needs) {
			affected[address], shownCount = true, 1
		}
		if len(differences) > 0 {
			affected[address] = true
			c.addDifference("the stage %s differs: %s", address, strings.Join(differences[:min(len(differences), shownCount)], "; "))
		} else if locked.Result != actual.Result {
			c.inexactStages = append(c.inexactStages, address)
		}
	}
	for _, locked := range c.Lock.Stages {
		if _, ok := c.actualStages[locked.Address]; !ok {
			c.addDifference("the stage %s is in the lock, but not in the study", locked.Address)
		}
	}
	return nil
}

// compareStage describes how a stage violates the standard, with the cause first.
func (c *comparison) compareStage(locked, actual LockedStage) ([]string, error) {
	if difference := c.compareSettings(locked, actual); difference != "" {
		return []string{difference}, nil
	}
	var exemption string
	if c.hasResampledInput[actual.Address] {
		exemption = reasonSampledInput
	} else if !c.sameRelease && actual.isSampled() {
		exemption = reasonNoError
	}
	differences := c.compareAttributes(locked, actual, exemption)
	tables, err := c.compareTables(locked, actual, exemption)
	if differences = append(differences, tables...); len(differences) == 0 && c.sameRelease {
		differences = c.compareHashes(locked, actual)
	}
	return differences, err
}

// compareAttributes describes each attribute that violates the standard, headline attributes first.
// exemption is why an attribute that has no standard error may differ, or empty if it may not.
func (c *comparison) compareAttributes(locked, actual LockedStage, exemption string) (differences []string) {
	names := sortedKeys(locked.Indices)
	if c.sameRelease {
		names = unionKeys(locked.Indices, actual.Indices)
	}
	for _, name := range sortHeadlinesFirst(names, actual.source.Kind) {
		lockedFigure, isLocked := locked.Indices[name]
		actualFigure, isActual := actual.Indices[name]
		if isLocked == isActual && c.equalFigures(lockedFigure, actualFigure) {
			continue
		}
		attribute, _, _ := strings.Cut(name, "[")
		pair := figurePair{name: name, owner: actual.Address + ".", locked: lockedFigure, actual: actualFigure, isVerdict: slices.Contains(verdictAttributes, attribute)}
		if source, ok := c.findSampleSource(actualFigure, func(address string) bool { return address == actual.Address }); ok {
			pair.source = &source
		} else if !c.sameRelease && isImplementationDetail(name) {
			pair.exemption = reasonImplementation
		} else if c.hasResampledInput[actual.Address] || !slices.Contains(deterministicAttributes, name) && (isActual || lockedFigure.StdError == nil) {
			pair.exemption = exemption
		}
		if exemption != "" {
			c.resampled[actual.Address] = true
		}
		if difference := c.compareFigure(pair); difference != "" {
			differences = append(differences, difference)
		}
	}
	return differences
}

// compareHashes compares a stage's revision, result hash and key within one release.
func (c *comparison) compareHashes(locked, actual LockedStage) []string {
	switch {
	case locked.Revision != actual.Revision:
		return []string{fmt.Sprintf("its revision is %d, and the lock has %d", actual.Revision, locked.Revision)}
	case c.bitExact && locked.Result != actual.Result:
		return []string{fmt.Sprintf("its result's hash is %.12s…, and the lock has %.12s…", actual.Result, locked.Result)}
	case locked.Key == actual.Key:
	case maps.Equal(locked.Settings, actual.Settings) && !slices.ContainsFunc(actual.source.Needs, func(need string) bool { return slices.Contains(c.inexactStages, need) }):
		return []string{fmt.Sprintf("the lock has the key %.12s…, and its revision, settings and inputs make %.12s…", locked.Key, actual.Key)}
	default:
		c.addUnchecked("the key of "+actual.Address, "a key covers every bit of a stage's inputs, and these differ in line endings, location or rounding")
	}
	return nil
}

func listHeadlines(kind *pipeline.Kind) (names []string) {
	for _, attribute := range kind.Attributes {
		if attribute.Headline {
			names = append(names, attribute.Name)
		}
	}
	return names
}

// sortHeadlinesFirst sorts attribute names in place, with the kind's headlines first in their declared order.
func sortHeadlinesFirst(names []string, kind *pipeline.Kind) []string {
	headlines := listHeadlines(kind)
	rank := func(name string) uint { return uint(slices.Index(headlines, name)) } // -1 sorts last
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
	return names
}
