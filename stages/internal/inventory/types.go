package inventory

import (
	"reflect"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/schemas"
)

// assetType is one of the blocks of a system, with the table that holds them.
type assetType struct {
	block  string
	table  schemas.Schema
	row    reflect.Type
	fields []attribute
	byName map[string]*attribute
	// seriesAttributes lists the attributes that may follow a profile.
	seriesAttributes []string
	// required lists what a new asset must have, with "a or b" for a choice.
	required []string
	build    func(assets []*asset, extra []schemas.Vector) *schemas.Table
	rows     func(t *schemas.Table) (reflect.Value, error)
}

// attribute is a field of a row, with what its tags say; see [schemas.Units].
type attribute struct {
	tags.Field
	size, limit, series, rows, unbounded bool
	// conflictGroup names a set of alternative attributes.
	conflictGroup string
}

// profileAttribute has no field in any row, since it is always a series or a model.
const profileAttribute = "profile"

// rowType describes a row struct. Rules, forecasts and planned outages are read as assets are, but are not stored as such.
func rowType[R any](block string) *assetType {
	t := &assetType{block: block, row: reflect.TypeFor[R](), byName: map[string]*attribute{}}
	for _, f := range tags.Of(t.row) {
		tag := t.row.FieldByIndex(f.Index).Tag
		is := func(word string) bool { return slices.Contains(strings.Fields(tag.Get("asset")), word) }
		t.fields = append(t.fields, attribute{
			Field: f, size: is("size"), limit: is("limit"), series: is("limit") || is("series"), rows: is("rows"), unbounded: is("unbounded"),
			conflictGroup: tag.Get("conflicts"),
		})
	}
	for i := range t.fields {
		f := &t.fields[i]
		t.byName[f.Name] = f
		if f.series {
			t.seriesAttributes = append(t.seriesAttributes, f.Name)
		}
	}
	return t
}

func defineAsset[R any](block string, table schemas.Definition[R], needed ...string) *assetType {
	t := rowType[R](block)
	t.table, t.required = table, needed
	t.build = func(assets []*asset, extra []schemas.Vector) *schemas.Table {
		rows := make([]R, len(assets))
		for i, a := range assets {
			rows[i] = *getRow[R](a)
		}
		return table.Build(rows, extra...)
	}
	t.rows = func(t *schemas.Table) (reflect.Value, error) {
		rows, err := table.Rows(t)
		return reflect.ValueOf(rows), err
	}
	return t
}

func (t *assetType) withProfile() *assetType {
	t.seriesAttributes = append(t.seriesAttributes, profileAttribute)
	return t
}

func (t *assetType) findAttribute(name string) *attribute { return t.byName[name] }

var (
	unitAsset       = defineAsset("unit", schemas.Units, "capacity_mw").withProfile()
	renewableAsset  = defineAsset("renewable", schemas.Renewables, "capacity_mw", profileAttribute).withProfile()
	hydroAsset      = defineAsset("hydro", schemas.Hydros, "capacity_mw").withProfile()
	storageAsset    = defineAsset("storage", schemas.Storages, "power_mw", "energy_mwh")
	reservoirAsset  = defineAsset("reservoir", schemas.Reservoirs, "power_mw", "energy_mwh", "inflow_mw")
	responseAsset   = defineAsset("demand_response", schemas.DemandResponses, "power_mw")
	loadAsset       = defineAsset("load", schemas.Loads, "profile or peak_mw").withProfile()
	busAsset        = defineAsset("bus", schemas.Buses)
	lineAsset       = defineAsset("line", schemas.Lines, "from", "to", "capacity_mw or x_pu")
	interfaceAsset  = defineAsset("interface", schemas.Interfaces, "capacity_mw")
	constraintAsset = defineAsset("constraint", schemas.Constraints, "areas or lines", "limit_mw")
	connectionAsset = defineAsset("connection", schemas.Connections, "assets", "limit_mw")
	reserveAsset    = defineAsset("reserve", schemas.Reserves, "mw or share_of_load")

	connectableTypes = slices.Concat(plantTypes, []*assetType{storageAsset, reservoirAsset})
	plantTypes       = []*assetType{unitAsset, renewableAsset, hydroAsset}
	supplyTypes      = slices.Concat(plantTypes, []*assetType{storageAsset, reservoirAsset, responseAsset})
	sitedTypes       = slices.Concat(supplyTypes, []*assetType{loadAsset})
	assetTypes       = slices.Concat(sitedTypes, []*assetType{busAsset, lineAsset, interfaceAsset, constraintAsset, connectionAsset, reserveAsset})

	unitRuleRow    = rowType[unitRule]("unit_rule")
	lineRuleRow    = rowType[lineRule]("line_rule")
	forecastRow    = rowType[schemas.LoadForecast]("load_forecast")
	maintenanceRow = rowType[schemas.MaintenanceWindow]("maintenance")
)

// listNamespace lists the types whose names must differ from t's. All supply shares one namespace, since a name keys
// an asset's random streams.
func (t *assetType) listNamespace() []*assetType {
	if slices.Contains(supplyTypes, t) {
		return supplyTypes
	}
	return []*assetType{t}
}

// listRequired lists the attributes that a new asset must have.
func (a *asset) listRequired() []string {
	if a.assetType == renewableAsset && a.Series["capacity_mw"] != "" {
		return nil
	}
	return a.required
}
