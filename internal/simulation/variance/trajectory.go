package variance

import (
	"math"
	"slices"
	"sync"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/availability"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/storage"
)

// trajectorySample is the sample number of a reference trajectory, beyond the range of any run.
const trajectorySample = 1 << 60

// referenceTrajectory is one fully simulated year for a given weather year and forecast errors. It predicts the
// storage levels and the firm contribution of the stores.
type referenceTrajectory struct {
	// levels holds the storage levels at the start of each block and at the end of the year.
	levels [][]storage.Level
	// maxMWh is the maximum of each store's energy over levels.
	maxMWh []float64
	// margins is indexed by block × node count + node.
	margins []nodeMargin
}

// nodeMargin is the maximum power that a node can export throughout a block, before outages, without and with its
// stores. It is negative if the node must import.
type nodeMargin struct{ withoutStoresMW, firmMW float64 }

// trajectoryCache builds each reference trajectory on first use. It is safe for concurrent use.
type trajectoryCache struct {
	m       *sequential.Model
	mu      sync.Mutex
	entries map[[3]int]func() *referenceTrajectory
}

func newTrajectoryCache(m *sequential.Model) *trajectoryCache {
	return &trajectoryCache{m: m, entries: map[[3]int]func() *referenceTrajectory{}}
}

func (r *trajectoryCache) getTrajectory(conditions dispatch.Conditions) *referenceTrajectory {
	key := [3]int{conditions.Weather, conditions.LoadSigmas, conditions.RenewableSigmas}
	r.mu.Lock()
	if r.entries[key] == nil {
		r.entries[key] = sync.OnceValue(func() *referenceTrajectory { return newReferenceTrajectory(r.m, conditions) })
	}
	build := r.entries[key]
	r.mu.Unlock()
	return build()
}

func newReferenceTrajectory(m *sequential.Model, conditions dispatch.Conditions) *referenceTrajectory {
	y, steps := sequential.NewSimulator(m), m.Case.System.Calendar.Steps
	y.StartYearWith(conditions)
	r := &referenceTrajectory{levels: [][]storage.Level{y.Storage.AppendLevels(nil)}, maxMWh: make([]float64, len(m.Case.System.Stores))}
	if len(r.maxMWh) > 0 {
		y.SampleOutages(trajectorySample)
	}
	for start := 0; start < steps; start += availability.BlockSteps {
		if len(r.maxMWh) > 0 {
			y.RunSpan(grid.Span{Start: start, End: min(start+availability.BlockSteps, steps)})
		}
		r.levels = append(r.levels, y.Storage.AppendLevels(nil))
	}
	for _, levels := range r.levels {
		for i, level := range levels {
			r.maxMWh[i] = max(r.maxMWh[i], level.StoredMWh)
		}
	}
	nodes := len(m.Case.Network.Nodes)
	r.margins = make([]nodeMargin, nodes*(len(r.levels)-1))
	for n := range nodes {
		for b, margin := range r.computeMargins(y, n) {
			r.margins[b*nodes+n] = margin
		}
	}
	return r
}

// windowHours lists the window lengths over which a node's energy balance is tested.
var windowHours = []int{1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 48, 72, 96}

// computeMargins returns the margins of node in each block. Over a window of k steps, exports are limited by the
// node's surplus plus the output of its stores:
//
//	firm = min over windows that end in the block of (Σ surplus + Σ_stores min(k · power, energy)) / k
func (r *referenceTrajectory) computeMargins(y *sequential.Simulator, node int) []nodeMargin {
	calendar := &y.Case.System.Calendar
	// surplus holds the prefix sums of supply less load.
	surplus := make([]float64, calendar.Steps+1)
	for step := range calendar.Steps {
		supplyMW, loadMW := y.Trace.Nodes[node].At(step, y.LoadFactor)
		surplus[step+1] = surplus[step] + (supplyMW - loadMW)
	}
	var contributions [][]firmContribution
	for i := range y.Case.System.Stores {
		if s := &y.Case.System.Stores[i]; y.Case.Network.NodeOf[s.Bus] == node {
			contributions = append(contributions, r.computeContributions(calendar, y.Conditions.Weather, s, i))
		}
	}
	margins := make([]nodeMargin, len(r.levels)-1)
	for b := range margins {
		minSurplusMW := func(steps int) float64 {
			mw := math.Inf(1)
			for end := max(steps, b<<availability.BlockBits+1); end <= min((b+1)<<availability.BlockBits, calendar.Steps); end++ {
				mw = min(mw, surplus[end]-surplus[end-steps])
			}
			return mw / float64(steps)
		}
		margin := nodeMargin{withoutStoresMW: minSurplusMW(1)}
		margin.firmMW = margin.withoutStoresMW
		for _, store := range contributions {
			margin.firmMW += store[b].getMeanMW(calendar.StepHours)
		}
		for i := 0; i < len(windowHours) && len(contributions) > 0; i++ {
			mw := minSurplusMW(windowHours[i] * calendar.StepsPerHour())
			for _, store := range contributions {
				mw += store[b].getMeanMW(float64(windowHours[i]))
			}
			margin.firmMW = min(margin.firmMW, mw)
		}
		margins[b] = margin
	}
	return margins
}

