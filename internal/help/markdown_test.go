package help

import (
	"strings"
	"testing"
)

func TestLinkSharedRows(t *testing.T) {
	var sections []*section
	for _, c := range []struct{ title, rows string }{{"first", "a b c d e"}, {"subset", "a b c"}, {"overlap", "a b c x"}, {"unrelated", "a b y"}} {
		s := &section{page: "p.md", level: 2, title: c.title, header: []string{"Setting"}}
		for name := range strings.FieldsSeq(c.rows) {
			s.addRow(name, name)
		}
		sections = append(sections, s)
	}
	linkSharedRows(sections)
	_, actual, _ := strings.Cut(strings.Join(strings.Fields(renderPages(sections)["p.md"]), " "), "--> ")
	const link, header = "Settings shared with [first](p.md#first): a, b, c.", "| Setting | | --- |"
	expected := "## first " + header + " | a | | b | | c | | d | | e |" +
		" ## subset " + link +
		" ## overlap " + link + " " + header + " | x |" +
		" ## unrelated " + header + " | a | | b | | y |"
	if actual != expected {
		t.Errorf("rendered\n%s\nexpected\n%s", actual, expected)
	}
}
