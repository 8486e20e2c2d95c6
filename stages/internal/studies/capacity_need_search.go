package studies

import (
	"errors"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/indices"
	"github.com/headroom-ra/headroom/internal/planning/credit"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/methods"
)

// needSearch holds the state of a search for the capacity to add to one system.
type needSearch struct {
	*indexEvaluator
	settings  *capacityNeedSettings
	standards []methods.Standard
	system    *grid.System
	candidate *inventory.Candidate
	tie       *tieRules
	// Perfect capacity is allocated by shares to the nodes of area, or to all nodes if area is empty. peakMW is the
	// system's peak demand.
	area   string
	shares credit.Shares
	peakMW float64

	trials    []*trial
	trialRows []schemas.NeedTrial
	// referenceRun is a full-length run near the solution, used to report convergence.
	referenceRun *runner.Run
}

// trial holds the indices of the system with amount of a resource added.
type trial struct {
	isDiscrete bool
	amount     float64
	samples    int64

	// limitTests has an entry for each standard. bindingIndex is that with the highest ratio of value to limit.
	limitTests   []indices.LimitTest
	bindingIndex int
	isSaturated  bool // LOLP > 0.5, where LOLF falls because events merge
	eens         credit.Reading
	run          *runner.Run
}

// newNeedSearch validates the inputs and returns the search.
func (s *capacityNeedSettings) newNeedSearch(c *pipeline.Context) (n *needSearch, err error) {
	n = &needSearch{settings: s, tie: s.TieLine}
	if n.standards, err = methods.ReadStandards(s.Standards); err != nil {
		return nil, err
	}
	if s.Target != nil {
		n.standards = []methods.Standard{{Standard: methods.DescribeStandard(schemas.Standard{Index: s.Index, Limit: *s.Target, Area: s.Area}), Location: &s.Target}}
	}
	search, err := s.buildSearchSettings(n.standards)
	if err != nil {
		return nil, err
	}
	if n.system, err = search.loadSystem(c, s.System); err != nil {
		return nil, err
	}
	if err := n.allocateCapacity(search.NetworkName() != methods.CopperPlate); err != nil {
		return nil, err
	}
	withCandidate := n.system
	if s.HasCandidate() {
		if n.candidate, err = s.OpenCandidate(c, s.System, n.findSingleNode()); err != nil {
			return nil, err
		}
		if withCandidate, err = n.candidate.With(1); err != nil {
			return nil, err
		}
		if s.Line != nil && search.NetworkName() == methods.CopperPlate {
			return nil, pipeline.Errorf(s.Line, `a tie adds nothing to a copper plate; set network, as to "transport", or add a tie_line block`)
		}
		if len(withCandidate.AssetsWithoutNode()) > len(n.system.AssetsWithoutNode()) && search.NetworkName() != methods.CopperPlate {
			return nil, pipeline.Errorf(nil, "the candidate has no location on the network; give it an area or a bus")
		}
		if withCandidate, err = search.PrepareSystem(withCandidate); err != nil {
			return nil, err
		}
	}
	if n.indexEvaluator, err = search.newIndexEvaluator(c, withCandidate); err != nil {
		return n, err
	}
	if n.tie == nil {
		return n, n.validateSystem(withCandidate)
	}
	n.method, n.samples = "analytic", 0
	if _, _, err = buildTie(withCandidate, &s.System, &n.tie.tieAreas, &n.tie.exportRules); err == nil {
		n.tie.warnOfOmittedAreas(c, withCandidate)
	}
	return n, err
}

// buildSearchSettings returns the settings with Index set to the one that most restricts the choice of method:
// lole_days, lolf or eens_mwh.
func (s *capacityNeedSettings) buildSearchSettings(standards []methods.Standard) (*searchSettings, error) {
	search := s.searchSettings
	if search.Index = "eens_mwh"; s.TieLine != nil {
		search.Network = "transport"
	}
	method, _ := s.getRequestedMethod()
	for _, standard := range standards {
		isSequential := standard.IsTail() || standard.Index == "lole_days"
		switch {
		case (isSequential || standard.Index == "lolf") && s.TieLine != nil:
			return nil, pipeline.Errorf(standard.Location, `tie_line cannot evaluate %q, which needs sequential simulation; use network = "transport" instead`, standard.Criterion)
		case isSequential && method != "" && method != "smcs", standard.Index == "lolf" && method == "nsmcs":
			return nil, pipeline.Errorf(standard.Location, `%s cannot evaluate %q; use method = "smcs"`, method, standard.Criterion)
		case isSequential:
			search.Index = "lole_days"
		case standard.Index == "lolf" && search.Index != "lole_days":
			search.Index = "lolf"
		}
	}
	return &search, nil
}

