package inventory

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/datafile"
	"github.com/headroom-ra/headroom/stages/internal/datafile/hints"
)

// openTable reads source with the system's columns setting and the attributes of t.
func (e *editor) openTable(t *assetType, source pipeline.FileOrInput) (*datafile.Table, tabular.Layout, error) {
	layout, err := datafile.ParseColumns(&e.s.Columns)
	if err != nil {
		return nil, layout, err
	}
	for _, f := range t.fields {
		if f.Type.Kind() != reflect.Map {
			layout.Known = append(layout.Known, f.Name)
		}
	}
	if slices.Contains(t.seriesAttributes, "profile") {
		layout.Known = append(layout.Known, "profile")
	}
	var isAsset func(name string) bool
	if slices.Contains(sitedTypes, t) || t == busAsset {
		isAsset = func(name string) bool { return e.find(name, t) != nil }
	}
	table, err := datafile.ReadRows(e.c, source, layout, isAsset)
	return table, layout, err
}

func (e *editor) readRows(t *assetType, source pipeline.FileOrInput) []*asset {
	table, layout, err := e.openTable(t, source)
	if e.report(err) || e.report(e.checkColumns(t, table)...) {
		return nil
	}
	e.recordHeaders(table)
	review := e.reviewHeader(t, table, layout)
	if review.isRejected() {
		e.reportHeaders(table)
		return nil
	}
	if t != lineAsset && e.report(table.LocateError(hints.CheckNames(table.Table, layout))) {
		return nil
	}
	e.noteLabels(review)
	var assets []*asset
	unnamed := map[string]int{}
	for row := range table.Rows {
		a := t.newEmptyAsset()
		a.locate = func(_ string, err error) error { return table.RowErrorf(row, "%v", err) }
		failed := false
		for _, column := range table.Columns {
			if slices.Contains(layout.Known, column.Name) {
				failed = e.report(e.readCell(a, table, column, row)) || failed
			} else if text := column.Text(row); text != "" && slices.Contains(review.labels, column) {
				a.setLabel(column.Name, text)
			}
		}
		if ends := a.getText("from") + "-" + a.getText("to"); t == lineAsset && a.name() == "" {
			if unnamed[ends]++; unnamed[ends] > 1 {
				ends += "-" + strconv.Itoa(unnamed[ends])
			}
			a.rename(ends)
		}
		if !failed {
			assets = append(assets, a)
		}
	}
	return assets
}

// neededColumns lists the columns that all the rows of a table need, some as a choice such as "a or b".
func (e *editor) neededColumns(t *assetType) (needs []string) {
	for _, f := range t.fields {
		if f.Required || f.Label && t != lineAsset {
			needs = append(needs, f.Name)
		}
	}
	switch {
	case e.s.Base.IsSet():
		return needs
	case slices.Contains(plantTypes, t) && e.s.Profiles != nil:
		return append(needs, "capacity_mw or states_mw or monthly_capacity_mw or summer_capacity_mw or winter_capacity_mw or profile")
	case t == unitAsset || t == hydroAsset:
		return append(needs, "capacity_mw or states_mw or monthly_capacity_mw or summer_capacity_mw or winter_capacity_mw")
	}
	return append(needs, t.newEmptyAsset().listRequired()...)
}

// checkColumns refuses the columns of a system's own result that cannot be read back.
func (e *editor) checkColumns(t *assetType, table *datafile.Table) (errs []error) {
	for _, column := range table.Columns {
		if attribute, ours := strings.CutSuffix(column.Name, seriesSuffix); ours && slices.Contains(t.seriesAttributes, attribute) {
			errs = append(errs, table.LocateError(tabular.Errorf(table.File, table.HeaderLine,
				"column %s holds the ids of another result's series; put names from the system's profiles in column %s", column.Name, attribute)))
		}
	}
	return errs
}

// recordHeaders adds the headers of table to those that checkHeadersWereFound accepts.
func (e *editor) recordHeaders(table *datafile.Table) {
	for _, column := range table.Columns {
		e.headers[tabular.Normalise(column.Header)] = true
	}
}

// checkHeadersWereFound refuses an entry of columns that fits no table, whose data would otherwise go unread.
func (e *editor) checkHeadersWereFound() {
	layout, err := datafile.ParseColumns(&e.s.Columns)
	e.report(err)
	columns := layout.Columns
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		for _, header := range columns[name] {
			if reversed := len(columns[name]) == 1 && e.headers[tabular.Normalise(name)]; !reversed && !e.headers[tabular.Normalise(header)] {
				e.report(pipeline.Errorf(pipeline.NamedLocation(&e.s.Columns, name), "none of the system's tables has a column %q%s",
					header, textutil.Suggest(header, slices.Sorted(maps.Keys(e.headers)))))
			}
		}
	}
}

