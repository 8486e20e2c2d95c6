package powerflow

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/testkit/testsystems"
)

func TestRotationAndAngleMatchPackageMath(t *testing.T) {
	for x := -20.0; x < 20; x += 0.0137 {
		r := rotation(x)
		if cmplx.Abs(complex(r.re, r.im)-cmplx.Rect(1, x)) > 1e-13 {
			t.Fatalf("rotation(%v) = %v", x, r)
		}
		if actual, expected := r.angle(), math.Remainder(x, 2*math.Pi); math.Abs(actual-expected) > 1e-13 {
			t.Fatalf("angle of rotation(%v) = %v, expected %v", x, actual, expected)
		}
	}
}

// checkKirchhoff computes each line's currents from its equivalent circuit, and checks the flows and the power balance
// of each bus.
func checkKirchhoff(t interface{ Fatalf(string, ...any) }, s *grid.System, solution *Solution) {
	const toleranceMVA = 1e-5 // ten times the solver's
	voltage, balance := make([]complex128, len(s.Buses)), make([]complex128, len(s.Buses))
	for i, b := range solution.Buses {
		voltage[i] = cmplx.Rect(b.VmPU, b.VaDeg*math.Pi/180)
		if solution.Islands[b.Island].Slack >= 0 {
			shunt := complex(s.Buses[i].ShuntMW, -s.Buses[i].ShuntMvar) * complex(b.VmPU*b.VmPU, 0)
			balance[i] = complex(b.GenerationMW-b.LoadMW, b.GenerationMvar-b.LoadMvar) - shunt
		}
	}
	for i, l := range s.Lines {
		actual := solution.Lines[i]
		if !actual.InService {
			continue
		}
		inner, to := voltage[l.From]/cmplx.Rect(l.TapRatio, l.ShiftDeg*math.Pi/180), voltage[l.To]
		series, charging := (inner-to)/complex(l.RPU, l.XPU), complex(0, l.BPU/2)
		fromPower := inner * cmplx.Conj(series+charging*inner) * complex(s.BaseMVA, 0)
		toPower := to * cmplx.Conj(charging*to-series) * complex(s.BaseMVA, 0)
		if cmplx.Abs(fromPower-complex(actual.FromMW, actual.FromMvar))+cmplx.Abs(toPower-complex(actual.ToMW, actual.ToMvar)) > toleranceMVA {
			t.Fatalf("line %s carries %+v, expected %v and %v", l.Name, actual, fromPower, toPower)
		}
		balance[l.From] -= fromPower
		balance[l.To] -= toPower
	}
	for i, mva := range balance {
		if balanced := cmplx.Abs(mva) <= toleranceMVA; !balanced {
			t.Fatalf("bus %s is out of balance by %v MVA", s.Buses[i].Name, mva)
		}
	}
}

func TestSolveSatisfiesKirchhoff(t *testing.T) {
	base := testsystems.AtPeak(testsystems.RBTS(t))
	testenv.CheckProperty(t, func(t *rapid.T) {
		s := base.Clone()
		for i := range s.Lines {
			s.Lines[i].TapRatio = rapid.Float64Range(0.97, 1.03).Draw(t, "tap")
			s.Lines[i].ShiftDeg = rapid.Float64Range(-3, 3).Draw(t, "shift")
		}
		for i := range s.Buses {
			s.Buses[i].ShuntMW = rapid.Float64Range(0, 1).Draw(t, "conductance")
			s.Buses[i].ShuntMvar = rapid.Float64Range(-2, 2).Draw(t, "susceptance")
		}
		for i := range s.Loads {
			s.Loads[i].MW, s.Loads[i].Mvar = s.Loads[i].MW/10, s.Loads[i].Mvar/10
		}
		options := Options{
			QLimits:  rapid.Bool().Draw(t, "limits"),
			LinesOut: rapid.SliceOfDistinct(rapid.IntRange(0, len(s.Lines)-1), rapid.ID).Draw(t, "lines out"),
		}
		slices.Sort(options.LinesOut)
		solution, err := Solve(s, options)
		if err != nil {
			t.Fatal(err)
		}
		checkKirchhoff(t, s, solution)
	})
}

func TestSolveChoosesSlackPerIsland(t *testing.T) {
	s := testsystems.AtPeak(testsystems.RBTS(t))
	// Without L2, L3, L7 and L9, buses 2 and 6 are isolated.
	solution, err := Solve(s, Options{LinesOut: []int{1, 2, 6, 8}})
	if err != nil {
		t.Fatal(err)
	}
	var slacks []int
	for _, island := range solution.Islands {
		slacks = append(slacks, island.Slack)
	}
	if !slices.Equal(slacks, []int{0, 1, -1}) {
		t.Errorf("the slack buses are %v", slacks)
	}
	if b := solution.Buses[1]; b.VmPU != 1.05 || b.GenerationMW != 20 || math.Abs(b.GenerationMvar-6.5) > 1e-9 {
		t.Errorf("bus 2 is %+v", b)
	}
	if b := solution.Buses[5]; b.VmPU != 0 {
		t.Errorf("bus 6 is %+v", b)
	}
}

func TestSolveErrors(t *testing.T) {
	s := testsystems.AtPeak(testsystems.RBTS(t))
	s.Loads[4].MW = 900
	var diverged *DivergedError
	if _, err := Solve(s, Options{}); !errors.As(err, &diverged) || diverged.Iterations == 0 || diverged.MismatchMVA < 1 {
		t.Errorf("beyond the point of collapse: got %v", err)
	}
	s.Lines[3].XPU, s.Lines[3].RPU = 0, 0
	if _, err := Solve(s, Options{}); err == nil || !strings.Contains(err.Error(), `line "L4" has no reactance`) {
		t.Errorf("with no reactance: got %v", err)
	}
}

