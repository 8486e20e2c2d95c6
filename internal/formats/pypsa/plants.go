package pypsa

import (
	"cmp"
	"fmt"
	"math"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
)

// addLoad adds a load, and a renewable of the same name for any negative part of it.
func (n *network) addLoad(r row) {
	mw := r.getValues("p_set", 0).Scale(-r.getNumber("sign", -1))
	n.system.Loads = append(n.system.Loads, foreign.Load{Asset: r.buildAsset(), Bus: r.getText("bus"), MW: mw.ClampNonNegative()})
	if mw.Min() < 0 {
		n.notes.Add(r.String(), "negative load is treated as supply, from a renewable of the same name")
		n.system.Plants = append(n.system.Plants, foreign.Plant{Asset: r.buildAsset(), Bus: r.getText("bus"), CapacityMW: mw.Scale(-1).ClampNonNegative(), Renewable: true})
	}
}

// sheddingCost is the marginal cost, in any common currency, from which a generator probably represents load shedding.
const sheddingCost = 1000

func (n *network) addGenerator(r row) {
	carrier, sign, available := cmp.Or(r.getText("carrier"), r.name()), r.getNumber("sign", 1), r.getValues("p_max_pu", 1)
	switch {
	case matchesCarrier(carrier, n.Shedding) || n.Shedding == nil && (matchesCarrier(carrier, defaultShedding) || matchesCarrier(r.name(), []string{"*load?shed*"})):
		r.excludeComponent("it stands for shed load, and would hide every shortfall; shedding = [] keeps it")
		return
	case sign <= 0 || available.Max() <= 0 && r.getValues("p_min_pu", 0).Min() < 0:
		r.excludeComponent("it only takes power, and that demand is not counted; add a load for what must be served")
		return
	}
	if cost := r.getNumber("marginal_cost", 0) / sign; cost >= sheddingCost && n.Shedding == nil {
		n.warnings.Add(r.String(), fmt.Sprintf("the marginal cost suggests shed load, which would hide shortfalls; if so, set shedding = [%q]", carrier))
	}
	r.noteDispatchRules()
	mw := r.getCapacity("p_nom") * sign
	if mwh := r.getNumber("e_sum_max", math.Inf(1)) * sign; mwh < mw*available.Max()*n.system.Horizon.Hours() {
		n.warnings.Add(r.String(), "e_sum_max makes each a reservoir that starts with that energy, which no unit_rule gives outages")
		n.system.Stores = append(n.system.Stores, foreign.Store{
			Asset: r.buildAsset(), Bus: r.getText("bus"), PowerMW: available.ClampNonNegative().Scale(mw), EnergyMWh: foreign.NewValues(mwh), InflowMW: foreign.NewValues(0), InitialSOC: 1,
		})
		return
	}
	renewable, hasProfile := matchesCarrier(carrier, n.Renewables), r.hasSeries("p_max_pu")
	if renewable && !hasProfile && mw > 0 && available.Always(1) {
		n.warnings.Add(r.String(), "the carrier is a renewable's, but there is no p_max_pu, so each is a unit that can give its whole capacity in every hour")
	}
	n.addPlant(r, r.getBus("bus"), mw, available, renewable && hasProfile)
}

// addPlant adds a plant of capacity mw with the per-unit availability in available.
func (n *network) addPlant(r row, node *bus, mw float64, available foreign.Values, renewable bool) {
	p := foreign.Plant{Asset: r.buildAsset(), Bus: node.name(), Renewable: renewable}
	switch available = available.ClampNonNegative(); {
	case !available.Varies() && !renewable:
		p.CapacityMW = available.Scale(mw)
	case available.Max() > 1 || r.noun == "link":
		high := available.Max()
		p.CapacityMW, p.Profile = foreign.NewValues(mw*high), available.Map(func(x float64) float64 { return x / high })
	default:
		p.CapacityMW, p.Profile = foreign.NewValues(mw), available
	}
	if math.IsInf(p.CapacityMW[0], 0) {
		r.errorf("it has no limit, so no load would ever be shed; give it a p_nom, or name its carrier in shedding")
	}
	n.system.Plants = append(n.system.Plants, p)
}
