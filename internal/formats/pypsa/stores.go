package pypsa

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
)

func (n *network) addStorageUnit(r row) {
	mw := r.getCapacity("p_nom") * r.getPositive("sign", 1)
	mwh := multiplyValues(mw, r.getNumber("max_hours", 1))
	s := foreign.Store{
		Asset: r.buildAsset(), Bus: r.getText("bus"), EnergyMWh: foreign.NewValues(mwh),
		PowerMW: r.getValues("p_max_pu", 1).ClampNonNegative().Scale(mw), ChargeMW: r.getValues("p_min_pu", -1).Scale(-1).ClampNonNegative().Scale(mw),
		ChargeEfficiency: r.getValues("efficiency_store", 1), DischargeEfficiency: r.getValues("efficiency_dispatch", 1),
		SelfDischargePerHour: r.getValues("standing_loss", 0),
		InitialSOC:           computeFraction(r.getInitialMWh("state_of_charge", "cyclic_state_of_charge", mwh), mwh),
	}
	if inflow := r.getValues("inflow", 0); !inflow.Always(0) {
		s.InflowMW = inflow.Scale(r.getPositive("sign", 1))
	}
	r.noteDispatchRules()
	n.system.Stores = append(n.system.Stores, s)
}

// getInitialMWh returns a store's initial energy. level and cyclic are the names of its state-of-charge and cyclic
// attributes.
func (r row) getInitialMWh(level, cyclic string, fullMWh float64) float64 {
	solved := r.loadSeries(level)[r.name()]
	if r.Nominal {
		solved = nil
	}
	periods := r.snapshots.period != 0
	switch sign := r.getPositive("sign", 1); {
	case r.getBool(cyclic, false) || periods && r.getBool(cyclic+"_per_period", false):
		if solved != nil && !math.IsNaN(solved[len(solved)-1]) {
			return solved[len(solved)-1] * sign
		}
		if fullMWh > 0 {
			r.warnings.Add(r.String(), "cyclic, with no solved state of charge to start from, so each starts full; initial_soc in a system changes that")
		}
		return fullMWh
	default:
		if r.snapshots.first > 0 && !r.getBool(level+"_initial_per_period", false) {
			r.notes.Add(r.String(), "each starts at its initial level, and not where the period before left it")
		}
		return r.getNumber(level+"_initial", 0) * sign
	}
}

// computeFraction returns part / total, clamped to [0, 1].
func computeFraction(part, total float64) float64 {
	if total <= 0 {
		return 0
	}
	return max(0, min(1, part/total))
}

// addStores adds the stores of each bus, and returns the links that were not merged into one.
func (n *network) addStores(buses *table, links []row) []row {
	mergedLinks := map[string]bool{}
	for _, r := range buses.rows {
		b := n.buses[r.name()]
		if b.electric {
			for _, store := range b.stores {
				// Only its energy capacity limits its power.
				s := n.mergeStores([]row{store})
				s.Bus, s.PowerMW = b.name(), s.EnergyMWh.Scale(1/n.system.Horizon.Step.Hours())
				n.system.Stores = append(n.system.Stores, s)
			}
		} else if len(b.stores) > 0 {
			for _, link := range n.addLinkedStores(b) {
				mergedLinks[link.name()] = true
			}
		}
	}
	return slices.DeleteFunc(links, func(r row) bool { return mergedLinks[r.name()] })
}

