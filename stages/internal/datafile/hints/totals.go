package hints

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// sizeColumns are the known columns that are summed over a fleet, in order of preference.
var sizeColumns = []string{"capacity_mw", "power_mw", "peak_mw", "load_mw", "energy_mwh"}

// AdditiveColumns are the columns whose values are summed over a table's rows.
var AdditiveColumns = append([]string{"count"}, sizeColumns...)

func newWordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

var (
	// totalWords mark a row as a sum of others, and weakTotalWords may do so.
	totalWords = newWordSet("total totals subtotal subtotals tot sum summe zwischensumme gesamtsumme gesamt insgesamt totaal subtotaal totale subtotale totaux totalt " +
		"summa suma razem yhteensä celkem toplam итого всего 合計 合计 小計 小计 总计 합계 소계")
	weakTotalWords = newWordSet("all system fleet overall combined aggregate portfolio average mean")
	// fillerWords accompany those words and name no group.
	fillerWords = newWordSet("grand sub sous of for the installed capacity net gross mw units unit plants generation generators resources supply load loads demand general général")
	// groupWords name the groups by which fleets are subtotalled.
	groupWords = newWordSet("thermal fossil conventional dispatchable firm variable renewable renewables res coal lignite gas oil diesel nuclear hydro wind solar pv biomass " +
		"geothermal storage battery batteries steam ccgt ocgt peakers peaking baseload other others existing planned new north south east west central area zone region and")
)

// labelClass is the strength of the evidence in a row's name that the row is a total.
type labelClass int

const (
	assetLabel labelClass = iota
	// ambiguousLabel has a total word beside words that name no group, as in "Total Refinery CHP".
	ambiguousLabel
	// weakLabel is an empty name, or one such as "All units".
	weakLabel
	// groupTotalLabel is a name such as "Total coal".
	groupTotalLabel
	// grandTotalLabel is a name such as "Grand total".
	grandTotalLabel
)

// assetRow holds the evidence on whether a row is a total.
type assetRow struct {
	label string
	class labelClass
	// words are the words of label that may name a group.
	words []string
	// size is NaN where the cell has no number.
	size, count float64
	// rounding is half a unit in the last decimal digit of size.
	rounding float64
	isTotal  bool
}

// rowSum accumulates the sizes of rows, both unweighted and multiplied by their counts.
type rowSum struct{ rows, size, weighted, rounding float64 }

func (s rowSum) addRow(r *assetRow) rowSum {
	if math.IsNaN(r.size) {
		return s
	}
	return rowSum{s.rows + 1, s.size + r.size, s.weighted + float64(r.size*r.count), s.rounding + r.rounding}
}

func (s rowSum) subtractSum(o rowSum) rowSum {
	return rowSum{s.rows - o.rows, s.size - o.size, s.weighted - o.weighted, s.rounding - o.rounding}
}

// matchesRow reports whether r.size equals either sum, within the accumulated rounding error capped at 1%.
func (s rowSum) matchesRow(r *assetRow) bool {
	tolerance := min(s.rounding+r.rounding, 0.01*math.Abs(r.size)) + float64(1e-9*math.Abs(r.size))
	return s.rows > 0 && (math.Abs(s.size-r.size) <= tolerance || math.Abs(s.weighted-r.size) <= tolerance)
}

// totalDetector finds the total rows in a table of assets.
type totalDetector struct {
	table *tabular.Table
	size  *tabular.Column
	rows  []assetRow
	// prefixSums[i] sums the asset rows above row i, and totalCandidates lists the indices of the other rows.
	prefixSums      []rowSum
	totalCandidates []int
	// groups sums the asset rows by each word in their cells, and by each cell's phrase and its prefixes.
	groups map[string]rowSum
}

// RemoveTotals returns t without its total and subtotal rows, at any position. A row is a total if its name indicates
// one and its size is the sum of the adjacent rows, or of those that share a word with it. If only one condition
// holds, it adds a warning. isAsset reports the names of known assets.
func RemoveTotals(t *tabular.Table, isAsset func(name string) bool) *tabular.Table {
	f := totalDetector{table: t}
	for _, name := range slices.Backward(sizeColumns) {
		if t.HasColumn(name) {
			f.size = t.Column(name)
		}
	}
	if f.size == nil || !t.HasColumn("name") || t.Rows < 2 {
		return t
	}
	f.readRows(isAsset)
	f.warnAboutHeadings()
	if !slices.ContainsFunc(f.rows, func(r assetRow) bool { return r.class != assetLabel }) {
		return t
	}
	f.computeSums()
	f.resolveAmbiguousLabels()
	f.computeSums()
	mask, labels := make([]bool, t.Rows), []string{}
	for i := range f.rows {
		if f.rows[i].class > ambiguousLabel {
			f.classifyRow(i)
		}
		if mask[i] = !f.rows[i].isTotal; !mask[i] {
			labels = append(labels, f.rows[i].label)
		}
	}
	if len(labels) == 0 {
		return t
	}
	t.Notef(t.Line(slices.Index(mask, false)), "left out the rows of totals: %s", tabular.QuoteList(labels))
	return t.FilterRows(mask)
}

