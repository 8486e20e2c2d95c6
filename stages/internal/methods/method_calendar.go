package methods

import (
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// ReportCalendar warns if the data has a time zone that the study does not set, and notes a horizon that is not one
// year.
func ReportCalendar(c *pipeline.Context, calendar *grid.Calendar) {
	profiles.WarnOfZone(c, calendar.UnnamedZone)
	if hours := calendar.Hours(); !grid.IsYear(hours) {
		c.Notef("the study covers %.10g h, which is not a year; each index that is given per year is a total over that time", hours)
	}
}
