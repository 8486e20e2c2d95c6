// Package testsystems builds the published test systems for the kernels' tests,
// from the tables in the scenarios and without the product's own readers.
package testsystems

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// RTS79 returns the IEEE Reliability Test System with its network and hourly load.
func RTS79(tb testing.TB) *grid.System { return readScenario(tb, "rts79") }

// RBTS returns the Roy Billinton Test System with its network and hourly load.
func RBTS(tb testing.TB) *grid.System { return readScenario(tb, "rbts") }

// AtPeak returns the system with each load constant at its peak, for 8,760 hours.
func AtPeak(s *grid.System) *grid.System {
	s = s.Clone()
	s.Calendar = grid.Hourly(grid.HoursPerYear)
	for i := range s.Loads {
		s.Loads[i].Profile = nil
	}
	return s
}

// Row maps the headers of a CSV file to the cells of a row.
type Row map[string]string

// ParseFloat returns the cell in column as a number, or 0 if it is empty or missing.
func (r Row) ParseFloat(tb testing.TB, column string) float64 {
	tb.Helper()
	if r[column] == "" {
		return 0
	}
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		tb.Fatal(err)
	}
	return x
}

// ReadRows reads a well-formed CSV file with a header row.
func ReadRows(tb testing.TB, path string) []Row {
	tb.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		tb.Fatal(err)
	}
	rows := make([]Row, len(records)-1)
	for i, record := range records[1:] {
		rows[i] = Row{}
		for j, header := range records[0] {
			rows[i][header] = record[j]
		}
	}
	return rows
}

func readScenario(tb testing.TB, scenario string) *grid.System {
	tb.Helper()
	readTable := func(name string) []Row {
		rows := ReadRows(tb, filepath.Join(testenv.Root(), "scenarios", scenario, "data", name+".csv"))
		slices.SortStableFunc(rows, func(a, b Row) int { return strings.Compare(a["name"], b["name"]) })
		return rows
	}
	var shape []float64
	for _, row := range readTable("load_shape") {
		shape = append(shape, row.ParseFloat(tb, "load_pu"))
	}
	profile := grid.Series(shape)
	s := &grid.System{Calendar: grid.Hourly(len(shape)), BaseMVA: 100}
	bus := map[string]int{}
	for i, row := range readTable("buses") {
		bus[row["name"]] = i
		s.Buses = append(s.Buses, grid.Bus{Name: row["name"],
			VSetPU: row.ParseFloat(tb, "v_set_pu"), ShuntMvar: row.ParseFloat(tb, "shunt_mvar")})
		if mw := row.ParseFloat(tb, "load_mw"); mw > 0 {
			s.Loads = append(s.Loads, grid.Load{Name: row["name"], Bus: i, MW: mw, Mvar: row.ParseFloat(tb, "load_mvar"), Profile: profile})
		}
	}
	for _, row := range readTable("units") {
		s.Units = append(s.Units, grid.Unit{
			Name: row["name"], Kind: row["kind"], Bus: bus[row["bus"]],
			CapacityMW: row.ParseFloat(tb, "capacity_mw"), Outages: parseOutageChain(tb, row),
			HasQLimits: true, QMinMvar: row.ParseFloat(tb, "q_min_mvar"), QMaxMvar: row.ParseFloat(tb, "q_max_mvar"),
		})
	}
	for _, row := range readTable("lines") {
		mw := row.ParseFloat(tb, "capacity_mw")
		s.Lines = append(s.Lines, grid.Line{
			Name: row["name"], From: bus[row["from"]], To: bus[row["to"]],
			CapacityMW: mw, ReverseCapacityMW: mw, Outages: parseOutageChain(tb, row),
			RPU: row.ParseFloat(tb, "r_pu"), XPU: row.ParseFloat(tb, "x_pu"), BPU: row.ParseFloat(tb, "b_pu"), TapRatio: 1,
		})
	}
	return s
}

func parseOutageChain(tb testing.TB, row Row) *grid.Chain {
	tb.Helper()
	rate := func(perYear, meanHours string) float64 {
		if row[perYear] != "" {
			return row.ParseFloat(tb, perYear) / grid.HoursPerYear
		}
		return 1 / row.ParseFloat(tb, meanHours)
	}
	return grid.TwoState(rate("failures_per_year", "mttf_hours"), rate("repairs_per_year", "mttr_hours"))
}