func (f *totalDetector) readRows(isAsset func(name string) bool) {
	t := f.table
	var counts *tabular.Column
	if t.HasColumn("count") {
		counts = t.Column("count")
	}
	f.rows = make([]assetRow, t.Rows)
	for i, name := range t.Column("name").All() {
		r := &f.rows[i]
		r.label, r.size, r.count = name, math.NaN(), 1
		// A parse error is reported when the row is read.
		if x, ok, _ := f.size.Number(i); ok {
			_, decimals, _ := strings.Cut(fmt.Sprint(x), ".")
			r.size, r.rounding = x, 0.5*math.Pow10(-len(decimals))
		}
		if n, ok, _ := counts.Number(i); ok {
			r.count = n
		}
		if name != "" {
			if r.class, r.words = classifyLabel(name); r.class != assetLabel && isAsset(name) {
				r.class = assetLabel
			}
			continue
		}
		// A pivot table puts the total word in its grouping column.
		r.class = weakLabel
		for _, c := range t.Columns {
			if class, words := classifyLabel(c.Text(i)); class != assetLabel {
				r.label, r.class, r.words = c.Text(i), max(class, groupTotalLabel), words
			}
		}
	}
}

func classifyLabel(name string) (labelClass, []string) {
	all := tabular.SplitWords(name)
	rest := slices.DeleteFunc(slices.Clone(all), func(word string) bool { return totalWords[word] || weakTotalWords[word] || fillerWords[word] })
	totalIndex := slices.IndexFunc(all, func(word string) bool { return totalWords[word] })
	isGroupName := !slices.ContainsFunc(rest, func(word string) bool { return !groupWords[word] })
	switch {
	case totalIndex < 0 && slices.ContainsFunc(all, func(word string) bool { return weakTotalWords[word] }) && (isGroupName || all[0] == "all"):
		return weakLabel, rest
	case totalIndex < 0:
		return assetLabel, nil
	case len(rest) == 0:
		return grandTotalLabel, nil
	case isGroupName || totalIndex == len(all)-1 || strings.HasPrefix(all[totalIndex], "sub") || totalIndex > 0 && all[totalIndex-1] == "sub":
		return groupTotalLabel, rest
	}
	return ambiguousLabel, rest
}

// computeSums recomputes prefixSums, totalCandidates and groups from the rows' classes.
func (f *totalDetector) computeSums() {
	f.prefixSums, f.totalCandidates, f.groups = make([]rowSum, len(f.rows)+1), nil, map[string]rowSum{}
	texts := slices.DeleteFunc(slices.Clone(f.table.Columns), func(c *tabular.Column) bool {
		return c.Content() != tabular.ContentText && !slices.Contains([]string{"name", "bus", "area", "zone", "region"}, c.Name)
	})
	for i := range f.rows {
		if f.prefixSums[i+1] = f.prefixSums[i]; f.rows[i].class != assetLabel {
			f.totalCandidates = append(f.totalCandidates, i)
			continue
		}
		f.prefixSums[i+1] = f.prefixSums[i].addRow(&f.rows[i])
		var keys []string
		for _, c := range texts {
			parts := tabular.SplitWords(c.Text(i))
			keys = append(append(keys, parts...), strings.Join(parts, " "))
			for n := 2; n < min(len(parts), 5); n++ {
				keys = append(keys, strings.Join(parts[:n], " "))
			}
		}
		slices.Sort(keys)
		for _, key := range slices.Compact(keys) {
			f.groups[key] = f.groups[key].addRow(&f.rows[i])
		}
	}
}

// getGroupSum returns the sum of the rows that r's words name, as in "Total coal" and "Total area 2".
func (f *totalDetector) getGroupSum(r *assetRow) rowSum {
	if len(r.words) == 0 {
		return rowSum{}
	}
	if sum, ok := f.groups[strings.Join(r.words, " ")]; ok || len(r.words) != 2 || !groupWords[r.words[0]] {
		return sum
	}
	return f.groups[r.words[1]]
}

// countSummedRows returns the size of the largest set of rows whose sum matches row i: its group, or the rows between
// it and another candidate or an end of the table.
func (f *totalDetector) countSummedRows(i int) (rows float64) {
	const searchRadius = 100
	position, _ := slices.BinarySearch(f.totalCandidates, i)
	last := len(f.rows)
	sums := []rowSum{f.getGroupSum(&f.rows[i]), f.prefixSums[last]}
	for _, end := range append([]int{0, last}, f.totalCandidates[max(0, position-searchRadius):min(len(f.totalCandidates), position+searchRadius)]...) {
		sums = append(sums, f.prefixSums[max(i, end)].subtractSum(f.prefixSums[min(i, end)]))
	}
	for _, sum := range sums {
		if sum.matchesRow(&f.rows[i]) {
			rows = max(rows, sum.rows)
		}
	}
	return rows
}

