package inventory

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// maxWeatherYears bounds the product of the weather years and the independent draws.
const maxWeatherYears = 2000

// yearDraw is a choice among years that is independent of the weather years.
type yearDraw struct {
	first         *asset
	probabilities []float64
	// stride is the number of consecutive calendar years that share one of the draw's years.
	stride int
}

// repeatYears repeats each of the draw's years as the calendar needs.
func (d *yearDraw) repeatYears(years [][]float64) (repeated [][]float64) {
	for _, year := range years {
		repeated = append(repeated, slices.Repeat([][]float64{year}, d.stride)...)
	}
	return repeated
}

// addDraws multiplies the calendar's years by each draw's, and fits the series that follow the draws.
func (k *compiler) addDraws(draws []*yearDraw, independent []seriesUse, drawOfSeries map[string]*yearDraw) {
	c := &k.system.Calendar
	for _, d := range draws {
		if d.stride = len(c.Weather); d.stride*len(d.probabilities) > maxWeatherYears {
			k.report(d.first.errorf("year_probabilities", "the independent years combine into more than %d; let assets share a draw with year_group", maxWeatherYears))
			return
		}
		c.Weather = d.combineYears(c.Weather)
	}
	for _, use := range independent {
		k.alignIndependentSeries(use, drawOfSeries[use.id])
	}
}

// combineYears returns each of some years with each of the draw's.
func (d *yearDraw) combineYears(years []grid.WeatherYear) (product []grid.WeatherYear) {
	for i, p := range d.probabilities {
		for _, year := range years {
			label := year.Label + " " + cmp.Or(d.first.getText("year_group"), d.first.name()) + "=" + strconv.Itoa(i+1)
			product = append(product, grid.WeatherYear{Label: strings.TrimSpace(label), Climate: year.Climate, Weight: year.Weight * p})
		}
	}
	return product
}

// alignIndependentSeries aligns a series that has its own draw. One with no timestamps is cut into equal years.
func (k *compiler) alignIndependentSeries(use seriesUse, d *yearDraw) {
	c, yearCount := &k.system.Calendar, len(d.probabilities)
	studyYear := calendar.Input{Name: "the study year", Timing: calendar.Timing{Step: time.Hour / time.Duration(c.StepsPerHour())}, Length: c.Steps, IsLoad: true}
	blockCount := 1
	if !use.Timing.HasTimestamps() && len(use.Timing.Years) == 0 {
		if blockCount = yearCount; use.Length%yearCount != 0 {
			k.report(use.locate(fmt.Errorf("%s has %d values, which do not make the %d equal years of year_probabilities", use.Name, use.Length, yearCount)))
			return
		}
		use.Length /= yearCount
	}
	aligned := k.alignSeries(nil, []seriesUse{{locate: use.locate, Input: studyYear}, use})
	if aligned == nil {
		return
	}
	if actual := blockCount * aligned.YearCount(1); actual != yearCount {
		k.report(use.locate(fmt.Errorf("%s has %s, but year_probabilities has %d values; give one for each year", use.Name, textutil.FormatCount(actual, "year"), yearCount)))
	}
	k.resamplers[use.id] = func(values []float64) (years [][]float64) {
		for block := range slices.Chunk(values, use.Length) {
			years = append(years, aligned.Resample(1, block)...)
		}
		return d.repeatYears(years)
	}
}

// findDraws returns the independent draws, and the draw of each series that has one.
func (k *compiler) findDraws() (draws []*yearDraw, ofSeries map[string]*yearDraw) {
	ofSeries, k.drawOf = map[string]*yearDraw{}, map[*asset]*yearDraw{}
	ofGroup := map[string]*yearDraw{}
	for a := range k.iterate(supplyTypes...) {
		declared, group := a.getNumbers("year_probabilities"), a.getText("year_group")
		if declared == nil {
			if group != "" {
				k.report(a.errorf("year_group", "year_group needs year_probabilities"))
			}
			continue
		}
		probabilities, err := outage.Normalise("year_probabilities", declared, len(declared))
		if err != nil {
			k.report(a.errorf("year_probabilities", "%w", err))
			continue
		}
		// An outage rate's series follows the weather, as the load does.
		id := cmp.Or(a.Series["profile"], a.Series["capacity_mw"], a.Series["inflow_mw"])
		if k.profiles[id].Series == nil {
			id = ""
		}
		if id == "" && len(a.getNumbers("monthly_energy_mwh")) <= 12 && len(a.getNumbers("monthly_capacity_mw")) <= 12 {
			k.report(a.errorf("year_probabilities", "year_probabilities needs a series of several years, or monthly values for each"))
			continue
		}
		if group == "" && id == "" {
			group = "\x00" + a.rootName()
		}
		d := cmp.Or(ofGroup[group], ofSeries[id])
		switch {
		case d == nil:
			d = &yearDraw{first: a, probabilities: probabilities}
			draws = append(draws, d)
		case ofSeries[id] != nil && ofSeries[id] != d:
			k.report(a.errorf("year_group", "it shares its series with %v, so they need the same year_group", ofSeries[id].first))
		case !slices.Equal(d.probabilities, probabilities):
			k.report(a.errorf("year_probabilities", "it shares its years with %v, so they need the same year_probabilities", d.first))
		}
		k.drawOf[a], ofGroup[group], ofSeries[id] = d, d, d
		delete(ofGroup, "")
		delete(ofSeries, "")
	}
	return draws, ofSeries
}

// getMonthlyValues returns an attribute's 12 values for each of the years that a profile would have, or nil on an error.
func (k *compiler) getMonthlyValues(a *asset, attribute string) [][]float64 {
	values := a.getNumbers(attribute)
	if len(values) == 1 {
		values = slices.Repeat(values, 12)
	}
	years, d := slices.Collect(slices.Chunk(values, 12)), k.drawOf[a]
	switch {
	case len(values)%12 != 0:
		k.report(a.errorf(attribute, "%s has %d values; give 12, or 12 for each year", attribute, len(values)))
	case len(years) == 1:
		return years
	case d == nil && len(years) == len(k.options.RecordYears) && containsAll(k.options.RecordYears, k.years):
		return pickByYear(years, k.options.RecordYears, k.years)
	case d == nil && len(years) == k.jointYearCount:
		return years
	case d != nil && len(years) == len(d.probabilities):
		return d.repeatYears(years)
	default:
		k.report(a.errorf(attribute, "%s has %d years; give year_probabilities for each, or one year for each of the system's %d weather years", attribute, len(years), max(k.jointYearCount, len(k.options.RecordYears))))
	}
	return nil
}