// readCell sets an attribute from a table's cell. An empty cell leaves it out.
func (e *editor) readCell(a *asset, table *datafile.Table, column *tabular.Column, row int) error {
	name, text, cell := column.Name, column.Text(row), a.getField(column.Name)
	if text == "" {
		return nil
	}
	if in, named := e.s.Profiles[text]; named && slices.Contains(a.seriesAttributes, name) {
		if err := e.bindSeries(a, name, in); err != nil {
			return a.errorf(name, "%s: %w", name, err)
		}
		return nil
	} else if name == "profile" {
		return a.errorf(name, "profile %q is not among the system's profiles, as in profiles = { %[1]q = series.NAME }%s",
			text, textutil.Suggest(text, slices.Sorted(maps.Keys(e.s.Profiles))))
	}
	if len(a.findAttribute(name).OneOf) > 0 {
		text = strings.ToLower(text)
	}
	switch cell := cell.Addr().Interface().(type) {
	case *string:
		*cell = text
	case **string:
		*cell = &text
	case *[]string:
		*cell = nameSeparator.Split(text, -1)
	case **bool:
		yes, found := tabular.ParseBool(text)
		if !found {
			return a.errorf(name, "%s is %q; write true or false", name, text)
		}
		*cell = &yes
	case *[]float64, *[]int:
		numbers, err := parseNumberList(text)
		if err != nil {
			return a.errorf(name, "%s: %w", name, err)
		}
		return a.setCell(name, slicesx.Map(numbers, column.ApplyScale))
	case **[]int:
		numbers, err := parseNumberList(strings.ReplaceAll(text, ",", " "))
		if err != nil {
			return a.errorf(name, "%s: %w", name, err)
		}
		integers, err := a.convertToIntegers(name, numbers)
		*cell = &integers
		return err
	default:
		if strings.HasSuffix(name, "st_year") && !tabular.IsNumber(text) && yearInText.MatchString(text) {
			return a.errorf(name, "%s is %q; give the year alone, choosing whether a part of a year counts", name, text)
		}
		x, given, err := column.Number(row)
		if err == nil && !given && !slices.Contains(missingValueWords, strings.ToLower(text)) {
			return a.errorf(name, "%s is %q, which is not a number; give one, or leave the cell empty", name, text)
		}
		if err != nil || !given {
			return table.LocateError(err)
		}
		return a.setCell(name, []float64{x})
	}
	return nil
}

// setCell sets an attribute that is a number or a list, whole or not.
func (a *asset) setCell(attribute string, numbers []float64) error {
	cell := a.getField(attribute)
	if cell.Type().Elem().Kind() != reflect.Int {
		a.setNumbers(attribute, numbers...)
		return nil
	}
	integers, err := a.convertToIntegers(attribute, numbers)
	if err != nil {
		return err
	}
	if cell.Kind() == reflect.Pointer {
		cell.Set(reflect.ValueOf(&integers[0]))
	} else {
		cell.Set(reflect.ValueOf(integers))
	}
	return nil
}

func (a *asset) convertToIntegers(attribute string, numbers []float64) ([]int, error) {
	integers := make([]int, len(numbers))
	for i, x := range numbers {
		if integers[i] = int(x); x != math.Trunc(x) || math.Abs(x) > maxMagnitude {
			return nil, a.errorf(attribute, "%s is %g, and must be a whole number", attribute, x)
		}
	}
	return integers, nil
}

var (
	// missingValueWords say that a value does not apply. NaN and sentinels say that it went wrong, and are refused.
	missingValueWords = []string{"-", "–", "—", "na", "n/a", "n.a.", "null", "none"}

	yearInText      = regexp.MustCompile(`\b(19|2[01])\d\d\b`)
	nameSeparator   = regexp.MustCompile(`\s*[;|]\s*`)
	numberSeparator = regexp.MustCompile(`,?[\s;|\[\]]+,?`)
)

// parseNumberList reads numbers that are set apart by spaces, semicolons or bars.
// Commas set them apart too, unless they can be decimal marks.
func parseNumberList(text string) ([]float64, error) {
	words := strings.Fields(numberSeparator.ReplaceAllString(text, " "))
	if len(words) == 1 && strings.Count(text, ",") > 1 || strings.ContainsAny(text, ".[") {
		words = strings.Fields(strings.ReplaceAll(strings.Join(words, " "), ",", " "))
	}
	var numbers []float64
	for _, word := range words {
		x, err := strconv.ParseFloat(strings.Replace(word, ",", ".", 1), 64)
		if err != nil || x != x {
			numbers = nil
			break
		}
		numbers = append(numbers, x)
	}
	if numbers == nil {
		return nil, fmt.Errorf("%s is not a list of numbers, such as 400 200 0", tabular.Quote(text))
	}
	return numbers, nil
}
