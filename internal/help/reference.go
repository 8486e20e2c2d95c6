package help

import (
	"fmt"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

const (
	indexIntroduction = "Every kind of stage, with its settings, attributes and tables. What several kinds or blocks share is described once, and linked from\n" +
		"the others. `headroom help KIND` prints one kind in full, and `headroom help NAME` finds a setting. Every stage also takes `for_each`,\n" +
		"`title` and `description`: see [the language](../language.md).\n\n" +
		"The [glossary](glossary.md) maps the field's terms to these names. [Tables](tables.md) has the columns of every table."
	tablesIntroduction = "`headroom show --stage ADDRESS --table NAME` prints a table, and `headroom export` writes them.\n" +
		"A stage leaves out a table that does not apply to it."
	glossaryIntroduction = "The field's terms, and how a study says them. `headroom help TERM` prints an entry."
)

// RenderReference returns the Markdown pages of docs/reference by file name: an index, one for each group of kinds, the tables and the glossary.
func (m Manual) RenderReference() map[string]string {
	r := reference{tables: map[schemas.Schema]*section{}}
	r.addSection(section{page: "README.md", level: 1, title: "Reference", text: indexIntroduction})
	r.addTables(m)
	for _, group := range kindGroups {
		index := r.addSection(section{page: "README.md", level: 2, title: group.title, header: []string{"Kind", "What it does"}})
		top := r.addSection(section{page: group.name + ".md", level: 1, title: group.title})
		var links []string
		for _, k := range m.listKindsInGroup(group.name) {
			links = append(links, formatKindLink(k))
			index.addRow(k.Name, formatKindLink(k), k.Summary)
			r.addKind(top.page, k)
		}
		if len(links) > 1 {
			top.text = strings.Join(links, ", ")
		}
	}
	r.addGlossary()
	linkSharedRows(r.sections)
	return renderPages(r.sections)
}

// reference accumulates the sections of all pages.
type reference struct {
	sections []*section
	tables   map[schemas.Schema]*section
}

func (r *reference) addSection(s section) *section {
	r.sections = append(r.sections, &s)
	return &s
}

func formatKindLink(k *pipeline.Kind) string {
	return fmt.Sprintf("[`%s`](%s.md#%s)", k.Name, k.Group, k.Name)
}

// addTables adds a section for each distinct schema. If its name is already a title, its first kind is appended.
func (r *reference) addTables(m Manual) {
	r.addSection(section{page: "tables.md", level: 1, title: "Tables", text: tablesIntroduction})
	isTitle := map[string]bool{}
	for _, group := range kindGroups {
		for _, k := range m.listKindsInGroup(group.name) {
			for _, t := range k.Tables {
				if s := r.tables[t]; s != nil {
					s.text = strings.TrimSuffix(s.text, ".") + ", " + formatKindLink(k) + "."
					continue
				}
				s := r.addSection(section{
					page: "tables.md", level: 2, title: t.Name(), text: t.Doc() + "\n\nMade by " + formatKindLink(k) + ".",
					header: []string{"Column", "Type", "Unit", "Meaning"},
				})
				if isTitle[s.title] {
					s.title += " of " + k.Name
				}
				r.tables[t], isTitle[s.title] = s, true
				for _, c := range t.Columns() {
					s.addRow(formatCode(c.Name), formatCode(c.Name), string(c.Type), c.Unit, c.Doc)
				}
			}
		}
	}
}

func (r *reference) addKind(page string, k *pipeline.Kind) {
	text := fmt.Sprintf("%s\n\n```hcl\n%s\n```", strings.TrimSpace(k.Summary+"\n\n"+k.Doc), strings.TrimSpace(k.Example))
	r.addSettings(section{page: page, level: 2, title: k.Name, text: text}, k.Settings())
	if len(k.Attributes)+len(k.Tables) == 0 {
		return
	}
	s := r.addSection(section{page: page, level: 3, title: "Results of " + k.Name, header: []string{"Attribute", "Type", "Unit", "Meaning"}})
	for _, a := range k.Attributes {
		s.addRow(formatCode(a.Name), formatCode(a.Name), a.Type.String(), a.Unit, a.Doc)
	}
	links := slicesx.Map(k.Tables, func(t schemas.Schema) string { return r.tables[t].formatLink(formatCode(t.Name())) })
	if len(links) > 0 {
		s.footer = "Tables: " + strings.Join(links, ", ") + "."
	}
}

// addSettings adds heading with a table of settings, then a section for each nested block, and returns the first.
func (r *reference) addSettings(heading section, settings []pipeline.SettingDoc) *section {
	s := r.addSection(heading)
	s.header = []string{"Setting", "Type", "Unit", "Default", "Meaning"}
	for _, setting := range settings {
		name := formatCode(setting.Header)
		if len(setting.Fields) > 0 {
			name = r.addSettings(section{page: s.page, level: 3, title: setting.Name + " in " + s.title}, setting.Fields).formatLink(name)
		}
		label, defaultValue := name, formatCode(setting.Default)
		if setting.Required {
			label, defaultValue = name+" (required)", "required"
		}
		s.addRow(label, name, joinNonEmpty(setting.Type, compactExponents.Replace(setting.Range)), setting.Unit, defaultValue, setting.Doc)
	}
	return s
}

func (r *reference) addGlossary() {
	r.addSection(section{page: "glossary.md", level: 1, title: "Glossary", text: glossaryIntroduction})
	for _, group := range glossary {
		s := r.addSection(section{page: "glossary.md", level: 2, title: group.title, header: []string{"Term", "Meaning", "In a study"}})
		for _, t := range group.terms {
			term, synonyms, _ := strings.Cut(t.names, ", ")
			s.addRow(term, textutil.AppendParenthesized(fmt.Sprintf("[%s](../%s)", term, t.page), synonyms), t.meaning, t.usage)
		}
	}
}
