package inventory

import (
	"maps"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// inventory is a resolved system, as its tables store it: single assets with fitted loads and a maintenance plan.
// Its series stay as they were read.
type inventory struct {
	assetSet
	maintenance []schemas.PlannedOutage
	loadLevels  []schemas.LoadLevel
	// forecast is set only if there is no planning year to apply it to.
	forecast []schemas.LoadForecast
	options  schemas.SystemOption
	// horizon is parsed from options. It is nil for whole years.
	horizon  *calendar.Horizon
	copula   *grid.Copula
	profiles profileSet

	// locate attaches the location of one of the stage's own settings to an error.
	locate locator
}

// PrivateTables lists the tables that only a derived system depends on.
var PrivateTables = []schemas.Schema{schemas.Declarations, schemas.DeclaredSeries, schemas.DeclaredModels}

// Tables lists the tables of a stage that gives a system.
var Tables = func() []schemas.Schema {
	var tables []schemas.Schema
	for _, t := range assetTypes {
		tables = append(tables, t.table)
	}
	return append(tables, schemas.Maintenance, schemas.WeatherYears, schemas.SystemOptions, schemas.LoadShapes,
		schemas.SystemSeries, schemas.SystemModels, schemas.SystemCopula, schemas.LoadLevels, schemas.LoadForecasts)
}()

func newInventory() *inventory {
	return &inventory{assetSet: newAssetSet(), profiles: profileSet{}, locate: leaveUnlocated}
}

// The columns that follow an asset table's declared ones, besides labels.
const memberColumn, seriesSuffix = "member_of", "_series"

// buildTables returns the inventory as tables, with the weather years of its calendar.
func (inv *inventory) buildTables(c *grid.Calendar) []*schemas.Table {
	var (
		tables  []*schemas.Table
		years   []schemas.WeatherYear
		shapes  []schemas.LoadShapeRow
		factors []schemas.StoredFactor
	)
	for _, t := range assetTypes {
		assets := slices.Collect(inv.iterate(t))
		tables = append(tables, t.build(assets, buildExtraColumns(assets)))
	}
	for _, year := range c.Weather {
		years = append(years, schemas.WeatherYear{Year: year.Label, Probability: year.Weight})
	}
	for a := range inv.iterate(loadAsset) {
		if a.Shape.ProfilePeak > 0 || a.Shape.Slopes != nil {
			shapes = append(shapes, schemas.LoadShapeRow{Load: a.name(), LoadShape: a.Shape})
		}
	}
	if inv.copula != nil {
		for i, name := range inv.copula.Assets {
			factors = append(factors, schemas.StoredFactor{Asset: name, Factor: inv.copula.Factor[i]})
		}
	}
	tables = append(tables, schemas.Maintenance.Build(inv.maintenance), schemas.WeatherYears.Build(years),
		schemas.SystemOptions.Build([]schemas.SystemOption{inv.options}), schemas.LoadShapes.Build(shapes))
	tables = append(tables, inv.profiles.buildTables(inv.listProfileIDs(inv.options.LoadProfile), schemas.SystemSeries, schemas.SystemModels)...)
	return append(tables, schemas.SystemCopula.Build(factors), schemas.LoadLevels.Build(inv.loadLevels), schemas.LoadForecasts.Build(inv.forecast))
}

// buildExtraColumns returns the columns of the assets' groups, series ids and labels.
func buildExtraColumns(assets []*asset) (vectors []schemas.Vector) {
	columns := map[string][]string{}
	for row, a := range assets {
		setCell := func(column, text string) {
			if text == "" {
				return
			}
			if columns[column] == nil {
				columns[column] = make([]string, len(assets))
			}
			columns[column][row] = text
		}
		if len(a.groups) > 0 {
			setCell(memberColumn, a.rootName())
		}
		for attribute, id := range a.Series {
			setCell(attribute+seriesSuffix, id)
		}
		for name, text := range a.Labels {
			setCell(name, text)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		vectors = append(vectors, schemas.NewVector(name, columns[name], nil))
	}
	return vectors
}

// inventoryOf reads what [inventory.buildTables] stored.
func inventoryOf(r *results.Result) (*inventory, error) {
	inv := newInventory()
	options, err := schemas.SystemOptions.Read(r)
	if err != nil {
		return nil, err
	}
	inv.options = options[0]
	var errs errorList
	for _, t := range assetTypes {
		errs.report(inv.readAssetTable(r, t))
	}
	var shapes []schemas.LoadShapeRow
	var factors []schemas.StoredFactor
	if errs.report(
		inv.parseHorizon(), inv.profiles.readTables(r, schemas.SystemSeries, schemas.SystemModels),
		readOptionalRows(r, schemas.Maintenance, &inv.maintenance), readOptionalRows(r, schemas.LoadLevels, &inv.loadLevels),
		readOptionalRows(r, schemas.LoadShapes, &shapes), readOptionalRows(r, schemas.SystemCopula, &factors),
	); errs.errs != nil {
		return nil, errs.joinErrors()
	}
	for _, row := range shapes {
		inv.find(row.Load, loadAsset).Shape = row.LoadShape
	}
	if len(factors) > 0 {
		inv.copula = &grid.Copula{}
	}
	for _, f := range factors {
		inv.copula.Assets, inv.copula.Factor = append(inv.copula.Assets, f.Asset), append(inv.copula.Factor, f.Factor)
	}
	return inv, nil
}

// readOptionalRows reads a table into rows, unless the result lacks it.
func readOptionalRows[R any](r *results.Result, table schemas.Definition[R], rows *[]R) (err error) {
	if r.HasTable(table.Name()) {
		*rows, err = table.Read(r)
	}
	return err
}

func (inv *inventory) readAssetTable(r *results.Result, t *assetType) error {
	if !r.HasTable(t.table.Name()) {
		return nil
	}
	table, err := r.Table(t.table.Name())
	if err != nil {
		return err
	}
	rows, err := t.rows(table)
	if err != nil {
		return err
	}
	assets := make([]*asset, rows.Len())
	for i := range assets {
		assets[i] = inv.put(t.newAsset(rows.Index(i)))
	}
	for _, column := range table.Columns() {
		if t.findAttribute(column.Name) != nil {
			continue
		}
		texts, _, err := schemas.Values[string](table, column.Name)
		if err != nil {
			return err
		}
		attribute, isSeries := strings.CutSuffix(column.Name, seriesSuffix)
		for i, text := range texts {
			switch {
			case text == "":
			case column.Name == memberColumn:
				assets[i].groups = []string{text}
			case isSeries:
				assets[i].Series[attribute] = text
			default:
				assets[i].Labels[column.Name] = text
			}
		}
	}
	return nil
}
