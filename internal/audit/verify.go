package audit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/results"
)

const crossReleaseStandard = "exact figures to " + toleranceText + ", sampled figures and their errors statistically, and the same inputs, code and settings"

// Verification is the result of comparing a run with a lock.
type Verification struct {
	// Differences lists the violations of the standard, the cause before its consequences. It is empty on success.
	Differences []string
	// Standard completes the sentence "they agree with the lock, …".
	Standard string
	// ChangedVerdicts lists the checks and verdicts that changed with the random draws. They are not violations.
	ChangedVerdicts []string
	// Unchecked lists what the standard does not cover, grouped by reason.
	Unchecked []UncheckedGroup
	// Hints names the standard if it was violated, and tells the user where to look next if another release wrote the lock.
	Hints []string
	// Notes lists the differences that have no effect.
	Notes []string
}

// UncheckedGroup lists the parts of a lock that could not be checked for one reason.
type UncheckedGroup struct {
	Reason   string
	Subjects []string
}

func (v *Verification) addDifference(format string, args ...any) {
	v.Differences = append(v.Differences, fmt.Sprintf(format, args...))
}

func (v *Verification) addUnchecked(subject, reason string) {
	index := slices.IndexFunc(v.Unchecked, func(group UncheckedGroup) bool { return group.Reason == reason })
	if index < 0 {
		v.Unchecked = append(v.Unchecked, UncheckedGroup{reason, []string{subject}})
	} else if group := &v.Unchecked[index]; !slices.Contains(group.Subjects, subject) {
		group.Subjects = append(group.Subjects, subject)
	}
}

func (v *Verification) addNote(format string, args ...any) {
	v.Notes = append(v.Notes, fmt.Sprintf(format, args...))
}

// comparison holds the state of one verification.
type comparison struct {
	LockedStudy
	Verification
	// actual is the lock of the new run.
	actual                     *Lock
	lockedStages, actualStages map[string]LockedStage
	// bitExact is true if the release and the platform are both those of the lock.
	sameRelease, bitExact bool
	// lockedHashes maps each input to its hash with the line endings that it had when it was locked.
	lockedHashes map[string]string
	// editedSources lists the HCL files whose text differs, and inexactStages the stages that agree but have another result hash.
	editedSources, inexactStages []string
	reportChecked                bool

	// The remaining fields are used only between releases.
	criticalValue float64
	sampleSources map[results.Estimate][]sampleSource
	// dependsOnSampling marks the sampled stages and all stages downstream. resampled marks those of
	// them whose results differ from the lock, and hasResampledInput the stages that use one of these.
	// Where the draws are unchanged, all that follows from them is therefore compared as exact.
	dependsOnSampling, resampled, hasResampledInput map[string]bool
}

// Verify compares each statement of the lock with actual, which [NewLock] made from
// a new run. For a pack, renderReport must return that run's report.
func (s LockedStudy) Verify(actual *Lock, renderReport func() ([]byte, error)) (Verification, error) {
	c := &comparison{
		LockedStudy: s, actual: actual, lockedStages: s.Lock.indexStages(), actualStages: actual.indexStages(),
		sameRelease: s.Lock.Release == actual.Release, editedSources: s.FindEditedSources(actual.study.Sources()),
		lockedHashes: map[string]string{}, sampleSources: map[results.Estimate][]sampleSource{},
		dependsOnSampling: map[string]bool{}, resampled: map[string]bool{}, hasResampledInput: map[string]bool{},
	}
	c.bitExact = c.sameRelease && s.Lock.Platform == actual.Platform
	if !c.sameRelease {
		c.indexEstimates()
		c.addUnchecked("each stage's key, revision and result hash", "they change between releases")
		c.addUnchecked("any attribute, table, column, index or default setting that the lock does not record", "a release may add them")
	}
	c.compareStudySettings()
	c.compareInputs()
	firstStage := len(c.Differences)
	if err := c.compareStages(); err != nil {
		return Verification{}, err
	}
	// Outputs and checks are listed directly after the first stage that differs.
	split := min(firstStage+1, len(c.Differences))
	laterStages := slices.Clone(c.Differences[split:])
	c.Differences = c.Differences[:split]
	c.compareOutputs()
	c.compareChecks()
	c.Differences = append(c.Differences, laterStages...)
	c.compareSources()
	if s.Pack != nil {
		if err := c.compareReport(renderReport); err != nil {
			return Verification{}, err
		}
	} else if s.Lock.Checksum != "" {
		c.addUnchecked(reportName, "this is a directory; verify the pack that it came from")
	}
	c.describeStandard()
	return c.Verification, nil
}

