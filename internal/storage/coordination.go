package storage

const (
	// valueOffsetHours defines the marginal value of stored energy under the coordinated policy: 1 / (valueOffsetHours
	// + time to go).
	valueOffsetHours = 24
	// maxRechargeHours is the time to go at or above which a store is not recharged from other stores.
	maxRechargeHours = 168
)

// rebalanceStores charges stores with a short time to go, shortest first, from stores with a longer one, while the
// gain in value exceeds the round-trip loss. It never increases the step's shortfall.
func (b *Dispatcher) rebalanceStores() {
	q, anyEligible := &b.chargeQueue, false
	for _, o := range q.members {
		o.level = -o.store.dischargeOffer.level
		anyEligible = anyEligible || b.canReceiveTransfer(o.store)
	}
	if !anyEligible {
		return
	}
	q.sort()
	// Stores appended to the queue during this loop have just discharged, and are not visited.
	for _, o := range q.order {
		if b.canReceiveTransfer(o.store) {
			b.chargeFromStores(o.store, true)
		}
	}
	b.chargeQueue.dropFull()
}

// canReceiveTransfer reports whether s is eligible to charge from another store in this step.
func (b *Dispatcher) canReceiveTransfer(s *store) bool {
	outputMW := s.outputMW(b.step)
	return outputMW <= 0 && s.chargeLimitMW+outputMW > epsilonMW && s.StoredMWh < s.ceilingMWh && s.dischargeOffer.level < maxRechargeHours
}

// chargeFromStores charges s from stores whose priority is no later than its own, longest time to go first. If
// compareValues is true, it stops where
//
//	round trip × (valueOffsetHours + the source's time to go) = valueOffsetHours + the time to go of s
func (b *Dispatcher) chargeFromStores(s *store, compareValues bool) {
	outputMW := s.outputMW(b.step)
	requestedMW := min(s.chargeLimitMW+outputMW, s.chargeHeadroomMW())
	if outputMW > 0 {
		return
	}
	roundTrip, receiverHours := s.chargeEfficiency*s.dischargeEfficiency, valueOffsetHours+s.hoursLeft()
	for i := 0; i < len(b.tiers) && b.tiers[i].priority <= s.Priority; i++ {
		t := &b.tiers[i]
		if t.isResponse {
			continue
		}
		if t.sortedRound != b.transfers.round {
			t.sortedRound = b.transfers.round
			b.sortTier(t)
		}
		for _, o := range t.order {
			source := o.store
			sourceOutputMW, gap := source.outputMW(b.step), float64(roundTrip*(valueOffsetHours+o.level))-receiverHours
			// A source that has already discharged may now rank below later ones, so it does not end the loop.
			if requestedMW <= epsilonMW || compareValues && gap <= 0 && sourceOutputMW <= 0 {
				break
			}
			mw := min(requestedMW, o.maxMW, source.dischargeLimitMW-sourceOutputMW)
			if compareValues {
				mw = min(mw, gap*source.fullMW*s.fullMW/(roundTrip*s.stepHours*(source.fullMW+s.fullMW)))
			}
			if sourceOutputMW < 0 || mw <= epsilonMW {
				continue
			}
			if mw = b.transfers.transferPower(source.node, s.node, mw); mw > 0 {
				b.dischargeStore(source, mw)
				s.applyCharge(mw, b.step)
				s.updateDischargeOffer()
				requestedMW, receiverHours = requestedMW-mw, valueOffsetHours+s.dischargeOffer.level
			}
		}
	}
}
