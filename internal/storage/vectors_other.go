//go:build !amd64

package storage

const hasAVX2 = false

func countHigher(*[maxRankSortLen]float64, *[maxRankSortLen]int64, int) {}

func updateQuads(quads []quad, depths []int, offersMW, requestsMW []float64, discharging, charging float64) (requestedMW float64) {
	return updateQuadsScalar(quads, depths, offersMW, requestsMW, discharging, charging)
}