// addLinkedStores merges b's stores and their links to the grid into one storage asset, and returns those links.
func (n *network) addLinkedStores(b *bus) (links []row) {
	none := transferLimit{foreign.NewValues(0), foreign.NewValues(0)}
	in, out, nodes := none, none, map[*bus]bool{}
	var chargers, dischargers int
	for _, r := range b.links {
		electric := r.listElectricPorts()
		inward := r.getBus("bus1") == b
		if len(electric) != 1 || inward && electric[0].bus != r.getBus("bus0") || !inward && (r.getBus("bus0") != b || electric[0].bus != r.getBus("bus1")) {
			continue
		}
		charging, discharging := r.computeTransferLimits()
		if !inward {
			charging, discharging = discharging, charging
		}
		if both := r.getValues("p_min_pu", 0).Min() < 0; both {
			chargers, dischargers = chargers+1, dischargers+1
		} else if inward {
			chargers++
		} else {
			dischargers++
		}
		links, nodes[electric[0].bus], in, out = append(links, r), true, in.addLimit(charging), out.addLimit(discharging)
	}
	shared, reason := b.used || len(links) < len(b.links), ""
	switch {
	case dischargers == 0 || chargers == 0 && (shared || matchesCarrier(b.carrier, n.Fuels)):
		reason = b.describeOtherSector()
	case len(nodes) > 1:
		reason = "its links reach several buses of the grid, and a storage asset sits at one"
	}
	if reason != "" {
		for _, r := range b.stores {
			r.excludeComponent(reason)
		}
		return nil
	}
	s := n.mergeStores(b.stores)
	s.Bus, s.ChargeMW, s.PowerMW = links[0].listElectricPorts()[0].bus.name(), in.inputMW, out.outputMW
	s.ChargeEfficiency, s.DischargeEfficiency = in.computeEfficiency(), out.computeEfficiency()
	for _, r := range links {
		r.noteDispatchRules()
		intersectYears(&s.Asset, r.buildAsset())
	}
	if shared {
		n.warnings.Add(b.stores[0].String(), "the bus also serves another sector, which is left out, so all that is stored can go back to the grid")
	}
	if len(b.stores) > 1 || chargers > 1 || dischargers > 1 {
		n.warnings.Add(b.stores[0].String(), "several stores or links at the bus are summed, with their mean efficiency and the years that they share")
	}
	b.merged, n.system.Stores = true, append(n.system.Stores, s)
	return links
}

func (p transferLimit) addLimit(q transferLimit) transferLimit {
	return transferLimit{p.inputMW.Combine(q.inputMW, addValues), p.outputMW.Combine(q.outputMW, addValues)}
}

func addValues(x, y float64) float64 { return x + y }

// computeEfficiency returns output / input, or 1 in steps where the input limit is 0.
func (p transferLimit) computeEfficiency() foreign.Values {
	return p.outputMW.Combine(p.inputMW, func(output, input float64) float64 {
		if input == 0 {
			return 1
		}
		// Rounding keeps a constant efficiency constant while the limits vary.
		return math.Round(output/input*1e12) / 1e12
	})
}

// mergeStores combines the energy of rows into one store, named after the first.
func (n *network) mergeStores(rows []row) foreign.Store {
	s := foreign.Store{Asset: rows[0].buildAsset()}
	s.Kind = cmp.Or(s.Kind, rows[0].getBus("bus").carrier)
	var mwh, startMWh float64
	sizes := make([]float64, len(rows))
	for i, r := range rows {
		sizes[i] = min(r.getCapacity("e_nom")*r.getPositive("sign", 1), unlimitedAmount)
		mwh, startMWh = mwh+sizes[i], startMWh+r.getInitialMWh("e", "e_cyclic", sizes[i])
		intersectYears(&s.Asset, r.buildAsset())
		r.noteDispatchRules()
	}
	mean := func(attribute string, defaultValue float64) foreign.Values {
		if mwh == 0 || len(rows) == 1 {
			return rows[0].getValues(attribute, defaultValue)
		}
		total := foreign.NewValues(0)
		for i, r := range rows {
			total = total.Combine(r.getValues(attribute, defaultValue).Scale(sizes[i]), addValues)
		}
		return total.Map(func(x float64) float64 { return min(x/mwh, 1) })
	}
	s.EnergyMWh, s.InitialSOC = foreign.NewValues(mwh), computeFraction(startMWh, mwh)
	s.SelfDischargePerHour, s.MinSOC, s.MaxSOC = mean("standing_loss", 0), mean("e_min_pu", 0), mean("e_max_pu", 1)
	return s
}

// intersectYears restricts a's service years to those of part.
func intersectYears(a *foreign.Asset, part foreign.Asset) {
	a.FirstYear = max(a.FirstYear, part.FirstYear)
	if a.LastYear == 0 || part.LastYear != 0 && part.LastYear < a.LastYear {
		a.LastYear = part.LastYear
	}
	if a.LastYear != 0 {
		a.LastYear = max(a.LastYear, a.FirstYear)
	}
}
