package pypsa

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/support/textutil"
)

const snapshotsFile = "snapshots.csv"

// snapshots is the row index that all series share.
type snapshots struct {
	labels []string
	// indexByLabel maps each label to its last row.
	indexByLabel map[string]int
	// Rows [first, end) are selected. period is their investment period, or 0 if there are none.
	first, end, period int
}

// acceptsLabel reports whether row index of a series may have label. PyPSA aligns series by position, so only a label
// that identifies another row is rejected.
func (s *snapshots) acceptsLabel(index int, label string) bool {
	if label == s.labels[index] {
		return true
	}
	if n, err := strconv.Atoi(label); err == nil {
		return n == index
	}
	_, elsewhere := s.indexByLabel[label]
	return !elsewhere
}

func (n *network) readSnapshots() {
	t := n.readTable("snapshots", "snapshot")
	if t.columns == nil {
		t.rows = []row{{t, 0, []string{"now"}}}
	} else if len(t.rows) == 0 {
		n.failf(snapshotsFile, 0, "there are no snapshots; export the directory again")
	}
	s := &n.snapshots
	s.indexByLabel, s.end = map[string]int{}, len(t.rows)
	for i, r := range t.rows {
		label := cmp.Or(r.getText("timestep"), r.getText("snapshot"), r.name())
		s.labels, s.indexByLabel[label] = append(s.labels, label), i
	}
	if t.hasColumn("period") {
		n.selectPeriod(t)
	} else if n.Period != 0 {
		n.recordError(&SettingError{"period", "the network has no investment periods; remove period, and set planning_year on a system to go by build years"})
	}
	if n.err == nil {
		n.buildHorizon(t.rows[s.first:s.end])
		n.setStartTime(t.rows[s.first:s.end])
	}
}

func (n *network) selectPeriod(t *table) {
	var periods []string
	s := &n.snapshots
	for i, r := range t.rows {
		period := int(min(r.getPositive("period", 0), math.MaxInt32))
		if text := strconv.Itoa(period); !slices.Contains(periods, text) {
			periods = append(periods, text)
		} else if periods[len(periods)-1] != text {
			r.errorf("its period's snapshots are not together; sort them")
		}
		if s.period == 0 && (n.Period == 0 || n.Period == period) {
			s.first, s.period = i, period
		}
		if period == s.period {
			s.end = i + 1
		}
	}
	if s.period == 0 || n.Period == 0 && len(periods) > 1 {
		n.recordError(&SettingError{"period", "the network has the investment periods " + strings.Join(periods, ", ") + "; set period to one of them"})
	}
}

// weighting holds the hours that a snapshot represents (generatorHours) and the hours that elapse in it for stores
// (storeHours).
type weighting struct{ generatorHours, storeHours float64 }

func (r row) readWeighting() weighting {
	all := r.getNumber("weightings", 1)
	w := weighting{r.getNumber("generators", all), r.getNumber("stores", all)}
	if !(w.generatorHours >= 0 && w.storeHours >= 0 && max(w.generatorHours, w.storeHours) <= foreign.MaxSteps) {
		r.errorf("its weightings must be hours from 0 to the limit of %d", foreign.MaxSteps)
	}
	return w
}

// countRepetitions returns generatorHours / storeHours if it is an integer, and otherwise 0.
func (w weighting) countRepetitions() int {
	if times := w.generatorHours / w.storeHours; times < foreign.MaxSteps && math.Abs(times-math.Round(times)) < 1e-6 {
		return int(math.Round(times))
	}
	return 0
}

