package report

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
)

// buildPeriodNotice returns a notice if any indices cover a period other than a year.
func (b *builder) buildPeriodNotice() []notice {
	var blocks []string
	for _, k := range b.Blocks {
		for _, s := range k.Stages {
			if period := b.Periods[s.Address]; period != "" && s.Indices != nil {
				blocks = append(blocks, "“"+k.Title()+"” ("+period+")")
			}
		}
	}
	if blocks == nil {
		return nil
	}
	return []notice{{Class: "warn", Lead: "Not a year.", Text: "The indices of " + format.JoinFirst(slicesx.Distinct(blocks), 5) + " are totals over that time."}}
}

func (b *builder) buildNotices() (notices []notice) {
	var missing, failedChecks []string
	warnings := 0
	for _, s := range b.Outcome.Stages {
		instance := b.ByAddress[s.Address]
		if instance == nil {
			missing = append(missing, s.Address)
			continue
		}
		warnings += instance.WarningCount()
	}
	for _, c := range b.Outcome.Checks {
		if !c.Passed && !c.Skipped {
			failedChecks = append(failedChecks, format.Humanize(c.Name))
		}
	}
	if len(missing) > 0 {
		notices = append(notices, notice{Class: "bad", Lead: "Incomplete.", Text: "There is no result for " + format.JoinFirst(missing, 5) + "."})
	}
	if len(failedChecks) > 0 {
		notices = append(notices, notice{Class: "bad", Lead: format.Count(len(failedChecks), "check") + " failed:", Text: format.JoinFirst(failedChecks, 5) + ".", Link: "checks"})
	}
	notices = slices.Concat(notices, b.buildSyntheticNotice(), b.buildPeriodNotice())
	if warnings > 0 {
		notices = append(notices, notice{Class: "warn", Lead: format.Count(warnings, "warning") + ".", Text: "Stages that gave one are marked.", Link: "notes"})
	}
	return notices
}

// buildSyntheticNotice returns a notice that names the generated inputs, if any.
func (b *builder) buildSyntheticNotice() []notice {
	var sources []string
	all := true
	for _, k := range b.Blocks {
		for _, s := range k.Stages {
			if all = all && (s.Synthetic || s.Indices == nil); s.Synthetic && !model.AnySynthetic(b.LookupStages(s.Needs)) {
				sources = append(sources, "“"+k.Title()+"”")
			}
		}
	}
	text := "Some values were generated, not measured: those of " + format.JoinFirst(slicesx.Distinct(sources), 4) + ". "
	switch {
	case len(sources) > 0 && all:
		text += "Every index in this report rests on them."
	case len(sources) > 0:
		text += "Every result that rests on them is marked."
	case model.MentionsSynthetic(b.Outcome.Title + "\n" + b.Outcome.Description):
		text = "The study says that some of its inputs were generated, not measured."
	default:
		return nil
	}
	return []notice{{Class: "warn", Lead: syntheticNote, Text: text}}
}
