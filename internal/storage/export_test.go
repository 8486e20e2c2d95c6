package storage

// LowerBoundMWh returns the lookahead's lower bound on the energy in a store.
func (o *Lookahead) LowerBoundMWh(store int) float64 {
	p := &o.stores[o.boundIndex[store]]
	if p.isFull() {
		return p.ceilingMWh
	}
	return p.floorMWh + (p.lower[p.lane]-slackMW/2)/p.mwPerMWh
}
