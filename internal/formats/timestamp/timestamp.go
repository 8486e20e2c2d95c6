package timestamp

import (
	"math"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/headroom-ra/headroom/internal/formats/zone"
)

// DateOrder is the order of the fields in an ambiguous date such as 01/02/03.
type DateOrder string

// The date orders. The empty order means undetermined; [Parse] treats it as DayFirst.
const (
	DayFirst   DateOrder = "day_first"
	MonthFirst DateOrder = "month_first"
	YearFirst  DateOrder = "year_first"
)

// DateOrders lists the date orders in the sequence in which they are tried.
var DateOrders = [...]DateOrder{DayFirst, MonthFirst, YearFirst}

const (
	secondsPerHour = 3600
	secondsPerDay  = 24 * secondsPerHour
	// leapYear is the placeholder for a missing year, in which 29 February is valid.
	leapYear = 2000
)

// NoOffset is the Offset of a timestamp that has no UTC offset.
const NoOffset = math.MinInt32

// Timestamp is a parsed date, time of day, or both.
type Timestamp struct {
	HasDate, HasTime bool
	// NoYear marks a date without a year, for which 2000 is used. NeedsOrder marks a date that depends on the
	// [DateOrder].
	NoYear, NeedsOrder bool
	// Midnight is the start of the date in seconds since 1970, and Second is the time since then, up to 24:00.
	Midnight, Second int64
	// Offset is in seconds east of UTC, or NoOffset.
	Offset int32
	// Span is the length in seconds of an interval such as 00:00 - 00:15, or 0.
	Span int64
}

// Wall returns the local time in seconds since 1970.
func (s Timestamp) Wall() int64 { return s.Midnight + s.Second }

// scanner parses a timestamp without allocating.
type scanner struct {
	text  string
	index int
	order DateOrder
}

var punctuationReplacer = strings.NewReplacer("–", "-", "—", "-", "−", "-", "年", "-", "月", "-", "日", " ", "时", ":00", "時", ":00")

// Parse parses a date, a time, both, or an interval between two of them, and reports whether text is valid.
func Parse(text string, order DateOrder) (Timestamp, bool) {
	if s, ok := parseISO(text); ok {
		return s, true
	}
	return parseGeneral(text, order)
}

// ParseAnyOrder parses text in the first of [DateOrders] in which it is valid.
func ParseAnyOrder(text string) (Timestamp, bool) {
	for _, order := range DateOrders {
		if s, ok := Parse(text, order); ok {
			return s, true
		}
	}
	return Timestamp{}, false
}

// parseISO is the fast path for 2006-01-02 15:04, with optional seconds and Z.
func parseISO(text string) (Timestamp, bool) {
	s := Timestamp{HasDate: true, HasTime: true, Offset: NoOffset}
	if n := len(text); n > 0 && text[n-1] == 'Z' {
		text, s.Offset = text[:n-1], 0
	}
	if len(text) != 16 && (len(text) != 19 || text[16] != ':') || text[4] != '-' || text[7] != '-' || text[10] != ' ' && text[10] != 'T' || text[13] != ':' {
		return s, false
	}
	ok := true
	parsePair := func(index int) int {
		ok = ok && isDigit(text[index]) && isDigit(text[index+1])
		return int(text[index]-'0')*10 + int(text[index+1]-'0')
	}
	second := 0
	if len(text) == 19 {
		second = parsePair(17)
	}
	valid := s.SetDate(100*parsePair(0)+parsePair(2), parsePair(5), parsePair(8)) && s.setTime(parsePair(11), parsePair(14), second)
	return s, ok && valid
}

func parseGeneral(text string, order DateOrder) (Timestamp, bool) {
	c := scanner{text: text, order: order}
	s, ok := c.parseInterval()
	if !ok && strings.ContainsFunc(text, func(r rune) bool { return r > 0x7f }) {
		c = scanner{text: punctuationReplacer.Replace(norm.NFKC.String(text)), order: order}
		return c.parseInterval()
	}
	return s, ok
}

