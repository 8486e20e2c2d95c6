package help

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

// normalizeTerm lower-cases text and removes all but letters and digits.
func normalizeTerm(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

func (t glossaryEntry) listSynonyms() []string { return strings.Split(t.names, ", ") }

func listGlossaryEntries() (terms []glossaryEntry) {
	for _, section := range glossary {
		terms = append(terms, section.terms...)
	}
	return terms
}

// PrintGlossary lists the terms of the glossary by section.
func PrintGlossary(w io.Writer) {
	for _, section := range glossary {
		fmt.Fprintln(w, section.title)
		for _, t := range section.terms {
			fmt.Fprintln(w, "  "+t.names)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w, `Use "headroom help TERM" for what a term means, and how a study says it.`)
}

func (m Manual) describeTerm(w io.Writer, t glossaryEntry) {
	fmt.Fprintf(w, "%s\n%s\nIn a study\n%s", t.names, textutil.Wrap(t.meaning, "  "), textutil.Wrap(strings.ReplaceAll(t.usage, "`", ""), "  "))
	example := strings.ReplaceAll(strings.TrimSpace(m.Registry.Kind(t.kind).Example), "\n", "\n  ")
	if t.kind != "system" { // its example covers too few of its blocks to illustrate a term
		fmt.Fprintf(w, "\n  %s\n", example)
	}
	fmt.Fprintf(w, "\nSee \"headroom help %s\", and docs/%s.\n", t.kind, t.page)
}

// definition is a setting, attribute or table, with all the kinds and blocks that define it identically.
type definition struct {
	name, heading, doc string
	owners             []string
}

// collectDefinitions lists the settings, attributes and tables of all kinds.
func (m Manual) collectDefinitions() (definitions []definition) {
	add := func(name, heading, doc, owner string) {
		i := slices.IndexFunc(definitions, func(d definition) bool { return d.name == name && d.heading == heading && d.doc == doc })
		if i < 0 {
			i, definitions = len(definitions), append(definitions, definition{name: name, heading: heading, doc: doc})
		}
		definitions[i].owners = append(definitions[i].owners, owner)
	}
	var visit func(owner string, settings []pipeline.SettingDoc)
	visit = func(owner string, settings []pipeline.SettingDoc) {
		for _, s := range settings {
			add(s.Name, textutil.AppendParenthesized("Setting "+s.Header, formatSettingSpec(s)), s.Doc, owner)
			visit(owner+" "+s.Name, s.Fields)
		}
	}
	for _, group := range kindGroups {
		for _, k := range m.listKindsInGroup(group.name) {
			visit(k.Name, k.Settings())
			for _, attribute := range k.Attributes {
				add(attribute.Name, textutil.AppendParenthesized("Attribute "+attribute.Name, joinNonEmpty(attribute.Type.String(), attribute.Unit)), attribute.Doc, k.Name)
			}
			for _, t := range k.Tables {
				add(t.Name(), "Table "+t.Name(), t.Doc(), k.Name)
			}
		}
	}
	return definitions
}

// describeName prints each definition of name, the most widely used first, and reports whether there is any.
func (m Manual) describeName(w io.Writer, name string) bool {
	found := slices.DeleteFunc(m.collectDefinitions(), func(d definition) bool { return d.name != name })
	slices.SortStableFunc(found, func(x, y definition) int { return len(y.owners) - len(x.owners) })
	for _, d := range found {
		fmt.Fprintf(w, "%s\n%s%s\n", d.heading, textutil.Wrap(d.doc, "    "), textutil.Wrap("In: "+strings.Join(d.owners, ", "), "    "))
	}
	return len(found) > 0
}

// ListKeywords returns the terms and names that DescribeKeyword accepts.
func (m Manual) ListKeywords() []string {
	names := slicesx.Map(m.collectDefinitions(), func(d definition) string { return d.name })
	return append(slicesx.FlatMap(listGlossaryEntries(), glossaryEntry.listSynonyms), names...)
}

// DescribeKeyword prints the glossary entry and the settings, attributes and tables that match keyword, and reports whether any does.
func (m Manual) DescribeKeyword(w io.Writer, keyword string) bool {
	terms := listGlossaryEntries()
	i := slices.IndexFunc(terms, func(t glossaryEntry) bool {
		return slices.Contains(slicesx.Map(t.listSynonyms(), normalizeTerm), normalizeTerm(keyword))
	})
	if i >= 0 {
		m.describeTerm(w, terms[i])
		fmt.Fprintln(w)
	}
	return m.describeName(w, keyword) || i >= 0
}