// buildHorizon concatenates the snapshots, each for the hours that it represents. A run that represents an integer
// multiple of its duration, such as a typical day, is repeated, so that stores see the same elapsed hours as in PyPSA.
func (n *network) buildHorizon(rows []row) {
	weights, hours := make([]weighting, len(rows)), make([]float64, len(rows))
	var hasFractionalRatio, objectiveDiffers bool
	for i, r := range rows {
		w := r.readWeighting()
		if weights[i], hours[i] = w, w.storeHours; w.countRepetitions() == 0 {
			hours[i], hasFractionalRatio = w.generatorHours, hasFractionalRatio || w.generatorHours > 0
		}
		objectiveDiffers = objectiveDiffers || r.getNumber("objective", w.generatorHours) != w.generatorHours
	}
	h := &n.system.Horizon
	h.Step = n.chooseStep(hours)
	var elapsed float64
	for first, end := 0, 0; first < len(rows) && n.err == nil; first = end {
		times := weights[first].countRepetitions()
		for end < len(rows) && weights[end].countRepetitions() == times {
			end++
		}
		for round := 0; round < max(times, 1) && n.err == nil; round++ {
			for i := first; i < end; i++ {
				elapsed += hours[i]
				if h.AppendSteps(i, int(min(math.Round(elapsed/h.Step.Hours()), 2*foreign.MaxSteps))-len(h.Sources)) != nil {
					n.failf(snapshotsFile, 0, "%v", foreign.ErrTooLong)
				}
			}
		}
	}
	switch {
	case len(h.Sources) == 0:
		n.failf(snapshotsFile, 0, "the weightings of generators sum to 0; set them to the hours that each snapshot represents")
	case slices.ContainsFunc(weights, func(w weighting) bool { return w.countRepetitions() > 1 }):
		n.system.Notef("the snapshots stand for more hours than they last, so each run of them is repeated, to %g hours in all", h.Hours())
	case slices.ContainsFunc(weights, func(w weighting) bool { return w.generatorHours != 1 }):
		n.system.Notef("each snapshot holds for the hours of its weighting, %g in all", h.Hours())
	}
	if hasFractionalRatio {
		n.system.Warnf("some snapshots' weightings of generators are not an integer multiple of those of stores; the former are used, so the elapsed hours for stores differ from PyPSA's")
	}
	if objectiveDiffers {
		n.system.Warnf("the snapshots' weightings of the objective differ from those of generators, which are used: the indices cover %g hours", h.Hours())
	}
}

// chooseStep returns the longest step that divides every duration in hours or, if none does, one that approximates
// them, with a warning.
func (n *network) chooseStep(hours []float64) time.Duration {
	var durations []time.Duration
	shortest, exact := math.Inf(1), true
	for _, h := range hours {
		seconds := math.Round(h * 3600)
		if h > 0 {
			shortest, exact = min(shortest, h), exact && seconds > 0 && math.Abs(float64(h*3600)-seconds) < 0.25
		}
		durations = append(durations, time.Duration(seconds)*time.Second)
	}
	if step := foreign.ComputeCommonStep(durations...); exact && step >= time.Minute {
		return step
	}
	const minStepsPerSnapshot = 20
	step := time.Minute
	for _, minutes := range []time.Duration{5, 15, 60} {
		if (minutes * time.Minute).Hours() <= shortest/minStepsPerSnapshot {
			step = minutes * time.Minute
		}
	}
	n.system.Warnf("the snapshots' weightings are not whole minutes, so each starts at the nearest step of %s", textutil.FormatCount(int(step.Minutes()), "minute"))
	return step
}

// setStartTime starts the horizon at the first snapshot, if its label is a timestamp.
func (n *network) setStartTime(rows []row) {
	labels := n.snapshots.labels[n.snapshots.first:n.snapshots.end]
	start, dated := n.parseTime(labels[0])
	if !dated {
		if len(labels) > 1 {
			n.system.Notef("the snapshots, such as %s, are not times in the form 2030-01-31 18:00, so they run from the start of the year", tabular.Quote(labels[0]))
		}
		return
	}
	n.system.Horizon.Start = start
	for i := 1; i < len(labels); i++ {
		next, _ := n.parseTime(labels[i])
		if math.Abs(next.Sub(start).Hours()-rows[i-1].readWeighting().storeHours) > 1e-3 {
			n.system.Warnf("snapshot %s does not start as the one before it ends, by its weighting; the snapshots are put end to end, so later dates shift", tabular.Quote(labels[i]))
			return
		}
		start = next
	}
}

func (n *network) parseTime(label string) (time.Time, bool) {
	label = strings.Replace(label, "T", " ", 1)
	for _, layout := range []string{time.DateTime, "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, label, zone.Standard(n.Zone)); err == nil && t.Year() > 1 {
			return t.Truncate(time.Second), true
		}
	}
	return time.Time{}, false
}