func (c *scanner) parseInterval() (Timestamp, bool) {
	s, ok := c.parseTimestamp()
	if !ok || c.index == len(c.text) {
		return s, ok
	}
	if !c.skipByte('-') && !c.skipByte('/') && !c.skipByte('~') && !strings.EqualFold(c.scanWord(), "to") {
		return s, false
	}
	c.skipSpaces()
	end, ok := c.parseTimestamp()
	s.NeedsOrder = s.NeedsOrder || end.NeedsOrder
	if s.Span = end.Wall() - s.Wall(); !end.HasDate {
		s.Span = (end.Second - s.Second + secondsPerDay) % secondsPerDay
	}
	if s.Span%60 != 0 || s.Span%300 == 240 && s.Span > 300 {
		s.Span += 60 - s.Span%60 // 00:00 - 00:59 is an hour
	}
	if s.Offset == NoOffset && s.Span > 0 && !end.HasDate {
		s.Offset = end.Offset
	}
	return s, ok && c.index == len(c.text)
}

func (c *scanner) parseTimestamp() (Timestamp, bool) {
	s := Timestamp{Offset: NoOffset}
	start := c.index
	if s.HasDate = c.parseDate(&s); !s.HasDate {
		c.index, s = start, Timestamp{Offset: NoOffset}
	}
	iso := s.HasDate && c.index-start >= 8 && (c.text[start+4] == '-' || isDigit(c.text[start+4]) && isDigit(c.text[start+2]))
	for s.HasDate && c.index < len(c.text) && strings.IndexByte(" T,_:", c.text[c.index]) >= 0 {
		c.index++
	}
	if start = c.index; !s.HasTime {
		if s.HasTime = c.parseTime(&s); !s.HasTime {
			c.index = start
		}
	}
	if s.HasTime {
		c.parseZone(&s, iso || s.HasDate && c.index-start >= len("00:00:00"))
	}
	c.skipSpaces()
	return s, s.HasDate || s.HasTime
}

func (c *scanner) parseDate(s *Timestamp) bool {
	month := 0
	if name := c.scanWord(); name != "" {
		if month = ParseMonth(name); month == 0 { // a day of the week
			c.skipAny(" ,.")
			month = ParseMonth(c.scanWord())
		}
		c.skipAny(" ,.-/")
	}
	a, digits := c.scanNumber()
	switch {
	case month != 0:
		c.scanWord() // 1st
		c.skipAny(" ,-/")
		year, digitCount := c.parseOptionalYear(s)
		return (digitCount == 2 || digitCount == 4) && s.SetDate(ExpandYear(year, digitCount), month, a)
	case digits >= 8:
		return s.setCompact(a, digits)
	case digits == 0 || digits == 3 || digits > 4:
		return false
	}
	separator, start := c.peek(), c.index
	c.skipAny(" .-/")
	if month = ParseMonth(c.scanWord()); month != 0 {
		c.skipAny(" ,.-/")
		if digits == 4 {
			day, _ := c.scanNumber()
			return s.SetDate(a, month, day)
		}
		last, digitCount := c.parseOptionalYear(s)
		return (digitCount == 2 || digitCount == 4) && s.SetDate(ExpandYear(last, digitCount), month, a)
	}
	if c.index = start; separator == ' ' || strings.IndexByte(".-/", separator) < 0 {
		return false
	}
	return c.parseNumericDate(s, a, digits, separator)
}

