package format

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// unitSuffixes maps identifier suffixes to units.
var unitSuffixes = [][2]string{
	{"_mw", "MW"}, {"_mwh", "MWh"}, {"_mws", "MW·s"}, {"_mvar", "Mvar"}, {"_mvarh", "Mvarh"},
	{"_hours", "h"}, {"_pu", "pu"}, {"_ppm", "ppm"}, {"_km", "km"}, {"_ms", "m/s"}, {"_percent", "%"},
	{"_deg", "deg"}, {"_kv", "kV"}, {"_mva", "MVA"}, {"_w_m2", "W/m²"},
}

// SplitUnit splits "peak_mw" into "peak" and "MW".
func SplitUnit(name string) (stem, unit string) {
	for _, suffix := range unitSuffixes {
		if stem, ok := strings.CutSuffix(name, suffix[0]); ok && stem != "" {
			return stem, suffix[1]
		}
	}
	return name, ""
}

const acronyms = " lole lolp lolf lold eens edns neue aens elcc efc isp ise isf isd eilns eiens evns edlc elc eqc pv cov sd p q ar ma mttf mttr efor voll cone eda ac dc kde ks aic "

// nameOverrides holds the display names that cannot be derived from the identifier.
var nameOverrides = map[string]string{
	"lole_days": "LOLE", "lole_peak_days": "Daily-peak LOLE", "accredited_mw": "Accredited capacity", "limiting_hours": "Limiting time", "binding_hours": "Binding time",
	"std_error": "Standard error", "vm_min_pu": "Lowest voltage", "vm_max_pu": "Highest voltage", "vm_pu": "Voltage", "va_deg": "Angle", "base_kv": "Base voltage",
	"levels_off_mw": "Tie levels off at", "renewable_mw": "Renewables", "evars_mvarh": "EVarS", "mvar_worth_mwh": "Worth of a Mvar", "cvar": "CVaR",
	"saved_mwh_per_mw": "Saved by a further MW", "outage_rate_per_km": "Outage rate", "inertia_s": "Inertia", "maintenance_weeks": "Maintenance",
	"initial_soc": "Initial state of charge", "min_soc": "Least state of charge", "max_soc": "Greatest state of charge",
}

// Name returns the display name of an identifier: "LOLE" for lole_hours, and "Reserve margin" for
// reserve_margin.
func Name(name string) string {
	if text, ok := nameOverrides[name]; ok {
		return text
	}
	if of, ok := strings.CutSuffix(name, "_std_error"); ok {
		return Name(of) + ", standard error"
	}
	stem, _ := SplitUnit(name)
	parts := strings.Split(stem, "_")
	for i, part := range parts {
		if strings.Contains(acronyms, " "+part+" ") {
			parts[i] = strings.Replace(strings.ToUpper(part), "VOLL", "VoLL", 1)
		}
	}
	return Capitalize(strings.Join(parts, " "))
}

// Title is like the display name, but distinguishes indices that differ only in their unit.
func Title(name string) string {
	if name == "lole_days" {
		return "LOLE in days"
	}
	return Name(name)
}

// Capitalize converts the first letter of text to upper case.
func Capitalize(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// Heading capitalises a user-defined name, or its whole first word if that is an acronym.
func Heading(name string) string {
	if end := strings.IndexAny(name+" ", " ,"); strings.Contains(acronyms, " "+name[:end]+" ") {
		return Name(name[:end]) + name[end:]
	}
	return Capitalize(name)
}

// MonthNames holds the three-letter month abbreviations.
var MonthNames = []string{"Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"}

// Key returns the display name of an identifier, with the unit of its suffix in parentheses.
func Key(key string) string {
	_, unit := SplitUnit(key)
	return WithUnit(Name(key), unit)
}

// Humanize replaces the underscores of a user-defined name, such as high_load, by spaces.
func Humanize(name string) string { return strings.ReplaceAll(name, "_", " ") }

// ScenarioYear returns a text such as "high load, 2029". year may be nil.
func ScenarioYear(scenario string, year *int) string {
	if year == nil {
		return Humanize(scenario)
	}
	return strings.TrimPrefix(Humanize(scenario)+", "+strconv.Itoa(*year), ", ")
}

// Month returns the abbreviation of a month from 1 to 12, or else its number.
func Month(month int) string {
	if month < 1 || month > len(MonthNames) {
		return strconv.Itoa(month)
	}
	return MonthNames[month-1]
}
