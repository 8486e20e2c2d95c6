package audit

import (
	"cmp"
	"fmt"
	"html"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/results"
)

// Section is a titled table of a diff, in plain text.
type Section struct {
	Title  string
	Header []string
	Rows   [][]string
}

// Sections returns the diff as tables, with checks and outputs first. Unless all is set, it includes only the system's
// headline indices, and truncates tables to maxSectionRows.
func (d *Diff) Sections(all bool) []Section {
	figures := []string{"Before", "After", "Change", "Unit", "Verdict"}
	outputs := Section{Title: "Outputs", Header: append([]string{"Output"}, figures...)}
	for _, c := range d.Outputs {
		name := c.Name[:strings.IndexAny(c.Name+".", ".[")]
		outputs.Rows = append(outputs.Rows, append([]string{c.Name}, d.formatChange(c, "output."+name)...))
	}
	for _, e := range d.OtherOutputs {
		outputs.Rows = append(outputs.Rows, []string{e.Name, truncateText(e.Before), truncateText(e.After), "", "", e.Status})
	}
	indices := Section{Title: "Indices", Header: append([]string{"Stage", "Index"}, figures...)}
	stages := Section{Title: fmt.Sprintf("Stages affected (%d of %d)", len(d.Stages), len(d.Stages)+d.Unchanged), Header: []string{"Stage", "Status", "Why"}}
	for _, s := range d.Stages {
		reasons := s.Reasons
		if more := len(reasons) - maxReasons; more > 1 && !all {
			reasons = append(reasons[:maxReasons:maxReasons], fmt.Sprintf("%d more changes", more))
		}
		stages.Rows = append(stages.Rows, []string{s.Address, s.Status, strings.Join(reasons, "; ")})
		for _, c := range s.Indices {
			name := c.Index.Index
			if c.Name != "" {
				name = fmt.Sprintf("%s of %s %s", name, c.Scope, c.Name)
			}
			if headlines := listHeadlines(s.kind); all || c.Name == "" && (len(headlines) == 0 || slices.Contains(headlines, name)) {
				indices.Rows = append(indices.Rows, append([]string{s.Address, name}, d.formatChange(c, s.Address)...))
			}
		}
	}
	sections := []Section{buildEditSection("Checks", "Check", d.Checks), outputs, indices, buildEditSection("Inputs", "Input", d.Inputs), d.buildTableSection(all), stages}
	for i, s := range sections {
		if more := len(s.Rows) - maxSectionRows; more > 1 && !all {
			last := make([]string, len(s.Header))
			last[0] = fmt.Sprintf("… %d more; see --all", more)
			sections[i].Rows = append(sections[i].Rows[:maxSectionRows], last)
		}
	}
	gaps := Section{Title: "Not compared", Header: []string{"What, and why"}, Rows: slices.Collect(slices.Chunk(d.NotCompared, 1))}
	return slices.DeleteFunc(append([]Section{gaps}, sections...), func(s Section) bool { return len(s.Rows) == 0 })
}

const (
	maxSectionRows = 60
	maxReasons     = 5
)

func truncateText(text string) string { return textutil.Truncate(text, 60) }

// buildTableSection lists the changed rows. Unless all is set, it covers only ingestion and system stages, and lists a
// change that several stages share once.
func (d *Diff) buildTableSection(all bool) Section {
	section := Section{Title: "Tables", Header: []string{"Stage", "Table", "Row", "Change"}}
	rowOf, duplicateCounts := map[[3]string]int{}, map[int]int{}
	for _, s := range d.Stages {
		for _, t := range s.Tables {
			if !all && s.kind.Group != "ingestion" && s.kind.Group != "system" {
				break
			}
			for _, cells := range t.formatRows() {
				change := [3]string{t.Name, cells[0], cells[1]}
				if row, seen := rowOf[change]; seen && !all {
					duplicateCounts[row]++
					continue
				}
				rowOf[change] = len(section.Rows)
				section.Rows = append(section.Rows, append([]string{s.Address}, change[:]...))
			}
		}
	}
	for row, more := range duplicateCounts {
		section.Rows[row][0] += fmt.Sprintf(" and %d more", more)
	}
	return section
}

