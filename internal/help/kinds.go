package help

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// kindGroups lists the groups of stage kinds in pipeline order.
var kindGroups = []struct{ name, title string }{
	{"ingestion", "Ingestion"}, {"models", "Seasons and models"}, {"system", "The system"}, {"methods", "Methods"}, {"studies", "Studies"},
}

func (m Manual) listKindsInGroup(group string) []*pipeline.Kind {
	return slices.DeleteFunc(m.Registry.Kinds(), func(k *pipeline.Kind) bool { return k.Group != group })
}

// PrintKinds lists the stage kinds by group, with their summaries.
func (m Manual) PrintKinds(w io.Writer) {
	for _, group := range kindGroups {
		fmt.Fprintln(w, group.title)
		for _, k := range m.listKindsInGroup(group.name) {
			fmt.Fprintf(w, "  %-15s  %s\n", k.Name, k.Summary)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w, `Use "headroom help KIND" for a kind's settings, attributes and tables.`)
}

// maxInlineFields is the field count above which DescribeKind lists only the names of a block's fields.
const maxInlineFields = 6

// DescribeKind prints the settings, attributes and tables of k, or only the block or setting block[0] if block is not empty.
func (m Manual) DescribeKind(w io.Writer, k *pipeline.Kind, block []string) error {
	settings := k.Settings()
	if len(block) > 0 {
		names := listSettingNames(settings)
		i := slices.Index(names, block[0])
		if i < 0 {
			return fmt.Errorf("%s has no block or setting %q%s", k.Name, block[0], textutil.Suggest(block[0], names))
		}
		describeSettings(w, settings[i:i+1], "")
		return nil
	}
	fmt.Fprint(w, textutil.Wrap(k.Name+": "+k.Summary+"\n\n"+k.Doc, ""))
	fmt.Fprintf(w, "\n  %s\n\nSettings\n", strings.ReplaceAll(strings.TrimSpace(k.Example), "\n", "\n  "))
	for i, s := range settings {
		if len(s.Fields) > maxInlineFields {
			settings[i].Fields = nil
			settings[i].Doc += fmt.Sprintf(` It takes %s. See "headroom help %s %s".`, strings.Join(listSettingNames(s.Fields), ", "), k.Name, s.Name)
		}
	}
	describeSettings(w, settings, "  ")
	if len(k.Attributes) > 0 {
		fmt.Fprintln(w, "\nAttributes")
	}
	for _, attribute := range k.Attributes {
		fmt.Fprintf(w, "  %s\n%s", textutil.AppendParenthesized(attribute.Name, joinNonEmpty(attribute.Type.String(), attribute.Unit)), textutil.Wrap(attribute.Doc, "      "))
	}
	if len(k.Tables) > 0 {
		fmt.Fprintln(w, "\nTables")
	}
	for _, t := range k.Tables {
		columns := slicesx.Map(t.Columns(), func(c schemas.Column) string { return c.Name })
		fmt.Fprintf(w, "  %s\n%s", t.Name(), textutil.Wrap(strings.TrimSuffix(t.Doc()+" Columns: "+strings.Join(columns, ", "), " Columns: "), "      "))
	}
	return nil
}

func listSettingNames(settings []pipeline.SettingDoc) []string {
	return slicesx.Map(settings, func(s pipeline.SettingDoc) string { return s.Name })
}

func describeSettings(w io.Writer, settings []pipeline.SettingDoc, indent string) {
	for _, s := range settings {
		fmt.Fprintf(w, "%s%s\n", indent, textutil.AppendParenthesized(s.Header, formatSettingSpec(s)))
		if s.Doc != "" {
			fmt.Fprint(w, textutil.Wrap(s.Doc, indent+"    "))
		}
		describeSettings(w, s.Fields, indent+"    ")
	}
}

func formatSettingSpec(s pipeline.SettingDoc) string {
	requirement := ""
	if s.Required {
		requirement = "required"
	} else if s.Default != "" {
		requirement = "default " + s.Default
	}
	return joinNonEmpty(s.Type, s.Unit, compactExponents.Replace(s.Range), requirement)
}

// compactExponents rewrites 1e+06 as 1e6.
var compactExponents = strings.NewReplacer("e+0", "e", "e+", "e")

// joinNonEmpty joins the non-empty parts with semicolons.
func joinNonEmpty(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), "; ")
}