func sortedKeys[M ~map[string]V, V any](m M) []string { return slices.Sorted(maps.Keys(m)) }

// unionKeys returns the sorted keys that occur in a or b.
func unionKeys[V any](a, b map[string]V) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(names)
	return slices.Compact(names)
}

// compareStudySettings compares the title, seed, time zone, variables and arguments.
func (c *comparison) compareStudySettings() {
	locked, actual := c.Lock, c.actual
	if normalizeLineEndings(locked.Title) != normalizeLineEndings(actual.Title) {
		c.addDifference("the title is %q, and the lock has %q", actual.Title, locked.Title)
	}
	if locked.Seed != actual.Seed {
		c.addDifference("the seed is %d, and the lock has %d", actual.Seed, locked.Seed)
	}
	if locked.Timezone != actual.Timezone {
		c.addDifference("the time zone is %s, and the lock has %s", actual.Timezone, locked.Timezone)
	}
	for _, name := range unionKeys(locked.Variables, actual.Variables) {
		if equalJSON(locked.Variables[name], actual.Variables[name]) {
			continue
		}
		argumentIndex := slices.IndexFunc(actual.Arguments, func(argument string) bool { return strings.HasPrefix(argument, name+"=") })
		text := fmt.Sprintf("the variable %s is %s, and the lock has %s", name, formatJSON(actual.Variables[name]), formatJSON(locked.Variables[name]))
		switch {
		case argumentIndex < 0:
			c.addDifference("%s", text)
		case c.OverridesVariables && !slices.Contains(locked.Arguments, actual.Arguments[argumentIndex]):
			c.addNote("%s.", text)
		default:
			c.addDifference("%s: its arguments set %s", text, actual.Arguments[argumentIndex])
		}
	}
	if !c.OverridesVariables && !slices.Equal(locked.Arguments, actual.Arguments) {
		c.addDifference("the arguments that take effect are %q, and the lock has %q", actual.Arguments, locked.Arguments)
	}
}

func equalJSON(a, b json.RawMessage) bool {
	var x, y any
	normalize := func(text []byte) []byte { return bytes.ReplaceAll(text, []byte(`\r\n`), []byte(`\n`)) }
	return json.Unmarshal(normalize(a), &x) == nil && json.Unmarshal(normalize(b), &y) == nil && reflect.DeepEqual(x, y)
}

func formatJSON(text json.RawMessage) string {
	var compact bytes.Buffer
	if json.Compact(&compact, text) != nil {
		return formatSetting("")
	}
	return truncateText(compact.String())
}

// compareInputs compares the lock's inputs and paths with the files that the run read.
func (c *comparison) compareInputs() {
	lock, roots, matched := c.Lock, map[string]bool{}, map[string]bool{}
	for _, module := range c.actual.study.Modules() {
		roots[module.Name] = true
	}
	for _, stage := range c.actual.Stages {
		for _, file := range stage.source.Files {
			if roots[file.Root] = true; c.lockedHashes[file.Name] != "" {
				continue
			}
			c.lockedHashes[file.Name] = file.Hash
			matched[file.Name], matched[file.Hash] = true, c.OverridesVariables
			lockedHash, isListed := lock.Inputs[file.Name]
			switch {
			case lockedHash == file.Hash, c.OverridesVariables && slices.Contains(slices.Collect(maps.Values(lock.Inputs)), file.Hash):
			case !isListed:
				c.addDifference("the study reads %s, which is not among the lock's inputs", file.Name)
			case c.Pack == nil && differsInLineEndings(file.Open(), lockedHash):
				c.lockedHashes[file.Name] = lockedHash
				c.addNote("%s differs from the lock only in its line endings.", file.Name)
			default:
				c.addDifference("%s", describeInputMismatch(file.Name, file.Hash, lockedHash))
			}
		}
	}
	for _, name := range sortedKeys(lock.Inputs) {
		if !matched[name] && !matched[lock.Inputs[name]] {
			c.addDifference("the lock lists the input %s, which the study does not read", name)
		}
	}
	for _, name := range sortedKeys(lock.Paths) {
		if roots[name] {
			c.addNote("%s is read from %s.", name, lock.Paths[name])
		} else if !c.OverridesVariables {
			c.addDifference("the lock's paths list %s, which the study does not read", name)
		}
	}
}

