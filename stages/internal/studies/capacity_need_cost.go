package studies

import (
	"errors"
	"math"

	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// findLeastCost finds the amount at which the marginal saving in lost load equals the marginal cost. EENS is convex in
// capacity, so that minimizes the total cost.
func (n *needSearch) findLeastCost() (schemas.Need, []schemas.CapacityCost, error) {
	resource := n.newCapacityVariable()
	if n.candidate != nil {
		resource = n.newCountVariable()
		resource.skipEarlyExit = true
	}
	f, err := n.solveAmount(resource, n.computeBenefitCostRatio)
	switch {
	case errors.Is(err, errNoneNeeded):
		f = credit.Estimate{}
	case errors.Is(err, credit.ErrNeverAbove):
		return schemas.Need{}, nil, pipeline.Errorf(&n.settings.Cost, "a MW costs more than a whole year of lost load; check that the costs are per MW-year and per MWh")
	case errors.Is(err, credit.ErrAlwaysAbove):
		return schemas.Need{}, nil, pipeline.Errorf(&n.settings.Cost, "more capacity still pays at %.0f MW, where the search ends; check the costs, or try a larger candidate", n.findNearestTrial(resource, math.Inf(1)).amount*resource.sizeMW)
	case err != nil:
		return schemas.Need{}, nil, err
	}
	costs, err := n.buildCostCurve(resource, f.MW)
	return n.buildNeedRow("least_cost", resource, f), costs, err
}

// computeBenefitCostRatio is the ratioFunc of the least-cost search: VoLL times the EENS saved by an increment, over
// its cost. The increment is one candidate, or a central difference in perfect capacity.
func (n *needSearch) computeBenefitCostRatio(resource searchVariable, amount float64, samples int64) (credit.Reading, error) {
	from, to := amount, amount+1
	if halfStepMW := n.peakMW * 1e-7; !resource.isDiscrete {
		if n.isSampled() {
			halfStepMW = n.peakMW * 1e-4
		}
		from, to = amount-halfStepMW, amount+halfStepMW
	}
	without, err := n.getOrRunTrial(resource, from, samples)
	if err != nil {
		return credit.Reading{}, err
	}
	with, err := n.getOrRunTrial(resource, to, samples)
	if err != nil {
		return credit.Reading{}, err
	}
	a, b := without.eens, with.eens
	stdError := a.StdError + b.StdError
	if a.Residuals != nil && b.Residuals != nil {
		stdError = indices.PairedStdError(a.Residuals, b.Residuals)
	}
	perMWh := *n.settings.VoLL / (*n.settings.Cost * (to - from) * resource.sizeMW)
	return credit.Reading{Value: max(0, a.Value-b.Value) * perMWh, StdError: stdError * perMWh}, nil
}

// buildCostCurve returns the costs at up to 11 amounts around optimum, and sets the attribute least_cost.
func (n *needSearch) buildCostCurve(resource searchVariable, optimum float64) (rows []schemas.CapacityCost, err error) {
	step := resource.DecayLength() / 2
	if resource.isDiscrete {
		step = max(1, math.Round(step))
	}
	for k := -4.0; k <= 6; k++ {
		amount := optimum + float64(k*step)
		if resource.isDiscrete && amount < 0 {
			if amount+step <= 0 {
				continue
			}
			amount = 0
		}
		t, err := n.getOrRunTrial(resource, amount, n.samples)
		if err != nil {
			return nil, err
		}
		row := schemas.CapacityCost{AddedMW: amount * resource.sizeMW, EENSMWh: t.eens.Value, StdError: t.eens.StdError * *n.settings.VoLL, Least: k == 0}
		row.CapacityCost, row.LostLoadCost = float64(row.AddedMW**n.settings.Cost), float64(row.EENSMWh**n.settings.VoLL)
		if row.TotalCost = row.CapacityCost + row.LostLoadCost; row.Least {
			n.c.Set("least_cost", results.Estimate{Value: row.TotalCost, StdError: row.StdError, Unit: "1/yr"})
		}
		rows = append(rows, row)
	}
	return rows, nil
}
