package csv

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

type rowCollector struct {
	Sink
	rows [][]string
}

func (c *rowCollector) AddRow(_ int, fields [][]byte) error {
	var row []string
	for _, field := range fields {
		row = append(row, string(field))
	}
	c.rows = append(c.rows, row)
	return nil
}

func (c *rowCollector) AddBlock(b Block) (err error) {
	for row, fields := range b.IterateRows() {
		err = errors.Join(err, c.AddRow(b.Line+row, fields))
	}
	return err
}

func (*rowCollector) AddComment(int, string) error { return nil }

// The lexer must read any output of encoding/csv, at every buffer boundary.
func TestLexerMatchesEncodingCSV(t *testing.T) {
	testenv.CheckProperty(t, func(t *rapid.T) {
		// The second pattern stays on the ASCII fast path.
		field := rapid.StringMatching(rapid.SampledFrom([]string{`[a-c"é]([a-c,;" \n]{0,4}[a-c"])?`, `([0-9!-]([0-9. ]{0,9}[0-9~])?)?`}).Draw(t, "pattern"))
		rows := rapid.SliceOfN(rapid.SliceOfN(field, 3, 3), 1, 5).Draw(t, "rows")
		var b bytes.Buffer
		b.WriteString("#" + strings.Repeat(" ", initialBufferBytes-rapid.IntRange(0, 60).Draw(t, "before the end")) + "\n")
		w := csv.NewWriter(&b)
		w.UseCRLF = rapid.Bool().Draw(t, "CRLF")
		if err := w.WriteAll(rows); err != nil {
			t.Fatal(err)
		}
		var sink rowCollector
		if _, err := Read(&b, "", ",", &sink); err != nil {
			t.Fatal(err)
		}
		actual := strings.ReplaceAll(fmt.Sprintf("%q", sink.rows), `\r`, "")
		if expected := fmt.Sprintf("%q", rows); actual != expected {
			t.Fatalf("actual %s, expected %s", actual, expected)
		}
	})
}
