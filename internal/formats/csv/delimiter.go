package csv

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// noDelimiter yields a single column, since no row contains an unquoted newline.
const noDelimiter = '\n'

func parseDelimiter(setting string) (byte, error) {
	if setting == "tab" {
		return '\t', nil
	}
	if len(setting) != 1 || strings.ContainsAny(setting, "\"\r\n\x00") {
		return 0, fmt.Errorf(`the delimiter %q cannot be used; give one character, such as ";" or "\t"`, setting)
	}
	return setting[0], nil
}

// separatorLine matches Excel's delimiter directive, such as "sep=;", on the first line.
var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;|\t])"?[,;\t ]*(\r\n|\r|\n)`)

var (
	quotedText            = regexp.MustCompile(`"[^"]*"`)
	commaNumber           = regexp.MustCompile(`^[-+]?[0-9., ]*[0-9]([eE][-+]?[0-9]+)?%?$`)
	spaceSeparatedNumbers = regexp.MustCompile(`^[-+]?[0-9.]+(\s+[-+]?[0-9.]+)+$`)
)

// detectDelimiter infers the delimiter from the start of a file. The comma has the lowest priority, because it also
// occurs in numbers and prose.
func detectDelimiter(start []byte) byte {
	const sampleLines = 200
	var lines []string
	for line := range bytes.FieldsFuncSeq(quotedText.ReplaceAll(start, []byte("q")), func(r rune) bool { return r == '\r' || r == '\n' }) {
		if line = bytes.Trim(line, " "); len(line) > 0 && line[0] != '#' {
			if lines = append(lines, string(line)); len(lines) == sampleLines {
				break
			}
		}
	}
	if len(lines) == 0 {
		return ','
	}
	countCommas := func(line int) int { return strings.Count(lines[line], ",") }
	for _, delimiter := range []string{"\t", ";", "|"} {
		hasDelimiter := func(line string) bool { return strings.Contains(line, delimiter) }
		first := slices.IndexFunc(lines, hasDelimiter)
		if first < 0 || !matchesMajority(lines[first:], hasDelimiter) {
			continue
		}
		// The candidate is cell text in a comma-separated file if the preceding line has the same number of commas.
		inText := first > 0 && countCommas(first) > 0 && countCommas(first-1) == countCommas(first)
		if !inText && (first < len(lines)-1 || countCommas(first) == 0) {
			return delimiter[0]
		}
	}
	if body := slices.IndexFunc(lines, commaNumber.MatchString); body > 0 && countCommas(body-1) == 0 {
		if matchesMajority(lines[body:], commaNumber.MatchString) {
			if last := lines[len(lines)/2]; spaceSeparatedNumbers.MatchString(last) && len(strings.Fields(last)) == len(strings.Fields(lines[body-1])) {
				return ' '
			}
			return noDelimiter // a single column; the commas are part of its numbers
		}
	}
	return ','
}

// matchesMajority reports whether more than half of lines satisfy match.
func matchesMajority(lines []string, match func(string) bool) bool {
	return 2*len(slices.DeleteFunc(slices.Clone(lines), match)) < len(lines)
}
