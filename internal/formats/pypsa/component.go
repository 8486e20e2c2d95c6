package pypsa

import (
	"cmp"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
)

// maxYear is the latest year that a study accepts. A lifetime that ends later is treated as infinite.
const maxYear = 9999

// buildAsset returns a component's name, carrier and service years, from build_year and lifetime. A build_year of 0
// means unset, and lifetime is then ignored.
func (r row) buildAsset() foreign.Asset {
	a := foreign.Asset{Name: r.name(), Kind: r.getText("carrier"), File: r.fileName(), Line: r.line}
	if built := math.Ceil(r.getNumber("build_year", 0)); built >= 1 && built <= maxYear {
		a.FirstYear = int(built)
		if end := math.Ceil(built+r.getNumber("lifetime", math.Inf(1))) - 1; end < maxYear {
			a.LastYear = int(max(end, built))
		}
	}
	return a
}

// solverTolerance is the largest magnitude of a negative optimised capacity that is treated as 0.
const solverTolerance = 1e-3

// getCapacity returns a component's p_nom, s_nom or e_nom, using the optimised value if it is extendable.
func (r row) getCapacity(attribute string) float64 {
	size, optimum := r.getNumber(attribute, 0), r.getNumber(attribute+"_opt", 0)
	switch extendable := r.getBool(attribute+"_extendable", false); {
	case r.Nominal:
	case extendable && (r.solved || r.hasColumn(attribute+"_opt")):
		if size = optimum; size > -solverTolerance {
			size = max(size, 0)
		}
	case extendable:
		r.warnings.Add(r.String(), "extendable, but the directory has no optimised capacities, so the nominal ones are used")
	case optimum != 0 && math.Abs(optimum-size) > solverTolerance:
		r.warnings.Add(r.String(), "not extendable, so the nominal capacity is used, though the optimised one differs")
	}
	if size < 0 {
		r.errorf("its capacity is %g; %s must be 0 or more", size, attribute)
	}
	return size
}

// excludeComponent adds the component to LeftOut.
func (r row) excludeComponent(reason string) {
	out := foreign.LeftOut{Type: r.noun, Name: r.name(), Bus: cmp.Or(r.getText("bus"), r.getText("bus0")), Reason: reason}
	for _, attribute := range []string{"p_nom", "s_nom"} {
		if r.getBool(attribute+"_extendable", false) && !r.Nominal && r.hasColumn(attribute+"_opt") {
			attribute += "_opt"
		}
		if mw := r.getNumber(attribute, 0) * math.Abs(r.getNumber("sign", 1)); r.hasColumn(attribute) && !math.IsInf(mw, 0) && !math.IsNaN(mw) {
			out.CapacityMW = &mw
		}
	}
	r.system.LeftOut = append(r.system.LeftOut, out)
}

// excludeIntentionally adds to LeftOut a component that contributes no supply or demand in PyPSA either.
func (r row) excludeIntentionally(reason string) {
	r.excludeComponent(reason)
	r.system.LeftOut[len(r.system.LeftOut)-1].Intentional = true
}

// noteDispatchRules reports the dispatch constraints that are set but not modelled.
func (r row) noteDispatchRules() {
	if r.getBool("committable", false) || r.hasAnyAttribute("ramp_limit_up", "ramp_limit_down") {
		r.notes.Add(r.String(), "unit commitment and ramp limits are not modelled, so all that is available can be given at once")
	}
	if r.hasAnyAttribute("state_of_charge_set", "e_set", "p_dispatch_set", "p_store_set") || r.getNumber("p_set", 0) != 0 || r.hasSeries("p_set") {
		r.notes.Add(r.String(), "set points are not kept, as the dispatch here is what best serves the load")
	}
	if r.getBool("maintainable", false) {
		r.warnings.Add(r.String(), "PyPSA's maintenance is not read; give maintenance_weeks in a unit_rule")
	}
	if r.getNumber("delay", 0) != 0 {
		r.warnings.Add(r.String(), "the delay is not modelled")
	}
}

// hasAnyAttribute reports whether the component has a value or a series for any of attributes, which must have no
// default.
func (r row) hasAnyAttribute(attributes ...string) bool {
	return slices.ContainsFunc(attributes, func(attribute string) bool {
		return !math.IsNaN(r.getNumber(attribute, math.NaN())) || r.hasSeries(attribute)
	})
}
