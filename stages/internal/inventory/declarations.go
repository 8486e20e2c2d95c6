package inventory

import (
	"encoding/json/jsontext"
	"encoding/json/v2"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// declarations is a system as the study wrote it. A derived system edits its base's.
//
// Its assets are single assets, groups (with a count or a SplitMW), and those members of groups that were edited
// individually. References between assets are the names and patterns that were written.
type declarations struct {
	assetSet
	declaredSettings
	profiles profileSet
}

// declaredSettings is the part of the declarations that is not an asset.
type declaredSettings struct {
	Options        declaredOptions
	PlannedOutages []declaredOutage
	// KeptPlan is the base's scheduled maintenance, if Options.Scheduling is scheduleAndKeep.
	KeptPlan   []schemas.PlannedOutage
	Forecast   []schemas.LoadForecast
	LoadLevels []schemas.LoadLevel
	Copula     *grid.Copula
}

type declaredOptions struct {
	schemas.SystemOption
	// ProbabilityYears names the years of YearProbabilities, if they were given for a choice of years.
	ProbabilityYears []int
	// PeakMW, if positive, is the peak to which all loads are scaled.
	PeakMW float64
	// HasFixedLoads is true once editor.fixLoads has replaced a forecast or PeakMW by the loads that it gave.
	HasFixedLoads     bool
	Scheduling        schedulingMode
	MaintenanceMonths []int
}

// declaredOutage is a planned outage whose Unit may be a group or a pattern.
type declaredOutage struct {
	schemas.MaintenanceWindow
	// Precedence rises with each stage that declares outages. A unit has only its outages of the highest precedence.
	Precedence int
}

// schedulingMode says what becomes of maintenance_weeks.
type schedulingMode int

const (
	// scheduleAnew schedules them in each system.
	scheduleAnew schedulingMode = iota
	// scheduleAndKeep also passes the plan on to derived systems of the same planning year.
	scheduleAndKeep
	// scheduleNothing ignores them.
	scheduleNothing
	// scheduleOnRequest ignores an importer's weeks until a study sets schedule_maintenance or any maintenance_weeks.
	scheduleOnRequest
)

func newDeclarations() *declarations {
	d := &declarations{assetSet: newAssetSet(), profiles: profileSet{}}
	d.Options.BaseMVA, d.Options.SummerMonths = 100, []int{5, 6, 7, 8, 9, 10}
	return d
}

// settingsBlock is the block of the row that holds the declaredSettings.
const settingsBlock = "system"

// storedAsset is the JSON form of a declared asset.
type storedAsset struct {
	Row    any
	Extras *assetExtras
}

func (a *asset) toStored() *storedAsset {
	return &storedAsset{a.value.Addr().Interface(), &a.assetExtras}
}

// jsonOptions makes the encoding deterministic. It writes numbers as strings, since a limit may be infinite.
var jsonOptions = json.JoinOptions(
	json.Deterministic(true), json.OmitZeroStructFields(true), jsontext.AllowInvalidUTF8(true),
	json.WithMarshalers(json.MarshalToFunc(func(encoder *jsontext.Encoder, x float64) error {
		return encoder.WriteToken(jsontext.String(strconv.FormatFloat(x, 'g', -1, 64)))
	})),
	json.WithUnmarshalers(json.UnmarshalFromFunc(func(decoder *jsontext.Decoder, x *float64) error {
		token, err := decoder.ReadToken()
		if err == nil {
			*x, err = strconv.ParseFloat(token.String(), 64)
		}
		return err
	})),
)

// buildTables returns the tables of the declarations. They omit the profiles in storedIDs, which the inventory stores.
func (d *declarations) buildTables(storedIDs []string) ([]*schemas.Table, error) {
	var rows []schemas.Declaration
	var errs errorList
	addRow := func(block string, value any) {
		text, err := json.Marshal(value, jsonOptions)
		rows = append(rows, schemas.Declaration{Block: block, JSON: string(text)})
		errs.report(err)
	}
	addRow(settingsBlock, &d.declaredSettings)
	for a := range d.iterate(assetTypes...) {
		addRow(a.block, a.toStored())
	}
	ids := slices.DeleteFunc(d.listProfileIDs(d.Options.LoadProfile), func(id string) bool { return slices.Contains(storedIDs, id) })
	return append(d.profiles.buildTables(ids, schemas.DeclaredSeries, schemas.DeclaredModels), schemas.Declarations.Build(rows)), errs.joinErrors()
}

// readDeclarations reads what [declarations.buildTables] stored.
func readDeclarations(r *results.Result) (*declarations, error) {
	d := &declarations{assetSet: newAssetSet(), profiles: profileSet{}}
	var errs errorList
	rows, err := schemas.Declarations.Read(r)
	errs.report(err, d.profiles.readTables(r, schemas.SystemSeries, schemas.SystemModels), d.profiles.readTables(r, schemas.DeclaredSeries, schemas.DeclaredModels))
	for _, row := range rows {
		if row.Block == settingsBlock {
			errs.report(json.Unmarshal([]byte(row.JSON), &d.declaredSettings, jsonOptions))
			continue
		}
		a := assetTypes[slices.IndexFunc(assetTypes, func(t *assetType) bool { return t.block == row.Block })].newEmptyAsset()
		errs.report(json.Unmarshal([]byte(row.JSON), a.toStored(), jsonOptions))
		d.put(a)
	}
	return d, errs.joinErrors()
}
