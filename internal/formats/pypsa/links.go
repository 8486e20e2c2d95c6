package pypsa

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// port is one of a link's buses, with the MW delivered there per MW drawn from bus0.
type port struct {
	bus        *bus
	efficiency foreign.Values
}

// listPorts returns bus0, bus1 and any further buses of a link.
func (r row) listPorts() []port {
	ports := []port{{r.getBus("bus0"), foreign.NewValues(-1)}, {r.getBus("bus1"), r.getValues("efficiency", 1)}}
	for i := 2; r.hasColumn("bus" + strconv.Itoa(i)); i++ {
		column := "bus" + strconv.Itoa(i)
		if b := r.getBus(column); b != nil {
			ports = append(ports, port{b, r.getValues("efficiency"+strconv.Itoa(i), 1)})
		} else if r.getText(column) != "" {
			r.errorf("its %s is %s, which is not in buses.csv; add it there", column, tabular.Quote(r.getText(column)))
		}
	}
	return ports
}

// listElectricPorts returns the ports at which a link injects or withdraws electricity.
func (r row) listElectricPorts() []port {
	return slices.DeleteFunc(r.listPorts(), func(p port) bool { return !p.bus.electric || p.efficiency.Always(0) })
}

// unlimitedAmount is the capacity, in MW or MWh, of a link or a store with no limit.
const unlimitedAmount = 1e9

// transferLimit is a link's maximum input and output in one direction between bus0 and bus1.
type transferLimit struct{ inputMW, outputMW foreign.Values }

// computeTransferLimits returns the limits from bus0 to bus1 and in reverse. p_nom is measured at bus0 in both. In
// PyPSA a lossy link gains power in reverse; here the reverse direction is lossless.
func (r row) computeTransferLimits() (forward, back transferLimit) {
	size, efficiency := min(r.getCapacity("p_nom"), unlimitedAmount), r.getValues("efficiency", 1).ClampNonNegative()
	forward.inputMW = r.getValues("p_max_pu", 1).ClampNonNegative().Scale(size)
	forward.outputMW = forward.inputMW.Combine(efficiency, multiplyValues)
	back.outputMW = r.getValues("p_min_pu", 0).Scale(-1).ClampNonNegative().Scale(size)
	back.inputMW = back.outputMW.Combine(efficiency, func(mw, e float64) float64 { return mw * max(e, 1) })
	return forward, back
}

// multiplyValues returns x × y, with 0 × Inf = 0.
func multiplyValues(x, y float64) float64 {
	if x == 0 || y == 0 {
		return 0
	}
	return x * y
}

// addLinks adds the links that are not part of a storage asset.
func (n *network) addLinks(rows []row) {
	for _, r := range rows {
		from, to, electric := r.getBus("bus0"), r.getBus("bus1"), r.listElectricPorts()
		switch {
		case len(electric) == 0:
			r.excludeComponent(from.describeOtherSector())
		case from == to:
			r.excludeIntentionally(selfLoopReason)
		case len(electric) == 2 && from.electric && electric[1].bus == to && electric[1].efficiency.Min() >= 0:
			n.addTie(r)
		case len(electric) > 1:
			r.excludeComponent("it ties the power at several buses together, which is not modelled")
		case from.electric || electric[0].efficiency.Max() <= 0:
			r.excludeComponent("it takes power to another sector, and that demand is not counted; add a load for what must be served")
		case matchesCarrier(from.carrier, n.Fuels):
			r.noteDispatchRules()
			n.addPlant(r, electric[0].bus, r.getCapacity("p_nom"), r.getValues("p_max_pu", 1).Combine(electric[0].efficiency, multiplyValues), false)
		default:
			r.excludeComponent(fmt.Sprintf("it makes power from another sector; fuels = [%s] takes it in as a unit that never lacks fuel", tabular.Quote(from.carrier)))
		}
	}
}

// addTie adds a link between two electric buses, limited to the power that it delivers.
func (n *network) addTie(r row) {
	forward, back := r.computeTransferLimits()
	line := foreign.Line{Controllable: true, LengthKM: r.getNumber("length", 0),
		Asset: r.buildAsset(), From: r.getText("bus0"), To: r.getText("bus1"),
		CapacityMW: forward.outputMW.Combine(forward.inputMW, math.Min), ReverseCapacityMW: back.outputMW}
	if line.Kind == "" {
		line.Kind = r.noun
	}
	if !r.getValues("efficiency", 1).Always(1) {
		n.warnings.Add(r.String(), "losses lower what can be delivered, but are not drawn from the sending end")
	}
	r.noteDispatchRules()
	n.system.Lines = append(n.system.Lines, line)
}
