package timeseries

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/formats/timestamp"
)

// timeColumns are the columns that together give each row's time. Absent columns are nil.
type timeColumns struct {
	// timestamp holds a date, with or without a time of day.
	timestamp        *tabular.Column
	year, month, day *tabular.Column
	// hour holds a time of day, or the number of an hour or a period.
	hour, minute *tabular.Column
	// week holds week numbers, in a table with no finer times, and zone holds each row's time zone. listColumns omits
	// both.
	week, zone *tabular.Column
}

func (c timeColumns) listColumns() []*tabular.Column {
	return slices.DeleteFunc([]*tabular.Column{c.timestamp, c.year, c.month, c.day, c.hour, c.minute}, func(c *tabular.Column) bool { return c == nil })
}

// Patterns of column names, as normalised by [tabular.Normalise].
var (
	timestampName = regexp.MustCompile(`^((utc|gmt|local|start|end)_?)?(time|date|date_?time|time_?stamp|datum|zeit|zeitstempel|fecha|mtu|epoch|unix_?time)(_?(utc|gmt|local|start|end|cet|cest|s|ms))*$`)
	yearName      = regexp.MustCompile(`^((weather|climate)_)?(year|yr|yyyy|yy|jahr|année|año|anno)$`)
	weatherName   = regexp.MustCompile(`^(cy|wy|(weather|climat(e|ic)|hydro|water|ref(erence)?|mc)_?(year|yr|scenario))$`)
	zoneName      = regexp.MustCompile(`^(time_?zone|tz|zeitzone|(utc|gmt|tz)_?offset)(_?(code|name|id|hours))?$`)
	monthName     = regexp.MustCompile(`^(month|mo|mon|mm|monat|mois|mes|mese)$`)
	dayName       = regexp.MustCompile(`^(day|dy|dd|day_of_month|doy|day_of_year|tag|jour|día|dia|giorno)$`)
	weekName      = regexp.MustCompile(`^(week|wk|woche|semaine)(_?(no|number|of_year))?$`)
	timeWord      = regexp.MustCompile(`(^|_)(time|date|datetime|timestamp|hour|datum|zeit)(_|$)`)
	minuteName    = regexp.MustCompile(`^(minutes?|mn|mi)$`)
	hourName      = regexp.MustCompile(`^((opr|delivery|trading|local|utc)_?)?(hours?|hr|hh|he|hb|h|stunde|heure|hora|ora|uur)(_?(ending|end|beginning|begin|start|number|no|of_day|of_year|index|utc|[ecmp][sp]t|cet|\d+))*$`)
	periodName    = regexp.MustCompile(`^((settlement|trading|delivery|time)_?)?(period|interval|step|index|t|time)(_?(id|number|no))?$|^column_1$`)
	endName       = regexp.MustCompile(`(^|_)(hour_?ending|ending|end|he|bis|until|to)(_|$)|(end_?(time|date)|(time|period|interval)_?end(ing)?)$`)
	startName     = regexp.MustCompile(`(^|_)(hour_?beginning|beginning|begin|start|starting|hb|von|from)(_|$)`)
)

func isCalendarName(name string) bool {
	return slices.ContainsFunc([]*regexp.Regexp{yearName, weatherName, monthName, weekName, dayName, hourName, minuteName, periodName},
		func(pattern *regexp.Regexp) bool { return pattern.MatchString(name) })
}

// findColumn returns the first column whose name matches, or nil.
func findColumn(t *tabular.Table, name *regexp.Regexp) *tabular.Column {
	if i := slices.IndexFunc(t.Columns, func(c *tabular.Column) bool { return name.MatchString(c.Name) }); i >= 0 {
		return t.Columns[i]
	}
	return nil
}

// sampleCells returns the first two non-missing cells among the column's first 12 rows.
func sampleCells(c *tabular.Column) (cells [2]string) {
	n := 0
	for row, text := range c.All() {
		if !tabular.IsMissing(text) {
			cells[n] = text
			n++
		}
		if n == len(cells) || row > 10 {
			break
		}
	}
	return cells
}

