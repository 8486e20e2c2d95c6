package models

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/numeric/random"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/arma"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[armaSettings]{
		Name: "arma", Revision: 2,
		Summary: "Fits an ARMA model to standardised wind speed, or takes a given one, and simulates years of it as a series.",
		Doc:     "Two stages with the same seed draw the same noise, so give each independent site a seed of its own.",
		Example: `stage "arma" "site" {
  series = series.wind_speed
  years  = 20
}`,
		Tables: append([]schemas.Schema{schemas.Coefficients, schemas.ARMAOrders, schemas.ResidualTests, schemas.ARMAStatistics}, profiles.SeriesSchemas...),
		Attributes: profiles.Attributes(
			pipeline.Attribute{Name: "ar", Type: pipeline.ListOf(pipeline.Number), Doc: "Autoregressive coefficients."},
			pipeline.Attribute{Name: "ma", Type: pipeline.ListOf(pipeline.Number), Doc: "Moving-average coefficients."},
			pipeline.Attribute{Name: "noise_sd", Type: pipeline.Number, Doc: "Standard deviation of the noise."},
			pipeline.Attribute{Name: "sd", Type: pipeline.Number, Doc: "Standard deviation of the simulated years."},
		),
		UsesSeed: true, UsesTimezone: true,
		Check: (*armaSettings).validate,
		Run:   runARMA,
	})
}

type armaSettings struct {
	Series      pipeline.Input `name:"series" kinds:"series curve arma power_curve" doc:"The record, which gives the means and standard deviations, and the coefficients unless they are given."`
	Standardise string         `name:"standardise" default:"month_and_hour" oneof:"month_and_hour month hour overall" doc:"The cells in which the record's mean and standard deviation are taken."`
	Order       []int          `name:"order" min:"0" max:"12" doc:"Fixes the order, as [p, q]. Without it the order of minimum AIC is used."`
	MaxOrder    []int          `name:"max_order" min:"0" max:"12" doc:"Highest order to try; [4, 3] by default."`

	AR      []float64 `name:"ar" doc:"Given autoregressive coefficients, from lag 1."`
	MA      []float64 `name:"ma" doc:"Given moving-average coefficients, from lag 1. They are added: change the sign of any from a model that subtracts them."`
	NoiseSD *float64  `name:"noise_sd" above:"0" doc:"Standard deviation of the noise for given coefficients; by default that which gives the standardised series a standard deviation of 1."`
	Mean    *float64  `name:"mean" doc:"Mean, if there is no record."`
	SD      *float64  `name:"sd" above:"0" doc:"Standard deviation, if there is no record."`

	Years     int      `name:"years" default:"10" min:"1" max:"200" doc:"Years to simulate."`
	FirstYear *int     `name:"first_year" min:"1900" max:"2060" doc:"Year in which they start; by default the record's first, or 2001."`
	Lower     *float64 `name:"lower" doc:"Minimum simulated value; by default 0, unless the record goes below it or the given mean is not above it."`
	Upper     *float64 `name:"upper" doc:"Maximum simulated value; by default none, or 1 for a record that is per unit."`
}

func (s *armaSettings) hasCoefficients() bool { return s.AR != nil || s.MA != nil }

func (s *armaSettings) validate() error {
	var errs []error
	orders := []namedSetting{{"order", s.Order != nil}, {"max_order", s.MaxOrder != nil}}
	for i, order := range []*[]int{&s.Order, &s.MaxOrder} {
		if *order != nil && len(*order) != 2 {
			errs = append(errs, pipeline.Errorf(order, "%s is two numbers, [p, q], such as [3, 2]", orders[i].name))
		}
	}
	switch {
	case s.hasCoefficients():
		errs = append(errs, rejectSettings(s, "has no use when the coefficients are given; remove one", orders...))
		if !(arma.Model{AR: s.AR}).IsStationary() {
			errs = append(errs, pipeline.Errorf(&s.AR, "these coefficients are not stationary, so the series would drift or grow without bound; check their signs, and that they sum to less than 1"))
		}
	case !s.Series.IsSet():
		return pipeline.Errorf(nil, "give a series to fit, or coefficients in ar and ma")
	case s.NoiseSD != nil:
		errs = append(errs, pipeline.Errorf(&s.NoiseSD, "noise_sd has no use unless ar or ma is given"))
	case countSet(orders...) == 2:
		errs = append(errs, pipeline.Errorf(&s.MaxOrder, "max_order has no use when order is fixed; remove one"))
	}
	if s.Series.IsSet() {
		errs = append(errs, rejectSettings(s, "comes from the series; remove one", namedSetting{"mean", s.Mean != nil}, namedSetting{"sd", s.SD != nil}))
	} else if s.Mean == nil || s.SD == nil {
		errs = append(errs, pipeline.Errorf(nil, "give the mean and sd of the values, or a series to take them from"))
	}
	return errors.Join(errs...)
}

// armaSite holds the simulation parameters that come from the record, or from the settings if there is none.
type armaSite struct {
	climate      *arma.Climate
	record       timeseries.Series
	standardised []float64
	firstYear    int
	lower, upper float64
}

