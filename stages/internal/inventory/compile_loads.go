package inventory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/schemas"
)

func (k *compiler) addLoads() {
	s := k.system
	var shape *grid.Profile
	shapePeak := 0.0
	if id := k.options.LoadProfile; id != "" {
		source := k.profiles[id]
		shape, shapePeak = k.getProfile(id), source.Peak
		if err := source.CheckPerUnit(); err != nil {
			k.report(k.locate("load_profile", fmt.Errorf("load_profile multiplies each bus's load_mw: %w", err)))
		} else if _, high := source.Span(); high <= 0 {
			k.report(k.locate("load_profile", fmt.Errorf("load_profile is never above 0, so the load is empty")))
		}
	}
	for a := range k.iterate(busAsset) {
		b := getRow[schemas.Bus](a)
		if mw, mvar := optional.Or(b.LoadMW, 0), optional.Or(b.LoadMvar, 0); mw != 0 || mvar != 0 {
			k.addLoad(a, grid.Load{Name: b.Name, Bus: k.busIndex[b.Name], MW: mw, Mvar: mvar, Profile: shape}, float64(mw*shapePeak))
		}
	}
	for a := range k.iterate(loadAsset) {
		l := getRow[schemas.Load](a)
		scale := optional.Or(l.Scale, 1)
		load := grid.Load{
			Name: l.Name, Bus: k.busIndex[a.node()], MW: optional.Or(l.PeakMW, a.Shape.ProfilePeak) * scale, Mvar: optional.Or(l.PeakMvar, 0) * scale,
			Profile: k.applyMonths(a, k.buildLoadProfile(a), 0),
		}
		s.Buses[load.Bus].Customers += optional.Or(l.Customers, 0)
		k.addLoad(a, load, load.MW)
	}
	k.sortLoads()
}

// addLoad adds the load of a bus or a load asset. peakMW is used only if it follows a fitted model.
func (k *compiler) addLoad(a *asset, load grid.Load, peakMW float64) {
	k.system.Loads, k.loadOf[a] = append(k.system.Loads, load), load
	if load.Profile.IsFitted() {
		k.fittedPeakMW[a] = peakMW
	}
}

// buildLoadProfile returns a load's demand per unit of its peak, or nil if that is constant.
func (k *compiler) buildLoadProfile(a *asset) *grid.Profile {
	id, shape := a.Series[profileAttribute], &a.Shape
	perUnit := k.getPerUnitProfile(id, shape.ProfilePeak)
	if shape.Slopes == nil || perUnit == nil && len(shape.Slopes) == 1 {
		return perUnit
	}
	if perUnit.IsFitted() {
		k.report(a.errorf(profileAttribute, "it was fitted to an energy or to seasonal peaks, so its profile must be a series"))
		return perUnit
	}
	return k.deriveProfile(id, fmt.Sprint(*shape), func() *grid.Profile {
		months := k.getMonthIndices()
		return k.materializeProfile(perUnit).MapYears(func(year []float64) []float64 {
			shaped := make([]float64, len(year))
			for step, x := range year {
				slope, offset := getMonthShape(shape, months[step])
				shaped[step] = max(0, float64(slope*x)+offset)
			}
			return shaped
		})
	})
}

// getMonthShape returns the slope and offset of a load in a month, from 0.
func getMonthShape(shape *schemas.LoadShape, month int) (slope, offset float64) {
	switch len(shape.Slopes) {
	case 0:
		return 1, 0
	case 1:
		month = 0
	}
	return shape.Slopes[month], shape.Offsets[month]
}

func compareLoads(a, b grid.Load) int { return strings.Compare(a.Name, b.Name) }

func (k *compiler) sortLoads() { slices.SortStableFunc(k.system.Loads, compareLoads) }
