package models

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/arma"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// armaLags is the maximum lag of the autocorrelation tests: two days of hourly values.
const armaLags = 48

func toNumberList(values []float64) results.List {
	return slicesx.Map(values, func(x float64) results.Value { return results.Number(x) })
}

// buildCoefficientTable lists the coefficients of m, with stdErrors unless that is nil.
func buildCoefficientTable(m arma.Model, stdErrors []float64) *schemas.Table {
	var rows []schemas.Coefficient
	for i, value := range slices.Concat(m.AR, m.MA) {
		row := schemas.Coefficient{Term: "ar", Lag: i + 1, Value: value}
		if i >= len(m.AR) {
			row.Term, row.Lag = "ma", row.Lag-len(m.AR)
		}
		if stdErrors != nil {
			row.StdError = nullIfNaN(stdErrors[i])
		}
		rows = append(rows, row)
	}
	return schemas.Coefficients.Build(rows)
}

// buildResidualTable tests the residuals of m on the standardised record y, if y is not nil. fitted is the number of
// fitted coefficients.
func buildResidualTable(m arma.Model, y []float64, fitted int) *schemas.Table {
	var rows []schemas.ResidualTest
	add := func(name string, t arma.Test) {
		rows = append(rows, schemas.ResidualTest{Test: name, Statistic: t.Statistic, Freedom: t.DegreesOfFreedom, PValue: t.PValue})
	}
	if y != nil {
		residuals := m.Residuals(y)
		add("ljung_box", arma.LjungBox(residuals, armaLags, fitted))
		add("jarque_bera", arma.JarqueBera(residuals))
	}
	return schemas.ResidualTests.Build(rows)
}

// buildStatisticTable compares the statistics of simulated with those of record, which may be empty.
func buildStatisticTable(record, simulated []float64) *schemas.Table {
	computeStatistics := func(values []float64) []*float64 {
		list := make([]*float64, 2+armaLags)
		if len(values) > 0 {
			mean, sd := weather.Moments(values)
			for i, x := range append([]float64{mean, sd}, arma.Autocorrelation(values, armaLags)[1:]...) {
				list[i] = nullIfNaN(x)
			}
		}
		return list
	}
	rows := []schemas.ARMAStatistic{{Statistic: "mean"}, {Statistic: "sd"}}
	for lag := range armaLags {
		rows = append(rows, schemas.ARMAStatistic{Statistic: "autocorrelation", Lag: new(lag + 1)})
	}
	recordStatistics, simulatedStatistics := computeStatistics(record), computeStatistics(simulated)
	for i := range rows {
		rows[i].Record, rows[i].Simulated = recordStatistics[i], simulatedStatistics[i]
	}
	return schemas.ARMAStatistics.Build(rows)
}
