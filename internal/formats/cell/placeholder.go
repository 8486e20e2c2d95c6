package cell

import "strings"

// A cell with no stored value, or of an unsupported type, holds a placeholder,
// so that it causes an error only if it is used.
const (
	uncalculatedPrefix = "#UNCALCULATED("
	unsupportedPrefix  = "#UNREAD("
)

// FormatUncalculated returns the placeholder for a formula with no stored value, at a reference such as D2.
func FormatUncalculated(reference string) string { return uncalculatedPrefix + reference + ")" }

// FormatUnsupported returns the placeholder for a value of a type such as INTERVAL.
func FormatUnsupported(typeName string) string { return unsupportedPrefix + typeName + ")" }

// IsUncalculated reports whether text is a result of [FormatUncalculated].
func IsUncalculated(text string) bool { return strings.HasPrefix(text, uncalculatedPrefix) }

// IsUnsupported reports whether text is a result of [FormatUnsupported].
func IsUnsupported(text string) bool { return strings.HasPrefix(text, unsupportedPrefix) }

// ErrorValues are the results of failed spreadsheet formulas. Only #N/A denotes a missing value.
var ErrorValues = []string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}
