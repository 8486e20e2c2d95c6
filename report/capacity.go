package report

import (
	"cmp"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/report/internal/narrative"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// buildMarginsGrid tabulates the accredited and required margins of a sweep with a single line.
func buildMarginsGrid(w model.Sweep, l *model.SweepLayout) grid {
	var g grid
	for n, row := range [][2]string{
		{"accredited_mw", "Accredited (MW)"}, {"accredited_margin", "Accredited margin (%)"},
		{"required_margin", "Required margin (%)"}, {"required_installed_margin", "Required at nameplate (%)"},
	} {
		rowGrid := buildGrid(l, "Margins over peak demand"+format.Suffix(format.Humanize(l.Line[0])), func(i int) gridEntry {
			metrics := w.Stages[i].Metrics
			e := newGridEntry(model.FindMetric(metrics, row[0]).Quantity)
			if row[0] == "accredited_margin" && model.FindMetric(metrics, row[0]).Value < model.FindMetric(metrics, "required_margin").Value {
				e.Class += " short"
			}
			return e
		})
		if n == 0 {
			g = grid{title: rowGrid.title, stepLabel: rowGrid.stepLabel, steps: rowGrid.steps, entries: map[[2]string]gridEntry{}}
		}
		g.lines = append(g.lines, row[1])
		for at, e := range rowGrid.entries {
			g.entries[[2]string{at[0], row[1]}] = e
		}
	}
	g.note = "A margin in bold is below the required one; most of their error is shared. " +
		"The requirement at nameplate, the planning reserve margin, counts wind, sun and storage in full."
	return g
}

// buildNeedGrid tabulates each case's capacity need and number of plants.
func buildNeedGrid(w model.Sweep, l *model.SweepLayout, column model.Metric) grid {
	inPlants := false
	g := buildGrid(l, "Capacity to add (MW)", func(i int) gridEntry {
		q := column.QuantityIn(w.Stages[i])
		if q == nil {
			return emptyEntry
		}
		e := newGridEntry(q)
		if e.Text = format.Fixed(q.Value, max(0, 1-format.Magnitude(q.Value))); q.Value == 0 {
			e.Text = "0"
		}
		if q.Value > 0 {
			e.Class += " short"
		} else {
			e.Class += " " + classMuted
		}
		if count := model.FindMetric(w.Stages[i].Metrics, "count"); count != nil && count.Quantity != nil {
			if inPlants, e.Detail = true, ""; q.Value > 0 {
				ends, _ := w.Stages[i].Result.Attributes()["count_interval"].(results.List)
				e.Detail = cmp.Or(strings.Join(slicesx.Distinct(slicesx.Map(ends, model.FormatPlain)), "–"), count.FormatShort())
				e.plainText = e.Text + " (" + count.FormatShort() + ")"
			}
		}
		return e
	})
	g.note = "Each figure is the total for its case, not an addition to the one before. A negative figure is a surplus: the constant load that could be added."
	if !inPlants {
		return g
	}
	g.title = "Capacity to add" + narrative.DescribeResource(w.Stages[0].Parent) + " (MW), and the number of plants"
	g.note += " A range of numbers is the 95% interval."
	g.hasDetailNote = true
	return g
}

func newRatingCell(value, stdError *float64) cell {
	if value == nil {
		return emptyCell
	}
	return newQuantityCell(model.NewRatingQuantity(value, stdError))
}

// buildRatingsTable tabulates the ratings of each resource class.
func buildRatingsTable(s *model.Stage, suffix string) []table {
	year, seasonal := s.SystemRatings()
	if len(year) == 0 {
		return nil
	}
	seasons, bySeason := slicesx.GroupBy(seasonal, func(r schemas.Rating) string { return r.Season })
	column := func(name, unit string) cell { return cell{Text: name, Detail: unit, Class: classNumeric} }
	t := table{
		Caption: "Ratings" + suffix, Head: []cell{{Text: "Class"}, column("Installed", "MW"), column("Accredited", "MW"), column("Marginal rating", "%")},
		Foot: "A marginal rating is the unserved energy that a further MW of a class saves, as a share of what a perfect MW would. " +
			"A direct rating is its mean output in a shortfall, as a share of its size.",
	}
	for _, season := range seasons {
		t.Head = append(t.Head, column("In "+format.Humanize(season), "%"))
	}
	t.Head = append(t.Head, column("Direct rating", "%"))
	for _, r := range year {
		row := []cell{
			{Text: format.Capitalize(format.Humanize(r.Class)), Class: classProse}, {Text: format.Number(r.InstalledMW, 3), Class: classNumeric},
			{Text: format.Number(r.AccreditedMW, 3), Class: classNumeric}, newRatingCell(r.Rating, r.RatingStdError),
		}
		for _, season := range seasons {
			c := emptyCell
			for _, rating := range slicesx.Filter(bySeason[season], func(rating schemas.Rating) bool { return rating.Class == r.Class }) {
				c = newRatingCell(rating.Rating, rating.RatingStdError)
			}
			row = append(row, c)
		}
		t.Rows = append(t.Rows, append(row, newRatingCell(r.Direct, r.DirectStdError)))
	}
	return []table{t}
}
