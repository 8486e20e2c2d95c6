package inventory

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/schemas"
)

func (k *compiler) addBuses() {
	needsUnnamedBus := len(k.assets[busAsset]) == 0
	for a := range k.iterate(sitedTypes...) {
		needsUnnamedBus = needsUnnamedBus || a.node() == ""
	}
	if needsUnnamedBus {
		k.system.Buses = []grid.Bus{{}}
	}
	for a := range k.iterate(busAsset) {
		b := getRow[schemas.Bus](a)
		k.busIndex[b.Name] = len(k.system.Buses)
		k.system.Buses = append(k.system.Buses, grid.Bus{
			Name: b.Name, Area: optional.Or(b.Area, ""), CurtailmentCost: optional.Or(b.CurtailmentCost, 0), Customers: optional.Or(b.Customers, 0),
			Slack: optional.Or(b.Slack, false), LoadBus: !optional.Or(b.HoldsVoltage, true),
			VSetPU: optional.Or(b.VSetPU, 0), VmPU: optional.Or(b.VmPU, 0), VaDeg: optional.Or(b.VaDeg, 0),
			ShuntMW: optional.Or(b.ShuntMW, 0), ShuntMvar: optional.Or(b.ShuntMvar, 0), BaseKV: optional.Or(b.BaseKV, 0),
			ShuntSwitchable: optional.Or(b.ShuntSwitchable, false),
		})
	}
}

func (k *compiler) addLines() {
	unrated, unknown := 0, map[string]bool{}
	for a := range k.iterate(lineAsset) {
		l := getRow[schemas.Line](a)
		end := func(attribute string) int {
			bus, found := k.busIndex[a.getText(attribute)]
			if !found && !unknown[a.getText(attribute)] {
				unknown[a.getText(attribute)] = true
				k.report(a.errorf(attribute, "a line must end at a node that a bus, a unit or a load names, and %w",
					k.newNotFoundError("bus or area", a.getText(attribute), busAsset)))
			}
			return bus
		}
		if a.getText("from") == a.getText("to") {
			k.report(a.errorf("to", "it joins %q to itself", a.getText("to")))
		}
		if l.CapacityMW == nil && a.locate != nil {
			unrated++
		}
		data := k.buildOutageData(a, &l.Outages)
		data.OutageRatePerKM, data.FailuresPerKMYear, data.LengthKM = l.OutageRatePerKM, l.FailuresPerKMYear, l.LengthKM
		capacity := optional.Or(l.CapacityMW, math.Inf(1))
		forward, reverse := k.getDirectionalShapes(a, 0)
		k.system.Lines = append(k.system.Lines, grid.Line{
			Capacity: forward, ReverseCapacity: reverse,
			Name: l.Name, From: end("from"), To: end("to"),
			CapacityMW: capacity, ReverseCapacityMW: optional.Or(l.ReverseCapacityMW, capacity),
			Controllable: optional.Or(l.Controllable, false), Outages: k.buildOptionalChain(a, data),
			RPU: optional.Or(l.RPU, 0), XPU: optional.Or(l.XPU, 0), BPU: optional.Or(l.BPU, 0),
			TapRatio: optional.Or(l.TapRatio, 1), ShiftDeg: optional.Or(l.ShiftDeg, 0),
		})
	}
	if unrated > 0 {
		k.notef("%s with no capacity_mw: taken to have no limit", textutil.FormatCount(unrated, "line"))
	}
}

// getDirectionalShapes returns what multiplies a line's or an interface's limits, which is idle outside its months.
func (k *compiler) getDirectionalShapes(a *asset, idle float64) (forward, reverse *grid.Profile) {
	forward = k.applyMonths(a, k.getShape(a, "capacity_mw"), idle)
	if !a.has("reverse_capacity_mw") {
		return forward, forward
	}
	return forward, k.applyMonths(a, k.getShape(a, "reverse_capacity_mw"), idle)
}

// buildOptionalChain returns the chain of a line or a store, which is nil if it never fails.
func (k *compiler) buildOptionalChain(a *asset, data *outage.Data) *grid.Chain {
	if chain := k.buildChain(a, data, 0); chain.Varies() || chain.MeanLevel() < 1 {
		return chain
	}
	return nil
}

func (k *compiler) addInterfaces() {
	s := k.system
	limitedBy := map[int]*asset{}
	for a := range k.iterate(interfaceAsset) {
		row := getRow[schemas.Interface](a)
		limit := grid.Interface{
			Name: row.Name, From: a.getText("from"), To: a.getText("to"),
			CapacityMW: *row.CapacityMW, ReverseCapacityMW: optional.Or(row.ReverseCapacityMW, *row.CapacityMW),
		}
		limit.Capacity, limit.ReverseCapacity = k.getDirectionalShapes(a, math.Inf(1))
		if (limit.From == "") != (limit.To == "") || limit.From == "" && row.Lines == nil {
			k.report(a.errorf("", "it needs from and to, or lines"))
			continue
		}
		if row.Lines != nil {
			first := k.assets[lineAsset][row.Lines[0]]
			limit.From, limit.To = cmp.Or(limit.From, k.areaOf(first.getText("from"))), cmp.Or(limit.To, k.areaOf(first.getText("to")))
		}
		for i, l := range s.Lines {
			from, to := s.Buses[l.From].AreaName(), s.Buses[l.To].AreaName()
			joins := from != to && (from == limit.From && to == limit.To || from == limit.To && to == limit.From)
			switch listed := slices.Contains(row.Lines, l.Name); {
			case listed && !joins:
				k.report(a.errorf("lines", "line %q joins %q and %q; the lines must all run between the same two areas, here %q and %q", l.Name, from, to, limit.From, limit.To))
			case !listed && (row.Lines != nil || !joins):
			case limitedBy[i] != nil:
				k.report(a.errorf("lines", "line %q is also in %v; a line can be in only one", l.Name, limitedBy[i]))
			default:
				limit.Lines, limitedBy[i] = append(limit.Lines, i), a
			}
		}
		if limit.Lines != nil {
			s.Interfaces = append(s.Interfaces, limit)
		} else if row.Lines == nil && a.locate != nil {
			k.report(a.errorf("from", "no line joins the areas %q and %q", limit.From, limit.To))
		}
	}
}