// resolveAmbiguousLabels classifies the rows whose name may be an asset's. Such a row is a total if it matches a sum
// and also names a group, lacks data that the assets have, or is one of several such rows.
func (f *totalDetector) resolveAmbiguousLabels() {
	sums, peers := map[int]float64{}, 0
	for _, i := range f.totalCandidates {
		if class := f.rows[i].class; class == ambiguousLabel || class == groupTotalLabel {
			if sums[i] = f.countSummedRows(i); sums[i] > 1 {
				peers++
			}
		}
	}
	full := slices.DeleteFunc(slices.Clone(f.table.Columns), func(c *tabular.Column) bool {
		for row, text := range c.All() {
			if text == "" && f.rows[row].class == assetLabel {
				return true
			}
		}
		return false
	})
	for _, i := range f.totalCandidates {
		r := &f.rows[i]
		if r.class != ambiguousLabel {
			continue
		}
		sparse := slices.ContainsFunc(full, func(c *tabular.Column) bool { return c.Text(i) == "" })
		if sums[i] > 0 && (f.getGroupSum(r).rows > 0 || sparse && (sums[i] > 1 || peers > 0) || peers > 1) {
			r.class = groupTotalLabel
			continue
		}
		if r.class = assetLabel; sums[i] > 1 || sums[i] > 0 && peers > 0 {
			f.warnAboutRow(i, "is read as an asset, though its %s is the sum of the rows beside it; delete it if it is a total", f.size.Name)
		}
	}
}

func (f *totalDetector) warnAboutRow(row int, format string, args ...any) {
	if maxWarnings := 10; len(f.table.Warnings) < maxWarnings {
		f.table.Warnf(f.table.Line(row), "the row %s %s", tabular.Quote(f.rows[row].label), fmt.Sprintf(format, args...))
	}
}

// classifyRow sets isTotal for row i, whose name indicates a total.
func (f *totalDetector) classifyRow(i int) {
	r, rows := &f.rows[i], f.countSummedRows(i)
	all := f.prefixSums[len(f.rows)]
	switch isDemand := f.size.Name == "peak_mw" || f.size.Name == "load_mw"; {
	case all.rows == 0:
	case r.class == weakLabel:
		mean := rowSum{all.rows, all.size / all.rows, all.size / all.rows, 0}
		r.isTotal = rows > 1 || all.rows > 1 && mean.matchesRow(r) && slices.Contains([]string{"average", "mean"}, strings.ToLower(r.label))
	case rows > 0 || f.size.Text(i) == "" || cell.IsUncalculated(f.size.Text(i)):
		r.isTotal = true
	case !isDemand && (r.class == grandTotalLabel || f.getGroupSum(r).rows > 1) && r.size > f.findLargestNeighbour(i):
		r.isTotal = true
		f.warnAboutRow(i, "is left out as a total, though its %s is not the sum of the rows beside it; see whether a row is missing, or rename it if it is an asset", f.size.Name)
	default:
		f.warnAboutRow(i, "is read as an asset, since its %s is not the sum of the rows beside it; delete it if it is a total", f.size.Name)
	}
}

// findLargestNeighbour returns the largest size between the previous total and row i or, if there is none, between row
// i and the next total.
func (f *totalDetector) findLargestNeighbour(i int) float64 {
	for _, step := range []int{-1, 1} {
		largest := math.Inf(-1)
		for j := i + step; j >= 0 && j < len(f.rows) && f.rows[j].class == assetLabel; j += step {
			if f.rows[j].size > largest {
				largest = f.rows[j].size
			}
		}
		if !math.IsInf(largest, 0) {
			return largest
		}
	}
	return 0
}

// warnAboutHeadings warns about a row such as "Coal" whose size is the sum of the adjacent rows "Coal 1" and "Coal 2".
func (f *totalDetector) warnAboutHeadings() {
	for i := range f.rows {
		r := &f.rows[i]
		for _, step := range []int{1, -1} {
			var sum rowSum
			for j := i + step; r.class == assetLabel && j >= 0 && j < len(f.rows); j += step {
				rest, member := strings.CutPrefix(f.rows[j].label, r.label)
				if !member || rest == "" || cell.IsDigit(rest[0]) && cell.IsDigit(r.label[len(r.label)-1]) {
					break
				}
				sum = sum.addRow(&f.rows[j])
			}
			if sum.rows > 1 && sum.matchesRow(r) && r.size > 0 {
				f.warnAboutRow(i, "is read as an asset, though its %s is the sum of the rows that are named after it; delete it if it is a total", f.size.Name)
			}
		}
	}
}
