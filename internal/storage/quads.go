package storage

// lanes is the number of float64 values in a SIMD vector.
const lanes = 4

// quad holds the bounds of four stores of [socBounds]. An unused lane is all zeros.
type quad struct {
	// lower equals capacity only if the store is certainly full. It may then be too high by less than slackMW/2.
	lower, capacity [lanes]float64
	// discharge bounds the discharge in a step. Charging at the limit draws at most request, and raises lower by gain.
	discharge, request, gain [lanes]float64
}

// offer returns the discharge available in a step, which is the largest possible decrease in the lane's bound.
func (q *quad) offer(lane int) float64 { return min(q.discharge[lane], max(q.lower[lane], 0)) }

// updateQuadsScalar lowers each bound by discharging × offer and raises it by charging × gain. It then sums each
// node's offers and requests into offersMW and requestsMW, whose capacity must be padded to a multiple of lanes, and
// returns the total request.
func updateQuadsScalar(quads []quad, depths []int, offersMW, requestsMW []float64, discharging, charging float64) (requestedMW float64) {
	var laneTotals [lanes]float64
	for group, depth := range depths {
		var offers, requests [lanes]float64
		for i := range quads[:depth] {
			for k, q := 0, &quads[i]; k < lanes; k++ {
				q.lower[k] = min(q.lower[k]-float64(discharging*q.offer(k))+float64(charging*q.gain[k]), q.capacity[k])
				if offers[k] += max(q.offer(k)-slackMW, 0); q.lower[k] < q.capacity[k] {
					requests[k] += q.request[k]
				}
			}
		}
		for k, mw := range requests {
			laneTotals[k] += mw
		}
		copy(offersMW[group*lanes:(group+1)*lanes], offers[:])
		copy(requestsMW[group*lanes:(group+1)*lanes], requests[:])
		quads = quads[depth:]
	}
	return (laneTotals[0] + laneTotals[2]) + (laneTotals[1] + laneTotals[3])
}
