package pipeline

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
)

// Diagnostic is a configuration error in a study, or the cause of a stage failure.
type Diagnostic struct {
	Message string `json:"message"`
	// File is the path as written in the study. Line and Column are 1-based, or 0 if unknown.
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
	// Source is the text of the line, and width the length of the error's range in characters.
	Source string `json:"source,omitempty"`
	width  int
	// Stage is the first stage with this error, and Others counts the remaining ones.
	Stage  string `json:"stage,omitempty"`
	Others int    `json:"others,omitempty"`
	// StageFailed is true if the stage failed although the HCL may be valid: in its computation or, during a run, on a
	// data file. Only its dependants are skipped.
	StageFailed bool `json:"stage_failed,omitempty"`

	inDataFile bool
}

// String formats the source location and the message, followed by the source line.
func (d Diagnostic) String() string {
	var b strings.Builder
	switch {
	case d.Line > 0:
		fmt.Fprintf(&b, "%s:%d: ", d.File, d.Line)
	case d.File != "":
		fmt.Fprintf(&b, "%s: ", d.File)
	}
	b.WriteString(strings.ReplaceAll(d.Message, "\n", "\n  "))
	if d.Stage != "" {
		fmt.Fprintf(&b, "\n  in %s", d.Stage)
		if d.Others > 0 {
			fmt.Fprintf(&b, " and %d more", d.Others)
		}
	}
	if d.Source != "" {
		source, column := extractExcerpt(d.Source, d.Column)
		fmt.Fprintf(&b, "\n%6d | %s", d.Line, string(source))
		if column > 0 {
			width := max(1, min(d.width, len(source)-column+1))
			fmt.Fprintf(&b, "\n%6s | %s%s", "", strings.Repeat(" ", column-1), strings.Repeat("^", width))
		}
	}
	return b.String()
}

// extractExcerpt truncates line to the part around column and replaces control characters with spaces. It also returns
// the adjusted column.
func extractExcerpt(line string, column int) ([]rune, int) {
	const width = 110
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, line))
	if cut := min(column-width/2, len(runes)); column > width-10 {
		runes, column = append([]rune{'…'}, runes[cut:]...), column-cut+1
	}
	if len(runes) > width {
		runes = append(runes[:width], '…')
	}
	return runes, column
}

// Diagnostics is the error returned by loading or running a study, sorted by source location.
type Diagnostics []Diagnostic

func (ds Diagnostics) Error() string {
	texts := make([]string, len(ds))
	for i, d := range ds {
		texts[i] = d.String()
	}
	return strings.Join(texts, "\n\n")
}

// HasConfigError reports whether any diagnostic is a configuration error rather than a stage failure.
func (ds Diagnostics) HasConfigError() bool {
	return slices.ContainsFunc(ds, func(d Diagnostic) bool { return !d.StageFailed })
}

// sortAndMerge sorts the diagnostics by source location and merges those that differ only in Stage.
func (ds Diagnostics) sortAndMerge() Diagnostics {
	ds = slices.Clone(ds)
	slices.SortStableFunc(ds, func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column), cmp.Compare(a.Stage, b.Stage))
	})
	var (
		merged Diagnostics
		first  = map[Diagnostic]int{}
	)
	for _, d := range slices.Compact(ds) {
		anyStage := d
		anyStage.Stage = ""
		if i, ok := first[anyStage]; !ok {
			first[anyStage] = len(merged)
			merged = append(merged, d)
		} else if d.Stage != merged[i].Stage {
			merged[i].Others++
		}
	}
	return merged
}

// sources maps the names of the study's files to their content.
type sources map[string][]byte

// newDiagnostic returns a diagnostic for a source range in one of the study's files.
func (s sources) newDiagnostic(sourceRange hcl.Range, format string, args ...any) Diagnostic {
	d := Diagnostic{Message: fmt.Sprintf(format, args...), File: sourceRange.Filename, Line: sourceRange.Start.Line, Column: sourceRange.Start.Column}
	text := s[sourceRange.Filename]
	if sourceRange.Start.Byte > len(text) || sourceRange.Start.Line == 0 {
		return d
	}
	start, end := sourceRange.Start.Byte, sourceRange.Start.Byte
	for start > 0 && text[start-1] != '\n' {
		start--
	}
	for end < len(text) && text[end] != '\n' {
		end++
	}
	d.Source = strings.TrimRight(string(text[start:end]), "\r")
	d.width = utf8.RuneCount(text[sourceRange.Start.Byte:max(sourceRange.Start.Byte, min(end, sourceRange.End.Byte))])
	return d
}

// convertDiagnostics converts the errors in diags and drops the warnings.
func (s sources) convertDiagnostics(diags hcl.Diagnostics) Diagnostics {
	var ds Diagnostics
	for _, d := range diags {
		if d.Severity != hcl.DiagError {
			continue
		}
		var sourceRange hcl.Range
		if d.Subject != nil {
			sourceRange = *d.Subject
		}
		message := d.Summary
		if d.Detail != "" {
			message += ": " + strings.ReplaceAll(d.Detail, "\n\n", "\n")
		}
		ds = append(ds, s.newDiagnostic(sourceRange, "%s", message))
	}
	return ds
}

// readTextLine returns a 1-based line of r, or "" if r is not UTF-8 text.
func readTextLine(r io.Reader, line int) string {
	lines := bufio.NewScanner(r)
	for n := 1; lines.Scan(); n++ {
		if !utf8.Valid(lines.Bytes()) || slices.Contains(lines.Bytes(), 0) {
			break
		}
		if n == line {
			return strings.TrimPrefix(lines.Text(), "\ufeff")
		}
	}
	return ""
}
