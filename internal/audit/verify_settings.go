package audit

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/results"
)

// zeroValues are the settings that a key omits unless the setting declares a default.
var zeroValues = []string{"0", "false", `""`, "[]", "{}", "null"}

// compareSettings describes the first setting of a stage that violates the standard, or returns "". Order does not count.
func (c *comparison) compareSettings(locked, actual LockedStage) string {
	settings := map[string]results.Setting{}
	for _, setting := range actual.source.Settings {
		settings[setting.Path] = setting
	}
	for _, path := range unionKeys(locked.Settings, actual.Settings) {
		lockedText, isLocked := locked.Settings[path]
		actualText, isActual := actual.Settings[path]
		setting, exemption := settings[path], ""
		// A path in parentheses is added to the key by the pipeline. Only year_start_month is also a setting.
		isInternal := strings.HasSuffix(path, ")") && !strings.HasSuffix(path, "(year_start_month)")
		switch {
		case isLocked && isActual && c.equalSettings(setting, actualText, lockedText):
			continue
		case !c.sameRelease && !isLocked && (isInternal || setting.Default || slices.Contains(zeroValues, actualText)):
			continue
		case !c.sameRelease && isInternal:
			c.addUnchecked(fmt.Sprintf("the key component %s, now %s and in the lock %s,", path, formatSetting(actualText), formatSetting(lockedText)), reasonImplementation)
			continue
		case c.bitExact || c.hasUnknownEdits() || setting.File || setting.Stage && isLocked:
		case c.hasResampledInput[actual.Address] && !setting.Default:
			exemption = reasonSampledInput
		case !c.sameRelease && !isActual:
			exemption = "the study does not set it, so it is taken for a default of the lock's release"
		case len(actual.source.Needs) > 0 && c.equalPrefixes(setting, lockedText):
			exemption = "the lock holds only a hash of this long setting, whose last bits may change with the stage that it comes from"
		}
		if exemption == "" {
			return fmt.Sprintf("%s is %s, and the lock has %s", path, formatSetting(actualText), formatSetting(lockedText))
		}
		c.addUnchecked(fmt.Sprintf("the setting %s of %s (%s; the lock has %s)", path, actual.Address, formatSetting(actualText), formatSetting(lockedText)), exemption)
	}
	return ""
}

func formatSetting(text string) string { return cmp.Or(text, "no value") }

// equalSettings compares the lock's text of a setting with actualText. A file is compared
// by the hash that it had with its locked line endings, and may have another name if variables are overridden.
func (c *comparison) equalSettings(setting results.Setting, actualText, lockedText string) bool {
	if setting.File {
		suffix := fmt.Sprintf("%s%.*s", hashSeparator, settingHashLength, c.lockedHashes[setting.Text])
		return lockedText == setting.Text+suffix || c.OverridesVariables && strings.HasSuffix(lockedText, suffix)
	}
	return actualText == lockedText || !c.bitExact && !setting.Stage && setting.Text == setting.Digest && c.equalNumericText(actualText, lockedText)
}

var numberPattern = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]?\d+)?`)

// equalNumericText compares two settings whose numbers may come from another stage, and so have its tolerance.
func (c *comparison) equalNumericText(a, b string) bool {
	return !strings.HasPrefix(a, `"`) && numberPattern.ReplaceAllString(a, "0") == numberPattern.ReplaceAllString(b, "0") &&
		slices.EqualFunc(numberPattern.FindAllString(a, -1), numberPattern.FindAllString(b, -1), func(a, b string) bool {
			x, _ := strconv.ParseFloat(a, 64)
			y, _ := strconv.ParseFloat(b, 64)
			return c.equalNumbers(x, y)
		})
}

// equalPrefixes reports whether a setting is truncated on either side, and the text that both sides show agrees.
func (c *comparison) equalPrefixes(setting results.Setting, lockedText string) bool {
	lockedPrefix, _, isHashed := strings.Cut(lockedText, hashSeparator)
	if !isHashed && setting.Text == setting.Digest {
		return false
	}
	a, b := strings.SplitAfter(setting.Text, " "), strings.SplitAfter(lockedPrefix, " ")
	wordCount := min(len(a), len(b)) - 1 // the last word may be truncated
	return wordCount > 0 && c.equalNumericText(strings.Join(a[:wordCount], ""), strings.Join(b[:wordCount], ""))
}
