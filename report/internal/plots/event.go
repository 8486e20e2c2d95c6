package plots

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/report/internal/chart"
	"github.com/headroom-ra/headroom/report/internal/format"
	"github.com/headroom-ra/headroom/report/internal/model"
	"github.com/headroom-ra/headroom/schemas"
)

const (
	// maxKinds limits the generation kinds with their own layer, and maxStores the stores with a state-of-charge line.
	maxKinds, maxStores = 5, 6
	// A replay longer than maxWindowHours is cropped to the week around its worst step.
	maxWindowHours = 14 * model.HoursPerDay
)

// chartWindow is the charted subset of a replay: a range of steps, and the areas with a shortfall, or all areas if
// none has one.
type chartWindow struct {
	stepAt  map[float64]int
	areas   []string
	cropped bool
	rows    []schemas.ReplayArea
}

func newChartWindow(all []schemas.ReplayArea) *chartWindow {
	worst := slices.MaxFunc(all, func(a, b schemas.ReplayArea) int {
		return cmp.Or(cmp.Compare(eventShortfallMW(a), eventShortfallMW(b)), cmp.Compare(a.LoadMW, b.LoadMW))
	})
	e := &chartWindow{stepAt: map[float64]int{}, cropped: all[len(all)-1].Start-all[0].Start > maxWindowHours}
	if e.cropped {
		const halfWindowHours = 3.5 * model.HoursPerDay
		all = slicesx.Filter(all, func(a schemas.ReplayArea) bool {
			return a.Start >= worst.Start-halfWindowHours && a.Start < worst.Start+halfWindowHours
		})
	}
	area := func(a schemas.ReplayArea) string { return a.Area }
	if e.areas = slicesx.Distinct(slicesx.Map(slicesx.Filter(all, func(a schemas.ReplayArea) bool { return eventShortfallMW(a) > 0 }), area)); len(e.areas) == 0 {
		e.areas = slicesx.Distinct(slicesx.Map(all, area))
	}
	slices.Sort(e.areas)
	for _, a := range all {
		if _, ok := e.stepAt[a.Start]; !ok {
			e.stepAt[a.Start] = len(e.stepAt)
		}
	}
	e.rows = slicesx.Filter(all, func(a schemas.ReplayArea) bool { return e.contains(a.Start, a.Area) })
	return e
}

func eventShortfallMW(a schemas.ReplayArea) float64 {
	if a.InEvent {
		return a.ShortfallMW
	}
	return 0
}

func (e *chartWindow) contains(start float64, area string) bool {
	_, within := e.stepAt[start]
	return within && slices.Contains(e.areas, area)
}

func (e *chartWindow) newLayer(name string, hue chart.Hue) chart.Layer {
	return chart.Layer{Name: name, Hue: hue, Values: make([]float64, len(e.stepAt))}
}

// sumAreas sums mw over the areas in each step, and clamps the sums at zero.
func (e *chartWindow) sumAreas(name string, hue chart.Hue, mw func(schemas.ReplayArea) float64) chart.Layer {
	layer := e.newLayer(name, hue)
	for _, a := range e.rows {
		layer.Values[e.stepAt[a.Start]] += mw(a)
	}
	for step, mw := range layer.Values {
		layer.Values[step] = max(0, mw)
	}
	return layer
}

func maxValue(l chart.Layer) float64 { return slices.Max(l.Values) }

func selectHue(kind string, renewable bool) chart.Hue {
	switch kind = strings.ToLower(kind); {
	case !renewable:
		return chart.Grey
	case strings.Contains(kind, "solar") || strings.Contains(kind, "pv"):
		return chart.Yellow
	default:
		return chart.Blue
	}
}

// buildGenerationLayers returns one layer for each of the largest kinds, conventional first, and merges the others
// into a conventional and a renewable layer.
func (e *chartWindow) buildGenerationLayers(supply []schemas.ReplayOutput) []chart.Layer {
	type kind struct {
		name      string
		renewable bool
	}
	supply = slicesx.Filter(supply, func(o schemas.ReplayOutput) bool { return o.OutputMW > 0 && e.contains(o.Start, o.Area) })
	energy := map[kind]float64{}
	for _, o := range supply {
		energy[kind{o.Kind, o.Renewable}] += o.OutputMW
	}
	kinds := slicesx.Distinct(slicesx.Map(supply, func(o schemas.ReplayOutput) kind { return kind{o.Kind, o.Renewable} }))
	slices.SortStableFunc(kinds, func(a, b kind) int { return cmp.Compare(energy[b], energy[a]) })
	largest := kinds
	if len(kinds) > maxKinds+1 {
		largest = kinds[:maxKinds]
	}
	var layers []chart.Layer
	for _, renewable := range []bool{false, true} {
		rest := kind{map[bool]string{false: "other units", true: "other renewables"}[renewable], renewable}
		for _, k := range append(slicesx.Filter(largest, func(k kind) bool { return k.renewable == renewable }), rest) {
			layer := e.newLayer(strings.ReplaceAll(k.name, "_", " "), selectHue(k.name, renewable))
			for _, o := range supply {
				if outputKind := (kind{o.Kind, o.Renewable}); outputKind == k && k != rest || k == rest && o.Renewable == renewable && !slices.Contains(largest, outputKind) {
					layer.Values[e.stepAt[o.Start]] += o.OutputMW
				}
			}
			layers = append(layers, layer)
		}
	}
	return layers
}

