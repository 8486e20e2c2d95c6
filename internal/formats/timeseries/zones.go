package timeseries

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
	"github.com/headroom-ra/headroom/internal/formats/zone"
)

var (
	zoneInText   = regexp.MustCompile(`[A-Z][a-z]+/[A-Za-z_/]+([-+]\d+)?|(?i:UTC|GMT) ?[-+] ?\d\d?(:?\d\d)?|[A-Za-z]{3,4}`)
	zoneLabel    = regexp.MustCompile(`(?i)^time[ _]?zone ?[:=]? *(.*)$`)
	stationState = regexp.MustCompile(`^[A-Z]{2}$`)
)

// findStatedZones returns the candidate zones that a file states for c: in its header or unit, in a comment such as
// "time in UTC", or in the preamble.
func findStatedZones(t *tabular.Table, c *tabular.Column) []*time.Location {
	texts := []string{strings.ReplaceAll(c.Header, "_", " "), c.Header, c.Unit}
	for _, comment := range t.Comments {
		if _, after, ok := strings.Cut(" "+comment, " "+c.Header+" in "); ok {
			texts = append(texts, strings.Split(after, ",")[0])
		}
	}
	for _, text := range texts {
		if zones := findZonesInText(text); zones != nil {
			return zones
		}
	}
	if strings.Contains(c.Name, "local") {
		return nil
	}
	for _, comment := range t.Comments {
		if m := zoneLabel.FindStringSubmatch(comment); m != nil {
			return zone.ListCandidates(strings.Trim(m[1], ",; "))
		}
	}
	return findPreambleZones(t.Preamble)
}

func findZonesInText(text string) []*time.Location {
	for _, match := range zoneInText.FindAllStringIndex(text, -1) {
		isLetter := func(i int) bool { return i >= 0 && i < len(text) && 'a' <= text[i]|0x20 && text[i]|0x20 <= 'z' }
		name := text[match[0]:match[1]]
		if strings.HasSuffix(text, "UTC") && !isLetter(match[1]) && match[1] == len(text) {
			return []*time.Location{time.UTC} // HourUTC
		}
		if zones := zone.ListCandidates(name); zones != nil && !isLetter(match[0]-1) && !isLetter(match[1]) {
			return zones
		}
	}
	return nil
}

// findPreambleZones finds a "Time Zone" label with its value beside or below it, or a weather station's line of
// number, name, state, zone, latitude, longitude and elevation.
func findPreambleZones(rows [][]string) []*time.Location {
	for r, row := range rows {
		for i, cell := range row {
			m := zoneLabel.FindStringSubmatch(cell)
			if m == nil {
				continue
			}
			values := []string{m[1]}
			if i+1 < len(row) {
				values = append(values, row[i+1])
			}
			if r+1 < len(rows) {
				values = append(values, rows[r+1][i])
			}
			for _, value := range values {
				if zones := zone.ListCandidates(value); zones != nil {
					return zones
				}
			}
		}
		if len(row) >= 7 && stationState.MatchString(row[2]) && !slices.ContainsFunc(row[3:7], func(cell string) bool { return !isSmallNumber(cell) }) {
			return zone.ListCandidates(row[3])
		}
	}
	return nil
}

// readZones reads the time-zone column, if any, and sets c.localZone.
func (c *wallClock) readZones(t *tabular.Table) {
	c.localZone = c.findLocalZone(t)
	column := c.columns.zone
	inHeader := func(c *tabular.Column) bool {
		return findZonesInText(strings.ReplaceAll(c.Header, "_", " ")+" "+c.Unit) != nil
	}
	if column == nil || c.offsets != nil && !slices.Contains(c.offsets, timestamp.NoOffset) {
		return
	}
	first := zone.ListCandidates(column.Text(0))
	if slices.ContainsFunc(c.columns.listColumns(), inHeader) {
		if first != nil && c.localZone == nil {
			c.localZone = first[len(first)-1]
		}
		return
	}
	offsets, offsetCache := make([]int32, t.Rows), map[string]int32{}
	same := true
	for row, text := range column.All() {
		offset, ok := offsetCache[text]
		if !ok {
			offset = parseFixedOffset(text)
			offsetCache[text], same = offset, row == 0
		}
		offsets[row] = offset
	}
	switch row := slices.Index(offsets, timestamp.NoOffset); {
	case same && first != nil:
		c.columnZones = first
	case row < 0:
		c.rowOffsets = offsets
	case !same || column.Text(0) != "":
		c.warnings = []string{fmt.Sprintf("%s:%d: %s in column %s is not a UTC offset or a time-zone abbreviation, so the column is not used; check that timezone is right",
			t.File, t.Line(row), tabular.Quote(column.Text(row)), tabular.Quote(column.Header))}
	}
}

// parseFixedOffset returns the offset in seconds of a cell such as EDT or -05:00, or [timestamp.NoOffset].
func parseFixedOffset(text string) int32 {
	if offset, ok := zone.LookupAbbreviation(strings.ToUpper(text)); ok {
		return offset
	}
	if z, err := zone.Load(text); err == nil && text != "" && zone.IsFixed(z) {
		return int32(zone.StandardOffset(z))
	}
	return timestamp.NoOffset
}

// findLocalZone returns the zone of a timestamp column other than the primary one, or nil.
func (c *wallClock) findLocalZone(t *tabular.Table) *time.Location {
	for _, column := range t.Columns {
		if column == c.columns.timestamp || rankTimestampColumn(t, column) < 3 {
			continue
		}
		if zones := findStatedZones(t, column); zones != nil && zones[0] != time.UTC {
			return zones[0]
		}
		for _, order := range timestamp.DateOrders {
			s, ok := timestamp.Parse(sampleCells(column)[0], order)
			ahead := s.Wall() - c.wall[0]
			if ok && strings.Contains(column.Name, "local") && ahead != 0 && ahead%900 == 0 && max(ahead, -ahead) <= 14*secondsPerHour {
				return zone.Fixed(ahead)
			}
		}
	}
	return nil
}

// inferZoneName returns the name of the zone that p indicates. If its standard time is UTC, that is "UTC" where the
// zone is explicit, and otherwise "".
func (p *rowSet) inferZoneName() string {
	if !p.hasTimestamps() || p.step >= secondsPerDay {
		return ""
	}
	candidates := []*time.Location{p.zone, p.clock.localZone}
	if offsets := slices.DeleteFunc(slices.Clone(p.clock.offsets), func(o int32) bool { return o == timestamp.NoOffset }); len(offsets) > 0 {
		candidates = append(candidates, zone.Fixed(int64(slices.Min(offsets))))
	}
	if i := slices.IndexFunc(candidates, func(z *time.Location) bool { return zone.StandardOffset(z) != 0 }); i >= 0 {
		return candidates[i].String()
	}
	if p.zoneExplicit {
		return "UTC"
	}
	return ""
}