// allocateCapacity sets n.area, n.shares and n.peakMW from the setting area or the standards' areas.
func (n *needSearch) allocateCapacity(hasAreas bool) error {
	s, system := n.settings, n.system
	var areas []string
	for _, standard := range n.standards {
		if err := standard.CheckArea(system, hasAreas); err != nil {
			return err
		}
		if !slices.Contains(areas, standard.Area) {
			areas = append(areas, standard.Area)
		}
	}
	if s.Area != "" {
		areas = []string{s.Area}
		if err := (&methods.Standard{Area: s.Area, Location: &s.Area}).CheckArea(system, hasAreas); err != nil {
			return err
		}
	}
	if slices.Contains(areas, "") {
		areas = nil
	}
	if n.tie != nil {
		pair := []string{n.tie.From, n.tie.To}
		if i := slices.IndexFunc(areas, func(area string) bool { return !slices.Contains(pair, area) }); i >= 0 {
			return pipeline.Errorf(n.tie, "tie_line studies only %q and %q, not %q", pair[0], pair[1], areas[i])
		} else if areas == nil {
			areas = pair
		}
	}
	if len(areas) == 1 {
		n.area = areas[0]
	}
	inAreas := func(bus *grid.Bus) bool { return areas == nil || slices.Contains(areas, bus.AreaName()) }
	n.peakMW = credit.NewGrowth(system, nil).PeakMW
	if n.shares = credit.SharesByDemand(system, system, inAreas); n.shares == nil && n.findSingleNode() != "" {
		n.shares = credit.Shares{n.findSingleNode(): 1}
	} else if n.shares == nil {
		return pipeline.Errorf(&s.Area, "there is no demand there to spread the capacity by; name an area that has some, or use a candidate with a bus")
	}
	return nil
}

// findSingleNode returns the name of the only node in the search's area, or "" if there is not exactly one.
func (n *needSearch) findSingleNode() string {
	nodes := slices.DeleteFunc(slices.Clone(n.system.Buses), func(bus grid.Bus) bool { return n.area != "" && bus.AreaName() != n.area })
	if len(nodes) != 1 {
		return ""
	}
	return nodes[0].Name
}

// searchVariable is the quantity that a search adds: MW of perfect capacity or, if isDiscrete, a count of the
// candidate.
type searchVariable struct {
	*credit.NeedSolver
	isDiscrete bool
	sizeMW     float64
	// skipEarlyExit continues the search even if pilot runs find that no addition is needed.
	skipEarlyExit bool
}

func (n *needSearch) newCapacityVariable() searchVariable {
	// Two-area trials are slow, and a tolerance of six digits saves a third of them.
	return searchVariable{NeedSolver: credit.NewCapacitySolver(n.peakMW, n.isSampled() || n.tie != nil), sizeMW: 1}
}

// maxCopies limits the count of a candidate whose copies are simulated individually.
const maxCopies = 4096

func (n *needSearch) newCountVariable() searchVariable {
	perPeak := n.peakMW / n.candidate.SizeMW
	maxCount := min(max(math.Ceil(4*perPeak), 16), maxCopies)
	if n.candidate.Merges { // a renewable's capacity credit can be very low
		maxCount = min(max(math.Ceil(100*perPeak), 16), 1e12)
	}
	return searchVariable{NeedSolver: credit.NewCountSolver(int(maxCount), int(min(perPeak/32, maxCount))), isDiscrete: true, sizeMW: n.candidate.SizeMW}
}

var errNoneNeeded = errors.New("none of the candidate is needed")

// A ratioFunc returns a ratio that is 1 at the solution, from trials of length samples.
type ratioFunc func(resource searchVariable, amount float64, samples int64) (credit.Reading, error)

// solveAmount finds the amount at which the ratio is 1. It uses successively longer runs, and starts each search at
// the previous solution.
func (n *needSearch) solveAmount(resource searchVariable, computeRatio ratioFunc) (credit.Estimate, error) {
	bindSamples := func(samples int64) credit.RatioFunc {
		return func(amount float64) (credit.Reading, error) { return computeRatio(resource, amount, samples) }
	}
	for samples := n.chooseFirstPilotLength(); samples > 0; {
		if err := resource.EstimateStart(bindSamples(samples)); err != nil {
			return credit.Estimate{}, err
		}
		if resource.isDiscrete && !resource.skipEarlyExit && resource.StartAmount() == 0 && n.findNearestTrialOfLength(resource, 0, samples).limitRatio() <= 1 {
			return credit.Estimate{}, errNoneNeeded
		}
		var err error
		if samples, err = n.chooseNextPilotLength(resource, samples); err != nil {
			return credit.Estimate{}, err
		}
	}
	f, err := resource.Solve(bindSamples(n.samples))
	if resource.isDiscrete && errors.Is(err, credit.ErrNeverAbove) {
		return f, errNoneNeeded
	}
	if n.isSampled() && n.referenceRun == nil {
		// A trial just below the solution is certain to have shortfalls.
		n.referenceRun = n.findNearestTrial(resource, f.MW-1).run
	}
	return f, err
}

