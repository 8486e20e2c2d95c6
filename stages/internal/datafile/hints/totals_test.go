package hints

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// runRemoveTotals parses semicolon-separated rows of name, capacity, kind and count, and removes the totals.
func runRemoveTotals(rows string) (names []string, warnings string) {
	columns := make([][]string, 4)
	for row := range strings.SplitSeq(rows, ";") {
		for i, cell := range strings.Split(row+",,,", ",")[:4] {
			columns[i] = append(columns[i], cell)
		}
	}
	table := RemoveTotals(tabular.New("f", []string{"name", "capacity_mw", "kind", "count"}, columns), func(name string) bool { return name == "Sum" })
	for _, name := range table.Column("name").All() {
		names = append(names, name)
	}
	return names, strings.Join(table.Warnings, "\n")
}

func TestRemoveTotals(t *testing.T) {
	for _, test := range []struct{ name, rows, remaining, warning string }{
		{"first", "Total,30;A,10;B,20", "A B", ""},
		{"subtotals", "A,10;B,20;Total coal,30;C,7;Subtotal,7;System total,37", "A B C", ""},
		{"above their groups", "North total,30;A,10;B,20;South total,7;C,7", "A B C", ""},
		{"in two levels", "A,1;B,2;Subtotal,3;C,4;Subtotal,4;Total North,7;D,9;Total South,9", "A B C D", ""},
		{"by kind, at the foot", "A,1,peat;B,20,tide;C,4,peat;Total peat,5;Total tide,20", "A B C", ""},
		{"of owners", "A,1;B,2;Total Acme,3;C,4;D,5;Total Birch,9", "A B C D", ""},
		{"of an owner, with less data", "A,1,gas;B,2,gas;Total Acme,3;C,4,gas", "A B C", ""},
		{"with counts", "A,10,,3;B,20,,2;Total,70,,5;C,5", "A B C", ""},
		{"rounded", "A,100.4;B,200.4;All units,301", "A B", ""},
		{"of a pivot table", "A,10,coal;B,20,coal;,30,coal Total;C,5,gas", "A B C", ""},
		{"with no name", "A,10;B,20;,30", "A B", ""},
		{"with no size", "A,10;Summe,;B,20", "A B", ""},
		{"an average", "A,10;Average,15;B,20", "A B", ""},
		{"out of date", "Total,35;A,10;B,20", "A B", "is left out as a total, though"},
		{"a company's unit", "A,10;Total Refinery CHP,25;B,20;Grand total,55", "A Total Refinery CHP B", ""},
		{"one as large as its neighbour", "A,10;Total Refinery CHP,10;B,20", "A Total Refinery CHP B", ""},
		{"one that is a sum by chance", "A,10;B,15;Total Refinery CHP,25", "A B Total Refinery CHP", "is read as an asset, though"},
		{"a small unit called Total", "A,100;Total,25;B,200", "A Total B", "is read as an asset, since"},
		{"an owner called Total", "A,10,x;B,20,x;C,30,Total", "A B C", ""},
		{"an asset of the base", "A,10;B,20;Sum,30", "A B Sum", ""},
		{"a heading", "Coal,30;Coal 1,10;Coal 2,20", "Coal Coal 1 Coal 2", "named after it"},
		{"numbered units", "U1,30;U10,10;U11,20", "U1 U10 U11", ""},
		{"a name with a weak word", "A,10;B,20;Storage system,31", "A B Storage system", ""},
	} {
		names, warnings := runRemoveTotals(test.rows)
		if actual := strings.Join(names, " "); actual != test.remaining || !strings.Contains(warnings, test.warning) || test.warning == "" && warnings != "" {
			t.Errorf("%s: kept %q, and warned %q", test.name, actual, warnings)
		}
	}
}

func TestRemoveTotalsPreservesAssets(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		var rows, expected []string
		all, above := 0, rapid.Bool().Draw(t, "above")
		label := rapid.SampledFrom([]string{"Total %s", "%s total", "Subtotal (%s)"}).Draw(t, "label")
		for g, sizes := range rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(1, 60), 1, 4), 1, 4).Draw(t, "groups") {
			group, start, sum := []string{"Peat", "Tide", "Wave", "Waste"}[g], len(rows), 0
			for i, mw := range sizes {
				expected = append(expected, fmt.Sprint(group, " ", i))
				rows, sum = append(rows, fmt.Sprintf("%s %d,%d", group, i, mw)), sum+mw
			}
			if !above {
				start = len(rows)
			}
			rows, all = slices.Insert(rows, start, fmt.Sprintf(label+",%d", group, sum)), all+sum
		}
		rows = slices.Insert(rows, rapid.IntRange(0, len(rows)).Draw(t, "place"), fmt.Sprint("Grand total,", all))
		if actual, warnings := runRemoveTotals(strings.Join(rows, ";")); !slices.Equal(actual, expected) || warnings != "" {
			t.Fatalf("%q gives %q; %s", rows, actual, warnings)
		}
	})
}
