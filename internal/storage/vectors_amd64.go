package storage

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2

// countHigher sets higher[i] to the number of levels[:n] above levels[i]. It may write up to the next multiple of 8.
//
//go:noescape
func countHigher(levels *[maxRankSortLen]float64, higher *[maxRankSortLen]int64, n int)

func updateQuads(quads []quad, depths []int, offersMW, requestsMW []float64, discharging, charging float64) (requestedMW float64) {
	if !hasAVX2 {
		return updateQuadsScalar(quads, depths, offersMW, requestsMW, discharging, charging)
	}
	return updateQuadsAVX2(&quads[0], depths, &offersMW[0], &requestsMW[0], discharging, charging, slackMW)
}

//go:noescape
func updateQuadsAVX2(quads *quad, depths []int, offersMW, requestsMW *float64, discharging, charging, slackMW float64) (requestedMW float64)
