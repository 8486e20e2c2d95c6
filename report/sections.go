package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
	"github.com/headroom-ra/headroom/report/internal/plots"
)

// builtinSections lists the generated sections in their default order. ID is the name used in a report block.
var builtinSections = []section{
	{ID: "summary", Title: "Summary"}, {ID: "results", Title: "Results"},
	{ID: "details", Title: "Detailed results", Appendix: true}, {ID: "data", Title: "Data and models", Appendix: true},
	{ID: "assumptions", Title: "Assumptions", Appendix: true}, {ID: "notes", Title: "Notes and warnings", Appendix: true},
	{ID: "graph", Title: "Stage graph", Appendix: true}, {ID: "provenance", Title: "Provenance", Appendix: true},
}

// mandatorySections are included even if the report block omits them.
var mandatorySections = []string{"assumptions", "notes", "provenance"}

func findBuiltinSection(name string) (section, bool) {
	i := slices.IndexFunc(builtinSections, func(s section) bool { return s.ID == name })
	if i < 0 {
		return section{}, false
	}
	return builtinSections[i], true
}

// selectSections returns the sections that the report block selects, plus mandatorySections. If the block names no
// built-in section, all are included, and its sections follow the summary.
func (b *builder) selectSections() []pipeline.Section {
	chosen := b.Outcome.Sections
	builtin := slicesx.Map(builtinSections, func(s section) pipeline.Section { return pipeline.Section{Name: s.ID} })
	if !slices.ContainsFunc(chosen, func(s pipeline.Section) bool { _, ok := findBuiltinSection(s.Name); return ok }) {
		body, appendix := slicesx.Filter(chosen, func(s pipeline.Section) bool { return !s.Appendix }), slicesx.Filter(chosen, func(s pipeline.Section) bool { return s.Appendix })
		return slices.Concat(builtin[:1], body, builtin[1:2], appendix, builtin[2:])
	}
	return slices.Concat(chosen, slicesx.Filter(builtin, func(s pipeline.Section) bool {
		return slices.Contains(mandatorySections, s.Name) && !slices.ContainsFunc(chosen, func(c pipeline.Section) bool { return c.Name == s.Name })
	}))
}

// buildSections returns the body sections followed by the appendices.
func (b *builder) buildSections(version string) []section {
	b.describeBlocks()
	builtinParts := map[string][]part{
		"summary": b.buildSummary(), "results": b.listUnassignedParts(false), "details": b.listDetailParts(), "data": b.listUnassignedParts(true),
		"assumptions": b.buildAssumptions(), "notes": b.buildNoteParts(), "graph": b.buildGraphParts(), "provenance": b.buildProvenanceParts(version),
	}
	var body, appendices []section
	for i, chosen := range b.selectSections() {
		s, isBuiltin := findBuiltinSection(chosen.Name)
		if !isBuiltin {
			s = section{ID: "section-" + strconv.Itoa(i+1), Title: format.Capitalize(format.Humanize(chosen.Name))}
		}
		s.Title, s.Appendix = b.RedactPaths(cmp.Or(chosen.Title, s.Title)), s.Appendix || chosen.Appendix
		if s.Parts = append(b.buildUserParts(chosen), builtinParts[s.ID]...); len(s.Parts) == 0 {
			if !isBuiltin && chosen.Stages == nil && chosen.Outputs == nil {
				b.errs = append(b.errs, newEmptySectionError(chosen))
			}
			continue
		}
		if s.Appendix {
			s.Number = appendixLetter(len(appendices))
			appendices = append(appendices, s)
		} else {
			s.Number = strconv.Itoa(len(body) + 1)
			body = append(body, s)
		}
	}
	return append(body, appendices...)
}

func appendixLetter(i int) string {
	const letters = 26
	return strings.Repeat(string(rune('A'+i%letters)), 1+i/letters)
}

func newEmptySectionError(s pipeline.Section) error {
	names := slicesx.Map(builtinSections, func(s section) string { return s.ID })
	return pipeline.Diagnostics{{
		File: s.File, Line: s.Line,
		Message: "the section " + strconv.Quote(s.Name) + " is empty; give it text, stages or outputs, or name one of the report's own" + textutil.SuggestOrList(s.Name, names),
	}}
}

// buildUserParts returns the text, outputs and stages of a section block.
func (b *builder) buildUserParts(s pipeline.Section) (parts []part) {
	if strings.TrimSpace(s.Text) != "" {
		text, err := renderMarkdown(b.RedactPaths(s.Text))
		parts, b.errs = append(parts, part{Markdown: text}), append(b.errs, err)
	}
	outputs := slicesx.FlatMap(slicesx.Distinct(s.Outputs), func(name string) []pipeline.Output {
		return slicesx.Filter(b.Outcome.Outputs, func(o pipeline.Output) bool { return o.Name == name })
	})
	if len(outputs) > 0 {
		parts = append(parts, b.buildOutputsPart(outputs))
	}
	blocks, byBlock := slicesx.GroupBy(b.LookupStages(slicesx.Distinct(s.Stages)), func(s *model.Stage) *model.Block { return s.Parent })
	for _, k := range blocks {
		if len(byBlock[k]) < len(k.Stages) {
			k = &model.Block{Name: k.Name, Kind: k.Kind, Stages: byBlock[k]}
			b.describeBlock(k, true)
		}
		parts = append(parts, b.parts[k].body...)
	}
	return parts
}

// isInUserSection reports whether one section block lists every case of k.
func (b *builder) isInUserSection(k *model.Block) bool {
	return slices.ContainsFunc(b.Outcome.Sections, func(s pipeline.Section) bool {
		return !slices.ContainsFunc(k.Stages, func(instance *model.Stage) bool { return !slices.Contains(s.Stages, instance.Address) })
	})
}

// pruneSections removes uninformative and duplicate charts, defines each abbreviation at its first use, and clears
// links to omitted sections.
func pruneSections(p *page) {
	var (
		drawn, defined, ids = map[string]bool{}, map[string]bool{}, map[string]bool{}
		kindOf              = map[string]string{}
	)
	isNew := func(c *plots.Chart) bool {
		if c.ExportOnly || c.Subject != "" && cmp.Or(kindOf[c.Subject], c.Kind) != c.Kind {
			return false
		}
		fingerprint := computeFingerprint(c)
		displayed := drawn[fingerprint]
		drawn[fingerprint], kindOf[c.Subject] = true, c.Kind
		return !displayed
	}
	for n := range p.Sections {
		s := &p.Sections[n]
		ids[s.ID] = true
		for i := range s.Parts {
			current := &s.Parts[i]
			current.Charts = slicesx.Filter(current.Charts, isNew)
			if current.Terms = narrative.DefineTerms(current.collectText(), defined); ids[current.ID] {
				current.ID = ""
			}
			ids[current.ID] = true
		}
	}
	clearDeadLink := func(link *string) {
		if !ids[*link] {
			*link = ""
		}
	}
	for i := range p.Notices {
		clearDeadLink(&p.Notices[i].Link)
	}
	for _, s := range p.Sections {
		for i := range s.Parts {
			clearDeadLink(&s.Parts[i].DetailsID)
			for _, t := range s.Parts[i].Tables {
				for _, row := range t.Rows {
					clearDeadLink(&row[0].Link)
				}
			}
		}
	}
}
