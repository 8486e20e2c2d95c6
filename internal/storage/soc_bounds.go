package storage

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
)

const (
	// roundingMarginMW is added to or subtracted from each amount in the conservative direction. It is far above the
	// rounding error of a store whose ratings are below maxRatingMW.
	roundingMarginMW, maxRatingMW = 1.0 / (1 << 15), 1e9
	// slackMW covers the accumulated margins and the network's shortfall tolerance.
	slackMW = 4 * roundingMarginMW
)

// socBounds tracks lower bounds on the states of charge of some stores. Each is expressed in MW, as the power that the
// store could deliver for one step.
type socBounds struct {
	// quads holds the bounds by groups of four nodes, one lane per node. depths gives the number of quads of each
	// group.
	quads  []quad
	depths []int
	stores []socBound
	// hasSelfDischarge is true if any store self-discharges, and transfersEnabled if stores may charge each other.
	hasSelfDischarge, transfersEnabled bool
	bestRoundTrip                      float64

	// While totalsValid is true, offersMW is a lower bound on each node's discharge in a step, requestsMW an upper
	// bound on its charge, and totalRequestMW the sum of requestsMW.
	offersMW, requestsMW []float64
	totalRequestMW       float64
	totalsValid          bool
	// transferApplied is true if transfers between stores cannot lower any bound further. It requires totalsValid.
	transferApplied bool
	// unknownSOCCount is the number of stores whose socUnknown is true.
	unknownSOCCount int
}

// socBound is a store with the quad and lane that hold its bound.
type socBound struct {
	*store
	*quad
	lane uint8
	// mwPerMWh converts stored energy to the unit of the bound, and mwPerHour converts a time to go.
	mwPerMWh, mwPerHour float64
	// share is the available share of the store's power, and maxChargeMW its charge limit at that share.
	share, maxChargeMW float64
	// socUnknown is true if the store is on outage, and its state of charge was inexact when it failed or has changed
	// since.
	socUnknown bool
}

func (p *socBound) isFull() bool { return p.lower[p.lane%lanes] == p.capacity[p.lane%lanes] }

func newSOCBounds(stores []*store, nodes int, transfersEnabled bool) socBounds {
	groupCount := (nodes + lanes - 1) / lanes
	r := socBounds{transfersEnabled: transfersEnabled, depths: make([]int, groupCount), offersMW: make([]float64, nodes, groupCount*lanes), requestsMW: make([]float64, nodes, groupCount*lanes)}
	byNode := make([][]int, nodes)
	for i, s := range stores {
		byNode[s.node] = append(byNode[s.node], i)
		r.depths[s.node/lanes] = max(r.depths[s.node/lanes], len(byNode[s.node]))
	}
	groupStart := make([]int, groupCount+1)
	for group, depth := range r.depths {
		groupStart[group+1] = groupStart[group] + depth
	}
	r.quads = make([]quad, groupStart[groupCount])
	for i, s := range stores {
		p := socBound{
			store: s, quad: &r.quads[groupStart[s.node/lanes]+slices.Index(byNode[s.node], i)], lane: uint8(s.node % lanes),
			mwPerMWh: s.dischargeEfficiency / s.stepHours, mwPerHour: s.fullMW / s.stepHours,
		}
		p.capacity[p.lane] = float64((s.ceilingMWh-s.floorMWh)*p.mwPerMWh) + roundingMarginMW
		r.stores = append(r.stores, p)
		r.hasSelfDischarge, r.bestRoundTrip = r.hasSelfDischarge || s.retentionFactor < 1, max(r.bestRoundTrip, s.chargeEfficiency*s.dischargeEfficiency)
	}
	return r
}

// loadFromStores sets the bounds from the stores' current states.
func (r *socBounds) loadFromStores() {
	r.unknownSOCCount, r.totalsValid = 0, false
	for i := range r.stores {
		p := &r.stores[i]
		s, k := p.store, p.lane%lanes
		if p.lower[k] = p.capacity[k]; s.StoredMWh < s.ceilingMWh {
			p.lower[k] = float64((s.StoredMWh-s.floorMWh)*p.mwPerMWh) - roundingMarginMW
		}
		if p.share != s.available {
			p.setShare(s.available)
		}
		if p.socUnknown = p.share == 0 && s.retentionFactor < 1; p.socUnknown {
			r.unknownSOCCount++
		}
	}
}

