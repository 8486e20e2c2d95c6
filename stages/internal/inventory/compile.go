package inventory

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/grid/outage"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Compile compiles the result of a system, matpower or rts_gmlc stage into the model that methods read.
func Compile(r *results.Result) (*grid.System, error) {
	inv, err := inventoryOf(r)
	if err != nil {
		return nil, err
	}
	return inv.compile()
}

func (inv *inventory) compile() (*grid.System, error) {
	k := inv.newCompiler()
	if err := k.assemble(nil); err != nil {
		return nil, err
	}
	if err := k.shavePeaks(); err != nil {
		return nil, err
	}
	return k.system, k.applyLoadLevels()
}

// Shared is [Compile], memoised for the stages of a run. Clone the system to change it. It rejects a system that
// needs a planning year.
func Shared(c *pipeline.Context, in pipeline.Input) (*grid.System, error) {
	options, err := schemas.SystemOptions.Read(in.Result())
	if err != nil {
		return nil, err
	}
	if options[0].NeedsPlanningYear {
		return nil, fmt.Errorf("%s has dates or a load forecast but no planning_year, so retired and unbuilt assets would count; "+
			"set the year to study on it, or on a system that has it as its base, as in:\n  planning_year = 2030", in)
	}
	return pipeline.Memoize(c, in.Result().Hash(), func() (*grid.System, error) { return Compile(in.Result()) })
}

// validate compiles the inventory to find its errors, and prints its notes. It reads only the series whose values
// can make it invalid.
func (inv *inventory) validate(c *pipeline.Context) (*compiler, error) {
	seriesIDs := inv.listOutageSeriesIDs()
	for _, assets := range inv.assets {
		for _, a := range assets {
			for attribute, id := range a.Series {
				if source := inv.profiles[id]; source.Series != nil {
					low, _ := source.Span()
					if a.has("min_mw") || a.assetType == constraintAsset && low < 0 || a.locate != nil && (attribute == "min_soc" || attribute == "max_soc") {
						seriesIDs[id] = true
					}
				}
			}
		}
	}
	if err := inv.preloadSeries(c, seriesIDs); err != nil {
		return nil, err
	}
	k := inv.newCompiler()
	if err := k.assemble(seriesIDs); err != nil {
		return nil, err
	}
	if err := k.shavePeaks(); err != nil {
		return nil, err
	}
	for _, note := range k.notes {
		c.Notef("%s", note)
	}
	return k, nil
}

// listOutageSeriesIDs returns the set of the series of outage rates and repair times, which every compilation reads.
func (inv *inventory) listOutageSeriesIDs() map[string]bool {
	ids := map[string]bool{}
	for _, assets := range inv.assets {
		for _, a := range assets {
			ids[a.Series["forced_outage_rate"]], ids[a.Series["mttr_hours"]] = true, true
		}
	}
	delete(ids, "")
	return ids
}

// compiler turns an inventory into a [grid.System], and checks what involves several values.
type compiler struct {
	*inventory
	errorList
	alignment
	system *grid.System
	// loadedSeries, if non-nil, is the set of the series to read. The others are replaced by their maximum.
	loadedSeries map[string]bool
	// busIndex maps a node's name to its index. An asset with no node is at bus 0, which then has no name.
	busIndex map[string]int
	// derived holds the profiles that assets share, by the id of their source and their use.
	derived map[[2]string]*grid.Profile
	// repairChains lets the assets with one series of repair times share the series that are derived from it.
	repairChains map[[2]*grid.Profile]builtChain
	// loadOf maps each bus and load asset to its load.
	loadOf map[*asset]grid.Load
	// fittedPeakMW holds the peak of each of those that follow fitted models.
	fittedPeakMW map[*asset]float64
	// peakShavers are the hydro plants and stores that shavePeaks schedules.
	peakShavers []*asset
	// pumpingLoads are the loads that scheduleShavers added.
	pumpingLoads []grid.Load
	notes        []string
}

func (inv *inventory) newCompiler() *compiler {
	o := &inv.options
	return &compiler{
		inventory: inv, busIndex: map[string]int{}, derived: map[[2]string]*grid.Profile{}, repairChains: map[[2]*grid.Profile]builtChain{},
		loadOf: map[*asset]grid.Load{}, fittedPeakMW: map[*asset]float64{},
		system: &grid.System{
			BaseMVA: o.BaseMVA, LoadError: o.LoadForecastError, Copula: inv.copula, InertiaFloorMWs: o.InertiaFloorMWs,
			Coordinated: o.Coordinated, DefaultNetwork: o.Network,
		},
	}
}

func (k *compiler) notef(format string, args ...any) {
	k.notes = append(k.notes, fmt.Sprintf(format, args...))
}