// hasUnknownEdits reports whether the HCL or the variables may have changed in a way that only the settings can reveal.
func (c *comparison) hasUnknownEdits() bool {
	if len(c.editedSources) > 0 && !maps.Equal(c.Lock.Code, c.actual.Code) {
		return true
	}
	// An overridden variable that only relocates an input changes no other setting, and is a string.
	return slices.ContainsFunc(sortedKeys(c.actual.Variables), func(name string) bool {
		value := c.actual.Variables[name]
		return !equalJSON(c.Lock.Variables[name], value) && !bytes.HasPrefix(value, []byte(`"`))
	})
}

// compareSources lets the HCL in a directory differ in its comments and layout, and that in a pack not at all.
func (c *comparison) compareSources() {
	lock := c.Lock
	if len(c.Differences) > 0 {
		if len(c.editedSources) > 0 {
			c.Differences[0] += " (edited since the lock was made: " + strings.Join(c.editedSources, ", ") + ")"
		}
		return
	}
	for _, name := range unionKeys(lock.Code, c.actual.Code) {
		if lock.Code[name] != c.actual.Code[name] && !lock.isFromFirstRelease() {
			c.addDifference("the text of %s differs from the lock in more than comments and layout; the figures agree, but the meaning of a check or an output may have changed", name)
		}
	}
	for _, name := range c.editedSources {
		if c.Pack != nil {
			c.addDifference("the pack's %s is not the file that was locked", name)
		} else if lock.isFromFirstRelease() {
			c.addUnchecked("the code of "+name, "its text differs from the lock, and the first release recorded no hash without comments and layout")
		}
		c.addNote("the text of %s differs from the lock, to no effect on any setting or result.", name)
	}
	// A lock records everything else that a check can depend on.
	for _, name := range sortedKeys(lock.Checks) {
		if lock.isFromFirstRelease() && len(c.editedSources) > 0 && strings.Contains(lock.Checks[name].Condition, "local") {
			c.addDifference("the check %s may have changed: it uses a local, which a lock of the first release does not record, and the text of %s differs from the lock", name, c.editedSources[0])
		}
	}
}

// compareReport checks a pack's checksum, and compares its report with the run's if the results are bit-identical.
func (c *comparison) compareReport(renderReport func() ([]byte, error)) error {
	packed, err := os.ReadFile(filepath.Join(c.Dir, reportName))
	if err != nil {
		c.addDifference("the pack has no %s", reportName)
		return nil //nolint:nilerr // reported as a difference
	}
	switch {
	case len(c.Differences) > 0:
	case c.sameRelease && len(c.inexactStages) == 0 && !c.OverridesVariables:
		rendered, err := renderReport()
		if err != nil {
			return err
		}
		if !bytes.Equal(packed, rendered) {
			c.addDifference("%s", describeReportMismatch(packed, rendered))
		}
		c.reportChecked = true
	default:
		c.addUnchecked(reportName, "only the lock's release, platform and variables reproduce it; `headroom report` writes a new one")
	}
	c.Differences = append(c.Differences, c.Pack.verifyChecksum(packed)...)
	return nil
}

// describeStandard sets Standard and Hints.
func (c *comparison) describeStandard() {
	c.Standard = "to the bit"
	switch name, _ := c.Lock.describeRelease(); {
	case !c.sameRelease && len(c.Differences) > 0:
		c.Hints = c.Lock.describeReleaseChange()
	case !c.sameRelease:
		c.Standard = fmt.Sprintf("by the standard between releases, since %s wrote it: %s", name, crossReleaseStandard)
		if len(c.sampleSources) > 0 {
			c.Hints = []string{fmt.Sprintf("Sampled figures may differ by %.1f standard errors of the difference, which allows for the number compared.", c.criticalValue)}
		}
		c.Hints = append(c.Hints, c.Lock.describeBitExactRelease())
	case len(c.Differences) > 0 && c.bitExact:
		c.Hints = []string{"Applied the standard within one release and platform: every bit must agree."}
	case len(c.Differences) > 0:
		c.Hints = []string{fmt.Sprintf("Applied the standard between platforms: every figure must agree to %s.", toleranceText)}
	case len(c.inexactStages) > 0:
		c.Standard = fmt.Sprintf("to %s, the standard between platforms: the last bits of %s differ from those on %s", toleranceText, strings.Join(c.inexactStages, ", "), c.Lock.Platform)
	}
	if c.reportChecked {
		c.Standard += ". So does " + reportName
	}
}
