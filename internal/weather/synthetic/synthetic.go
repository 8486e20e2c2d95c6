package synthetic

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// The parameters of the scenarios' weather file.
const (
	FileName  = "synthetic_weather.csv.gz"
	Seed      = 1
	FirstYear = 2021
	Years     = 3
)

// Hour is the weather in one hour.
type Hour struct {
	Time time.Time
	// WindPU and PVPU are a regional fleet's output per unit of capacity.
	WindPU, PVPU float64
	// WindSpeedMS is at hub height, and IrradianceWM2 on the horizontal.
	WindSpeedMS, IrradianceWM2 float64
}

// Generate returns hourly weather in UTC for the given calendar years.
//
// Two Gaussian processes drive it. One is mapped to a Weibull wind speed, whose scale peaks in January and in the
// afternoon. The other is mapped to the clear-sky index, which is negatively correlated with wind.
func Generate(seed int64, firstYear, years int) []Hour {
	const (
		windShape     = 2.2
		windScaleMS   = 8.2
		cloudsInWind  = -0.3 // correlation of the two processes
		panelEfficacy = 0.85 // output at 1,000 W/m², per unit of capacity
	)
	wind, sky := newGaussianProcess(seed, "wind", 36), newGaussianProcess(seed, "sky", 20)
	start := time.Date(firstYear, time.January, 1, 0, 0, 0, 0, time.UTC)
	var hours []Hour
	for t := start; t.Year() < firstYear+years; t = t.Add(time.Hour) {
		day, hour := float64(t.YearDay()), float64(t.Hour())+0.5
		winter := cosTurns((day - 15) / 365)

		windScore := wind.sampleNext()
		scale := windScaleMS * (1 + float64(0.2*winter)) * (1 + float64(0.05*cosTurns((hour-14)/24)))
		speed := scale * portable.Pow(-portable.Log(portable.NormalCDF(-windScore)), 1/windShape)

		skyScore := float64(cloudsInWind*windScore) + float64(math.Sqrt(1-cloudsInWind*cloudsInWind)*sky.sampleNext())
		clearness := 0.15 + float64(0.85*portable.NormalCDF(float64(1.2*skyScore)+0.2-float64(0.3*winter)))
		irradiance := clearness * computeClearSkyWM2(day, hour)

		hours = append(hours, Hour{t, computeFleetOutput(speed), panelEfficacy * irradiance / 1000, speed, irradiance})
	}
	return hours
}

// Write writes hours as CSV, under a comment that labels them synthetic.
func Write(w io.Writer, hours []Hour) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "# Synthetic weather from headroom's seeded generator. It describes no real place.")
	fmt.Fprintln(out, "time,wind,pv,wind_speed_ms,irradiance_w_m2")
	for _, h := range hours {
		fmt.Fprintf(out, "%s,%.4f,%.4f,%.2f,%.0f\n", h.Time.Format(time.RFC3339), h.WindPU, h.PVPU, h.WindSpeedMS, h.IrradianceWM2)
	}
	return out.Flush()
}

// gaussianProcess is a standard normal process: the weighted sum of a slow and a fast AR(1) process.
type gaussianProcess struct {
	stream     random.Stream
	slowHours  float64
	slow, fast float64
}

func newGaussianProcess(seed int64, name string, slowHours float64) *gaussianProcess {
	s := &gaussianProcess{stream: random.NewKey(seed, "synthetic weather", name).Stream(0), slowHours: slowHours}
	s.slow, s.fast = s.stream.Normal(), s.stream.Normal()
	return s
}

func (s *gaussianProcess) sampleNext() float64 {
	const fastHours, fastShare = 4, 0.08
	advance := func(x, hours float64) float64 {
		autocorrelation := portable.Exp(-1 / hours)
		return float64(autocorrelation*x) + float64(math.Sqrt(1-float64(autocorrelation*autocorrelation))*s.stream.Normal())
	}
	s.slow = advance(s.slow, s.slowHours)
	s.fast = advance(s.fast, fastHours)
	return float64(math.Sqrt(1-fastShare)*s.slow) + float64(math.Sqrt(fastShare)*s.fast)
}

// computeFleetOutput is the per-unit power curve of a regional fleet, which is smoother than one turbine's at both
// cut-in and cut-out.
func computeFleetOutput(speedMS float64) float64 {
	const availability = 0.95
	ramp := func(from, to float64) float64 {
		x := min(1, max(0, (speedMS-from)/(to-from)))
		return float64(x * x * (3 - float64(2*x)))
	}
	return availability * (ramp(2, 15) - ramp(22, 30))
}

// computeClearSkyWM2 returns Haurwitz's clear-sky irradiance, 1098 c·exp(−0.057/c), where c is the cosine of the solar
// zenith angle.
func computeClearSkyWM2(day, hour float64) float64 {
	const latitudeTurns, tiltTurns = 50.0 / 360, 23.44 / 360
	declination := float64(-tiltTurns * cosTurns((day+10)/365))
	c := float64(cosTurns(latitudeTurns-0.25)*cosTurns(declination-0.25)) +
		float64(cosTurns(latitudeTurns)*cosTurns(declination)*cosTurns((hour-12)/24))
	if c <= 0 {
		return 0
	}
	return 1098 * c * portable.Exp(-0.057/c)
}

// cosTurns returns cos(2π·turns) by its Taylor series, with the same bits on every processor.
func cosTurns(turns float64) float64 {
	x := 2 * math.Pi * (turns - math.Round(turns))
	sum := 1.0
	for n := 28.0; n > 0; n -= 2 {
		sum = 1 - sum*x*x/(n*(n-1))
	}
	return sum
}