// pilotGrowthFactor is the ratio of successive run lengths. A search takes about six runs at each length.
const pilotGrowthFactor = 16

// chooseFirstPilotLength returns the sample count of the first pilot runs, or 0 to skip them.
func (n *needSearch) chooseFirstPilotLength() int64 {
	if !n.isSampled() {
		return 0
	}
	minSamples := int64(1 << 12)
	if n.method == "smcs" {
		minSamples = max(8, 2*int64(len(n.system.Calendar.Weather)))
	}
	if n.samples == 0 {
		return min(max(minSamples, 32), n.goal.Samples)
	}
	samples := n.samples / pilotGrowthFactor
	for samples >= 4*pilotGrowthFactor*minSamples {
		samples /= pilotGrowthFactor
	}
	if samples = max(samples, minSamples); 3*samples > n.samples {
		return 0
	}
	return samples
}

// chooseNextPilotLength returns the sample count of the next pilot runs, or 0 to proceed to full length. With a COV
// target, it sets n.samples from a run near the solution, which is reused as the first full-length trial.
func (n *needSearch) chooseNextPilotLength(resource searchVariable, samples int64) (int64, error) {
	if n.samples > 0 {
		if samples *= pilotGrowthFactor; samples > n.samples/8 {
			return 0, nil
		}
		return samples, nil
	}
	covRatio := n.findNearestTrialOfLength(resource, resource.StartAmount(), samples).run.COV() / n.goal.COV
	if needed := min(float64(samples)*covRatio*covRatio, float64(n.goal.Samples)); needed > float64(4*pilotGrowthFactor*samples) {
		return int64(min(needed/pilotGrowthFactor, float64(pilotGrowthFactor*samples))), nil
	}
	goal := n.goal
	goal.Samples = min(goal.Samples, pilotGrowthFactor*pilotGrowthFactor*samples)
	t, err := n.runTrial(resource, resource.StartAmount(), goal)
	if err != nil {
		return 0, err
	}
	if !t.run.Converged() && t.samples < n.goal.Samples {
		return t.samples, nil
	}
	n.samples, n.referenceRun = t.samples, t.run
	return 0, nil
}

// computeLimitRatio is the ratioFunc of the standards: the maximum of index over limit.
func (n *needSearch) computeLimitRatio(resource searchVariable, amount float64, samples int64) (credit.Reading, error) {
	t, err := n.getOrRunTrial(resource, amount, samples)
	if err != nil {
		return credit.Reading{}, err
	}
	e := &t.limitTests[t.bindingIndex]
	return credit.Reading{Value: t.limitRatio(), StdError: e.StdError / e.Limit}, nil
}

func (t *trial) limitRatio() float64 {
	if t.isSaturated {
		return math.Inf(1)
	}
	return t.limitTests[t.bindingIndex].Value / t.limitTests[t.bindingIndex].Limit
}

// findNearestTrial returns the full-length trial that is closest to amount.
func (n *needSearch) findNearestTrial(resource searchVariable, amount float64) *trial {
	return n.findNearestTrialOfLength(resource, amount, n.samples)
}

func (n *needSearch) findNearestTrialOfLength(resource searchVariable, amount float64, samples int64) (nearest *trial) {
	amount = min(amount, 1e15)
	for _, t := range n.trials {
		if t.isDiscrete == resource.isDiscrete && t.samples == samples && (nearest == nil || math.Abs(t.amount-amount) < math.Abs(nearest.amount-amount)) {
			nearest = t
		}
	}
	return nearest
}

// getOrRunTrial returns the trial for amount and samples, and runs it if it is not cached.
func (n *needSearch) getOrRunTrial(resource searchVariable, amount float64, samples int64) (*trial, error) {
	if t := n.findNearestTrialOfLength(resource, amount, samples); t != nil && t.amount == amount {
		return t, nil
	}
	return n.runTrial(resource, amount, runner.Goal{Samples: samples})
}