// parseNumericDate parses the rest of a date whose first field is a, with the given number of digits.
func (c *scanner) parseNumericDate(s *Timestamp, a, digits int, separator byte) bool {
	c.index++
	c.skipSpaces()
	b, digitCount := c.scanNumber()
	if digitCount == 0 || digitCount > 2 {
		return false
	}
	last, lastDigitCount := leapYear, 4
	if c.skipByte(separator) {
		c.skipSpaces()
		if digits == 4 {
			last, lastDigitCount = c.scanNumber()
		} else {
			last, lastDigitCount = c.parseOptionalYear(s)
		}
		if separator == '.' {
			c.skipByte('.')
		}
	} else if s.NoYear = true; digits == 4 || c.peek() != ' ' && (c.peek() != 0 || separator == '.') {
		return false
	}
	if digits == 4 {
		return s.SetDate(a, b, last)
	}
	s.NeedsOrder = true
	switch {
	case lastDigitCount != 2 && lastDigitCount != 4:
		return false
	case c.order == YearFirst:
		return lastDigitCount == 2 && s.SetDate(ExpandYear(a, digits), b, last)
	case c.order == MonthFirst:
		return s.SetDate(ExpandYear(last, lastDigitCount), a, b)
	}
	return s.SetDate(ExpandYear(last, lastDigitCount), b, a)
}

// parseOptionalYear parses the year that ends a date. If there is none, as in "01.07." and "1 Jul 13:00", it sets
// s.NoYear and returns leapYear.
func (c *scanner) parseOptionalYear(s *Timestamp) (year, digits int) {
	start := c.index
	year, digits = c.scanNumber()
	if digits == 0 && c.peek() == 0 || digits > 0 && digits <= 2 && c.peek() == ':' && c.text[start-1] == ' ' {
		c.index, s.NoYear = start, true
		return leapYear, 4
	}
	return year, digits
}

// setCompact sets s from n in the form YYYYMMDD[hh[mm[ss]]].
func (s *Timestamp) setCompact(n, digits int) bool {
	if digits%2 != 0 || digits > 14 {
		return false
	}
	for range 14 - digits {
		n *= 10
	}
	s.HasTime = digits > 8
	return n/1e10 >= 1900 && n/1e10 <= 2200 && s.SetDate(n/1e10, n/1e8%100, n/1e6%100) && s.setTime(n/1e4%100, n/100%100, n%100)
}

