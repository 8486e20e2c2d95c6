package inventory

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// foreignImporter takes in a system whose numbers may each vary over a horizon.
type foreignImporter struct {
	*Importer
	errorList
	horizon *foreign.Horizon
	file    func(name string) pipeline.File
	// seriesIDs holds the id of each series by its first value, as assets often share one.
	seriesIDs map[*float64]string
	// names holds the source's names by the first type that shares them, and whether an asset has taken each.
	names   map[*assetType]map[string]bool
	renamed foreign.MessageGroups
}

// PublishForeign makes another tool's system the stage's result. file gives the files that its assets name.
func PublishForeign(c *pipeline.Context, s *foreign.System, file func(name string) pipeline.File) error {
	im := &foreignImporter{Importer: NewImporter(), horizon: &s.Horizon, file: file, seriesIDs: map[*float64]string{}}
	if im.Options().BaseMVA = foreign.BaseMVA; !s.Horizon.Start.IsZero() {
		im.Options().HorizonStart, im.Options().HorizonHours = s.Horizon.Start.Format(time.RFC3339), s.Horizon.Hours()
	}
	im.reserveNames(s)
	for _, b := range s.Buses {
		im.addForeign(b.Asset, &schemas.Bus{Name: b.Name, Area: optional.NilIfZero(b.Area), BaseKV: optional.NilIfZero(b.BaseKV)})
	}
	addEach(s.Loads, im.addLoad)
	addEach(s.Plants, im.addPlant)
	addEach(s.Stores, im.addStore)
	addEach(s.Responses, im.addResponse)
	addEach(s.Lines, im.addLine)
	for _, l := range s.Interfaces {
		im.setLimits(im.addForeign(l.Asset, &schemas.Interface{Name: l.Name, From: &l.From, To: &l.To}), l)
	}
	if im.errs != nil {
		return im.joinErrors()
	}
	for _, out := range s.LeftOut {
		im.LeaveOut(out.Type, out.Name, out.Bus, out.CapacityMW, out.Reason)
		im.isWarning[out.Reason] = !out.Intentional
	}
	for _, text := range s.Warnings {
		c.Warnf("%s", text)
	}
	for _, text := range append(s.Notes, im.renamed.FormatMessages()...) {
		c.Notef("%s", text)
	}
	return im.Publish(c)
}

func addEach[T any](list []T, add func(*T)) {
	for i := range list {
		add(&list[i])
	}
}

// reserveNames keeps an asset that is renamed from taking a name that a later one has.
func (im *foreignImporter) reserveNames(s *foreign.System) {
	supply, lines := map[string]bool{}, map[string]bool{}
	addEach(s.Plants, func(p *foreign.Plant) { supply[p.Name] = false })
	addEach(s.Stores, func(p *foreign.Store) { supply[p.Name] = false })
	addEach(s.Responses, func(p *foreign.Response) { supply[p.Name] = false })
	addEach(s.Lines, func(p *foreign.Line) { lines[p.Name] = false })
	im.names = map[*assetType]map[string]bool{supplyTypes[0]: supply, lineAsset: lines, busAsset: {}, loadAsset: {}, interfaceAsset: {}}
}

// addForeign adds a row with the source's years and outage data. An asset whose name is taken gets its type after it.
func (im *foreignImporter) addForeign(source foreign.Asset, row any) *asset {
	a := wrapRow(row)
	names, name := im.names[a.listNamespace()[0]], source.Name
	if names[name] {
		suffix := a.block
		if a.assetType == lineAsset && source.Kind == "transformer" {
			suffix = source.Kind
		}
		name += "_" + suffix
		for i := 2; ; i++ {
			if _, used := names[name]; !used {
				break
			}
			name = source.Name + "_" + suffix + "_" + strconv.Itoa(i)
		}
		a.rename(name)
		a.setLabel("source_name", source.Name)
		im.renamed.Add(strconv.Quote(name), "renamed, as another asset has the name in the source")
	}
	names[name] = true
	a.locate = func(_ string, err error) error { return im.file(source.File).Errorf(source.Line, "%w", err) }
	im.put(a)
	im.setValues(a, "forced_outage_rate", source.ForcedOutageRate)
	im.setValues(a, "mttr_hours", source.MTTRHours)
	return a
}

func convertService(source foreign.Asset) schemas.Service {
	return schemas.Service{FirstYear: optional.NilIfZero(source.FirstYear), LastYear: optional.NilIfZero(source.LastYear)}
}

func convertSited(source foreign.Asset, bus string) schemas.Sited {
	return schemas.Sited{Name: source.Name, Bus: &bus, Kind: optional.NilIfZero(source.Kind), Service: convertService(source)}
}

// setValues gives an attribute a number or a series, unless the values are nil.
func (im *foreignImporter) setValues(a *asset, attribute string, v foreign.Values) {
	switch {
	case v == nil:
	case !v.Varies():
		a.setNumbers(attribute, v[0])
	default:
		f := a.findAttribute(attribute)
		if err := cmp.Or(f.CheckNumber(v.Min()), f.CheckNumber(v.Max())); err != nil {
			im.report(a.errorf(attribute, "in its series, %w", err))
		}
		im.setSeries(a, attribute, v)
	}
}

