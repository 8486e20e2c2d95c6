package pipeline

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/headroom-ra/headroom/results"
)

// templatePatterns are the steps of [extractTemplate]. They are compiled on first use.
var templatePatterns = sync.OnceValue(func() (p struct{ quoted, argument, list, plural *regexp.Regexp }) {
	p.quoted = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"`)
	// A path or a stage address, or else a number or a timestamp.
	p.argument = regexp.MustCompile(`[\pL\d_./\\#\[\]-]*[\pL\d_\]][./\\][\pL_][\pL\d_./\\#\[\]-]*|[-+]?\b\d(?:[\d.,T-]*\d)?(?:e[-+]?\d+)?`)
	p.list = regexp.MustCompile(`#(?:(?:, | and |:| )#)+(?: more)?`)
	p.plural = regexp.MustCompile(`(# \pL+)s\b`)
	return p
})

// extractTemplate returns message with # in place of each quoted name, path, stage address and number, and with each
// list reduced to one item. Two messages have the same template only if all their other words are the same.
func extractTemplate(message string) string {
	p := templatePatterns()
	message = p.argument.ReplaceAllString(p.quoted.ReplaceAllString(message, "#"), "#")
	message = p.plural.ReplaceAllString(p.list.ReplaceAllString(message, "#"), "$1")
	return strings.Join(slices.Compact(strings.Split(strings.ReplaceAll(message, ": ", ", "), ", ")), ", ")
}

// NoteGroup holds the notes, or the warnings, that differ only in names, paths and numbers.
type NoteGroup struct {
	// Note is the first of them. If their texts differ, its Text ends with their count.
	results.Note
	// Stages lists the addresses of the stages that emitted them, starting with that of Note.
	Stages []string
	// IsMixed is true if their texts differ.
	IsMixed bool

	count int
}

// GroupNotes groups the notes of stages, in order of first appearance.
func GroupNotes(stages []*Stage) []NoteGroup {
	var groups []NoteGroup
	indexOf := map[results.Note]int{}
	for _, s := range stages {
		for _, note := range s.Notes {
			key := results.Note{Warning: note.Warning, Text: extractTemplate(note.Text)}
			if _, found := indexOf[key]; !found {
				indexOf[key], groups = len(groups), append(groups, NoteGroup{Note: note, Stages: []string{s.Address}})
			}
			g := &groups[indexOf[key]]
			if g.count, g.IsMixed = g.count+1, g.IsMixed || note != g.Note; g.Stages[len(g.Stages)-1] != s.Address {
				g.Stages = append(g.Stages, s.Address)
			}
		}
	}
	for i, g := range groups {
		if g.IsMixed {
			groups[i].Text += fmt.Sprintf(" (the first of %d like it)", g.count)
		}
	}
	return groups
}

// GroupByTemplate merges the errors that the instances of one block report at the same line, and that differ only in
// names, paths and numbers. The data file may differ too. It never merges two errors of one instance.
func (ds Diagnostics) GroupByTemplate() (merged Diagnostics) {
	indexOf, seenCounts := map[Diagnostic]int{}, map[Diagnostic]int{}
	for _, d := range ds {
		key := Diagnostic{Message: extractTemplate(d.Message), Line: d.Line, Column: d.Column, Stage: d.Stage, StageFailed: d.StageFailed}
		if !d.inDataFile {
			key.File = d.File
		}
		// An instance's nth error of a template merges with the nth of the other instances.
		seenCounts[key]++
		key.Others, key.Stage = seenCounts[key], templatePatterns().quoted.ReplaceAllString(d.Stage, "")
		if i, found := indexOf[key]; found {
			merged[i].Others += 1 + d.Others
		} else {
			indexOf[key], merged = len(merged), append(merged, d)
		}
	}
	return merged
}
