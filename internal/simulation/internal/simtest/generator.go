package simtest

import (
	"fmt"
	"time"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/dispatch/transport"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// Generator generates small synthetic systems with frequent shortfalls.
type Generator struct {
	T      *rapid.T
	System *grid.System
}

// DrawIndex returns an integer in [0, n).
func (m Generator) DrawIndex(n int) int { return rapid.IntRange(0, n-1).Draw(m.T, "choice") }

// DrawFloat returns one of 41 evenly spaced values in [low, high].
func (m Generator) DrawFloat(low, high float64) float64 {
	return low + (high-low)*float64(m.DrawIndex(41))/40
}

// DrawSeries returns a random walk in [low, high] for each weather year.
func (m Generator) DrawSeries(low, high float64) *grid.Profile {
	p, stream := new(grid.Profile), random.Stream(m.DrawIndex(1000))
	for range m.System.Calendar.Weather {
		values, x := make([]float64, m.System.Calendar.Steps), 0.5
		for i := range values {
			x = min(1, max(0, x+0.3*(stream.Float64()-0.5)))
			values[i] = low + (high-low)*x
		}
		p.Years = append(p.Years, values)
	}
	return p
}

func (m Generator) drawTwoState() *grid.Chain {
	return grid.TwoState(1/m.DrawFloat(30, 300), 1/m.DrawFloat(0.5, 30))
}

func (m Generator) drawChain() *grid.Chain {
	c := m.drawTwoState()
	switch m.DrawIndex(8) {
	case 0:
		return grid.Perfect()
	case 1:
		return grid.NewGroupChain(2+m.DrawIndex(60), c)
	case 2: // A cycle up → derated → out → up, in which each probability is proportional to the sojourn time.
		return &grid.Chain{
			Levels: []float64{1, 0.4, 0}, Probabilities: []float64{0.8, 0.15, 0.05},
			RatesPerHour: [][]float64{{0, 1. / 80, 0}, {0, 0, 1. / 15}, {1. / 5, 0, 0}},
		}
	case 3:
		c.UpTime, c.RepairTime = grid.SojournDistribution{Kind: grid.Weibull, Shape: m.DrawFloat(0.6, 3)}, grid.SojournDistribution{Kind: grid.Lognormal, Shape: m.DrawFloat(0.2, 1.2)}
	case 4:
		c.OutageRate = m.DrawSeries(0, 0.5)
	}
	return c
}

// GenerateSystem returns the generator of a new system with the given number of buses, and no stores.
func GenerateSystem(t *rapid.T, buses int) Generator {
	m := Generator{t, &grid.System{BaseMVA: 100}}
	s := m.System
	s.Calendar = grid.Calendar{Steps: 1 + m.DrawIndex(200), StepHours: []float64{1, 0.5}[m.DrawIndex(2)], Weather: []grid.WeatherYear{{Weight: 1}}}
	if m.DrawIndex(2) == 0 {
		s.Calendar.Weather = []grid.WeatherYear{{Weight: 0.3}, {Weight: 0.7}}
	}
	if m.DrawIndex(3) == 0 { // a horizon that starts shortly before a new year
		leadHours := grid.HoursPerYear - 1 - m.DrawIndex(100)
		s.Calendar.Start, s.Calendar.LeadSteps = time.Date(2001, 1, 1, leadHours, 0, 0, 0, time.UTC), leadHours*s.Calendar.StepsPerHour()
	}
	if m.DrawIndex(4) == 0 {
		s.LoadError = 0.05
	}
	shape, shared := m.DrawSeries(0.4, 1), m.DrawIndex(2) == 0
	for b := range buses {
		name := fmt.Sprint("bus", b)
		if !shared {
			shape = m.DrawSeries(0.4, 1)
		}
		s.Buses = append(s.Buses, grid.Bus{Name: name})
		s.Loads = append(s.Loads, grid.Load{Name: name, Bus: b, MW: m.DrawFloat(40, 120), Profile: shape})
		for u := range 2 + m.DrawIndex(3) {
			unit := grid.Unit{Name: fmt.Sprint(name, "unit", u), Bus: b, CapacityMW: m.DrawFloat(20, 61), Outages: m.drawChain()}
			switch m.DrawIndex(6) {
			case 0:
				unit.Profile, unit.Renewable, unit.ForecastError = m.DrawSeries(0, 1), true, 0.1*float64(m.DrawIndex(2))
			case 1:
				unit.Maintenance = []grid.Span{{Start: m.DrawIndex(50), End: 50 + m.DrawIndex(50)}}
			}
			s.Units = append(s.Units, unit)
		}
		for to := range b {
			mw := m.DrawFloat(5, 60)
			s.Lines = append(s.Lines, grid.Line{
				Name: fmt.Sprint(name, "to", to), From: b, To: to, CapacityMW: mw, ReverseCapacityMW: mw, Outages: m.drawTwoState(),
				XPU: m.DrawFloat(0.05, 0.3), TapRatio: 1,
			})
		}
	}
	return m
}

// AddStores adds one to three stores of any kind.
func (m Generator) AddStores() {
	for i := range 1 + m.DrawIndex(3) {
		s := grid.Store{
			Name: fmt.Sprint("store", i), Kind: grid.Storage, Bus: m.DrawIndex(len(m.System.Buses)),
			PowerMW: m.DrawFloat(5, 40), EnergyMWh: m.DrawFloat(5, 100), InitialSOC: m.DrawFloat(0, 1),
			ChargeEfficiency: m.DrawFloat(0.7, 1), DischargeEfficiency: m.DrawFloat(0.7, 1), SelfDischargePerHour: 0.02 * float64(m.DrawIndex(2)),
		}
		switch m.DrawIndex(5) {
		case 0:
			s.Kind, s.InflowMW, s.Inflow = grid.Reservoir, m.DrawFloat(0, 3), m.DrawSeries(0, 1)
		case 1:
			s.Kind, s.RefillsDaily, s.MaxHoursPerDay, s.MaxHoursPerYear = grid.DemandResponse, m.DrawIndex(2) == 0, 3, 10
		default:
			s.ChargeMW = m.DrawFloat(1, 40)
		}
		if m.DrawIndex(2) == 0 {
			s.Outages = m.drawTwoState()
		}
		m.System.Stores = append(m.System.Stores, s)
	}
}

// VaryLimits adds time-varying limits to the lines and stores, and enables the optional storage features.
func (m Generator) VaryLimits() {
	drawOptionalSeries := func(low float64) *grid.Profile {
		if m.DrawIndex(4) > 0 {
			return nil
		}
		return m.DrawSeries(low, 1)
	}
	limit := func(low, high float64) *grid.Limit {
		if m.DrawIndex(3) > 0 {
			return nil
		}
		return &grid.Limit{Value: m.DrawFloat(low, high), Shape: drawOptionalSeries(0.5)}
	}
	m.System.Coordinated = m.DrawIndex(2) == 0
	for i := range m.System.Lines {
		m.System.Lines[i].Capacity, m.System.Lines[i].ReverseCapacity = drawOptionalSeries(0), drawOptionalSeries(0)
	}
	for i := range m.System.Stores {
		s := &m.System.Stores[i]
		s.Priority, s.Shapes = m.DrawIndex(2), grid.StoreShapes{Power: drawOptionalSeries(0), Charge: drawOptionalSeries(0), Energy: drawOptionalSeries(0.3)}
		if s.Outages != nil && m.DrawIndex(2) == 0 {
			s.Outages.OutageRate, s.Outages.RepairRate = m.DrawSeries(0, 0.5), drawOptionalSeries(0.05)
		}
		if s.Kind != grid.DemandResponse {
			s.Shapes.ChargeEfficiency, s.Shapes.DischargeEfficiency, s.Shapes.SelfDischarge = drawOptionalSeries(0.5), drawOptionalSeries(0.5), drawOptionalSeries(0)
			s.MinSOC, s.MaxSOC, s.InjectionMW, s.WithdrawalMW = limit(0, 0.3), limit(0.6, 1), limit(0, 30), limit(0, 20)
		}
		switch {
		case m.DrawIndex(2) == 0:
		case s.Kind == grid.Reservoir:
			s.ChargeMW, s.InflowMW, s.DirectInflow = 10*float64(m.DrawIndex(2)), m.DrawFloat(0, 30), m.DrawIndex(2) == 0
		case s.Kind == grid.DemandResponse:
			s.RefillsDaily, s.SelfDischargePerHour, s.ChargeMW, s.PaybackHours, s.InterestPerHour = false, 0, s.PowerMW, m.DrawFloat(1, 9), limit(-0.1, 0.1)
		}
	}
}

// AddModels makes the first load and the first unit follow fitted models.
func (m Generator) AddModels() {
	model := func(low float64) *grid.Profile {
		fitted := &grid.Model{Cells: []grid.Distribution{
			{Values: []float64{low, 0.7, 1}, Probabilities: []float64{0.3, 0.69, 0.01}},
			{Values: []float64{low, 0.9}, Probabilities: []float64{0.52, 0.48}},
		}}
		for hour := range 12 {
			fitted.CellOf[0][2*hour] = 1
		}
		return &grid.Profile{Model: fitted}
	}
	m.System.Loads[0].Profile, m.System.Units[0].Profile = model(0.5), model(0)
}

// DrawCase returns the system on a copper-plate, transport or DC network.
func (m Generator) DrawCase() *dispatch.Case {
	network, err := dispatch.CopperPlate(m.System), error(nil)
	switch m.DrawIndex(3) {
	case 0:
		network, err = transport.New(m.System, transport.OwnFirst)
	case 1:
		var model *dcflow.Model
		if model, err = dcflow.New(m.System, dcflow.Options{RatingScale: 1}); err == nil {
			network = model.Network()
		}
	}
	if err != nil {
		m.T.Fatal(err)
	}
	return dispatch.NewCase(m.System, network)
}

// GenerateCase returns a case with any of the features that affect a power balance, on any network that supports
// stores. toleranceMW covers rounding or, where stores are dispatched by bisection, a few times its precision.
func GenerateCase(t *rapid.T) (c *dispatch.Case, toleranceMW float64) {
	m := GenerateSystem(t, rapid.IntRange(1, 3).Draw(t, "buses"))
	s := m.System
	if m.DrawIndex(4) > 0 {
		m.AddStores()
	}
	if m.DrawIndex(2) == 0 {
		m.VaryLimits()
	}
	if m.DrawIndex(3) == 0 {
		s.Loads = append(s.Loads, grid.Load{Name: "reserve", MW: 5, Fixed: true, Reserve: true})
	}
	if m.DrawIndex(4) == 0 {
		s.Loads[0].Profile = m.DrawSeries(-0.5, 1)
	}
	if len(s.Lines) > 0 && m.DrawIndex(2) == 0 {
		parallel := s.Lines[0]
		parallel.Name, parallel.From, parallel.To, parallel.CapacityMW = "parallel", parallel.To, parallel.From, m.DrawFloat(5, 30)
		s.Lines = append(s.Lines, parallel)
		s.Interfaces = []grid.Interface{{Name: "both", From: "bus0", To: "bus1", Lines: []int{0, len(s.Lines) - 1}, CapacityMW: 25, ReverseCapacityMW: 40}}
	}
	if m.DrawIndex(3) == 0 {
		connection := grid.Connection{Units: []int{0}, LimitMW: grid.Limit{Value: m.DrawFloat(5, 40)}}
		if len(s.Stores) > 0 && s.Stores[0].Kind != grid.DemandResponse {
			s.Stores[0].Bus, connection.Stores = 0, []int{0}
		}
		s.Connections = append(s.Connections, connection)
	}
	network, err := dispatch.CopperPlate(s), error(nil)
	toleranceMW = 1e-5
	switch choice := m.DrawIndex(6); choice {
	case 0, 1, 2:
		network, err = transport.New(s, []transport.Sharing{transport.OwnFirst, transport.ByLoad, transport.Nearest}[choice])
	case 3:
		var model *dcflow.Model
		if model, err = dcflow.New(s, dcflow.Options{}); err == nil {
			network, toleranceMW = model.Network(), 0.05
		}
	case 4:
		s.Constraints = []grid.Constraint{{Name: "imports", Areas: []grid.Term{{Name: "bus0", Factor: grid.Limit{Value: -1}}}, LimitMW: grid.Limit{Value: 15}}}
		areas, _ := transport.ListAreas(s)
		network, err = dcflow.NewZonal(s, areas, true)
		toleranceMW = 0.05
	}
	if err != nil {
		t.Fatal(err)
	}
	return dispatch.NewCase(s, dispatch.Connect(s, network)), toleranceMW
}

// GenerateLightSystem returns a system with stores, and loads low enough for most blocks to be outside the risk
// intervals.
func GenerateLightSystem(t *rapid.T) (Generator, *dispatch.Case) {
	m := GenerateSystem(t, rapid.IntRange(1, 3).Draw(t, "buses"))
	for i := range m.System.Loads {
		m.System.Loads[i].MW *= m.DrawFloat(0.3, 0.8)
	}
	m.AddStores()
	m.System.Coordinated = m.DrawIndex(3) == 0
	network := dispatch.CopperPlate(m.System)
	if m.DrawIndex(2) == 0 {
		network = NewTransportCase(t, m.System).Network
	}
	return m, dispatch.NewCase(m.System, network)
}