// SetDate sets s.Midnight, and reports whether the date is valid and year has four digits.
func (s *Timestamp) SetDate(year, month, day int) bool {
	if year < 1000 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31 {
		return false
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	s.Midnight = date.Unix()
	return date.Day() == day
}

func (s *Timestamp) setTime(hour, minute, second int) bool {
	s.Second = int64(hour*secondsPerHour + minute*60 + second)
	if second == 59 {
		s.Second++ // spreadsheets truncate 01:00:00 to 00:59:59
	}
	return minute < 60 && second < 60 && s.Second <= secondsPerDay
}

// ExpandYear maps a year of at most two digits to 1950–2049, and returns a longer one unchanged.
func ExpandYear(year, digits int) int {
	switch {
	case digits > 2:
		return year
	case year < 50:
		return 2000 + year
	}
	return 1900 + year
}

func (c *scanner) parseTime(s *Timestamp) bool {
	hour, digits := c.scanNumber()
	minute, second, complete := 0, 0, s.HasDate
	switch separator := c.peek(); {
	case digits == 4 && s.HasDate:
		hour, minute = hour/100, hour%100
	case digits == 6 && s.HasDate:
		hour, minute, second = hour/1e4, hour/100%100, hour%100
	case digits == 0 || digits > 2:
		return false
	case separator == ':' || separator == 'h' || separator == '.' && s.HasDate:
		c.index++
		if minute, digits = c.scanNumber(); digits != 2 {
			return false
		}
		if complete = true; c.skipByte(separator) {
			second, _ = c.scanNumber()
			if c.skipByte('.') || c.skipByte(',') {
				c.scanNumber()
			}
		}
	}
	if afternoon, ok := c.parseMeridiem(); ok {
		if hour > 12 {
			return false
		}
		if hour, complete = hour%12, true; afternoon {
			hour += 12
		}
	}
	return complete && s.setTime(hour, minute, second)
}

// parseMeridiem parses AM, PM, a.m. or p.m.
func (c *scanner) parseMeridiem() (afternoon, ok bool) {
	start := c.index
	c.skipSpaces()
	if letter := c.peek() | 0x20; letter == 'a' || letter == 'p' {
		c.index++
		c.skipAny(". ")
		if strings.EqualFold(c.scanWord(), "m") {
			c.skipByte('.')
			return letter == 'p', true
		}
	}
	c.index = start
	return false, false
}

// parseZone parses an offset or a zone abbreviation. A minus sign starts an offset only if fullTime is true; otherwise
// it separates the ends of an interval.
func (c *scanner) parseZone(s *Timestamp, fullTime bool) {
	if c.index == len(c.text) {
		return
	}
	start := c.index
	c.skipAny(" (")
	name := c.scanWord()
	if offset, found := zone.LookupAbbreviation(name); found {
		s.Offset, fullTime = offset, offset == 0
	} else if name != "" && name != "DST" && name != "X" && !zone.IsPrevailing(name) {
		c.index = start
		return
	}
	if sign := c.peek(); sign == '+' || sign == '-' && fullTime {
		start = c.index
		if seconds, ok := c.parseOffset(); !ok {
			c.index = start
		} else if s.Offset = seconds; sign == '-' {
			s.Offset = -seconds
		}
	}
	c.skipAny(")*")
	if c.skipByte('[') { // Java's [Europe/Paris], after the offset
		if end := strings.IndexByte(c.text[c.index:], ']'); end >= 0 && s.Offset != NoOffset {
			c.index += end + 1
		}
	}
}

func (c *scanner) parseOffset() (seconds int32, ok bool) {
	c.index++
	hours, digits := c.scanNumber()
	minutes := 0
	if digits == 4 {
		hours, minutes = hours/100, hours%100
	} else if c.skipByte(':') {
		minutes, _ = c.scanNumber()
	}
	return int32(hours*secondsPerHour + minutes*60), digits > 0 && hours <= 14 && minutes < 60
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// peek returns the next byte, or 0 at the end.
func (c *scanner) peek() byte {
	if c.index < len(c.text) {
		return c.text[c.index]
	}
	return 0
}

func (c *scanner) skipByte(b byte) bool {
	found := c.peek() == b
	if found {
		c.index++
	}
	return found
}

func (c *scanner) skipSpaces() {
	for c.peek() == ' ' {
		c.index++
	}
}

func (c *scanner) skipAny(set string) {
	for c.index < len(c.text) && !isDigit(c.text[c.index]) && strings.IndexByte(set, c.text[c.index]) >= 0 {
		c.index++
	}
}

func (c *scanner) scanNumber() (n, digits int) {
	for ; isDigit(c.peek()) && digits < 18; c.index, digits = c.index+1, digits+1 {
		n = n*10 + int(c.text[c.index]-'0')
	}
	return n, digits
}

func (c *scanner) scanWord() string {
	start := c.index
	for b := c.peek(); 'a' <= b|0x20 && b|0x20 <= 'z' || b >= 0xc3 && b <= 0xc5 || c.index > start && b&0xc0 == 0x80; b = c.peek() {
		c.index++
	}
	return c.text[start:c.index]
}

// monthPrefixes holds the prefixes of each month's name in English, German, French, Spanish, Italian, Portuguese and
// Dutch.
var monthPrefixes = [12][]string{
	{"jan", "jän", "ene", "gen"},
	{"feb", "fév", "fev"},
	{"mar", "mär", "mrz", "mrt", "maa"},
	{"apr", "avr", "abr"},
	{"may", "mai", "mag", "mei"},
	{"jun", "juin", "giu"},
	{"jul", "juil", "lug"},
	{"aug", "aoû", "aou", "ago"},
	{"sep", "set"},
	{"oct", "okt", "ott", "out"},
	{"nov"},
	{"dec", "dez", "déc", "dic"},
}

// ParseMonth returns the number of the month that word names, from 1, or 0 if it names none.
func ParseMonth(word string) int {
	if word == "" {
		return 0
	}
	for i, names := range monthPrefixes {
		for _, name := range names {
			if len(word) >= len(name) && strings.EqualFold(word[:len(name)], name) {
				return i + 1
			}
		}
	}
	return 0
}
