package pras

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// readFixture reads a file in testdata, which write.py generated with h5py.
func readFixture(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name+".pras"))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func parseBytes(data []byte) (*foreign.System, error) {
	return Read(context.Background(), io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

func TestReadAllGroupsWithUnitConversion(t *testing.T) {
	s, err := parseBytes(readFixture(t, "whole"))
	if err != nil {
		t.Fatal(err)
	}
	if h := s.Horizon; h.Step != 30*time.Minute || h.Hours() != 2 || !h.Start.Equal(time.Date(2031, 1, 1, 5, 0, 0, 0, time.UTC)) {
		t.Errorf("horizon = %+v", h)
	}
	battery, hybrid, shift := s.Stores[0], s.Stores[1], s.Responses[0]
	for name, c := range map[string]struct{ actual, expected foreign.Values }{
		"load":         {s.Loads[0].MW, foreign.Values{90, 100, 110, 95.5}},
		"no load":      {s.Loads[1].MW, foreign.Values{0}},
		"coal":         {s.Plants[0].CapacityMW, foreign.Values{50}},
		"wind":         {s.Plants[1].CapacityMW, foreign.Values{0, 20, 20, 5}},
		"coal's rate":  {s.Plants[0].ForcedOutageRate, foreign.Values{0.2}},
		"coal's mttr":  {s.Plants[0].MTTRHours, foreign.Values{0.5 / (0.8 * math.Ln2)}},
		"cold rate":    {s.Plants[2].ForcedOutageRate, foreign.Values{0.2, 0.2, 0.2*0.6 + 0.8*0.5, 0.52*0.6 + 0.48*0.1}},
		"energy":       {battery.EnergyMWh, foreign.Values{2000, 2000, 1000, 1000}},
		"carry-over":   {battery.SelfDischargePerHour, foreign.Values{1 - 0.9*0.9}},
		"limits":       {slices.Concat(battery.ChargeMW, battery.PowerMW, battery.DischargeEfficiency), foreign.Values{4, 5, 0.8}},
		"hybrid":       {slices.Concat(hybrid.InflowMW, hybrid.GridInjectionMW, hybrid.GridWithdrawalMW), foreign.Values{0, 7, 0, 0, 6, 0}},
		"shifted load": {slices.Concat(shift.PowerMW, shift.PaybackMW, shift.MaxShiftedMWh, shift.PaybackHours, shift.InterestPerHour), foreign.Values{3, 2, 1000, 1.5, 0.21}},
		"line":         {slices.Concat(s.Lines[0].CapacityMW, s.Lines[0].ReverseCapacityMW), foreign.Values{8, 9}},
		"interface":    {slices.Concat(s.Interfaces[0].CapacityMW, s.Interfaces[0].ReverseCapacityMW), foreign.Values{1, 2, 2, 2, unlimitedAmount}},
	} {
		if !slices.EqualFunc(c.actual, c.expected, func(x, y float64) bool { return math.Abs(x-y) < 1e-12 }) {
			t.Errorf("%s is %v, expected %v", name, c.actual, c.expected)
		}
	}
	if actual := fmt.Sprint(s.Plants[0].Kind, ",", s.Plants[2].Kind, ",", hybrid.Bus, ",", s.Interfaces[0].Name); actual != "Coal,,south,south-north" || !hybrid.DirectInflow {
		t.Errorf("kinds and places are %s", actual)
	}
	if len(s.LeftOut) != 1 || s.LeftOut[0].Name != "generators/heatrate" || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "borrowefficiency") {
		t.Errorf("left out %v, with the warnings %q", s.LeftOut, s.Warnings)
	}
}

func TestLongStepsSubdivided(t *testing.T) {
	s, err := parseBytes(readFixture(t, "long_steps"))
	if err != nil || s.Horizon.Step != 30*time.Minute || !slices.Equal(s.Horizon.Sources, []int32{0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3}) {
		t.Errorf("actual %+v (%v)", s, err)
	}
}

func TestInvalidFileErrors(t *testing.T) {
	whole := readFixture(t, "whole")
	for expected, data := range map[string][]byte{
		"not an HDF5 file":                   []byte("PK\x03\x04"),
		"truncated, at 3000 of":              whole[:3000],
		"not a PRAS system":                  readFixture(t, "no_version"),
		`data version is "v0.9.0"`:           readFixture(t, "next_version"),
		`power_unit: it is "hp"`:             readFixture(t, "unknown_unit"),
		`entry 1 has the region "west"`:      readFixture(t, "unknown_region"),
		`duplicate name "g"`:                 readFixture(t, "name_twice"),
		`"g" has 5 in step 3`:                readFixture(t, "percent"),
		"regions/load: its shape is [1 4]":   readFixture(t, "transposed"),
		"generators/capacity: it is missing": readFixture(t, "no_capacity"),
	} {
		if _, err := parseBytes(data); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("actual %v, expected %q", err, expected)
		}
	}
}

