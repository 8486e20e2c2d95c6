package inventory

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// Check rejects settings that contradict each other.
func Check(s *Settings) error {
	var errs errorList
	if s.PeakMW != nil && s.LoadScale != nil {
		errs.report(pipeline.Errorf(&s.LoadScale, "peak_mw and load_scale both scale the load; keep one"))
	}
	if s.MaintenanceMonths != nil && !optional.Or(s.ScheduleMaintenance, true) {
		errs.report(pipeline.Errorf(&s.MaintenanceMonths, "maintenance_months has no effect with schedule_maintenance = false; remove one"))
	}
	if s.Years != nil && s.YearProbabilities != nil && !slices.IsSorted(s.Years) {
		errs.report(pipeline.Errorf(&s.Years, "year_probabilities go with the years from the earliest on; list years in that order"))
	}
	if months := slices.Compact(slices.Sorted(slices.Values(s.SummerMonths))); s.SummerMonths != nil && len(months)%12 == 0 {
		errs.report(pipeline.Errorf(&s.SummerMonths, "summer_months lists %d months; summer and winter each need at least one", len(months)))
	}
	return errs.joinErrors()
}

// Apply edits the base's declarations as the settings say, and makes the resolved system the stage's result.
func Apply(c *pipeline.Context, s *Settings) error {
	d := newDeclarations()
	if s.Base.IsSet() {
		var err error
		if d, err = readDeclarations(s.Base.Result()); err != nil {
			return err
		}
	}
	e := newEditor(c, s, d)
	if err := e.runSteps(e.editAssets, e.editReferences, e.editByRules, e.editScales, e.editOptions); err != nil {
		return err
	}
	return d.publish(c, func(setting string, err error) error {
		return pipeline.Errorf(pipeline.NamedLocation(s, setting), "%w", err)
	})
}

// editor applies one system stage's settings to declarations.
type editor struct {
	*declarations
	errorList
	c *pipeline.Context
	s *Settings
	// baseOptions are the options before this stage's edits.
	baseOptions declaredOptions
	// canFixLoads is true until fixLoads is called, if the base's loads were fitted to a forecast or a peak that
	// this stage leaves in force.
	canFixLoads bool
	// profileIDs maps the hash of an input's result to the id of its profile.
	profileIDs map[string]string
	// writtenNames holds the names that this stage has used.
	writtenNames map[qualifiedName]bool
	// headers holds the normalised headers of the tables that were read.
	headers map[string]bool
}

// qualifiedName is a name with the first type of its namespace.
type qualifiedName struct {
	namespace *assetType
	name      string
}

func newEditor(c *pipeline.Context, s *Settings, d *declarations) *editor {
	return &editor{
		declarations: d, c: c, s: s, baseOptions: d.Options,
		profileIDs: map[string]string{}, writtenNames: map[qualifiedName]bool{}, headers: map[string]bool{},
	}
}

// expandChecked is expandCopies, and reports its errors.
func (e *editor) expandChecked() assetSet {
	expanded, errs := e.expandCopies()
	e.report(errs...)
	return expanded
}

// addProfile adds a stage's series or model to the declarations, and returns its id.
func (e *editor) addProfile(in pipeline.Input) (string, error) {
	hash := in.Result().Hash()
	if id, seen := e.profileIDs[hash]; seen {
		return id, nil
	}
	source, err := profiles.ReadLinked(in.Result())
	if err != nil {
		return "", fmt.Errorf("%s: %w", in, err)
	}
	if source.Synthetic {
		e.c.Notef("%s is synthetic", in)
	}
	id := hash[:idLength]
	if source.Series != nil {
		id = hashSeries(source.Series, []byte(source.Link.Hash))
	}
	e.profiles[id], e.profileIDs[hash] = source, id
	return id, nil
}

