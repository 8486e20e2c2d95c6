package pras

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/hdf5"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/support/bailout"
)

// reader builds a system from a file's groups. It panics with the first error, which readSystem recovers.
type reader struct {
	*header
	ctx    context.Context
	root   *hdf5.Group
	budget *memoryBudget

	system          foreign.System
	groups          []*group
	isRegion        map[string]bool
	notes, warnings foreign.MessageGroups
}

// Read returns the system in a .pras file. Its errors do not name the file.
func Read(ctx context.Context, file *io.SectionReader) (*foreign.System, error) {
	system, err := readSystem(ctx, file)
	_, unsupported := errors.AsType[*hdf5.UnsupportedError](err)
	switch {
	case errors.Is(err, hdf5.ErrNotHDF5):
		err = fmt.Errorf("%w, so not a PRAS system; name a file that PRAS's savemodel wrote", err)
	case errors.Is(err, hdf5.ErrCorrupt):
		err = fmt.Errorf("%w; copy or export it again", err)
	case unsupported:
		err = fmt.Errorf("%w; write it as PRAS's savemodel or h5py does by default, with no filter but gzip and shuffle", err)
	}
	return system, err
}

func readSystem(ctx context.Context, file *io.SectionReader) (_ *foreign.System, err error) {
	defer bailout.Recover(&err)
	root, err := hdf5.Open(file)
	if err != nil {
		return nil, err
	}
	r := &reader{header: readHeader(root), ctx: ctx, budget: newMemoryBudget(file.Size()), isRegion: map[string]bool{}}
	if r.system.Horizon, err = r.buildHorizon(); err != nil {
		return nil, err
	}
	if r.root, err = root.Group(); err != nil {
		return nil, err
	}
	r.readRegions()
	r.readGenerators()
	r.readStores(r.openGroup("storages", "name"), "storage")
	r.readGeneratorStorages()
	if r.minor >= responseMinor {
		r.readResponses()
	}
	r.readNetwork()
	r.listUnknownMembers()
	s := &r.system
	if r.step != s.Horizon.Step {
		s.Notef("each step of %g hours is simulated as %d shorter ones", r.step.Hours(), r.step/s.Horizon.Step)
	}
	s.Notes, s.Warnings = append(s.Notes, r.notes.FormatMessages()...), r.warnings.FormatMessages()
	return s, nil
}

func (r *reader) readRegions() {
	g := r.openGroup("regions", "name")
	if len(g.names) == 0 {
		panic(errors.New("regions: there are none, and every .pras file needs one"))
	}
	g.checkNames()
	load := g.readProperty("load", r.getPowerQuantity())
	for i := range g.names {
		region := foreign.Asset{Name: g.names[i]}
		r.isRegion[region.Name] = true
		r.system.Buses = append(r.system.Buses, foreign.Bus{Asset: region})
		r.system.Loads = append(r.system.Loads, foreign.Load{Asset: region, Bus: region.Name, MW: load[i]})
	}
}

func (r *reader) readGenerators() {
	if !r.root.Has("generators") && !r.root.Has("generatorstorages") {
		panic(errors.New("generators: there are none, nor any generatorstorages, and every .pras file needs one or the other"))
	}
	g := r.openGroup("generators", "name")
	assets, regions, capacity := g.readAssets("generator"), g.readRegionField("region"), g.readProperty("capacity", r.getPowerQuantity())
	for i := range g.names {
		r.system.Plants = append(r.system.Plants, foreign.Plant{Asset: assets[i], Bus: regions[i], CapacityMW: capacity[i]})
	}
}

// readStores appends the stores of g, which start empty, and returns them.
func (r *reader) readStores(g *group, noun string) []foreign.Store {
	assets, regions := g.readAssets(noun), g.readRegionField("region")
	charge, discharge, energy := g.readProperty("chargecapacity", r.getPowerQuantity()), g.readProperty("dischargecapacity", r.getPowerQuantity()), g.readProperty("energycapacity", r.getEnergyQuantity())
	in, out, carried := g.readProperty("chargeefficiency", fraction), g.readProperty("dischargeefficiency", fraction), g.readProperty("carryoverefficiency", fraction)
	first := len(r.system.Stores)
	for i := range g.names {
		r.system.Stores = append(r.system.Stores, foreign.Store{
			Asset: assets[i], Bus: regions[i], PowerMW: discharge[i], ChargeMW: charge[i], EnergyMWh: energy[i],
			ChargeEfficiency: in[i], DischargeEfficiency: out[i],
			SelfDischargePerHour: carried[i].Map(func(share float64) float64 { return min(1-r.convertToHourly(share), math.Nextafter(1, 0)) }),
		})
	}
	return r.system.Stores[first:]
}

// convertToHourly returns the hourly factor that compounds to factor over one step.
func (r *reader) convertToHourly(factor float64) float64 {
	if hours := r.step.Hours(); hours != 1 && factor != 0 && factor != 1 {
		return portable.Pow(factor, 1/hours)
	}
	return factor
}

func (r *reader) readGeneratorStorages() {
	g := r.openGroup("generatorstorages", "name")
	stores := r.readStores(g, "generator-storage")
	inflow, injection, withdrawal := g.readProperty("inflow", r.getPowerQuantity()), g.readProperty("gridinjectioncapacity", r.getPowerQuantity()), g.readProperty("gridwithdrawalcapacity", r.getPowerQuantity())
	for i := range g.names {
		s := &stores[i]
		s.DirectInflow, s.InflowMW, s.GridInjectionMW, s.GridWithdrawalMW = true, inflow[i], injection[i], withdrawal[i]
	}
}

