package methods

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// dayIndices lists the indices that depend on the hour at which a day starts.
var dayIndices = []string{"lole_days", "lole_peak_days"}

// CheckTimezone returns an error at index if it counts days, the study sets no timezone, and one of systems has a
// series with a time of day. It ignores a result that is not a system.
func CheckTimezone(c *pipeline.Context, index *string, systems ...*results.Result) error {
	if c.HasExplicitTimezone() || !slices.Contains(dayIndices, *index) {
		return nil
	}
	var series []schemas.StoredSeries
	for _, system := range systems {
		rows, err := readTimestampedSeries(system)
		if err != nil {
			return err
		}
		series = append(series, rows...)
	}
	if len(series) == 0 {
		return nil
	}
	return pipeline.Errorf(index, "%s", formatTimezoneError(*index, series))
}

// WithholdDayIndices makes it an error to read an index that counts days, if the study sets no timezone and a load of
// system has absolute timestamps. Timestamps with no zone already count days as they are written.
func WithholdDayIndices(c *pipeline.Context, system pipeline.Input) error {
	if c.HasExplicitTimezone() {
		return nil
	}
	series, err := readTimestampedSeries(system.Result())
	if len(series) == 0 {
		return err
	}
	loadSeriesIDs, err := listLoadSeriesIDs(system.Result())
	if series = slices.DeleteFunc(series, func(s schemas.StoredSeries) bool { return s.UnnamedZone == "" || !slices.Contains(loadSeriesIDs, s.ID) }); len(series) > 0 {
		for _, index := range dayIndices {
			c.Withhold(index, formatTimezoneError(index, series))
		}
	}
	return err
}

// readTimestampedSeries returns the series of system that have timestamps and steps shorter than a day.
func readTimestampedSeries(system *results.Result) ([]schemas.StoredSeries, error) {
	const secondsPerDay = 24 * 60 * 60
	if !system.HasTable(schemas.SystemSeries.Name()) {
		return nil, nil
	}
	table, err := system.TableWithLinks(schemas.SystemSeries.Name())
	if err != nil {
		return nil, err
	}
	series, err := schemas.SystemSeries.Rows(table)
	return slices.DeleteFunc(series, func(s schemas.StoredSeries) bool { return s.Start == nil || s.StepSeconds >= secondsPerDay }), err
}

// listLoadSeriesIDs returns the ids of the profiles that the loads and buses of system follow.
func listLoadSeriesIDs(system *results.Result) ([]string, error) {
	const column = "profile_series"
	options, err := schemas.SystemOptions.Read(system)
	if err != nil {
		return nil, err
	}
	ids := []string{options[0].LoadProfile}
	for _, name := range []string{schemas.Loads.Name(), schemas.Buses.Name()} {
		if !system.HasTable(name) {
			continue
		}
		table, err := system.Table(name)
		if err != nil {
			return nil, err
		}
		profileIDs, _, _ := schemas.Values[string](table, column) // the column is absent if no asset has a profile
		ids = append(ids, profileIDs...)
	}
	return ids, nil
}

// formatTimezoneError explains that index needs the study's timezone, and suggests the zone that series show.
func formatTimezoneError(index string, series []schemas.StoredSeries) string {
	localZone, isUTC := "", false
	for _, s := range series {
		if s.UnnamedZone == "UTC" {
			isUTC = true
		} else {
			localZone = cmp.Or(localZone, s.UnnamedZone)
		}
	}
	hint := `set the system's own zone, such as "America/Chicago", or, to count days as the timestamps are written, add to the study block`
	switch {
	case localZone != "":
		hint = "for the zone that its series show, add to the study block"
	case isUTC:
		hint, localZone = `its timestamps are in UTC, so add the system's own zone (or "UTC") to the study block, as in`, "America/Chicago"
	}
	return fmt.Sprintf("%s counts days, and the study sets no timezone in which they start; %s:\n  study {\n    timezone = %q\n  }", index, hint, cmp.Or(localZone, "UTC"))
}