// assemble builds the system, with peak-shaving plants at their full capacity. seriesIDs, if non-nil, limits the
// series that are read.
func (k *compiler) assemble(seriesIDs map[string]bool) error {
	k.loadedSeries = seriesIDs
	return k.runSteps(k.alignYears, func() {
		k.addBuses()
		k.addLoads()
		k.addSupply()
		k.addLines()
	}, func() {
		k.addInterfaces()
		k.addConstraints()
		k.addConnections()
		k.addMaintenance()
		k.addIdleMonths()
		k.addSecurity()
		k.checkDraws()
		k.addReserves()
	})
}

// compilePart compiles some plants, loads and buses' loads on k's calendar, with the values of all their series.
func (k *compiler) compilePart(assets []*asset) (*compiler, error) {
	view := *k.inventory
	view.assetSet = newAssetSet()
	for _, a := range assets {
		view.put(a)
	}
	view.maintenance = slices.DeleteFunc(slices.Clone(k.maintenance), func(o schemas.PlannedOutage) bool { return view.find(o.Unit, plantTypes...) == nil })
	part := view.newCompiler()
	part.alignment, part.busIndex = k.alignment, k.busIndex
	part.system.Calendar, part.system.Buses = k.system.Calendar, slices.Clone(k.system.Buses)
	return part, part.runSteps(part.addLoads, part.addSupply, part.addMaintenance, part.addIdleMonths)
}

// findUnit returns the index of a unit, and whether there is one of that name.
func (k *compiler) findUnit(name string) (int, bool) {
	return slices.BinarySearchFunc(k.system.Units, name, func(u grid.Unit, name string) int { return strings.Compare(u.Name, name) })
}

// buildOutageData returns the part of an asset's outage data that every type has.
func (k *compiler) buildOutageData(a *asset, o *schemas.Outages) *outage.Data {
	buildDistribution := func(phase string, family *string, shape *float64) grid.SojournDistribution {
		distribution, err := outage.NewSojournDistribution(phase, optional.Or(family, ""), shape)
		if err != nil {
			k.report(a.errorf(err.Attribute, "%w", err))
		}
		return distribution
	}
	return &outage.Data{
		ForcedOutageRate: o.ForcedOutageRate, MTTFHours: o.MTTFHours, MTTRHours: o.MTTRHours,
		FailuresPerYear: o.FailuresPerYear, RepairsPerYear: o.RepairsPerYear,
		RateSeries: k.getProfile(a.Series["forced_outage_rate"]), RepairSeries: k.getProfile(a.Series["mttr_hours"]),
		UpTime:     buildDistribution("failure", o.FailureDistribution, o.FailureShape),
		RepairTime: buildDistribution("repair", o.RepairDistribution, o.RepairShape),
	}
}

func (k *compiler) buildChain(a *asset, data *outage.Data, capacityMW float64) *grid.Chain {
	series := [2]*grid.Profile{data.RateSeries, data.RepairSeries}
	if earlier := k.repairChains[series]; reflect.DeepEqual(earlier.data, data) {
		return new(*earlier.chain)
	}
	chain, err := data.Chain(capacityMW)
	if err != nil {
		k.report(a.errorf(err.Attribute, "%w", err))
	} else if data.RepairSeries != nil {
		k.repairChains[series] = builtChain{data, new(*chain)}
	}
	return chain
}

// builtChain is a chain with the data that it was built from.
type builtChain struct {
	data  *outage.Data
	chain *grid.Chain
}

func (k *compiler) addSecurity() {
	s := k.system
	if mw := k.options.InertialLoadMW; mw != nil {
		s.InertialLoad = &grid.InertialLoad{MW: *mw}
		for _, name := range k.options.InertialUnits {
			if i, found := k.findUnit(name); found {
				s.InertialLoad.Units = append(s.InertialLoad.Units, i)
			}
		}
		slices.Sort(s.InertialLoad.Units)
	}
	if s.InertiaFloorMWs > 0 && !slices.ContainsFunc(slices.Collect(k.iterate(plantTypes...)), func(a *asset) bool { return a.has("inertia_s") }) {
		k.report(k.locate("inertia_floor_mws", fmt.Errorf("inertia_floor_mws is set, but no unit has any inertia; give the units inertia_s")))
	}
}

// checkDraws refuses a name that would stand for two draws from fitted models.
func (k *compiler) checkDraws() {
	fitted := map[string]bool{}
	for i := range k.system.Units {
		fitted[k.system.Units[i].Name] = k.system.Units[i].Profile.IsFitted()
	}
	for _, l := range k.system.Loads {
		if l.Profile.IsFitted() && fitted[l.Name] {
			k.report(k.find(l.Name, loadAsset, busAsset).errorf("name", "another asset that follows a fitted model has the same name, which keys their random numbers; rename one"))
		}
		fitted[l.Name] = fitted[l.Name] || l.Profile.IsFitted()
	}
}