// maxPaybackHours is the maximum that a system accepts, and represents no deadline.
const maxPaybackHours = 100_000

func (r *reader) readResponses() {
	const noun = "demand response"
	g := r.openGroup("demandresponses", "name")
	assets, regions := g.readAssets(noun), g.readRegionField("region")
	borrow, payback, energy := g.readProperty("borrowcapacity", r.getPowerQuantity()), g.readProperty("paybackcapacity", r.getPowerQuantity()), g.readProperty("energycapacity", r.getEnergyQuantity())
	interestName := "borrowedenergyinterest"
	if !g.hasDataset(interestName) && g.hasDataset("borrowed_energy_interest") {
		interestName = "borrowed_energy_interest"
	}
	rate, steps := g.readProperty(interestName, interest), g.readProperty("allowablepaybackperiod", period)
	for _, name := range []string{"borrowefficiency", "paybackefficiency"} {
		if !g.hasDataset(name) {
			continue
		}
		for i, efficiency := range g.readProperty(name, fraction) {
			if !efficiency.Always(1) {
				r.warnings.Add(describeAsset(noun, g.names[i]), name+" is taken as 1, so more is owed or must be paid back than in PRAS")
			}
		}
	}
	for i := range g.names {
		r.system.Responses = append(r.system.Responses, foreign.Response{
			Asset: assets[i], Bus: regions[i], PaybackMW: payback[i], MaxShiftedMWh: energy[i],
			// No load is shifted in a step whose payback period is 0.
			PowerMW:         borrow[i].Combine(steps[i], func(mw, steps float64) float64 { return mw * min(steps, 1) }),
			PaybackHours:    steps[i].Map(func(steps float64) float64 { return min(max(steps, 1)*r.step.Seconds()/3600, maxPaybackHours) }),
			InterestPerHour: rate[i].Map(func(rate float64) float64 { return r.convertToHourly(1+rate) - 1 }),
		})
	}
}

// readLinks returns the endpoints and limits of a group's lines or interfaces.
func (g *group) readLinks() []foreign.Link {
	from, to := g.readRegionField("region_from"), g.readRegionField("region_to")
	forward, backward := g.readProperty("forwardcapacity", g.getPowerQuantity()), g.readProperty("backwardcapacity", g.getPowerQuantity())
	links := make([]foreign.Link, len(g.names))
	for i := range links {
		if links[i] = (foreign.Link{From: from[i], To: to[i], CapacityMW: forward[i], ReverseCapacityMW: backward[i]}); from[i] == to[i] {
			g.failf("_core", "entry %d joins the region %s to itself; remove it", i+1, tabular.Quote(from[i]))
		}
	}
	return links
}

// getEndpointKey returns a key that is equal for a link and its reverse.
func getEndpointKey(l foreign.Link) [2]string { return [2]string{min(l.From, l.To), max(l.From, l.To)} }

func (r *reader) readNetwork() {
	interfaces, lines := r.openGroup("interfaces", "region_from"), r.openGroup("lines", "name")
	limits, assets, links := interfaces.readLinks(), lines.readAssets("line"), lines.readLinks()
	if r.root.Has("interfaces") && !r.root.Has("lines") {
		panic(errors.New("lines: there are none, and a file with interfaces needs them"))
	}
	hasLines := map[[2]string]bool{}
	for _, limit := range limits {
		if _, isDuplicate := hasLines[getEndpointKey(limit)]; isDuplicate {
			interfaces.failf("_core", "two interfaces join %s and %s; keep one", tabular.Quote(limit.From), tabular.Quote(limit.To))
		}
		hasLines[getEndpointKey(limit)] = false
	}
	for i := range lines.names {
		l := links[i]
		if _, found := hasLines[getEndpointKey(l)]; !found {
			lines.failf("_core", "%s joins %s and %s, but no interface does; add one", describeAsset("line", lines.names[i]), tabular.Quote(l.From), tabular.Quote(l.To))
		}
		hasLines[getEndpointKey(l)], l.Asset = true, assets[i]
		r.system.Lines = append(r.system.Lines, foreign.Line{Link: l})
	}
	for _, limit := range limits {
		if limit.Name = limit.From + "-" + limit.To; hasLines[getEndpointKey(limit)] {
			r.system.Interfaces = append(r.system.Interfaces, limit)
		} else {
			r.system.LeftOut = append(r.system.LeftOut, foreign.LeftOut{Type: "interface", Name: limit.Name, Reason: "it has no lines, so carries nothing", Intentional: true})
		}
	}
}

// listUnknownMembers adds to LeftOut the groups and datasets that the file's version does not define.
func (r *reader) listUnknownMembers() {
	leaveOut := func(kind, name string) {
		reason := fmt.Sprintf("it is no part of data version 0.%d, so PRAS does not read it either", r.minor)
		r.system.LeftOut = append(r.system.LeftOut, foreign.LeftOut{Type: kind, Name: strings.ToValidUTF8(name, "?"), Reason: reason})
	}
	for _, name := range r.root.Names() {
		if !slices.ContainsFunc(r.groups, func(g *group) bool { return g.name == name }) {
			leaveOut("group", name)
		}
	}
	for _, g := range r.groups {
		for _, name := range g.datasets.Names() {
			if !slices.Contains(g.used, name) {
				leaveOut("dataset", g.name+"/"+name)
			}
		}
	}
}
