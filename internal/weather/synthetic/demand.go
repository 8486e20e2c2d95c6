package synthetic

import (
	"bufio"
	"fmt"
	"io"
	"time"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// The years of the resource-plan scenario's record.
const (
	planFirstYear = 2017
	planYears     = 6
)

// climate holds the temperature sensitivity of an area's demand.
type climate struct {
	name string
	// offsetC is added to the regional temperature. heating and cooling are the relative increases in demand per
	// degree below 14 °C and above 20 °C.
	offsetC, heating, cooling float64
}

var climates = []climate{{"north", -3, 0.022, 0.010}, {"central", 0, 0.014, 0.034}, {"south", 3, 0.006, 0.040}}

// WritePlan writes the hourly demand of three areas, with wind and PV output, as CSV that is labelled synthetic.
// Demand is per unit of a mild weekday's, and depends on a temperature that is more extreme when wind is low.
func WritePlan(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "# Synthetic demand and weather from headroom's seeded generator. They describe no real place.")
	fmt.Fprintln(out, "time,north,central,south,wind,pv")
	region, windDeficit := newGaussianProcess(Seed, "temperature", 96), 0.0
	local := slicesx.Map(climates, func(area climate) *gaussianProcess { return newGaussianProcess(Seed, area.name, 48) })
	for _, h := range Generate(Seed, planFirstYear, planYears) {
		day, hour := float64(h.Time.YearDay()), float64(h.Time.Hour())+0.5
		winter := cosTurns((day - 20) / 365)
		windDeficit += (0.35 - h.WindPU - windDeficit) / 48
		celsius := 12 - float64((9+float64(6*windDeficit))*winter) + float64(3.5*cosTurns((hour-16)/24)) + float64(2.2*region.sampleNext())
		baseDemand := 0.86 + float64(0.11*cosTurns((hour-15)/24)) + float64(0.06*cosTurns((hour-8)/11))
		if weekday := h.Time.Weekday(); weekday == time.Saturday || weekday == time.Sunday {
			baseDemand *= 0.9
		}
		fmt.Fprint(out, h.Time.Format(time.RFC3339))
		for i, area := range climates {
			areaCelsius := celsius + area.offsetC + local[i].sampleNext()
			fmt.Fprintf(out, ",%.3f", baseDemand*(1+float64(area.heating*max(0, 14-areaCelsius))+float64(area.cooling*max(0, areaCelsius-20))))
		}
		fmt.Fprintf(out, ",%.3f,%.3f\n", h.WindPU, h.PVPU)
	}
	return out.Flush()
}