// newSharedSlackSolver schedules RTS-79 at scale times its peak load, with a distributed slack.
func newSharedSlackSolver(t interface{ Fatal(...any) }, s *grid.System, scale float64) *Solver {
	network, err := NewNetwork(s)
	if err != nil {
		t.Fatal(err)
	}
	solver := network.NewSolver()
	solver.SharedSlack = true
	for _, l := range s.Loads {
		solver.Schedule[l.Bus].P, solver.Schedule[l.Bus].Q = -scale*l.MW/100, -scale*l.Mvar/100
	}
	for _, u := range s.Units {
		schedule := &solver.Schedule[u.Bus]
		schedule.VSet, schedule.QMin, schedule.QMax = 1.04, schedule.QMin+u.QMinMvar/100, schedule.QMax+u.QMaxMvar/100
		schedule.P += scale * 28.5 * u.CapacityMW / 3405
		schedule.ShareP += u.CapacityMW / 3405
	}
	solver.SelectIsland(0)
	solver.Start()
	return solver
}

func TestSolveRegulatedControlsConsistent(t *testing.T) {
	s := testsystems.RTS79(t)
	seen := map[Control]int{}
	for scale := 0.3; scale < 1.1; scale += 0.02 {
		solver := newSharedSlackSolver(t, s, scale)
		if !solver.SolveRegulated() {
			t.Fatalf("no solution at %v of the peak", scale)
		}
		var lossPU float64
		for bus, schedule := range solver.Schedule {
			q, v, control := solver.RegulatedQ(bus), solver.VmPU[bus], solver.Control[bus]
			const tolerance = 1e-7
			consistent := map[Control]bool{
				Unregulated: schedule.VSet == 0 && math.Abs(q) < tolerance,
				Regulating:  v == schedule.VSet && q > schedule.QMin-tolerance && q < schedule.QMax+tolerance,
				AtQMin:      v > schedule.VSet-tolerance && math.Abs(q-schedule.QMin) < tolerance,
				AtQMax:      v < schedule.VSet+tolerance && math.Abs(q-schedule.QMax) < tolerance,
			}
			if !consistent[control] {
				t.Errorf("at %v of the peak, bus %d has control %d, V = %v and Q = %v for %+v", scale, bus, control, v, q, schedule)
			}
			seen[control]++
			lossPU += solver.power[bus].re
		}
		if math.Abs(solver.Slack-lossPU) > 1e-6 || lossPU <= 0 {
			t.Errorf("the slack is %v pu and the losses %v pu", solver.Slack, lossPU)
		}
	}
	if len(seen) != 4 {
		t.Errorf("the controls seen were %v", seen)
	}
}

func TestSolverDoesNotAllocate(t *testing.T) {
	solver := newSharedSlackSolver(t, testsystems.RTS79(t), 1)
	if allocs := testing.AllocsPerRun(5, func() {
		solver.SetLinesOut([]int{3})
		solver.SelectIsland(0)
		solver.Start()
		if !solver.SolveRegulated() {
			t.Fatal("no solution")
		}
	}); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestReactiveLimitsByState(t *testing.T) {
	limits := grid.UnitElectrical{HasQLimits: true, QMinMvar: -10, QMaxMvar: 20}
	threeStates := &grid.Chain{Levels: []float64{1, 0.5, 0}}
	byState := grid.UnitElectrical{QMinByStatePU: []float64{-0.25, -0.25, -0.125}, QMaxByStatePU: []float64{0.25, 0.5, 0.125}}
	byOutput := grid.UnitElectrical{QByOutput: grid.NewCapability([]float64{0.5, 0}, []float64{-0.5, -0.25}, []float64{0.75, 0.25})}
	for name, c := range map[string]struct {
		unit     grid.Unit
		state    int
		expected Reactive
	}{
		"derated machine":     {grid.Unit{Outages: threeStates, UnitElectrical: limits}, 1, Reactive{1, -10, 20, 0}},
		"machine that is out": {grid.Unit{Outages: threeStates, UnitElectrical: limits}, 2, Reactive{}},
		"half a group":        {grid.Unit{Outages: grid.NewGroupChain(2, grid.OutageRate(0.1)), UnitElectrical: limits}, 1, Reactive{1, -5, 10, 0}},
		"farm with no wind":   {grid.Unit{CapacityMW: 40, Renewable: true, Outages: threeStates, UnitElectrical: byState}, 2, Reactive{1, -5, 5, 0}},
		// Each offers 5 MW, which is a quarter of the 20 MW that is in service.
		"half a farm":              {grid.Unit{CapacityMW: 40, Renewable: true, Outages: threeStates, UnitElectrical: byOutput}, 1, Reactive{1, -7.5, 10, 0}},
		"farm that is out":         {grid.Unit{CapacityMW: 40, Renewable: true, Outages: threeStates, UnitElectrical: byOutput}, 2, Reactive{}},
		"renewable without limits": {grid.Unit{CapacityMW: 40, Renewable: true}, 0, Reactive{}},
		"active power only":        {grid.Unit{ActiveOnly: true}, 0, Reactive{}},
		"no limits":                {grid.Unit{}, 0, Reactive{1, math.Inf(-1), math.Inf(1), 0}},
	} {
		var actual Reactive
		if actual.Add(&grid.System{Buses: make([]grid.Bus, 1)}, &c.unit, c.state, 5); actual != c.expected {
			t.Errorf("%s: got %+v, expected %+v", name, actual, c.expected)
		}
	}
}
