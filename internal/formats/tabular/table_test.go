package tabular

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/headroom-ra/headroom/internal/formats/limits"
)

var unitColumns = []string{"name", "bus", "count", "kind", "capacity_mw", "forced_outage_rate", "mttf_hours", "mttr_hours"}

const (
	cleanUnits    = "name,bus,capacity_mw,forced_outage_rate\nRéunion,007,1250.5,0.081\nB,7,20,\n"
	expectedUnits = "Réunion|007|1250.5|0.081;B|7|20|none;"
)

// readUnits reads a table of units and formats its rows for comparison.
func readUnits(data string, format Format, layout Layout) (string, error) {
	sheet, err := Parse([]byte(data), "units", format)
	if err != nil {
		return "", err
	}
	layout.Known = unitColumns
	table, err := sheet.Table(layout)
	if err != nil {
		return "", err
	}
	if err := table.CheckCells(unitColumns); err != nil {
		return "", err
	}
	var actual string
	for row := range table.Rows {
		actual += table.Column("name").Text(row) + "|" + table.Column("bus").Text(row)
		for _, name := range []string{"capacity_mw", "forced_outage_rate"} {
			switch value, ok, err := table.Column(name).Number(row); {
			case err != nil:
				return "", err
			case ok:
				actual += fmt.Sprint("|", value)
			default:
				actual += "|none"
			}
		}
		actual += ";"
	}
	return actual, nil
}

func encodeText(e encoding.Encoding, text string) string {
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

func compressGzip(text string) string {
	var b bytes.Buffer
	w, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

func compressZip(text string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	f, _ := w.Create("units.csv")
	_, _ = f.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

func editUnits(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(cleanUnits) }

var textForms = map[string]string{
	"clean":                  cleanUnits,
	"byte-order mark":        "\ufeff" + cleanUnits,
	"CRLF":                   editUnits("\n", "\r\n"),
	"CR":                     editUnits("\n", "\r"),
	"no last line end":       strings.TrimSpace(cleanUnits),
	"tabs":                   editUnits(",", "\t"),
	"UTF-16 with tabs":       encodeText(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), editUnits(",", "\t")),
	"big-endian UTF-16":      encodeText(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), cleanUnits),
	"a separate accent":      editUnits("é", "e\u0301"),
	"gzip":                   compressGzip(cleanUnits),
	"zip":                    compressZip(cleanUnits),
	"semicolons":             editUnits(",", ";"),
	"decimal commas":         editUnits(",", ";", ".", ","),
	"quoted decimal commas":  editUnits("1250.5", `"1250,5"`, "0.081", `"0,081"`),
	"thousands points":       editUnits(",", ";", "1250.5", "1.250,5", ".", ","),
	"thousands commas":       editUnits("1250.5", `"1,250.5"`),
	"thousands spaces":       editUnits(",", ";", "1250.5", "1\u00a0250,5", ".", ","),
	"a percentage":           editUnits("0.081", "8.1%"),
	"a column in percent":    editUnits("forced_outage_rate", "Forced outage rate (%)", "0.081", "8.1"),
	"an exponent":            editUnits("1250.5", "1.2505E+03"),
	"headers as words":       editUnits("name", " NAME ", "capacity_mw", "Capacity (MW)", "forced_outage_rate", "ForcedOutageRate"),
	"spaces and quotes":      editUnits(",007,", `, "007" , `),
	"Excel's text formula":   editUnits("007", `="007"`),
	"titles":                 "Fleet, 2030\nExported,2024-05-01\n\n" + cleanUnits,
	"comments":               "# a \"note, with, commas\n" + editUnits("\nB", "\n#C,1,5,0.1\nB"),
	"group names above":      "Plant,Plant,Data,Data\n" + cleanUnits,
	"a row of units":         editUnits("capacity_mw", "Capacity", "rate\n", "rate\n,,MW,%\n", "0.081", "8.1"),
	"dashes for units":       editUnits("rate\n", "rate\n,-,-,-\n"),
	"full-width digits":      editUnits("007", "００７", "1250.5", "１２５０．５"),
	"empty rows":             editUnits("\nB", "\n\n  \n,,,\nB") + ",,,\n\n",
	"trailing separators":    editUnits("\n", ",\n"),
	"a separator line":       "sep=|\n" + editUnits(",", "|"),
	"a total and a source":   cleanUnits + "Total,,1270.5,\n\nSource: the operator\n",
	"a word for no value":    editUnits("20,", "20,n/a"),
	"a short row":            editUnits("20,", "20"),
	"a Markdown fence":       "```csv\n" + cleanUnits + "```\n",
	"a label with semicolon": editUnits("rate\n", "rate,remark\n", "0.081\n", "0.081,a; b\n", "20,\n", "20,,c; d\n"),
	"an index column":        "," + editUnits("\nR", "\n0,R", "\nB", "\n1,B"),
}

func TestTextVariantsGiveSameTable(t *testing.T) {
	for name, data := range textForms {
		t.Run(name, func(t *testing.T) {
			if actual, err := readUnits(data, Format{}, Layout{}); actual != expectedUnits {
				t.Errorf("actual %q, %v", actual, err)
			}
		})
	}
}

func TestFormatAndLayoutSettings(t *testing.T) {
	tests := []struct {
		name, data string
		format     Format
		layout     Layout
		expected   string
	}{
		{"columns", editUnits("capacity_mw", "Net rating"), Format{}, Layout{Columns: map[string][]string{"capacity_mw": {"net rating"}}}, expectedUnits},
		{"columns the other way", editUnits("capacity_mw", "Pmax"), Format{}, Layout{Columns: map[string][]string{"Pmax": {"capacity_mw"}}}, expectedUnits},
		{"a shared map", cleanUnits, Format{}, Layout{Columns: map[string][]string{"capacity_mw": {"pmax"}}, Shared: true}, expectedUnits},
		{"decimal", "name;capacity_mw\nA;1.250\n", Format{}, Layout{Decimal: ","}, "A||1250|none;"},
		{"encoding", encodeText(charmap.Windows1251, "name,bus\nКозлодуй,1\n"), Format{Encoding: "windows-1251"}, Layout{}, "Козлодуй|1|none|none;"},
		{"Windows-1252", encodeText(charmap.Windows1252, cleanUnits), Format{Encoding: "windows-1252"}, Layout{}, expectedUnits},
		{"UTF-16 with no byte-order mark", encodeText(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), cleanUnits), Format{Encoding: "utf-16be"}, Layout{}, expectedUnits},
		{"a byte-order mark overrides encoding", "\ufeff" + cleanUnits, Format{Encoding: "windows-1252"}, Layout{}, expectedUnits},
		{"spaces as the delimiter", "name  capacity_mw \nA \t 5\n", Format{Delimiter: " "}, Layout{}, "A||5|none;"},
		{"header_row", "name,bus\nx,1\nname,capacity_mw\nA,5\n", Format{}, Layout{HeaderRow: 3}, "A||5|none;"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if actual, err := readUnits(test.data, test.format, test.layout); actual != test.expected {
				t.Errorf("actual %q, %v", actual, err)
			}
		})
	}
}