// firmContribution is a store's assumed output in a block: steadyMW indefinitely plus energyMWh, limited to powerMW.
type firmContribution struct{ powerMW, steadyMW, energyMWh float64 }

func (h firmContribution) getMeanMW(hours float64) float64 {
	return min(h.powerMW, h.steadyMW+h.energyMWh/hours)
}

const (
	// refillHours is the look-back period over which a rechargeable store's maximum energy is taken.
	refillHours = 96
	// reserveHours is the period over which the energy of a store that cannot charge is spread.
	reserveHours = 336
)

// computeContributions returns the firm contribution of store s in each block. It is low for a store that can be
// depleted permanently, so that the blocks that use it are simulated.
func (r *referenceTrajectory) computeContributions(calendar *grid.Calendar, weather int, s *grid.Store, storeIndex int) []firmContribution {
	contributions := make([]firmContribution, len(r.levels)-1)
	if s.PaybackHours > 0 || s.MaxHoursPerYear > 0 {
		return contributions
	}
	minMWh, lookBack := math.Inf(1), refillHours*calendar.StepsPerHour()/availability.BlockSteps
	for b := range slices.Backward(contributions) {
		steps := grid.Span{Start: b << availability.BlockBits, End: min((b+1)<<availability.BlockBits, calendar.Steps)}
		minInBlock := func(value float64, shape *grid.Profile) float64 {
			if shape == nil || value == 0 {
				return value
			}
			return value * slices.Min(shape.Year(weather)[steps.Start:steps.End])
		}
		h, efficiency := &contributions[b], minInBlock(s.DischargeEfficiency, s.Shapes.DischargeEfficiency)
		if h.powerMW = minInBlock(min(s.PowerMW, maxStoreMW), s.Shapes.Power); s.InjectionMW != nil {
			h.powerMW = min(h.powerMW, minInBlock(s.InjectionMW.Value, s.InjectionMW.Shape))
		}
		h.steadyMW = float64(minInBlock(s.InflowMW, s.Inflow) * efficiency)
		var floorMWh, storedMWh float64
		if s.MinSOC != nil {
			floorMWh = float64(s.EnergyMWh * s.MinSOC.At(weather, steps.Start))
		}
		for _, levels := range r.levels[max(0, b-lookBack) : b+1] {
			storedMWh = max(storedMWh, levels[storeIndex].StoredMWh)
		}
		minMWh = min(minMWh, r.levels[b][storeIndex].StoredMWh, r.levels[b+1][storeIndex].StoredMWh)
		switch {
		case efficiency == 0:
			*h = firmContribution{}
		case s.RefillsDaily:
			h.energyMWh = float64(s.EnergyMWh * efficiency)
		case s.ChargeMW > 0:
			h.energyMWh = max(0, min(storedMWh, minInBlock(s.EnergyMWh, s.Shapes.Energy))-floorMWh) * efficiency * s.ChargeEfficiency
		default:
			h.steadyMW += max(0, minMWh-floorMWh) * efficiency / reserveHours
		}
		if s.MaxHoursPerDay > 0 {
			h.steadyMW, h.energyMWh = 0, min(h.energyMWh, h.powerMW*s.MaxHoursPerDay)
		}
	}
	return contributions
}

// extrapolateLevels advances levels from the start of block from to that of block to. Each store keeps its offset from
// the trajectory, unless it is refilled in between.
func (r *referenceTrajectory) extrapolateLevels(system *grid.System, levels []storage.Level, from, to int) {
	calendar := &system.Calendar
	newMonth := calendar.Month(max(0, from<<availability.BlockBits-1)) != calendar.Month(to<<availability.BlockBits-1)
	newYear := slices.ContainsFunc(calendar.YearStartSteps()[1:], func(step int) bool { return from<<availability.BlockBits <= step && step < to<<availability.BlockBits })
	for i := range levels {
		s, current, before := &system.Stores[i], levels[i], r.levels[from][i]
		if levels[i] = r.levels[to][i]; !newYear {
			levels[i].HoursThisYear += current.HoursThisYear - before.HoursThisYear
		}
		if current.StoredMWh == before.StoredMWh || s.RefillsDaily || s.PaybackHours > 0 || s.MonthlyMWh != nil && newMonth || s.RefillsYearly() && newYear {
			continue
		}
		if !slices.ContainsFunc(r.levels[from+1:to+1], func(l []storage.Level) bool {
			return l[i].StoredMWh >= r.maxMWh[i] && l[i].StoredMWh > before.StoredMWh
		}) {
			levels[i].StoredMWh = min(max(0, levels[i].StoredMWh+(current.StoredMWh-before.StoredMWh)), r.maxMWh[i])
		}
	}
}
