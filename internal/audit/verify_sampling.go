package audit

import (
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/results"
)

// sampleSource is the sampled stage that produced an estimate, and how.
type sampleSource struct {
	address string
	sampling
}

// isSampled reports whether a stage of the new run used random draws. A search
// has a seed even with an exact method, but then reports 0 samples.
func (s LockedStage) isSampled() bool {
	count := s.Indices["samples"].Value
	return s.Settings["seed"] != "" && (count == nil || *count > 0)
}

// indexEstimates records the source of each sampled estimate, and sets the critical value from the number of tests.
// It classifies by the new run alone, so that a lock cannot pass off an exact figure as sampled.
func (c *comparison) indexEstimates() {
	estimateCount := 0
	for _, stage := range c.actual.Stages {
		c.dependsOnSampling[stage.Address] = stage.isSampled() || anyMarked(c.dependsOnSampling, stage.source.Needs)
		if !stage.isSampled() {
			continue
		}
		source := sampleSource{stage.Address, describeSampling(c.lockedStages[stage.Address], stage)}
		c.indexAttributes(source, stage.source.Result.Attributes())
		estimateCount += countEstimates(stage.Indices)
	}
	for _, output := range c.actual.outcome.Outputs {
		if anyMarked(c.dependsOnSampling, output.Needs) {
			estimateCount += countEstimates(flattenOutput(output))
		}
	}
	c.criticalValue = computeCriticalValue(2 * estimateCount) // one test of the value and one of the error
}

func anyMarked(marks map[string]bool, addresses []string) bool {
	return slices.ContainsFunc(addresses, func(address string) bool { return marks[address] })
}

func countEstimates(figures map[string]Figure) (count int) {
	for _, figure := range figures {
		if _, ok := figure.toEstimate(); ok {
			count++
		}
	}
	return count
}

func describeSampling(locked, actual LockedStage) sampling {
	s := sampling{estimator: adaptive, sampleRatio: 1}
	_, hasCOV := actual.Indices["cov"]
	if _, isWeighted := actual.Indices["effective_samples"]; hasCOV && !isWeighted {
		s.estimator = sampleMean
	}
	if count := actual.Indices["samples"].Value; count != nil {
		s.sampleCount = *count
		if lockedCount := locked.Indices["samples"].Value; lockedCount != nil && *lockedCount > 0 {
			s.sampleRatio = *count / *lockedCount
		}
	}
	return s
}

// indexAttributes adds the estimates in attributes, and in the maps nested in it, to c.sampleSources.
func (c *comparison) indexAttributes(source sampleSource, attributes results.Map) {
	if eens, ok := attributes["eens_mwh"].(results.Estimate); ok {
		source.cov = relativeError(eens)
	}
	for _, name := range sortedKeys(attributes) {
		inner := source
		switch value := attributes[name].(type) {
		case results.Map:
			if strings.HasSuffix(name, "quantiles") || strings.HasSuffix(name, "cvar") {
				inner.estimator = orderStatistic
			}
			c.indexAttributes(inner, value)
		case results.Estimate:
			if value.Unit == "h" && source.estimator != orderStatistic {
				inner.estimator = eventMean
			}
			value.Unseen = false // a Figure does not record it
			c.sampleSources[value] = append(c.sampleSources[value], inner)
		}
	}
}

// findSampleSource returns the source of a figure of the new run, if it is an estimate of a stage that accept selects.
// Of equal estimates, such as 0 ± 0, it takes the one with the smallest event count.
func (c *comparison) findSampleSource(figure Figure, accept func(address string) bool) (source sampleSource, found bool) {
	estimate, ok := figure.toEstimate()
	for _, candidate := range c.sampleSources[estimate] {
		if ok && accept(candidate.address) && (!found || candidate.cov > source.cov || candidate.cov == source.cov && candidate.estimator > source.estimator) {
			source, found = candidate, true
		}
	}
	return source, found
}