func TestInvalidInputErrors(t *testing.T) {
	tests := []struct{ name, data, expected string }{
		{"empty", "\n\n", "units: the file is empty"},
		{"MWh in a row of units", editUnits("rate\n", "rate\n,,MWh,\n"), "is in mwh"},
		{"percent in a row of units", editUnits("rate\n", "rate\n,,%,\n"), "is in pct"},
		{"a column twice", editUnits("bus", "Capacity (MW)"), "are both capacity_mw"},
		{"a word in a number", editUnits("1250.5", "about 5"), `units:2: "about 5" in column "capacity_mw" is not a number`},
		{"infinity", editUnits(",20,", ",inf,"), `units:3: "inf"`},
		{"a formula's error", editUnits(",20,", ",#DIV/0!,"), "formula's error"},
		{"a formula's error as a name", editUnits("007", "#REF!"), `units:2: "#REF!"`},
		{"both decimal marks", editUnits(",20,", `,"20,5",`), "units:3: \"20,5\" in column \"capacity_mw\" does not have the decimal mark"},
		{"a point that may be either", "name;capacity_mw\nA;450\nB;1.960\n", `units:3: "1.960" in column "capacity_mw" may be 1.96 or 1960`},
		{"a comma that may be either", "name\tcapacity_mw\nA\t1,960\n", "set decimal"},
		{"a bare decimal comma", editUnits("0.081", "0,081"), "units:2: the row has 5 cells, but the header on line 1 has 4"},
		{"an open quote", editUnits("\nB", "\n\"B"), "units:3: a quote opens"},
		{"a line end in a cell counts", editUnits("Réunion", "\"R\nS\"", ",20,", ",x,"), "units:4:"},
		{"another code page", encodeText(charmap.Windows1251, "name,bus\nКозлодуй,1\n"), "units:2: the text is not UTF-8"},
		{"Windows-1252", encodeText(charmap.Windows1252, cleanUnits), `units:2: the text is not UTF-8; save the file as UTF-8, or set encoding, such as "windows-1252"`},
		{"UTF-16 with no byte-order mark", encodeText(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), cleanUnits), "units:1: the text is not UTF-8"},
		{"UTF-32", encodeText(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), cleanUnits), "units:1: the text is not UTF-8"},
		{"a truncated gzip", compressGzip(cleanUnits)[:40], "truncated"},
		{"an old workbook", "\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"},
		{"an Arrow stream that claims too much", "\xff\xff\xff\xff0\nMA0 00", "corrupt or truncated"},
		{"a web page", "<!DOCTYPE html><html>", "web page"},
		{"too wide", strings.Repeat("a,", limits.MaxColumns+1), "the limit is 16384"},
		{"too long a row", strings.Repeat("a", 2*limits.MaxRowBytes), "longer than 4 MB"},
		{"excessive compression ratio", strings.Repeat(compressGzip(strings.Repeat(strings.Repeat(" ", 1<<16)+"\n", 64)), 17), "decompresses to more than 64 MB"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if actual, err := readUnits(test.data, Format{}, Layout{}); err == nil || !strings.Contains(err.Error(), test.expected) {
				t.Errorf("actual %q, %v; expected %q", actual, err, test.expected)
			}
		})
	}
}

