package pras

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/hdf5"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// maxMembers bounds the number of assets in one group.
const maxMembers = 1_000_000

// group is an HDF5 group of assets, such as generators. If the file lacks it, it has no members.
type group struct {
	*reader
	name     string
	datasets *hdf5.Group
	// core is the _core dataset, with one record per member. names identify the members in messages.
	core  *hdf5.Array
	names []string
	// used lists the datasets that have been requested.
	used []string
}

// openGroup opens the group called name, and reads its members' names from nameField of _core.
func (r *reader) openGroup(name, nameField string) *group {
	g := &group{reader: r, name: name}
	if !r.root.Has(name) {
		return g
	}
	r.groups = append(r.groups, g)
	object, err := r.root.Member(name)
	if err == nil {
		g.datasets, err = object.Group()
	}
	if err != nil {
		panic(fmt.Errorf("%s: %w", name, err))
	}
	if g.core = g.openDataset("_core"); len(g.core.Shape) == 0 || g.core.Shape[0] > maxMembers {
		g.failf("_core", "it must be a list, with at most the limit of %d entries", maxMembers)
	}
	g.names = g.readField(nameField)
	return g
}

// failf panics with an error about dataset.
func (g *group) failf(dataset, format string, args ...any) {
	panic(fmt.Errorf("%s/%s: %w", g.name, dataset, fmt.Errorf(format, args...)))
}

func (g *group) openDataset(name string) *hdf5.Array {
	g.used = append(g.used, name)
	object, err := g.datasets.Member(name)
	var array *hdf5.Array
	if err == nil {
		array, err = object.Dataset()
	}
	if err != nil {
		g.failf(name, "%w", err)
	}
	return array
}

func (g *group) hasDataset(dataset string) bool { return g.datasets != nil && g.datasets.Has(dataset) }

// readField returns a string field of _core for each member.
func (g *group) readField(name string) []string {
	if g.core == nil {
		return nil
	}
	texts, err := g.core.ReadField(name)
	if err != nil {
		g.failf("_core", "%w", err)
	}
	for i, text := range texts {
		// A long name is truncated to its field's width, possibly within a character.
		texts[i] = strings.ToValidUTF8(text, "?")
	}
	return texts
}

func (g *group) checkNames() {
	seen := map[string]bool{}
	for i, name := range g.names {
		if strings.TrimSpace(name) == "" {
			g.failf("_core", "entry %d has no name; give it one", i+1)
		} else if seen[name] {
			g.failf("_core", "duplicate name %s; rename one, or raise string_length in savemodel if long names were truncated", tabular.Quote(name))
		}
		seen[name] = true
	}
}

// readRegionField returns a field of _core, and checks that each value names a region.
func (g *group) readRegionField(field string) []string {
	regions := g.readField(field)
	for i, region := range regions {
		if !g.isRegion[region] {
			g.failf("_core", "entry %d has the %s %s, which is not among the regions; add it, or correct the name", i+1, field, tabular.Quote(region))
		}
	}
	return regions
}

// quantity holds a property's valid range, and its unit in thousandths of the target unit.
type quantity struct{ low, high, thousandths float64 }

var (
	fraction = quantity{0, 1, 1000}
	interest = quantity{-1, 1, 1000}
	period   = quantity{0, math.MaxUint32, 1000}
)

// maxAmount exceeds the largest 64-bit integer, which some files use for a non-binding limit.
const maxAmount = 1e20

func (r *reader) getPowerQuantity() quantity  { return quantity{0, maxAmount, r.kW} }
func (r *reader) getEnergyQuantity() quantity { return quantity{0, maxAmount, r.kWh} }

// unlimitedAmount caps values in MW or MWh, so that sums of limits retain their precision.
const unlimitedAmount = 1e10

// readProperty returns each member's column of the dataset called name, in MW or MWh if it has a unit.
func (g *group) readProperty(name string, q quantity) []foreign.Values {
	if g.datasets == nil {
		return nil
	}
	matrix := g.openDataset(name)
	if !slices.Equal(matrix.Shape, []int{g.steps, len(g.names)}) {
		g.failf(name, "its shape is %v, but it needs a row for each of the %d steps and a column for each of the %d entries of _core", matrix.Shape, g.steps, len(g.names))
	}
	all, err := readColumns(g.ctx, matrix, g.budget)
	if err != nil {
		g.failf(name, "%w", err)
	}
	converted := map[*float64]foreign.Values{} // equal columns continue to share one slice
	for i, v := range all {
		if converted[&v[0]] == nil {
			if converted[&v[0]], err = q.convertValues(v, g.names[i]); err != nil {
				g.failf(name, "%w", err)
			}
		}
		all[i] = converted[&v[0]]
	}
	return all
}

func (q quantity) convertValues(v foreign.Values, member string) (foreign.Values, error) {
	if step := slices.IndexFunc(v, func(x float64) bool { return !(x >= q.low && x <= q.high) }); step >= 0 {
		rule := fmt.Sprintf("from %g to %g", q.low, q.high)
		if q.high > 1 {
			rule = "a number of 0 or more"
		}
		return nil, fmt.Errorf("%s has %g in step %d, and it must be %s", tabular.Quote(member), v[step], step+1, rule)
	}
	if q.thousandths == 1000 && v.Max() <= unlimitedAmount {
		return v, nil
	}
	return v.Map(func(x float64) float64 { return min(x*q.thousandths/1000, unlimitedAmount) }), nil
}

// readAssets returns the members' names, categories and outage data. noun is the asset type in messages.
func (g *group) readAssets(noun string) []foreign.Asset {
	g.checkNames()
	kinds, fail, repair := g.readField("category"), g.readProperty("failureprobability", fraction), g.readProperty("repairprobability", fraction)
	assets, done := make([]foreign.Asset, len(g.names)), map[[2]*float64]markovChain{}
	for i := range assets {
		key := [2]*float64{&fail[i][0], &repair[i][0]}
		c, found := done[key]
		if !found {
			c = newMarkovChain(fail[i], repair[i], g.step.Hours())
			done[key] = c
			if err := g.budget.reserveValues(len(c.ForcedOutageRate) + len(c.MTTRHours)); err != nil {
				g.failf("failureprobability", "%w", err)
			}
		}
		assets[i] = foreign.Asset{Name: g.names[i], Kind: kinds[i], Outages: c.Outages}
		if kinds[i] == "-" {
			assets[i].Kind = ""
		}
		if c.isDegenerate {
			g.warnings.Add(describeAsset(noun, g.names[i]), "failure and repair probabilities are both 0 in the first step, so the asset starts out of service, as in PRAS; an asset that never fails needs a repair probability of 1")
		}
		if c.isAnticorrelated {
			g.notes.Add(describeAsset(noun, g.names[i]), "failure and repair probabilities add up to more than 1; the outage rate is kept, and successive steps are independent")
		}
	}
	return assets
}

func describeAsset(noun, name string) string { return noun + " " + tabular.Quote(name) }
