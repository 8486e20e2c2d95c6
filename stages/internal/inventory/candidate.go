package inventory

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// CandidateSettings describe one asset that a system might gain, as a system stage would.
type CandidateSettings struct {
	Unit           *unitBlock           `name:"unit,block" default:"candidate" refuses:"count first_year last_year maintenance_weeks" doc:"A generating unit as the candidate."`
	Renewable      *renewableBlock      `name:"renewable,block" default:"candidate" refuses:"count first_year last_year maintenance_weeks" doc:"A wind or solar farm as the candidate."`
	Storage        *storageBlock        `name:"storage,block" default:"candidate" refuses:"count first_year last_year maintenance_weeks" doc:"A battery or a pumped store as the candidate."`
	DemandResponse *demandResponseBlock `name:"demand_response,block" default:"candidate" refuses:"count first_year last_year maintenance_weeks" doc:"Demand response as the candidate."`
	Line           *lineBlock           `name:"line,block" default:"candidate" refuses:"count first_year last_year maintenance_weeks" doc:"One circuit of a tie as the candidate."`
}

type candidateBlock struct {
	*assetType
	block reflect.Value
}

func (s *CandidateSettings) listBlocks() []candidateBlock {
	return slices.DeleteFunc([]candidateBlock{
		{unitAsset, reflect.ValueOf(s.Unit)}, {renewableAsset, reflect.ValueOf(s.Renewable)}, {storageAsset, reflect.ValueOf(s.Storage)},
		{responseAsset, reflect.ValueOf(s.DemandResponse)}, {lineAsset, reflect.ValueOf(s.Line)},
	}, func(b candidateBlock) bool { return b.block.IsNil() })
}

// HasCandidate reports whether there is a candidate block.
func (s *CandidateSettings) HasCandidate() bool { return len(s.listBlocks()) > 0 }

// CheckCandidate refuses more than one.
func (s *CandidateSettings) CheckCandidate() error {
	if blocks := s.listBlocks(); len(blocks) > 1 {
		return pipeline.Errorf(blocks[1].block.Interface(), "there may be only one candidate, and there is a %s block too; use a stage for each, or put one in the system", blocks[0].assetType.block)
	}
	return nil
}

// Candidate is an asset of which a system may gain any number. It is not safe for concurrent use.
type Candidate struct {
	// Name is its label, and Node where it sits, if anywhere. SizeMW is the capacity or power of one.
	Name, Node string
	SizeMW     float64
	// Merges says that any number are as one large asset, which costs no more to simulate than one.
	Merges bool

	base  *inventory
	asset *asset
}

// OpenCandidate reads the candidate for a system. If it names no node, it goes to the given one.
func (s *CandidateSettings) OpenCandidate(c *pipeline.Context, system pipeline.Input, node string) (*Candidate, error) {
	base, err := inventoryOf(system.Result())
	if err != nil {
		return nil, err
	}
	e := newEditor(c, &Settings{}, &declarations{assetSet: base.assetSet, profiles: base.profiles})
	block := s.listBlocks()[0]
	a := e.readBlock(block.assetType, block.block.Elem())
	if a == nil || e.report(a.checkRanges()...) || e.report(e.checkNew(a)) {
		return nil, e.joinErrors()
	}
	if a.assetType != lineAsset && a.node() == "" && node != "" {
		getRow[schemas.Sited](a).Bus = &node
	}
	if e.checkCandidate(a); e.errs != nil {
		return nil, e.joinErrors()
	}
	k := &Candidate{Name: a.name(), Node: a.node(), SizeMW: a.sizeMW(), base: base, asset: a}
	one, err := k.With(1)
	if err != nil {
		return nil, err
	}
	k.Merges = !a.has("x_pu") && !isRandom(one, k.getMemberName(1))
	return k, nil
}

func (e *editor) checkCandidate(a *asset) {
	for _, rejected := range [][2]string{
		{"count", "the search finds it"}, {"first_year", "it is added whatever the year"}, {"last_year", "it is added whatever the year"},
		{"maintenance_weeks", "no maintenance is scheduled for it; months can take it out of service"},
	} {
		if a.has(rejected[0]) {
			e.report(a.errorf(rejected[0], "a candidate takes no %s, since %s", rejected[0], rejected[1]))
		}
	}
	if mw := a.sizeMW(); mw <= 0 || math.IsInf(mw, 0) {
		e.report(a.errorf("", "a candidate needs a size above 0 MW"))
	}
	var nodes []string
	for bus := range e.iterate(busAsset) {
		nodes = append(nodes, bus.name())
	}
	for _, attribute := range []string{"bus", "area", "from", "to"} {
		if node := a.getText(attribute); node != "" && !slices.Contains(nodes, node) && (attribute != "area" || !a.has("bus")) {
			e.report(a.errorf(attribute, "the system has no node %q%s", node, textutil.SuggestOrList(node, nodes)))
		}
	}
	for other := range e.iterate(a.listNamespace()...) {
		if number, ok := strings.CutPrefix(other.name(), a.name()+"_"); ok && strings.Trim(number, "0123456789") == "" {
			e.report(a.errorf("name", "its copies would share their names with %v of the system; give the candidate another", other))
			return
		}
	}
}

// isRandom reports whether the asset of some name draws any random numbers of its own.
func isRandom(s *grid.System, name string) bool {
	return slices.ContainsFunc(s.Units, func(u grid.Unit) bool { return u.Name == name && (u.Outages.Varies() || u.Profile.IsFitted()) }) ||
		slices.ContainsFunc(s.Stores, func(store grid.Store) bool { return store.Name == name && store.Outages.Varies() }) ||
		slices.ContainsFunc(s.Lines, func(l grid.Line) bool { return l.Name == name && l.Outages.Varies() })
}

// getMemberName names the copies as count does, so that each keeps its random numbers however many there are.
func (k *Candidate) getMemberName(i int) string { return k.Name + "_" + strconv.Itoa(i) }

// With compiles the system with so many of the candidate. Schedules that follow the net load take them into account.
func (k *Candidate) With(count int) (*grid.System, error) {
	inv := *k.base
	inv.assets = maps.Clone(inv.assets)
	inv.assets[k.asset.assetType] = maps.Clone(inv.assets[k.asset.assetType])
	copies, factor := count, 1
	// With none, one of no size still brings its series' weather years.
	if k.Merges && count > 0 || count == 0 && len(k.asset.Series) > 0 && !k.asset.has("x_pu", "states_mw", "derated_mw") {
		copies, factor = 1, count
	}
	for i := range copies {
		member := k.asset.clone()
		member.rename(k.getMemberName(i + 1))
		member.groups = []string{k.Name}
		member.scale(float64(factor))
		inv.put(member)
	}
	return inv.compile()
}
