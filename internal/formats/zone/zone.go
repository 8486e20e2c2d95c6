package zone

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// abbreviation is the meaning of a zone abbreviation such as EST.
type abbreviation struct {
	// hours is the offset from UTC.
	hours float64
	// region is the IANA zone, with daylight saving time, that the abbreviation may also denote.
	region string
}

// abbreviations omits ambiguous names such as IST.
var abbreviations = map[string]abbreviation{
	"Z": {0, ""}, "UTC": {0, ""}, "GMT": {0, ""}, "BST": {1, "Europe/London"},
	"WET": {0, "Europe/Lisbon"}, "WEST": {1, "Europe/Lisbon"},
	"CET": {1, "Europe/Brussels"}, "CEST": {2, "Europe/Brussels"}, "MEZ": {1, "Europe/Berlin"}, "MESZ": {2, "Europe/Berlin"},
	"EET": {2, "Europe/Athens"}, "EEST": {3, "Europe/Athens"},
	"EST": {-5, "America/New_York"}, "EDT": {-4, "America/New_York"},
	"CST": {-6, "America/Chicago"}, "CDT": {-5, "America/Chicago"},
	"MST": {-7, "America/Denver"}, "MDT": {-6, "America/Denver"},
	"PST": {-8, "America/Los_Angeles"}, "PDT": {-7, "America/Los_Angeles"},
	"AKST": {-9, "America/Anchorage"}, "AKDT": {-8, "America/Anchorage"}, "HST": {-10, ""},
	"AEST": {10, "Australia/Sydney"}, "AEDT": {11, "Australia/Sydney"}, "ACST": {9.5, "Australia/Adelaide"}, "AWST": {8, ""},
	"NZST": {12, "Pacific/Auckland"}, "NZDT": {13, "Pacific/Auckland"}, "JST": {9, ""}, "KST": {9, ""}, "SAST": {2, ""},
}

// prevailing maps abbreviations that always include daylight saving time to IANA zones.
var prevailing = map[string]string{
	"EPT": "America/New_York", "CPT": "America/Chicago", "MPT": "America/Denver", "PPT": "America/Los_Angeles",
	"CET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon",
	"CET/CEST": "Europe/Brussels", "EET/EEST": "Europe/Athens", "WET/WEST": "Europe/Lisbon",
}

var offsetName = regexp.MustCompile(`^(?:UTC|GMT)? ?([-+]?)(\d\d?)(?::?(\d\d)|(\.\d+))?$`)

// Load returns the zone of an IANA name such as "Europe/Brussels", an abbreviation such as "CET", or an offset such as
// "UTC+1" or "-05:00". The empty name is UTC.
func Load(name string) (*time.Location, error) {
	upper := strings.ToUpper(strings.ReplaceAll(strings.TrimSpace(name), "−", "-"))
	if region, ok := prevailing[upper]; ok {
		return loadIANA(region)
	}
	if entry, ok := abbreviations[upper]; ok || upper == "" {
		return Fixed(int64(entry.hours * 3600)), nil
	}
	if m := offsetName.FindStringSubmatch(upper); m != nil {
		hours, _ := strconv.ParseFloat(m[2]+m[4], 64)
		minutes, _ := strconv.Atoi("0" + m[3])
		seconds := int64(math.Round(hours*60))*60 + int64(minutes)*60
		if m[1] == "-" {
			seconds = -seconds
		}
		if hours <= 14 && minutes < 60 {
			return Fixed(seconds), nil
		}
	}
	if zone, err := loadIANA(name); err == nil {
		return zone, nil
	}
	return nil, fmt.Errorf(`the time zone %.80q is not known; use a name such as "Europe/Brussels" or "America/Chicago", or an offset such as "UTC+1"`, name)
}

// Fixed returns the zone that is always offset seconds east of UTC.
func Fixed(offset int64) *time.Location {
	if offset == 0 {
		return time.UTC
	}
	return time.FixedZone("UTC"+time.Unix(0, 0).In(time.FixedZone("", int(offset))).Format("-07:00"), int(offset))
}

// Standard returns a fixed zone at the standard offset of zone. Nil is UTC.
func Standard(zone *time.Location) *time.Location { return Fixed(StandardOffset(zone)) }

// StandardOffset returns the smaller of the zone's offsets in January and July 2025, in seconds. The year is fixed so
// that the result depends on neither the input nor the current date.
func StandardOffset(zone *time.Location) int64 {
	if zone == nil {
		return 0
	}
	_, january := time.Date(2025, 1, 1, 0, 0, 0, 0, zone).Zone()
	_, july := time.Date(2025, 7, 1, 0, 0, 0, 0, zone).Zone()
	return int64(min(january, july))
}

// LookupAbbreviation returns the offset, in seconds east of UTC, of an upper-case abbreviation such as PDT.
func LookupAbbreviation(name string) (offset int32, found bool) {
	entry, found := abbreviations[name]
	return int32(entry.hours * 3600), found
}

// IsPrevailing reports whether an abbreviation, such as EPT, includes daylight saving time.
func IsPrevailing(name string) bool { return prevailing[name] != "" }

// ListCandidates returns the zones that name may denote, most likely first, or nil. An abbreviation such as EST has
// two: with and without daylight saving time.
func ListCandidates(name string) []*time.Location {
	zone, err := Load(name)
	if err != nil || name == "" {
		return nil
	}
	region := abbreviations[strings.ToUpper(name)].region
	if region == "" {
		return []*time.Location{zone}
	}
	if regional, err := loadIANA(region); err == nil && regional.String() != zone.String() {
		return []*time.Location{zone, regional}
	}
	return []*time.Location{zone, Standard(zone)}
}
