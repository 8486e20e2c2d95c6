package inventory

import (
	"cmp"
	"crypto/sha256"
	"encoding/json/v2"
	"maps"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/pipeline"
)

// The full record is all the whole years that a set of series have in common, whichever years or horizon are studied.

// findRecord parses the horizon, and finds the full record of all the system's series.
func (r *resolver) findRecord() {
	r.report(r.parseHorizon())
	r.options.RecordYears = r.findCommonYears()
}

// findCommonYears returns the years of the full record of the series that are not drawn independently. It is nil if
// they have no years to choose among.
func (inv *inventory) findCommonYears() []int {
	k := inv.newCompiler()
	_, drawOfSeries := k.findDraws()
	uses := slices.DeleteFunc(k.listSeriesUses(), func(use seriesUse) bool { return drawOfSeries[use.id] != nil })
	return calendar.CommonYears(inv.frame(), listInputs(uses))
}

// getProbabilityYears returns the years that the declared year_probabilities are for, or nil if that is not known.
func (r *resolver) getProbabilityYears() []int {
	if o := &r.declared.Options; o.ProbabilityYears != nil || len(o.YearProbabilities) != len(r.options.RecordYears) {
		return o.ProbabilityYears
	}
	return r.options.RecordYears
}

// getProbabilities returns the declared probabilities of some years, conditional on those years. It returns nil if
// any of them has none.
func (r *resolver) getProbabilities(years []int) []float64 {
	declared, declaredYears := r.declared.Options.YearProbabilities, r.getProbabilityYears()
	if _, err := outage.Normalise("", declared, len(declaredYears)); err != nil || len(years) == 0 || !containsAll(declaredYears, years) {
		return nil
	}
	if len(years) == len(declaredYears) {
		return declared
	}
	picked, sum := pickByYear(declared, declaredYears, years), 0.0
	for _, p := range picked {
		sum += p
	}
	for i := range picked {
		picked[i] /= sum
	}
	return picked
}

func containsAll(years, subset []int) bool {
	return !slices.ContainsFunc(subset, func(year int) bool { return !slices.Contains(years, year) })
}

// pickByYear returns the values of some years, given one value for each of allYears.
func pickByYear[T any](values []T, allYears, years []int) (picked []T) {
	for _, year := range years {
		picked = append(picked, values[slices.Index(allYears, year)])
	}
	return picked
}

// restrictTo returns a view of the inventory that has only the assets of some types.
func (inv *inventory) restrictTo(types ...*assetType) *inventory {
	view := *inv
	view.assets = map[*assetType]map[string]*asset{}
	for _, t := range types {
		view.assets[t] = inv.assets[t]
	}
	if view.options.InertialLoadMW, view.options.InertiaFloorMWs = nil, 0; !slices.Contains(types, unitAsset) {
		view.maintenance = nil
	}
	return &view
}

// withPeriod returns a view of an inventory over other years and another horizon, with their probabilities.
func (r *resolver) withPeriod(inv *inventory, years []int, horizon *calendar.Horizon) *inventory {
	view := *inv
	view.options.Years, view.options.YearProbabilities, view.horizon = years, r.getProbabilities(years), horizon
	return &view
}

// listWholeYearViews returns views of an inventory over whole years: the full record, and then the chosen years.
func (r *resolver) listWholeYearViews(inv *inventory) []*inventory {
	return []*inventory{r.withPeriod(inv, inv.findCommonYears(), nil), r.withPeriod(inv, r.options.Years, nil)}
}

// assembleFirst returns the compiler of the first view that compiles, reading only the given series, or nil.
func assembleFirst(seriesIDs map[string]bool, views []*inventory) *compiler {
	for _, view := range views {
		if k := view.newCompiler(); k.assemble(seriesIDs) == nil {
			return k
		}
	}
	return nil
}

// reportFailedViews reports why no view compiled: the errors of the system as declared, or else fallback.
func (r *resolver) reportFailedViews(fallback error) {
	r.report(cmp.Or(r.withPeriod(r.inventory, r.options.Years, r.horizon).newCompiler().assemble(r.listOutageSeriesIDs()), fallback))
}

// memoizeView computes a value once for all the stages of a run that have the same view and otherInputs, as the
// systems that derive from one another mostly do.
func memoizeView[T any](c *pipeline.Context, view *inventory, otherInputs any, compute func() (T, error)) (value T, err error) {
	inputs := []any{otherInputs, view.options, view.maintenance}
	for a := range view.iterate(assetTypes...) {
		inputs = append(inputs, a.toStored())
	}
	sum := sha256.New()
	if err := json.MarshalWrite(sum, inputs, jsonOptions); err != nil {
		return value, err
	}
	return pipeline.Memoize(c, string(sum.Sum(nil)), compute)
}

// listSeriesIDs returns the set of the series that the assets of some types follow. load_profile counts with the buses.
func (inv *inventory) listSeriesIDs(types ...*assetType) map[string]bool {
	ids := map[string]bool{inv.options.LoadProfile: slices.Contains(types, busAsset)}
	for a := range inv.iterate(types...) {
		for _, id := range a.Series {
			ids[id] = true
		}
	}
	maps.DeleteFunc(ids, func(id string, isUsed bool) bool { return !isUsed || inv.profiles[id].Series == nil })
	return ids
}

// preloadSeries reads the values of some series in parallel. The run retains them for the next stages that need the same.
func (inv *inventory) preloadSeries(c *pipeline.Context, seriesIDs map[string]bool) error {
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(seriesIDs)), func(id string) bool { return inv.profiles[id].Series.Values != nil })
	if len(ids) == 0 {
		return nil
	}
	loaded, err := pipeline.Memoize(c, strings.Join(ids, " "), func() ([][]float64, error) {
		values := make([][]float64, len(ids))
		return values, c.RunParallel(len(ids), func(_, i int) (err error) {
			values[i], err = inv.profiles[ids[i]].LoadValues()
			return err
		})
	})
	if err != nil {
		return err
	}
	for i, id := range ids {
		source := inv.profiles[id]
		source.Series = new(source.Series.WithValues(loaded[i]))
		inv.profiles[id] = source
	}
	return nil
}
