package hints

import (
	"regexp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

var (
	// inService and outOfService match normalised cells, and the names of boolean columns. The short codes are those
	// of EIA-860 and GADS.
	inService    = regexp.MustCompile(`^(is_?)?(op(_operating)?|sb(_standby.*)?|ac|on|in_?service|in_operation|operating|operational|operable|active|online|enabled|existing|available|standby|commissioned|committed|included?)$`)
	outOfService = regexp.MustCompile(`^(is_?)?(re|os|oa|off|out_of_service|retired|mothballed|decommissioned|inactive|offline|disabled|cancell?ed|planned|proposed|under_construction|excluded?)$`)
	statusHeader = regexp.MustCompile(`^((unit|gen|generator|plant|br|line|op|operating|operational|service)_?)?status(_code)?$`)

	// period matches the dates that have no day, such as "Jun-31" and "Q3 2031".
	period      = regexp.MustCompile(`(?i)^((jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[-/. ]+|(q[1-4]|fy)[-/. ]*)(\d\d){1,2}$`)
	leadingZero = regexp.MustCompile(`^0\d+$`)
	indexName   = regexp.MustCompile(`^(column|unnamed|index_level)_\d+$`)
)

// ListValues returns the first distinct cells of c that are not missing.
func ListValues(c *tabular.Column) []string {
	return slices.DeleteFunc(c.Distinct(), tabular.IsMissing)
}

// IsFreeText reports whether c holds neither numbers, dates nor statuses. Codes such as 007 are text.
func IsFreeText(c *tabular.Column) bool {
	values := ListValues(c)
	numbers := slicesx.Filter(values, func(text string) bool {
		return tabular.IsValue(text) && !leadingZero.MatchString(text) || period.MatchString(text)
	})
	return 2*len(numbers) < len(values) && !areBooleans(values) && !isServiceStatus(c)
}

func areBooleans(values []string) bool {
	return !slices.ContainsFunc(values, func(text string) bool {
		_, ok := tabular.ParseBool(text)
		return !ok
	})
}

// isServiceStatus reports whether c's header says that it holds statuses, or at least half of its distinct values do.
func isServiceStatus(c *tabular.Column) bool {
	isStatus := func(text string) bool { return inService.MatchString(text) || outOfService.MatchString(text) }
	values := slicesx.Map(ListValues(c), tabular.Normalise)
	statuses := slicesx.Filter(values, isStatus)
	// AC beside DC, or RE beside NRE, is not a status.
	isConclusive := len(statuses) == len(values) && !slices.Equal(values, []string{"ac"}) ||
		slices.ContainsFunc(statuses, func(text string) bool { return len(text) > 3 || text == "op" })
	return statusHeader.MatchString(c.Name) || isStatus(c.Name) || isConclusive && 2*len(statuses) >= len(values)
}

// SplitStatuses returns the distinct cells of c that may be in service, and those that are not. Both are nil unless c
// holds service statuses.
func SplitStatuses(c *tabular.Column) (in, out []string) {
	if !isServiceStatus(c) {
		return nil, nil
	}
	values := c.Distinct()
	hasInService := slices.ContainsFunc(values, func(text string) bool { return inService.MatchString(tabular.Normalise(text)) })
	for _, text := range values {
		status := tabular.Normalise(text)
		isOut := outOfService.MatchString(status) || hasInService && !tabular.IsMissing(text) && !inService.MatchString(status)
		if isTrue, ok := tabular.ParseBool(strings.TrimSuffix(text, ".0")); ok {
			isOut = isTrue == outOfService.MatchString(c.Name)
		}
		if isOut {
			out = append(out, text)
		} else {
			in = append(in, text)
		}
	}
	return in, out
}

// IsRowIndex reports whether c is the unnamed column of distinct integers that a spreadsheet or a data frame adds.
func IsRowIndex(t *tabular.Table, c *tabular.Column) bool {
	if !indexName.MatchString(c.Name) || c != t.Columns[0] && !strings.HasPrefix(c.Name, "index") {
		return false
	}
	seen := map[string]bool{}
	for _, text := range c.All() {
		if seen[text] || !cell.IsAllDigits(text) {
			return false
		}
		seen[text] = true
	}
	return true
}
