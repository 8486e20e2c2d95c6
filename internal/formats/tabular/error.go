package tabular

import (
	"fmt"
	"strconv"
	"strings"
)

// Error is an error at a line of an input file.
type Error struct {
	File string
	// Line is 1-based, or 0 for an error that concerns the entire file.
	Line    int
	Message string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Message
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message)
}

// Errorf returns an [*Error].
func Errorf(file string, line int, format string, args ...any) error {
	return &Error{File: file, Line: line, Message: fmt.Sprintf(format, args...)}
}

// Quote quotes user text for a message, truncated to 80 characters.
func Quote(text string) string {
	const maxRunes = 80
	if runes := []rune(text); len(runes) > maxRunes {
		text = string(runes[:maxRunes]) + "…"
	}
	return strconv.Quote(text)
}

// QuoteList quotes the first 12 names and counts the rest.
func QuoteList(names []string) string {
	const maxNames = 12
	var quoted []string
	for _, name := range names[:min(maxNames, len(names))] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > maxNames {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-maxNames)
	}
	return strings.Join(quoted, ", ")
}
