package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	// tolerance is the relative difference allowed in an exact figure between platforms and between releases.
	tolerance     = 1e-9
	toleranceText = "1e-9"
	// absoluteTolerance is the magnitude of rounding noise, such as a solver's final mismatch.
	absoluteTolerance = 1e-12
)

// The reasons for which a figure, setting or table is unchecked.
const (
	reasonNoError        = "a value that depends on random draws and has no standard error cannot be compared"
	reasonSampledInput   = "the inputs come from a sampled stage whose draws have changed"
	reasonFewEvents      = "the samples have too few events or distinct values for a statistical test"
	reasonImplementation = "details of the implementation may change between releases"
)

func isWithinTolerance(a, b float64) bool {
	return math.Abs(a-b) <= tolerance*max(math.Abs(a), math.Abs(b))+absoluteTolerance
}

func (c *comparison) equalNumbers(a, b float64) bool {
	return a == b || !c.bitExact && isWithinTolerance(a, b)
}

func (c *comparison) equalFigures(a, b Figure) bool {
	equal := func(x, y *float64) bool { return x == y || x != nil && y != nil && c.equalNumbers(*x, *y) }
	equalText := a.Text == b.Text || a.Text != nil && b.Text != nil && normalizeLineEndings(*a.Text) == normalizeLineEndings(*b.Text)
	return equalText && equal(a.Value, b.Value) && equal(a.StdError, b.StdError) && a.Unit == b.Unit && c.equalNumbers(a.UpperBound, b.UpperBound)
}

// figurePair is an attribute or an output that is not equal in the lock and in the new run.
type figurePair struct {
	name           string
	locked, actual Figure
	// owner introduces name in a message, as in "the output " or "smcs.base.".
	owner string
	// source is set if the figure is a sampled estimate that is compared between releases.
	source *sampleSource
	// exemption is why the figure may differ without a test, or empty if it may not.
	exemption string
	isVerdict bool
}

// compareFigure describes how a pair violates the standard. It returns "" if the pair agrees
// statistically, or is recorded as unchecked or as a changed verdict.
func (c *comparison) compareFigure(p figurePair) string {
	difference := fmt.Sprintf("%s is %s, and the lock has %s", p.name, p.actual, p.locked)
	locked, isEstimate := p.locked.toEstimate()
	if actual, _ := p.actual.toEstimate(); p.source != nil && isEstimate && locked.Unit == actual.Unit {
		result := compareEstimates(locked, actual, p.source.sampling, c.criticalValue)
		switch {
		case result == consistent:
			return ""
		case result == errorUntestable:
			c.addUnchecked("the standard error of "+p.describe(), reasonFewEvents)
			return ""
		case result == valueUntestable:
			p.exemption = reasonFewEvents
		case c.hasResampledInput[p.source.address]:
			p.exemption = reasonSampledInput
		case result == errorDiffers:
			return difference + ": the errors differ by more than sampling explains"
		default:
			return fmt.Sprintf("%s: more than %.1f standard errors apart", difference, c.criticalValue)
		}
	}
	switch {
	case p.exemption == "":
		return difference
	case p.isVerdict:
		c.ChangedVerdicts = append(c.ChangedVerdicts, p.owner+difference)
	default:
		c.addUnchecked(p.describe(), p.exemption)
	}
	return ""
}

func (p figurePair) describe() string {
	return fmt.Sprintf("%s%s (%s; the lock has %s)", p.owner, p.name, truncateText(p.actual.String()), truncateText(p.locked.String()))
}

// compareOutputs compares the outputs, leaf by leaf.
func (c *comparison) compareOutputs() {
	needs, lockedOutputs := map[string][]string{}, map[string]bool{}
	for _, output := range c.actual.outcome.Outputs {
		needs[output.Name] = output.Needs
	}
	for name := range c.Lock.Outputs {
		output, _, _ := strings.Cut(name, "[")
		lockedOutputs[output] = true
	}
	for _, name := range unionKeys(c.Lock.Outputs, c.actual.Outputs) {
		output, _, _ := strings.Cut(name, "[")
		locked, isLocked := c.Lock.Outputs[name]
		actual, isActual := c.actual.Outputs[name]
		pair := figurePair{name: name, owner: "the output ", locked: locked, actual: actual}
		switch {
		case isLocked == isActual && c.equalFigures(locked, actual):
			continue
		case c.sameRelease:
		case !isLocked && lockedOutputs[output] && strings.HasSuffix(name, `"]`):
			c.addUnchecked("any entry of the output "+output+" that the lock does not record", "a map of indices grows between releases")
			continue
		default:
			if source, ok := c.findSampleSource(actual, func(string) bool { return anyMarked(c.dependsOnSampling, needs[output]) }); ok {
				pair.source = &source
			} else if lockedOutputs[output] && anyMarked(c.resampled, needs[output]) {
				pair.exemption = reasonNoError
				pair.isVerdict = locked.Text != nil || actual.Text != nil || slices.ContainsFunc(needs[output], c.hasVerdict)
			}
		}
		if difference := c.compareFigure(pair); difference != "" {
			c.addDifference("the output %s", difference)
		}
	}
}

func (c *comparison) hasVerdict(address string) bool {
	_, ok := c.actualStages[address].Indices["verdict"]
	return ok
}

// compareChecks compares each check's condition and result. A result may change if it depends on a resampled stage.
func (c *comparison) compareChecks() {
	needs := map[string][]string{}
	for _, check := range c.actual.outcome.Checks {
		needs[check.Name] = check.Needs
	}
	for _, name := range unionKeys(c.Lock.Checks, c.actual.Checks) {
		locked, actual := c.Lock.Checks[name], c.actual.Checks[name]
		difference := fmt.Sprintf("the check %s gives %t, and the lock has %t", name, actual.Passed, locked.Passed)
		switch {
		case removeWhitespace(locked.Condition) != removeWhitespace(actual.Condition):
			c.addDifference("the check %s is %q, and the lock has %q", name, actual.Condition, locked.Condition)
		case locked.Passed == actual.Passed:
		case anyMarked(c.resampled, needs[name]):
			c.ChangedVerdicts = append(c.ChangedVerdicts, difference)
		default:
			c.addDifference("%s", difference)
		}
	}
}

func removeWhitespace(text string) string { return strings.Join(strings.Fields(text), "") }