func TestHeaderDetectionWithoutKnownColumns(t *testing.T) {
	tests := []struct {
		name, data, columns string
		rows                int
	}{
		{"numbered columns", "Title,of it\ntime,1,2,3\n2020-01-01,5,6,7\n2020-01-02,5,6,7\n", "time 1 2 3", 2},
		{"station data above", "Source,ID,Zone\nX,4,-7\nYear,Month,GHI\n2020,1,0\n2020,2,0\n2020,3,0\n", "year month ghi", 3},
		{"one column with decimal commas", "load\n0,5\n0,75\n", "load", 2},
		{"no header", "0.5\n0.75\n", "column_1", 2},
		{"a header as a comment", "# hour,load\n1,0.5\n2,0.7\n", "hour load", 2},
		{"only words", "Plan\nunit,season\nA,spring\nB,autumn\n", "unit season", 2},
		{"only a header", "name,capacity_mw\n", "name capacity_mw", 0},
		{"one row", "name,capacity_mw\nA,5\n", "name capacity_mw", 1},
		{"a word in the first row", "time,a\n2020-01-01,about 5\n2020-01-02,5\n2020-01-03,5\n", "time a", 3},
		{"titles with commas over semicolons", "Load, hourly\nZone, north\nhour;load\n1;0,5\n2;0,7\n", "hour load", 2},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			sheet, err := Parse([]byte(test.data), "f", Format{})
			if err != nil {
				t.Fatal(err)
			}
			table, err := sheet.Table(Layout{})
			if err != nil {
				t.Fatal(err)
			}
			var names []string
			for _, c := range table.Columns {
				names = append(names, c.Name)
			}
			if actual := strings.Join(names, " "); actual != test.columns || table.Rows != test.rows {
				t.Errorf("columns %q, %d rows", actual, table.Rows)
			}
		})
	}
}

func FuzzTable(f *testing.F) {
	for _, data := range textForms {
		f.Add([]byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = readUnits(string(data), Format{}, Layout{})
		sheet, err := Parse(data, "f", Format{})
		if err != nil {
			return
		}
		table, err := sheet.Table(Layout{})
		if err != nil {
			return
		}
		for _, c := range table.Columns {
			if values, err := c.Numbers(); err == nil && len(values) != table.Rows {
				t.Errorf("%d values in %d rows", len(values), table.Rows)
			}
		}
	})
}

func BenchmarkWideText(b *testing.B) {
	data := []byte(strings.Repeat("2019-01-01 00:00:00"+strings.Repeat(",0.1234,0.56", 50)+"\n", 20_000))
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		must(Parse(data, "f", Format{}))
	}
}