// The continuous-time process, sampled once per step, must have the transition probabilities of PRAS's chain.
func TestMarkovChainRoundTrip(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		fail := rapid.Float64Range(1e-6, 0.5).Draw(t, "fail")
		repair, hours := rapid.Float64Range(1e-4, 1-fail).Draw(t, "repair"), rapid.Float64Range(1.0/60, 24).Draw(t, "hours")
		c := newMarkovChain(foreign.NewValues(fail), foreign.NewValues(repair), hours)
		q, mu := c.ForcedOutageRate[0], 1/c.MTTRHours[0]
		decorrelation := 1 - math.Exp(-(mu+mu*q/(1-q))*hours)
		if math.Abs(q*decorrelation/fail-1) > 2*minCorrelation || math.Abs((1-q)*decorrelation/repair-1) > 2*minCorrelation || c.isAnticorrelated {
			t.Fatalf("%+v gives %g and %g", c, q*decorrelation, (1-q)*decorrelation)
		}
	})
}

func TestMarkovChainEdgeCases(t *testing.T) {
	if hours := newMarkovChain(foreign.NewValues(0.1), foreign.NewValues(0.9), 1.0/60).MTTRHours[0]; hours < 1e-3 {
		t.Errorf("independent minutes have a repair time of %g hours, which a system refuses", hours)
	}
	for _, c := range []struct {
		fail, repair, rate             float64
		isDegenerate, isAnticorrelated bool
	}{{0, 1, 0, false, false}, {0, 0, 1, true, false}, {0.1, 0, 1, false, false}, {0.25, 1, 0.2, false, true}} {
		actual := newMarkovChain(foreign.NewValues(c.fail), foreign.NewValues(c.repair), 1)
		if !actual.ForcedOutageRate.Always(c.rate) || actual.isDegenerate != c.isDegenerate || actual.isAnticorrelated != c.isAnticorrelated || c.rate > 0 && !(actual.MTTRHours[0] > 0) {
			t.Errorf("%+v gives %+v", c, actual)
		}
	}
}

func TestColumnBuilderMatchesDenseMatrix(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		steps, n := rapid.IntRange(1, 6).Draw(t, "steps"), rapid.IntRange(1, 12).Draw(t, "columns")
		cell := rapid.SampledFrom([]float64{0, 0, 0, 0, 1, 2})
		rows := rapid.SliceOfN(rapid.SliceOfN(cell, n, n), steps, steps).Draw(t, "rows")
		b := newMemoryBudget(0)
		c := newColumnBuilder(steps, n, b)
		for first, width := 0, rapid.IntRange(1, n).Draw(t, "strip"); first < n; first += width {
			end := min(first+width, n)
			for step, row := range rows {
				if step > 0 && slices.Equal(row[first:end], rows[step-1][first:end]) {
					continue
				}
				if err := c.addRow(step, first, row[first:end]); err != nil {
					t.Fatal(err)
				}
			}
		}
		varying, shared := map[string]bool{}, map[string]*float64{}
		for i, actual := range c.finishColumns() {
			var expected []float64
			for _, row := range rows {
				expected = append(expected, row[i])
			}
			if !slices.Equal(actual, foreign.NewValues(expected...)) {
				t.Fatalf("column %d is %v, expected %v", i, actual, expected)
			}
			if first := shared[fmt.Sprint(expected)]; first != nil && first != &actual[0] {
				t.Fatalf("column %d does not share the values of its equal", i)
			}
			if shared[fmt.Sprint(expected)] = &actual[0]; actual.Varies() {
				varying[fmt.Sprint(expected)] = true
			}
		}
		if b.used != int64(8*steps*len(varying)) {
			t.Fatalf("%d bytes hold %d distinct columns of %d steps", b.used, len(varying), steps)
		}
	})
}

func TestMemoryBudgetEnforced(t *testing.T) {
	c := newColumnBuilder(100, 2, &memoryBudget{limit: 1000})
	if err := errors.Join(c.addRow(0, 0, []float64{0, 0}), c.addRow(1, 0, []float64{1, 2})); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("1,600 bytes within a limit of 1,000 give %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(readFixture(f, "whole"))
	f.Add(readFixture(f, "cold_snap"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := parseBytes(data)
		if err != nil {
			return
		}
		for _, p := range s.Plants {
			if !(p.CapacityMW.Min() >= 0 && p.ForcedOutageRate.Min() >= 0 && p.ForcedOutageRate.Max() <= 1) {
				t.Fatalf("read %+v", p)
			}
		}
	})
}
