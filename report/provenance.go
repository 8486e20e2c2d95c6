package report

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/plots"
)

// buildNoteParts lists each kind of warning and then each kind of note, with the stages that emitted them.
func (b *builder) buildNoteParts() (parts []part) {
	groups := pipeline.GroupNotes(b.Outcome.Stages)
	for _, warning := range []bool{true, false} {
		t := table{Pairs: true, Head: newHeaderRow("Stage", "Note")}
		if warning {
			t.Head[1].Text = "Warning"
		}
		for _, n := range slicesx.Filter(groups, func(n pipeline.NoteGroup) bool { return n.Warning == warning }) {
			stages := format.JoinFirst(n.Stages, 2)
			t.Rows = append(t.Rows, []cell{{Text: stages, Class: classCode, Warned: warning}, {Text: b.RedactPaths(n.Text), Class: classProse + " wide"}})
		}
		switch {
		case len(t.Rows) > maxListedRows/2:
			t.Caption = t.Head[1].Text + "s: " + format.Int(len(t.Rows))
			parts = append(parts, part{Collapsed: []table{t}})
		case len(t.Rows) > 0:
			parts = append(parts, part{Tables: []table{t}})
		}
	}
	if len(parts) == 0 {
		parts = []part{{Lead: "No stage gave a note or a warning."}}
	}
	return parts
}

func (b *builder) buildGraphParts() (parts []part) {
	var g chart.Graph
	position := map[*model.Block]int{}
	for i, k := range b.Blocks {
		box := chart.Box{Title: k.Stages[0].Name, Subtitle: k.Kind.Name}
		if k.IsSweep() {
			box.Subtitle += " × " + format.Int(len(k.Stages))
		}
		if k.IsSystem() {
			box.Colour = 4
		} else if k.IsInput() {
			box.Colour = 2
		}
		for _, instance := range k.Stages {
			for _, need := range b.LookupStages(instance.Needs) {
				if at, earlier := position[need.Parent]; earlier {
					box.Needs = append(box.Needs, at)
				}
			}
		}
		box.Needs, position[k] = slicesx.Distinct(box.Needs), i
		g.Boxes = append(g.Boxes, box)
	}
	if len(g.Boxes) > 0 {
		caption := "Each stage uses those with an arrow to it. Data and models are green, systems orange, and methods and studies blue."
		parts = []part{{Wide: b.registerCharts("", false, plots.NewList("graph", "Stage graph", caption, g)...)[0]}}
	}
	return parts
}

func (b *builder) buildProvenanceParts(version string) []part {
	kinds := slicesx.Map(b.Blocks, func(k *model.Block) string { return k.Kind.Name + "\u00a0" + strconv.Itoa(k.Kind.Revision) })
	slices.Sort(kinds)
	run := table{Rows: [][]cell{
		{{Text: "Program"}, {Text: "headroom " + version, Class: classProse + " wide"}},
		{{Text: "Seed"}, {Text: strconv.FormatUint(b.Outcome.Seed, 10)}},
		{{Text: "Time zone"}, {Text: b.Outcome.Timezone}},
		{{Text: "Revisions"}, {Text: format.JoinFirst(slices.Compact(kinds), maxRows), Class: classProse}},
	}}
	if month := b.Outcome.YearStartMonth; month > time.January {
		run.Rows = slices.Insert(run.Rows, 3, []cell{{Text: "Years start in"}, {Text: month.String()}})
	}
	hashes := table{Caption: "The hash of each stage's result", Pairs: true, Head: newHeaderRow("Stage", "SHA-256")}
	for _, s := range b.Outcome.Stages {
		if s.Result != nil {
			hashes.Rows = append(hashes.Rows, []cell{{Text: s.Address, Class: classCode}, {Text: s.Result.Hash(), Class: "hash"}})
		}
	}
	if len(hashes.Rows) > maxCases {
		hashes.Rows, hashes.Foot = hashes.Rows[:maxCases], "headroom lock records the rest."
	}
	return []part{{
		Lead:   "The same files, variables and revisions of the stage kinds give the same results again.",
		Tables: []table{run, b.buildFilesTable()}, Collapsed: []table{hashes},
	}}
}

// buildFilesTable lists the study's source files, followed by its input files.
func (b *builder) buildFilesTable() table {
	var files []pipeline.InputFile
	sources := b.Definition.Sources()
	for _, name := range slices.Sorted(maps.Keys(sources)) {
		sum := sha256.Sum256(sources[name])
		files = append(files, pipeline.InputFile{Name: name, Hash: hex.EncodeToString(sum[:]), Size: int64(len(sources[name]))})
	}
	for _, s := range b.Outcome.Stages {
		for _, f := range s.Files {
			files = append(files, pipeline.InputFile{Name: b.RedactPaths(f.Name), Hash: f.Hash, Size: f.Size})
		}
	}
	t := table{Pairs: true, Head: newHeaderRow("File", "SHA-256")}
	for _, f := range slicesx.Distinct(files) {
		t.Rows = append(t.Rows, []cell{{Text: f.Name, Detail: format.Count(int(f.Size), "byte"), Class: classCode}, {Text: f.Hash, Class: "hash"}})
	}
	return t
}
