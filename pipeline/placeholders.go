package pipeline

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/headroom-ra/headroom/results"
)

// placeholderDelimiter encloses a placeholder in a cached note. A cache key does not cover stage addresses or file
// paths, so a note stores each as its index in keyBuilder.listNames, and the current name is substituted when the note
// is shown.
const placeholderDelimiter = "\x00"

func (p *keyBuilder) listNames(address string) []string {
	names := []string{address}
	for _, line := range p.lines {
		if line.Stage || line.File {
			names = append(names, line.Text)
		}
	}
	return names
}

func mapAnnotations(r results.Annotations, change func(string) string) results.Annotations {
	r.Summary, r.Notes = change(r.Summary), slices.Clone(r.Notes)
	for i := range r.Notes {
		r.Notes[i].Text = change(r.Notes[i].Text)
	}
	return r
}

func insertPlaceholders(text string, names []string) string {
	text = strings.ReplaceAll(text, placeholderDelimiter, "")
	var present []int
	for i, name := range names {
		if strings.ContainsAny(name, "./") && len(name) > 2 && strings.Contains(text, name) {
			present = append(present, i)
		}
	}
	slices.SortStableFunc(present, func(a, b int) int { return len(names[b]) - len(names[a]) })
	var b strings.Builder
	for offset := 0; offset < len(text); {
		i := slices.IndexFunc(present, func(i int) bool { return isWordAt(text, offset, names[i]) })
		if i < 0 {
			b.WriteByte(text[offset])
			offset++
			continue
		}
		b.WriteString(placeholderDelimiter + strconv.Itoa(present[i]) + placeholderDelimiter)
		offset += len(names[present[i]])
	}
	return b.String()
}

func isWordAt(text string, offset int, word string) bool {
	if !strings.HasPrefix(text[offset:], word) {
		return false
	}
	inWord := func(r rune, _ int) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '-' }
	return !inWord(utf8.DecodeLastRuneInString(text[:offset])) && !inWord(utf8.DecodeRuneInString(text[offset+len(word):]))
}

func expandPlaceholders(text string, names []string) string {
	parts := strings.Split(text, placeholderDelimiter)
	for i := 1; i < len(parts); i += 2 {
		if n, err := strconv.Atoi(parts[i]); err == nil && n >= 0 && n < len(names) {
			parts[i] = names[n]
		}
	}
	return strings.Join(parts, "")
}
