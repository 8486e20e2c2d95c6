package pypsa

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// addBranch adds a line or a transformer. The impedances of line must already be set.
func (n *network) addBranch(r row, line foreign.Line, ratingMVA float64) {
	line.Link = foreign.Link{Asset: r.buildAsset(), From: r.getText("bus0"), To: r.getText("bus1"), CapacityMW: r.getValues("s_max_pu", 1).Scale(ratingMVA)}
	if line.Kind = r.noun; line.From == line.To {
		r.excludeIntentionally(selfLoopReason)
		return
	}
	n.system.Lines = append(n.system.Lines, line)
}

const selfLoopReason = "it joins a bus to itself"

// lookupType returns the standard type in r's type column, and whether there is one.
func lookupType[T any](r row, types map[string]T) (T, bool) {
	name := r.getText("type")
	found, known := types[name]
	if name != "" && !known && r.err == nil {
		r.errorf("its type %s is neither standard nor in %s_types.csv%s", tabular.Quote(name), r.noun, textutil.Suggest(name, slices.Sorted(maps.Keys(types))))
	}
	return found, known
}

// addLines converts ohms and siemens to per unit at the nominal voltage of bus0.
func (n *network) addLines(rows []row) {
	types := maps.Clone(standardLines)
	for _, r := range n.readComponents("line_types", "line type").rows {
		types[r.name()] = lineType{r.getNumber("f_nom", 50), r.getNumber("r_per_length", 0), r.getNumber("x_per_length", 0), r.getNumber("c_per_length", 0)}
	}
	for _, r := range rows {
		rOhm, xOhm, siemens, km := r.getNumber("r", 0), r.getNumber("x", 0), r.getNumber("b", 0), r.getNumber("length", 0)
		if t, typed := lookupType(r, types); typed {
			circuits := r.getNumber("num_parallel", 1)
			if circuits == 0 {
				r.excludeIntentionally("it has no circuits")
				continue
			}
			rOhm, xOhm, siemens = t.rOhm*km/circuits, t.xOhm*km/circuits, 2*math.Pi*1e-9*t.hertz*t.nanofarads*km*circuits
		}
		from := r.getBus("bus0")
		// In a meshed DC grid, resistances divide the flow as reactances do in an AC grid.
		if strings.EqualFold(from.carrier, "DC") {
			xOhm, siemens = rOhm, 0
		}
		kV := from.getPositive("v_nom", 1)
		baseOhm := kV * kV / foreign.BaseMVA
		n.addBranch(r, foreign.Line{RPU: rOhm / baseOhm, XPU: xOhm / baseOhm, BPU: siemens * baseOhm, LengthKM: km}, r.getCapacity("s_nom"))
	}
}

// addTransformers converts impedances from per unit of each transformer's s_nom to the system base. The tap ratio
// multiplies them, as in PyPSA's linear power flow.
func (n *network) addTransformers(rows []row) {
	types := maps.Clone(standardTransformers)
	for _, r := range n.readComponents("transformer_types", "transformer type").rows {
		types[r.name()] = transformerType{
			r.getPositive("s_nom", 0), r.getNumber("vsc", 0), r.getNumber("vscr", 0), r.getNumber("pfe", 0), r.getNumber("i0", 0),
			r.getNumber("phase_shift", 0), r.getNumber("tap_neutral", 0), r.getNumber("tap_step", 0),
		}
	}
	for _, r := range rows {
		shift := r.getValues("phase_shift", 0)
		line := foreign.Line{RPU: r.getNumber("r", 0), XPU: r.getNumber("x", 0), BPU: r.getNumber("b", 0), ShiftDeg: shift[0]}
		tap, mva, ratingMVA := r.getPositive("tap_ratio", 1), r.getNumber("s_nom", 0), r.getCapacity("s_nom")
		if t, typed := lookupType(r, types); typed {
			line, mva = t.computeImpedances(r.getPositive("num_parallel", 1)), t.mva
			tap = 1 + (r.getNumber("tap_position", 0)-t.tapNeutral)*t.tapStep/100
			if n.Nominal || !r.getBool("s_nom_extendable", false) || !r.hasColumn("s_nom_opt") {
				ratingMVA = mva
			}
		}
		if mva == 0 {
			r.excludeComponent("its s_nom is 0, so it has no impedance on any base")
			continue
		}
		if shift.Varies() || r.getNumber("phase_shift_min", 0) < r.getNumber("phase_shift_max", 0) {
			n.warnings.Add(r.String(), "the phase shift is held at its first value")
		}
		toBase := foreign.BaseMVA / mva
		line.RPU, line.XPU, line.BPU = line.RPU*toBase*tap, line.XPU*toBase*tap, line.BPU/toBase
		n.addBranch(r, line, ratingMVA)
	}
}

// computeImpedances returns the impedances of parallel transformers, per unit of a single transformer's rating.
func (t transformerType) computeImpedances(parallel float64) foreign.Line {
	otherLeg := func(hypotenuse, leg float64) float64 {
		return math.Sqrt(max(0, float64(hypotenuse*hypotenuse)-float64(leg*leg)))
	}
	r := t.shortCircuitReal / 100
	return foreign.Line{
		RPU: r / parallel, XPU: otherLeg(t.shortCircuit/100, r) / parallel, BPU: -otherLeg(t.noLoadCurrent/100, t.ironLossKW/(1000*t.mva)) * parallel,
		ShiftDeg: t.shiftDeg,
	}
}