// editOptions applies the settings of the system as a whole.
func (e *editor) editOptions() {
	s, o := e.s, &e.Options
	o.BaseMVA, o.InertiaFloorMWs = optional.Or(s.BaseMVA, o.BaseMVA), optional.Or(s.InertiaFloorMWs, o.InertiaFloorMWs)
	o.LoadForecastError, o.Network = optional.Or(s.LoadForecastError, o.LoadForecastError), optional.Or(s.Network, o.Network)
	o.PlanningYear, o.PeakBasis = optional.Or(s.PlanningYear, o.PlanningYear), optional.Or(s.PeakBasis, o.PeakBasis)
	o.HorizonStart, o.HorizonHours = optional.Or(s.HorizonStart, o.HorizonStart), optional.Or(s.HorizonHours, o.HorizonHours)
	if s.HorizonHours != nil && *s.HorizonHours == 0 && s.HorizonStart == nil {
		o.HorizonStart = ""
	}
	if s.PeakShaving != nil {
		o.ShaveByArea = *s.PeakShaving == "area"
	}
	if s.StoragePolicy != nil {
		o.Coordinated = *s.StoragePolicy == "coordinated"
	}
	if s.SummerMonths != nil {
		o.SummerMonths = slices.Compact(slices.Sorted(slices.Values(s.SummerMonths)))
	}
	if s.Years != nil {
		o.Years = slices.Compact(slices.Sorted(slices.Values(s.Years)))
	}
	if s.YearProbabilities != nil {
		if o.YearProbabilities, o.ProbabilityYears = s.YearProbabilities, nil; len(o.Years) == len(s.YearProbabilities) {
			o.ProbabilityYears = o.Years
		}
	}
	e.editLoadOptions()
	e.editLoadLevels()
	e.editScheduling()
	if s.Copula.IsSet() {
		e.setCopula()
	}
}

// editLoadLevels replaces the base's levels for the areas that this stage gives levels for.
func (e *editor) editLoadLevels() {
	getArea := func(l schemas.LoadLevel) string { return optional.Or(l.Area, "") }
	e.LoadLevels = append(slices.DeleteFunc(e.LoadLevels, func(old schemas.LoadLevel) bool {
		return slices.ContainsFunc(e.s.LoadLevels, func(l schemas.LoadLevel) bool { return getArea(l) == getArea(old) })
	}), e.s.LoadLevels...)
	slices.SortStableFunc(e.LoadLevels, func(a, b schemas.LoadLevel) int {
		return cmp.Or(strings.Compare(getArea(a), getArea(b)), cmp.Compare(*a.Scale, *b.Scale))
	})
}

func (e *editor) editScheduling() {
	s, o := e.s, &e.Options
	switch {
	case s.ScheduleMaintenance == nil:
		if o.Scheduling == scheduleOnRequest && (s.MaintenanceMonths != nil || e.filterAssets(func(a *asset) bool { return a.hasWeeksEdit }, plantTypes...) != nil) {
			o.Scheduling = scheduleAnew
		}
	case !*s.ScheduleMaintenance:
		o.Scheduling = scheduleNothing
	case e.filterAssets(func(a *asset) bool { return a.has("maintenance_weeks") }, plantTypes...) == nil:
		e.report(pipeline.Errorf(&s.ScheduleMaintenance, "there is no maintenance to schedule; give the units maintenance_weeks"))
	default:
		o.Scheduling = scheduleAndKeep
	}
	if s.MaintenanceMonths != nil {
		o.MaintenanceMonths = s.MaintenanceMonths
	}
	if s.ScheduleMaintenance != nil || s.MaintenanceMonths != nil || o.PlanningYear != e.baseOptions.PlanningYear {
		e.KeptPlan = nil
	}
}

func (e *editor) setCopula() {
	copula, err := profiles.ReadCopula(e.s.Copula.Result())
	if e.report(err) {
		return
	}
	e.Copula = copula
	expanded := e.expandChecked()
	followsModel := func(a *asset) bool {
		id := a.Series[profileAttribute]
		if a.assetType == busAsset {
			id = e.Options.LoadProfile
		}
		return id != "" && e.profiles[id].Series == nil
	}
	for _, name := range copula.Assets {
		if assets := expanded.findByName(name, correlatedTypes...); assets == nil {
			e.report(pipeline.Errorf(&e.s.Copula, "the copula names assets of the system, and %w", expanded.newNotFoundError("asset", name, correlatedTypes...)))
		} else if !slices.ContainsFunc(assets, followsModel) {
			e.report(pipeline.Errorf(&e.s.Copula, "the copula names %v, whose profile is not a fitted model; a series keeps its own correlation", assets[0]))
		}
	}
}

// correlatedTypes are the types that a copula may name.
var correlatedTypes = slices.Concat(plantTypes, []*assetType{loadAsset, busAsset})