func (s *armaSettings) resolveSite(c *pipeline.Context) (site armaSite, err error) {
	site = armaSite{climate: &arma.Climate{}, record: timeseries.Hourly(nil), firstYear: 2001, lower: math.Inf(-1), upper: math.Inf(1)}
	if !s.Series.IsSet() {
		site.climate.Set(weather.AllYear().Cells(false)[0], *s.Mean, *s.SD)
		if *s.Mean > 0 {
			site.lower = 0
		}
		return site, nil
	}
	if site.record, err = readSeries(s.Series); err != nil {
		return site, err
	}
	const minValues, minPerCell = 100, 10
	if site.record.Step > time.Hour || len(site.record.Values) < minValues {
		return site, pipeline.Errorf(s.Series, "too little data: a fit needs at least %d values, an hour apart or less, and %s has %d", minValues, s.Series, len(site.record.Values))
	}
	seasons := weather.AllYear()
	if s.Standardise == "month_and_hour" || s.Standardise == "month" {
		seasons = weather.Monthly()
	}
	record := newRecord(site.record, profiles.Frame(c))
	if site.climate, err = arma.NewClimate(record, seasons.Cells(s.Standardise == "month_and_hour" || s.Standardise == "hour"), minPerCell); err != nil {
		return site, annotateSparseError(err, s.Series, `set standardise = "hour" or "overall"`)
	}
	warnOfMissingMonths(c, s.Series, record)
	site.standardised = site.climate.Standardise(record)
	if _, sd := weather.Moments(site.standardised); sd == 0 {
		return site, pipeline.Errorf(s.Series, "%s does not vary about its means, so there is nothing to model; use the series itself", s.Series)
	}
	if site.record.HasCalendarYears() {
		// Add a day so that a local year that starts before midnight UTC counts as that year.
		site.firstYear = site.record.Start.AddDate(0, 0, 1).UTC().AddDate(0, 1-int(c.YearStartMonth()), 0).Year()
	}
	if slices.Min(record.Values) >= 0 {
		site.lower = 0
		if slices.Max(record.Values) <= 1 {
			site.upper = 1
		}
	}
	return site, nil
}

// resolveModel returns the specified or fitted model, and the candidate orders.
func (s *armaSettings) resolveModel(c *pipeline.Context, y []float64) (m arma.Model, orders []schemas.ARMAOrder, err error) {
	if s.hasCoefficients() {
		m = arma.Model{AR: s.AR, MA: s.MA, NoiseSD: 1}
		m.NoiseSD = optional.Or(s.NoiseSD, 1/m.SD())
		return m, nil, nil
	}
	var fits []arma.Fitted
	best := 0
	switch {
	case s.Order != nil:
		fits = append(fits, arma.Fit(c, y, s.Order[0], s.Order[1]))
	case s.MaxOrder != nil:
		fits, best = arma.Select(c, y, s.MaxOrder[0], s.MaxOrder[1])
	default:
		fits, best = arma.Select(c, y, 4, 3)
	}
	if c.Err() != nil {
		return m, nil, c.Err()
	}
	for i, fit := range fits {
		orders = append(orders, schemas.ARMAOrder{P: len(fit.AR), Q: len(fit.MA), LogLikelihood: fit.LogLikelihood, AIC: fit.AIC, Chosen: i == best})
	}
	if m = fits[best].Model; !fits[best].Converged {
		c.Warnf("the fit of order (%d, %d) did not converge within the iteration limit; try a lower order", len(m.AR), len(m.MA))
	}
	if _, sd := weather.Moments(y); !m.IsStationary() || !(math.Abs(m.SD()/sd-1) < 0.5) {
		return m, nil, pipeline.Errorf(s.Series, "%s is not stationary: the fitted model does not reproduce its standard deviation; remove any trend or fixed cycle, or fix a lower order", s.Series)
	}
	return m, orders, nil
}

func runARMA(c *pipeline.Context, s *armaSettings) error {
	site, err := s.resolveSite(c)
	if err != nil {
		return err
	}
	lower, upper := optional.Or(s.Lower, site.lower), optional.Or(s.Upper, site.upper)
	if lower >= upper {
		return pipeline.Errorf(&s.Upper, "the upper bound, %g, must be above the lower, %g", upper, lower)
	}
	model, orders, err := s.resolveModel(c, site.standardised)
	if err != nil {
		return err
	}

	start := time.Date(optional.Or(s.FirstYear, site.firstYear), c.YearStartMonth(), 1, 0, 0, 0, 0, zone.Standard(c.Timezone()))
	stream := random.NewKey(int64(c.Seed()), "arma").Stream(0)
	simulated := timeseries.Series{Start: start.UTC(), Step: site.record.Step, Synthetic: true, UnnamedZone: site.record.UnnamedZone}
	simulated.Values = model.Simulate(&stream, int(start.AddDate(s.Years, 0, 0).Sub(start)/simulated.Step))
	clipped := site.climate.Restore(simulated.Values, model.SD(), newRecord(simulated, profiles.Frame(c)).Slots, lower, upper)
	if share := float64(clipped) / float64(len(simulated.Values)); share > 0.1 {
		c.Warnf("%.0f%% of the simulated values are cut off at a bound, so a normal model suits these values poorly; see the statistics table", 100*share)
	}

	var stdErrors []float64
	if !s.hasCoefficients() {
		stdErrors = model.StdErrors(site.standardised)
	}
	c.Add(buildCoefficientTable(model, stdErrors), schemas.ARMAOrders.Build(orders),
		buildResidualTable(model, site.standardised, len(stdErrors)), buildStatisticTable(site.record.Values, simulated.Values))
	profile := profiles.Source{Series: &simulated, Synthetic: true}
	profile.Publish(c)
	_, sd := weather.Moments(simulated.Values)
	c.Set("sd", results.Number(sd))
	c.Set("ar", toNumberList(model.AR))
	c.Set("ma", toNumberList(model.MA))
	c.Set("noise_sd", results.Number(model.NoiseSD))
	c.Summaryf("ARMA(%d, %d), %s", len(model.AR), len(model.MA), profile.Describe())
	return nil
}