// formatRows returns the name of each row and a description of its change.
func (t TableDiff) formatRows() (lines [][2]string) {
	for _, row := range t.Rows {
		var cells []string
		for _, e := range row.Cells {
			switch attribute, isID := strings.CutSuffix(e.Name, "_series"); {
			case isID && e.Status == statusChanged:
				cells = append(cells, attribute+" follows other values")
			case row.Status == statusChanged:
				cells = append(cells, fmt.Sprintf("%s %s → %s", e.Name, truncateText(cmp.Or(e.Before, "none")), truncateText(cmp.Or(e.After, "none"))))
			default:
				cells = append(cells, e.Name+" "+truncateText(e.Before+e.After))
			}
		}
		text := strings.Join(cells, ", ")
		if row.Status != statusChanged {
			text = strings.TrimSuffix(row.Status+": "+text, ": ")
		}
		lines = append(lines, [2]string{row.Name, text})
	}
	if t.Unlisted > 0 {
		lines = append(lines, [2]string{"…", fmt.Sprintf("%d more rows differ", t.Unlisted)})
	}
	return lines
}

func buildEditSection(title, noun string, list []Edit) Section {
	s := Section{Title: title, Header: []string{noun, "Change"}}
	for _, e := range list {
		text := e.Status
		if e.Before != "" && e.After != "" {
			text = truncateText(e.Before) + " → " + truncateText(e.After)
		} else if e.After != "" {
			text += ": " + truncateText(e.After)
		}
		s.Rows = append(s.Rows, []string{e.Name, text})
	}
	return s
}

func (d *Diff) formatChange(c results.Change, address string) []string {
	unit := textutil.ReplacePeriod(c.After.Unit, d.periods[1][address])
	if oldUnit := textutil.ReplacePeriod(c.After.Unit, d.periods[0][address]); oldUnit != unit {
		unit = oldUnit + " → " + unit
	}
	change := c.Difference.FormatWithoutUnit()
	if c.Difference.Value > 0 {
		change = "+" + strings.TrimPrefix(change, "+")
	}
	if percent := 100 * c.Difference.Value / math.Abs(c.Before.Value); isFinite(percent) && percent != 0 {
		change += fmt.Sprintf(" (%+.1f%%)", percent)
	}
	return []string{c.Before.FormatWithoutUnit(), c.After.FormatWithoutUnit(), change, unit, describeSignificance(c)}
}

func describeSignificance(c results.Change) string {
	exact := c.UnpairedStdError == 0 && !c.Before.Unseen && !c.After.Unseen
	how := " (unpaired)"
	if c.Paired {
		how = " (paired)"
	}
	switch {
	case exact && c.Significant:
		return "exact"
	case exact, c.Before == c.After:
		return "unchanged"
	case c.Significant:
		return "significant" + how
	}
	return "within noise" + how
}

// Legend explains the significance tests, or is empty if no compared figure is sampled.
func (d *Diff) Legend() string {
	sampled := func(c results.Change) bool { return c.UnpairedStdError > 0 }
	if slices.ContainsFunc(d.Outputs, sampled) || slices.ContainsFunc(d.Stages, func(s StageDiff) bool { return slices.ContainsFunc(s.Indices, sampled) }) {
		return "± is one standard error, and a verdict is at the 95% level. Paired runs share their random numbers."
	}
	return ""
}

// WriteMarkdown writes the diff as a comment for a pull request.
func (d *Diff) WriteMarkdown(w io.Writer, all bool) error {
	var b strings.Builder
	fmt.Fprintf(&b, "## Adequacy: %s → %s\n", escapeMarkdown(d.Before), escapeMarkdown(d.After))
	if conclusion := d.Conclusion(); conclusion != "" {
		fmt.Fprintf(&b, "\n%s\n", conclusion)
	}
	for _, s := range d.Sections(all) {
		fmt.Fprintf(&b, "\n### %s\n\n| %s |\n|%s\n", s.Title, strings.Join(s.Header, " | "), strings.Repeat(" --- |", len(s.Header)))
		for _, row := range s.Rows {
			for _, cell := range row {
				fmt.Fprintf(&b, "| %s ", escapeMarkdown(cell))
			}
			b.WriteString("|\n")
		}
	}
	if legend := d.Legend(); legend != "" {
		fmt.Fprintf(&b, "\n%s\n", legend)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// escapeMarkdown prevents text from being parsed as markup, a link, a mention or a cell delimiter.
func escapeMarkdown(text string) string {
	var b strings.Builder
	runes := []rune(strings.NewReplacer("://", ":\u200b//", "www.", "www\u200b.", "@", "@\u200b").Replace(text))
	for i, r := range runes {
		inWord := func(j int) bool {
			return j >= 0 && j < len(runes) && (runes[j] >= 'a' && runes[j] <= 'z' || runes[j] >= '0' && runes[j] <= '9')
		}
		switch {
		case r < ' ':
			b.WriteByte(' ')
		case strings.ContainsRune("<>&", r):
			b.WriteString(html.EscapeString(string(r)))
		case r == '_' && inWord(i-1) && inWord(i+1):
			b.WriteRune(r)
		case strings.ContainsRune("\\`*_[]|~#$!", r):
			b.WriteString(`\` + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}
