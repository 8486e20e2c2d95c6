package methods

import (
	"errors"
	"fmt"
	"math"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/diagnosis"
	"github.com/headroom-ra/headroom/internal/simulation/sequential"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type replaySettings struct {
	Run        pipeline.Input `name:"run,required" kinds:"smcs" reads:"settings" doc:"The run to look into."`
	Event      *int           `name:"event" doc:"The event's rank in the run's table events, from 1. It is 1 unless this or year is given."`
	Year       *int64         `name:"year" min:"0" doc:"A sample year to replay in full, instead of an event."`
	MarginDays *int           `name:"margin_days" min:"0" max:"100000" doc:"How many days to show before the event's first day and after its last; 2 if left out."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[replaySettings]{
		Name: "replay", Revision: 2,
		Summary: "Simulates one of a run's events again, or a whole sample year, and shows it step by step.",
		Doc:     "The shortfall and the stores are those of the run. Where there is a surplus, generation and flows are one of the dispatches that fit them.",
		Example: `stage "replay" "worst" {
  run   = smcs.base
  event = 1
}`,
		Tables: []schemas.Schema{schemas.ReplayAreas, schemas.ReplaySupply, schemas.ReplayStores, schemas.ReplayLines, schemas.ReplayOutages, schemas.OutageSpans, schemas.Causes},
		Attributes: []pipeline.Attribute{
			{Name: "account", Type: pipeline.Text, Doc: "What happened and why, in a few sentences."},
			{Name: "year", Type: pipeline.Number, Doc: "The sample year."},
			{Name: "weather_year", Type: pipeline.Text, Doc: "The weather year that it uses."},
			{Name: "hours", Type: pipeline.Number, Unit: "h", Doc: "The time with a shortfall in the event, or in the whole year."},
			{Name: "energy_mwh", Type: pipeline.Number, Unit: "MWh", Doc: "Energy not served in that time."},
			{Name: "peak_mw", Type: pipeline.Number, Unit: "MW", Doc: "The greatest shortfall in that time."},
		},
		Check: func(s *replaySettings) error {
			switch {
			case s.Year != nil && s.Event != nil:
				return pipeline.Errorf(&s.Year, "give event or year, not both")
			case s.Year != nil && s.MarginDays != nil:
				return pipeline.Errorf(&s.MarginDays, "a year is replayed in full; remove margin_days, or give event in place of year")
			}
			return nil
		},
		Run: runReplay,
	})
}

// replayWindow selects steps of one sample year: displaySpan for the tables, and eventSpan for the shortfall summary.
// event is nil when the full year is replayed.
type replayWindow struct {
	sample                 int64
	displaySpan, eventSpan grid.Span
	event                  *schemas.Event
}

func (s *replaySettings) resolveWindow(calendar *grid.Calendar) (replayWindow, error) {
	getCount := func(name string) int64 {
		n, _ := s.Run.Result().Attributes()[name].(results.Number)
		return int64(n)
	}
	if fullYear := (grid.Span{End: calendar.Steps}); s.Year != nil {
		if years := getCount("pilot_years") + getCount("years"); *s.Year >= years {
			return replayWindow{}, pipeline.Errorf(&s.Year, "there is no year %d: %s has %s, numbered from 0", *s.Year, s.Run, textutil.FormatCount(years, "year"))
		}
		return replayWindow{sample: *s.Year, displaySpan: fullYear, eventSpan: fullYear}, nil
	}
	events, err := schemas.Events.Read(s.Run)
	if err != nil {
		return replayWindow{}, err
	}
	rank := optional.Or(s.Event, 1)
	if rank < 1 || rank > len(events) {
		return replayWindow{}, pipeline.Errorf(&s.Event, "there is no event %d: %s lists %s%s", rank, s.Run, textutil.FormatCount(len(events), "event"), s.formatEventHint(len(events), getCount("years")))
	}
	event, perHour, perDay := &events[rank-1], float64(calendar.StepsPerHour()), calendar.StepsPerDay()
	steps := grid.Span{Start: int(math.Round(event.Start * perHour)), End: int(math.Round((event.Start + event.Hours) * perHour))}
	margin := optional.Or(s.MarginDays, 2)
	displaySpan := grid.Span{Start: max(0, steps.Start/perDay-margin) * perDay, End: min(((steps.End-1)/perDay+1+margin)*perDay, calendar.Steps)}
	return replayWindow{int64(event.Year), displaySpan, steps, event}, nil
}

// formatEventHint returns the hint for an event rank that is out of range, given the number of events that the run
// lists.
func (s *replaySettings) formatEventHint(eventCount int, years int64) string {
	switch {
	case eventCount >= pipeline.SettingsOf[smcsSettings](s.Run).KeepEvents:
		return "; they are ranked from 1, and a higher keep_events may list more"
	case eventCount == 0:
		return fmt.Sprintf(", since it saw no shortfall in %s", textutil.FormatCount(years, "year"))
	default:
		return "; they are ranked from 1"
	}
}

func runReplay(c *pipeline.Context, s *replaySettings) error {
	run := pipeline.SettingsOf[smcsSettings](s.Run)
	system, err := inventory.Shared(c, run.System)
	if err == nil {
		system, err = run.PrepareSystem(system)
	}
	if err != nil {
		return err
	}
	dispatchCase, err := run.BuildCase(system)
	if err != nil {
		return err
	}
	window, err := s.resolveWindow(&system.Calendar)
	if err != nil {
		return err
	}
	assets := diagnosis.NewAssetIndex(dispatchCase)
	tables, summary := newReplayTables(assets, window.displaySpan.Len()), newShortfallSummary(assets, window)
	err = sequential.NewModel(dispatchCase, int64(s.Run.Seed())).Replay(c, window.sample, window.displaySpan, func(m *diagnosis.StepState) {
		inEvent := summary.includesStep(m)
		if tables.addStep(m, inEvent); inEvent {
			summary.addStep(m, tables)
		}
	})
	if err != nil {
		return err
	}
	if e := window.event; e != nil && (summary.system.energyMWh != e.EnergyMWh || summary.peakMW != e.PeakMW) {
		return errors.New("the replay does not reproduce the event, so the run came from another version of headroom; run it again with an empty cache")
	}
	tables.addResults(c)
	summary.addResults(c)
	if run.Network == "ac" {
		c.Notef("the shortfall is that of the AC network, but generation and flows are those of a lossless DC dispatch of the load that is served")
	}
	return nil
}