// buildSOCLines returns the state of charge, in percent, of the stores with the highest discharge power.
func (e *chartWindow) buildSOCLines(stores []schemas.ReplayStore) []chart.Layer {
	names, byName := slicesx.GroupBy(slicesx.Filter(stores, func(s schemas.ReplayStore) bool {
		return s.SOCMWh != nil && s.CapacityMWh != nil && *s.CapacityMWh > 0 && e.contains(s.Start, s.Area)
	}), func(s schemas.ReplayStore) string { return s.Store })
	maxDischargeMW := func(name string) float64 {
		return slices.Max(slicesx.Map(byName[name], func(s schemas.ReplayStore) float64 { return s.DischargeMW }))
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(maxDischargeMW(b), maxDischargeMW(a)) })
	return slicesx.Map(names[:min(len(names), maxStores)], func(name string) chart.Layer {
		layer := e.newLayer(name, 0)
		for _, s := range byName[name] {
			layer.Values[e.stepAt[s.Start]] = min(100, 100**s.SOCMWh / *s.CapacityMWh)
		}
		return layer
	})
}

// buildTimeline marks the event's steps, with a tick at each midnight and, in windows under two days, at each hour.
func (e *chartWindow) buildTimeline() chart.Timeline {
	f := chart.Timeline{Steps: len(e.stepAt), Marked: make([]bool, len(e.stepAt))}
	days := e.rows[len(e.rows)-1].Start-e.rows[0].Start >= 2*model.HoursPerDay
	for _, a := range e.rows {
		step := e.stepAt[a.Start]
		f.Marked[step] = a.InEvent
		switch day, midnight := strings.CutSuffix(a.Date, " 00:00"); {
		case a.Area != e.areas[0]:
		case midnight:
			f.Ticks = append(f.Ticks, chart.TimeTick{Step: step, Name: day})
		case !days && strings.HasSuffix(a.Date, ":00"):
			f.Ticks = append(f.Ticks, chart.TimeTick{Step: step, Name: a.Date[len(a.Date)-len("00:00"):]})
		}
	}
	return f
}

func buildEventCharts(s *model.Stage) []*Chart {
	areas := model.ReadRows(s, schemas.ReplayAreas)
	if len(areas) == 0 {
		return nil
	}
	e := newChartWindow(areas)
	load := e.sumAreas("load", chart.Black, func(a schemas.ReplayArea) float64 { return a.LoadMW + a.ReserveMW })
	if slices.ContainsFunc(e.rows, func(a schemas.ReplayArea) bool { return a.ReserveMW > 0 }) {
		load.Name = "load and reserve"
	}
	shortfall := e.sumAreas("shortfall", chart.Red, func(a schemas.ReplayArea) float64 { return a.ShortfallMW })
	layers := append(e.buildGenerationLayers(model.ReadRows(s, schemas.ReplaySupply)),
		e.sumAreas("imports", chart.Purple, func(a schemas.ReplayArea) float64 { return a.ImportMW }),
		e.sumAreas("stores", chart.Green, func(a schemas.ReplayArea) float64 { return a.DischargeMW }),
		e.sumAreas("demand response", chart.Orange, func(a schemas.ReplayArea) float64 { return a.ResponseMW }), shortfall)
	noise := 1e-9 * maxValue(load)
	f := e.buildTimeline()
	f.Label = "Time (" + s.Study.Outcome.Timezone + ")"
	f.Panels = []chart.Panel{{Label: "Power (MW)", Layers: slicesx.Filter(layers, func(l chart.Layer) bool { return maxValue(l) > noise }), Lines: []chart.Layer{load}}}
	location := ""
	if e.areas[0] != "" {
		location = " in " + format.JoinFirst(e.areas, 6)
	}
	caption := []string{"Supply is stacked against load" + location + ". What lies above the line charges stores or is exported. Nothing has a cost, so spare units share the load evenly."}
	if slices.Contains(f.Marked, true) {
		caption = append(caption, "The shaded band is the event.")
	}
	if charge := e.buildSOCLines(model.ReadRows(s, schemas.ReplayStores)); len(charge) > 0 {
		f.Panels = append(f.Panels, chart.Panel{Label: "Charge (%)", Lines: charge, HalfHeight: true})
		caption = append(caption, "Below is the state of charge of the stores there that give most.")
	}
	title := "The event, step by step"
	switch {
	case e.cropped && maxValue(shortfall) > 0:
		title = "The week around the deepest shortfall"
	case e.cropped:
		title = "The week around the peak"
	}
	return NewList("event", title, format.JoinNonEmpty(caption...), f)
}
