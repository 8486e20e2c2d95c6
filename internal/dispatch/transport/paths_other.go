//go:build !amd64

package transport

var hasBMI = false

func routePower(f *bitsetEvaluator, area uint8, mw float64, d direction, within areaSet) (remainingMW float64, reached areaSet) {
	return routePowerInGo(f, area, mw, d, within)
}
