package pypsa

import (
	"fmt"
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

type bus struct {
	row
	carrier string
	// electric is true for a node of the system, and merged for a bus that was merged into a storage asset.
	electric, merged bool
	// used is true if a load, a generator or a storage unit is connected to the bus.
	used          bool
	links, stores []row
}

func (r row) getBus(column string) *bus { return r.buses[r.getText(column)] }

// markElectricBuses marks the nodes of the system: the endpoints of branches, and the buses with an electric carrier
// that are not internal to a store.
func (n *network) markElectricBuses(buses *table, branches, links, stores, others []row) {
	for _, r := range others {
		r.getBus("bus").used = true
	}
	for _, r := range stores {
		r.getBus("bus").stores = append(r.getBus("bus").stores, r)
	}
	for _, r := range links {
		for _, p := range r.listPorts() {
			p.bus.links = append(p.bus.links, r)
		}
	}
	carriers := map[string]bool{}
	for _, b := range n.buses {
		carriers[b.carrier] = true
		b.electric = matchesCarrier(b.carrier, n.Electricity) && !b.hasOnlyStores()
	}
	for _, r := range branches {
		r.getBus("bus0").electric, r.getBus("bus1").electric = true, true
	}
	if !slices.ContainsFunc(buses.rows, func(r row) bool { return n.buses[r.name()].electric }) {
		n.recordError(&SettingError{"electricity", fmt.Sprintf("no bus carries electricity; set electricity to those of the buses' carriers that do, among %q", slices.Sorted(maps.Keys(carriers)))})
	}
}

// hasOnlyStores reports whether b has only stores, and links to exactly one other bus.
func (b *bus) hasOnlyStores() bool {
	others := map[string]bool{}
	for _, link := range b.links {
		others[link.getText("bus0")], others[link.getText("bus1")] = true, true
	}
	return !b.used && len(b.stores) > 0 && len(others) == 2
}

// describeOtherSector returns the reason for excluding the components at b.
func (b *bus) describeOtherSector() string {
	return fmt.Sprintf("it belongs to the sector %s, and only electricity is modelled", tabular.Quote(b.carrier))
}

// addElectric calls add for the components at electric buses, and excludes the others.
func (n *network) addElectric(rows []row, add func(row)) {
	for _, r := range rows {
		if b := r.getBus("bus"); b.electric {
			add(r)
		} else {
			r.excludeComponent(b.describeOtherSector())
		}
	}
}

func (n *network) addBuses(t *table) {
	if n.AreaColumn != "" && !t.hasColumn(n.AreaColumn) {
		n.recordError(&SettingError{"area_column", fmt.Sprintf("buses.csv has no column %s%s", tabular.Quote(n.AreaColumn), textutil.SuggestOrList(n.AreaColumn, slices.Sorted(maps.Keys(t.columns))))})
	}
	for _, r := range t.rows {
		switch b := n.buses[r.name()]; {
		case b.electric:
			node := foreign.Bus{Asset: r.buildAsset(), Area: b.resolveArea()}
			if r.getText("v_nom") != "" {
				node.BaseKV = r.getPositive("v_nom", 1)
			}
			n.system.Buses = append(n.system.Buses, node)
		case !b.merged:
			r.excludeComponent(b.describeOtherSector())
		}
	}
}

// resolveArea returns b's area, or else that of the bus in its location column.
func (b *bus) resolveArea() string {
	if b.AreaColumn == "" {
		return ""
	}
	area := b.getText(b.AreaColumn)
	if host := b.getBus("location"); area == "" && host != nil {
		area = host.getText(b.AreaColumn)
	}
	if area == "" {
		b.warnings.Add(b.String(), "no "+b.AreaColumn+" is given, so each is an area in itself")
	}
	return area
}