func (p *socBound) setShare(share float64) {
	s, k := p.store, p.lane%lanes
	if p.share, p.maxChargeMW, p.discharge[k], p.gain[k] = share, 0, 0, 0; share > 0 {
		chargeLimitMW := min(s.chargeMW*share, s.withdrawalMW)
		p.maxChargeMW, p.discharge[k] = chargeLimitMW+roundingMarginMW, min(s.powerMW*share, s.injectionMW)+roundingMarginMW
		p.gain[k] = max(0, float64(chargeLimitMW*s.chargeEfficiency*s.dischargeEfficiency)-slackMW)
	}
	p.request[k] = p.maxChargeMW
}

// setAvailable sets the available share of power of store i.
func (r *socBounds) setAvailable(i int, share float64) {
	p := &r.stores[i]
	switch {
	case share == 0 && p.share > 0 && (p.retentionFactor < 1 || !p.isFull()):
		p.socUnknown, r.unknownSOCCount = true, r.unknownSOCCount+1
	case share > 0 && p.socUnknown:
		p.socUnknown, r.unknownSOCCount = false, r.unknownSOCCount-1
	}
	p.setShare(share)
	r.totalsValid = false
}

func (r *socBounds) refreshTotals() {
	if !r.totalsValid {
		r.updateBounds(0, 0)
	}
}

// updateBounds discharges every store at its limit if discharging is 1, or charges it if charging is 1, and recomputes
// the totals.
func (r *socBounds) updateBounds(discharging, charging float64) {
	r.totalRequestMW, r.totalsValid, r.transferApplied = updateQuads(r.quads, r.depths, r.offersMW, r.requestsMW, discharging, charging), true, false
}

// dischargeSinkSide lowers by up to shedMW the bound of each store on the sink side of the network's last minimum cut.
// If transfers are enabled, as in [Dispatcher.chargeFromStores], each store also discharges down to a time to go of
//
//	(valueOffsetHours + the receiver's time to go) / round trip − valueOffsetHours
//
// It does not recompute offersMW.
func (r *socBounds) dischargeSinkSide(shedMW float64, network dispatch.MaxFlowEvaluator) {
	retainedHours := math.Inf(1)
	if r.transferApplied = true; r.transfersEnabled {
		retainedHours = (valueOffsetHours+r.findMinHoursLeft())/r.bestRoundTrip - valueOffsetHours
	}
	for i := range r.stores {
		p := &r.stores[i]
		var mw float64
		if shedMW > 0 && network.IsOnSinkSide(p.node) {
			mw = shedMW + roundingMarginMW
		}
		k := p.lane % lanes
		if transferMW := p.lower[k] - float64(retainedHours*p.mwPerHour) + slackMW; transferMW > mw {
			mw = transferMW + roundingMarginMW
		}
		if mw > 0 && p.share > 0 {
			p.lower[k] -= min(mw, p.offer(int(k)))
			r.totalsValid = false
		}
	}
}

// findMinHoursLeft returns a lower bound on the time to go of the stores that can charge.
func (r *socBounds) findMinHoursLeft() float64 {
	hours := math.Inf(1)
	for i := range r.stores {
		p := &r.stores[i]
		if mw := p.lower[p.lane%lanes] - slackMW; mw < hours*p.mwPerHour && p.share > 0 && !p.isFull() {
			if hours = mw / p.mwPerHour; hours <= 0 {
				return 0
			}
		}
	}
	return hours
}

// applySelfDischarge subtracts one step's self-discharge, and limits each charge request to the power that fills the
// store.
func (r *socBounds) applySelfDischarge() {
	for i := range r.stores {
		if p := &r.stores[i]; p.retentionFactor < 1 {
			k := p.lane % lanes
			p.lower[k] -= float64(max(0, p.lower[k]+float64(p.floorMWh*p.mwPerMWh))*(1-p.retentionFactor)) + roundingMarginMW
			p.request[k] = min(p.maxChargeMW, (p.capacity[k]-p.lower[k]+slackMW)/(p.chargeEfficiency*p.dischargeEfficiency))
		}
	}
	r.totalsValid = false
}