// setNonDefault is [foreignImporter.setValues], but leaves out the value that a study need not give.
func (im *foreignImporter) setNonDefault(a *asset, attribute string, v foreign.Values, defaultValue float64) {
	if !v.Always(defaultValue) {
		im.setValues(a, attribute, v)
	}
}

func (im *foreignImporter) setSeries(a *asset, attribute string, v foreign.Values) {
	if v == nil {
		return
	}
	id, seen := im.seriesIDs[&v[0]]
	if !seen {
		id = im.addSeries(im.horizon.Series(v))
		im.seriesIDs[&v[0]] = id
	}
	Imported{a, im.declarations}.bindSeries(attribute, id)
}

// addLoad gives even a constant load a series, as the loads set the calendar's step.
func (im *foreignImporter) addLoad(l *foreign.Load) {
	a := im.addForeign(l.Asset, &schemas.Load{Sited: convertSited(l.Asset, l.Bus), PeakMW: new(l.MW.Max())})
	if l.MW.Max() > 0 {
		im.setSeries(a, "profile", l.MW)
	}
}

func (im *foreignImporter) addPlant(p *foreign.Plant) {
	var a *asset
	if plant := (schemas.Plant{Sited: convertSited(p.Asset, p.Bus)}); p.Renewable {
		a = im.addForeign(p.Asset, &schemas.Renewable{Plant: plant})
	} else {
		a = im.addForeign(p.Asset, &schemas.Unit{Plant: plant})
	}
	im.setValues(a, "capacity_mw", p.CapacityMW)
	im.setSeries(a, "profile", p.Profile)
}

func (im *foreignImporter) addStore(s *foreign.Store) {
	var a *asset
	if store := (schemas.Store{Sited: convertSited(s.Asset, s.Bus), InitialSOC: &s.InitialSOC}); s.InflowMW == nil {
		a = im.addForeign(s.Asset, &schemas.Storage{Store: store})
	} else {
		a = im.addForeign(s.Asset, &schemas.Reservoir{Store: store, DirectInflow: optional.NilIfZero(s.DirectInflow)})
	}
	im.setPower(a, "power_mw", s.PowerMW, "discharge_efficiency", s.DischargeEfficiency)
	im.setPower(a, "charge_mw", s.ChargeMW, "charge_efficiency", s.ChargeEfficiency)
	im.setValues(a, "energy_mwh", s.EnergyMWh)
	im.setNonDefault(a, "self_discharge_per_hour", s.SelfDischargePerHour, 0)
	im.setNonDefault(a, "min_soc", s.MinSOC, 0)
	im.setNonDefault(a, "max_soc", s.MaxSOC, 1)
	im.setValues(a, "inflow_mw", s.InflowMW)
	im.setValues(a, "grid_injection_mw", s.GridInjectionMW)
	im.setValues(a, "grid_withdrawal_mw", s.GridWithdrawalMW)
}

// setPower sets a store's limit and efficiency one way. An efficiency of 0 becomes a limit of 0.
func (im *foreignImporter) setPower(a *asset, limit string, mw foreign.Values, efficiency string, share foreign.Values) {
	if mw != nil && share != nil && share.Min() == 0 {
		mw = mw.Combine(share, func(mw, share float64) float64 { return mw * math.Ceil(share) })
		share = share.Map(func(share float64) float64 { return cmp.Or(share, 1) })
	}
	im.setValues(a, limit, mw)
	im.setValues(a, efficiency, share)
}

func (im *foreignImporter) addResponse(r *foreign.Response) {
	a := im.addForeign(r.Asset, &schemas.DemandResponse{Sited: convertSited(r.Asset, r.Bus)})
	im.setValues(a, "power_mw", r.PowerMW)
	im.setValues(a, "payback_mw", r.PaybackMW)
	im.setValues(a, "max_shifted_mwh", r.MaxShiftedMWh)
	im.setValues(a, "payback_hours", r.PaybackHours)
	im.setNonDefault(a, "payback_interest_per_hour", r.InterestPerHour, 0)
}

func (im *foreignImporter) addLine(l *foreign.Line) {
	nonZero := optional.NilIfZero[float64]
	im.setLimits(im.addForeign(l.Asset, &schemas.Line{
		Name: l.Name, From: &l.From, To: &l.To, Kind: optional.NilIfZero(l.Kind), Controllable: optional.NilIfZero(l.Controllable), Service: convertService(l.Asset),
		RPU: nonZero(l.RPU), XPU: nonZero(l.XPU), BPU: nonZero(l.BPU), ShiftDeg: nonZero(l.ShiftDeg), LengthKM: nonZero(l.LengthKM),
	}), l.Link)
}

func (im *foreignImporter) setLimits(a *asset, l foreign.Link) {
	im.setValues(a, "capacity_mw", l.CapacityMW)
	im.setValues(a, "reverse_capacity_mw", l.ReverseCapacityMW)
}