// findTimeColumns detects the time columns of t. Among several timestamp columns it prefers one in UTC.
func findTimeColumns(t *tabular.Table, o TimeOptions) (found timeColumns, err error) {
	findByName := func(name *regexp.Regexp) *tabular.Column { return findColumn(t, name) }
	bestRank := 0
	for _, c := range t.Columns {
		if rank := rankTimestampColumn(t, c); rank > bestRank {
			found.timestamp, bestRank = c, rank
		}
		if s, ok := timestamp.ParseAnyOrder(sampleCells(c)[0]); ok && !s.HasDate && found.hour == nil {
			found.hour = c
		}
	}
	for _, name := range []*regexp.Regexp{hourName, periodName} {
		if c := findByName(name); found.hour == nil && c != found.timestamp {
			found.hour = c
		}
	}
	found.minute = findByName(minuteName)
	if year, month, day := findByName(yearName), findByName(monthName), findByName(dayName); bestRank <= 1 && day != nil && (month != nil || year != nil && findByName(weekName) == nil) {
		found.timestamp, found.year, found.month, found.day = nil, year, month, day
	} else if found.timestamp == nil && found.hour != nil {
		found.year = year
	}
	if err := found.applyOverrides(t, o); err != nil {
		return found, err
	}
	found.zone = findByName(zoneName)
	found.findLongSteps(t, o)
	return found, nil
}

// applyOverrides applies o.HourColumn and o.TimeColumn.
func (c *timeColumns) applyOverrides(t *tabular.Table, o TimeOptions) (err error) {
	if o.HourColumn != "" {
		if c.hour, err = t.Require(o.HourColumn); err != nil {
			return err
		}
	}
	if o.TimeColumn == "" {
		return nil
	}
	column, err := t.Require(o.TimeColumn)
	if err != nil || slices.Contains(c.listColumns(), column) {
		return err
	}
	if s, ok := timestamp.ParseAnyOrder(sampleCells(column)[0]); ok && !s.HasDate || isSmallNumber(sampleCells(column)[0]) {
		c.hour = column
	} else {
		*c = timeColumns{timestamp: column, hour: c.hour, minute: c.minute}
	}
	return nil
}

// isSmallNumber reports whether cell is a number below firstSerial, and so not a serial date.
func isSmallNumber(cell string) bool {
	n, ok := tabular.ParseNumber(strings.Replace(cell, ",", ".", 1), '.')
	return ok && n < firstSerial
}

// rankTimestampColumn scores c as the timestamp column: 0 if unsuitable, 1 if only its name or shape suggests it, 2
// for dates or repeated values, and 3 or more for dates with times. UTC and start times rank higher.
func rankTimestampColumn(t *tabular.Table, c *tabular.Column) int {
	cells := sampleCells(c)
	s, ok := timestamp.ParseAnyOrder(cells[0])
	_, isNumber := tabular.ParseNumber(cells[0], '.')
	switch {
	case ok && !s.HasDate:
		return 0
	case ok && s.NoYear && !s.HasTime && !strings.HasSuffix(cells[0], ".") && !timestampName.MatchString(c.Name) && !dayName.MatchString(c.Name):
		return 0 // 1-2 or May 5 may be a label
	case !ok || isNumber && !strings.Contains(c.Name, "date") && !strings.Contains(c.Name, "time"):
		if looksLikeTimestamps(c.Name, cells) {
			return 1
		}
		return 0
	case !s.HasTime || cells[0] == cells[1]:
		return 2
	}
	rank := 3
	if zones := findStatedZones(t, c); s.Offset != timestamp.NoOffset || len(zones) > 0 && zones[0] == time.UTC {
		rank += 2
	}
	if !endName.MatchString(c.Name) {
		rank++
	}
	return rank
}

var clockDigits = regexp.MustCompile(`\d:\d\d|\d{4}[-/.]\d\d?[-/]\d`)

// looksLikeTimestamps reports whether a column that does not parse as text timestamps holds serial numbers, or times
// in an unsupported format, which must be rejected rather than ignored.
func looksLikeTimestamps(name string, cells [2]string) bool {
	first, isNumber := tabular.ParseNumber(strings.Replace(cells[0], ",", ".", 1), '.')
	second, _ := tabular.ParseNumber(strings.Replace(cells[1], ",", ".", 1), '.')
	switch {
	case cells[0] == "" || isNumber && first < firstSerial:
		return false
	case timestampName.MatchString(name):
		return true
	case isNumber:
		return timeWord.MatchString(name) && (first >= 1e8 || first != second && math.Abs(second-first) < 0.5)
	}
	return clockDigits.MatchString(cells[0]) || timeWord.MatchString(name) && !hourName.MatchString(name) && strings.ContainsAny(cells[0], "0123456789")
}
