package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// sanitizeText replaces control characters other than newline and tab with U+FFFD, so that user text cannot send
// escape sequences to the terminal.
func sanitizeText(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return utf8.RuneError
		}
		return r
	}, text)
}

var whitespaceToSpaces = strings.NewReplacer("\n", " ", "\t", " ")

// printGrid writes rows in aligned columns. Column i is right-aligned if alignRight[i] is true.
func printGrid(w io.Writer, indent string, rows [][]string, alignRight ...bool) {
	var widths []int
	for _, row := range rows {
		for i := range row {
			row[i] = whitespaceToSpaces.Replace(sanitizeText(row[i]))
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(row[i]))
		}
	}
	out := bufio.NewWriter(w)
	for _, row := range rows {
		var line strings.Builder
		line.WriteString(indent)
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell))
			if i < len(alignRight) && alignRight[i] {
				line.WriteString(padding + cell + "  ")
			} else {
				line.WriteString(cell + padding + "  ")
			}
		}
		fmt.Fprintln(out, strings.TrimRight(line.String(), " "))
	}
	_ = out.Flush() // write errors are ignored, as with fmt.Fprint
}

func printJSON(w io.Writer, v any) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	if err := e.Encode(v); err != nil {
		return exitError{exitFailed, err}
	}
	return nil
}
