package tabular

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// Padding before each row keeps it off the block path, and must not change a cell or a line number.
func TestBlocksMatchRows(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		cell := rapid.StringMatching(`[0-9.]{0,10}|[0-9]{2}| ?[a!] b ?|é|"a,b"`)
		rows := rapid.SliceOfN(rapid.SliceOfN(cell, 2, 3), 1, 8).Draw(t, "rows")
		lineEnd, repeats := rapid.SampledFrom([]string{"\n", "\r\n", "\r", "\n\n"}).Draw(t, "line end"), rapid.SampledFrom([]int{1, 2, 4, 8, 3000 / len(rows)}).Draw(t, "repeats")
		formatSheet := func(padding string) string {
			text := ""
			for _, row := range rows {
				text += strings.Repeat(padding+strings.Join(row, ",")+lineEnd, repeats)
			}
			sheet, err := Parse([]byte("a,b"+lineEnd+text), "a.csv", Format{Delimiter: ","})
			if err != nil {
				t.Fatal(err)
			}
			return fmt.Sprintf("%q %v", sheet.copyRows(0, sheet.rows), sheet.lines)
		}
		if actual, expected := formatSheet(""), formatSheet(" "); actual != expected {
			t.Fatalf("actual %.300s, expected %.300s", actual, expected)
		}
	})
}
