package tabular

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"
)

const (
	savedBySpreadsheet = `<calcPr calcId="191029"/>`
	writtenByProgram   = `<calcPr calcId="124519" fullCalcOnLoad="1"/>`
)

// buildRawWorkbook returns a workbook with one sheet. Style 1 is a percentage, and shared string 0 is text.
func buildRawWorkbook(calculation, text, sheet string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, part := range [][2]string{
		{"xl/workbook.xml", `<workbook><sheets><sheet name="S" r:id="a"/></sheets>` + calculation + `</workbook>`},
		{"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/></Relationships>`},
		{"xl/styles.xml", `<styleSheet><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="9"/></cellXfs></styleSheet>`},
		{"xl/sharedStrings.xml", `<sst><si>` + text + `</si></sst>`},
		{"xl/s.xml", `<worksheet>` + sheet + `</worksheet>`},
	} {
		must(must(w.Create(part[0])).Write([]byte(part[1])))
	}
	mustSucceed(w.Close())
	return b.String()
}

// buildSheetData converts rows of bar-separated cells to XML. A cell that starts with < is copied verbatim.
func buildSheetData(merges string, rows ...string) string {
	var b strings.Builder
	for _, row := range rows {
		b.WriteString("<row>")
		for cell := range strings.SplitSeq(row, "|") {
			switch _, number := ParseNumber(cell, '.'); {
			case strings.HasPrefix(cell, "<"):
				b.WriteString(cell)
			case number || cell == "":
				b.WriteString("<c><v>" + cell + "</v></c>")
			default:
				b.WriteString(`<c t="inlineStr"><is><t>` + cell + "</t></is></c>")
			}
		}
		b.WriteString("</row>")
	}
	merged := ""
	for ref := range strings.FieldsSeq(merges) {
		merged += fmt.Sprintf("<mergeCell ref=%q/>", ref)
	}
	return "<sheetData>" + b.String() + "</sheetData><mergeCells>" + merged + "</mergeCells>"
}

func TestWorkbookCells(t *testing.T) {
	const header = "name|bus|capacity_mw|forced_outage_rate"
	formula := func(value string) string { return "<c><f>40/800</f>" + value + "</c>" }
	tests := []struct{ name, calculation, sheet, expected string }{
		{"a formula's value", savedBySpreadsheet, buildSheetData("", header, "A|1|5|"+formula("<v>0.05</v>")), "A|1|5|0.05;"},
		{"a formula that gives 0", savedBySpreadsheet, buildSheetData("", header, "A|1|5|"+formula("<v>0</v>")), "A|1|5|0;"},
		{"a formula that gives nothing", savedBySpreadsheet, buildSheetData("", header, `A|1|5|<c t="str"><f>""</f><v></v></c>`), "A|1|5|none;"},
		{"a placeholder of 0", writtenByProgram, buildSheetData("", header, "A|1|5|"+formula("<v>0</v>")), "units:2: cell D2"},
		{"no stored value", writtenByProgram, buildSheetData("", header, "A|1|5|0.1", "B|1|5|"+formula("<v/>")), "units:3: cell D3"},
		{"no stored name", savedBySpreadsheet, buildSheetData("", header, formula("")+"|1|5|0.1"), "cell A2"},
		{"a 0 among stored values", writtenByProgram, buildSheetData("", header, "A|1|"+formula("<v>5</v>")+"|"+formula("<v>0</v>")), "A|1|5|0;"},
		{"a formula that is not used", writtenByProgram, buildSheetData("", header+"|cost", "A|1|5|0.1|"+formula("")), "A|1|5|0.1;"},
		{"a total that was never calculated", writtenByProgram, buildSheetData("", header, "A|1|5|0.1", "B|1|6|0.1", "Total||"+formula("<v>0</v>")), "A|1|5|0.1;B|1|6|0.1;"},
		{"merged down", "", buildSheetData("B2:B3 D2:D3", header, "A|N|5|0.1", "B||6", "C||7"), "A|N|5|0.1;B|N|6|0.1;C||7|none;"},
		{"a value hidden by a merge", "", buildSheetData("B2:B3", header, "A|N|5", "B|S|6"), "A|N|5|none;B|N|6|none;"},
		{"rows that are all merged", "", buildSheetData("A2:A3 C2:C3", header, "A||5", "||", "B||6"), "A||5|none;B||6|none;"},
		{"a merged title", "", buildSheetData("A1:D1", "Fleet", header, "A|1|5|0.1"), "A|1|5|0.1;"},
		{"a header merged beside units", "", buildSheetData("A1:A2 B1:B2", "name|bus|capacity|forced_outage_rate", "||MW|%", "A|1|5|8", "B|1|6|2"), "A|1|5|0.08;B|1|6|0.02;"},
		{"a header of two rows", "", buildSheetData("A1:A2 B1:B2 C1:D1", "name|bus|Data", "||capacity_mw|forced_outage_rate", "A|1|5|0.1", "B|1|6|0.1"), "A|1|5|0.1;B|1|6|0.1;"},
		{"names with #", "", buildSheetData("", "# A remark", header, "# 2 Oil|1|5", "# Old|1|6", "# Another"), "# 2 Oil|1|5|none;# Old|1|6|none;"},
		{"runs of text", "", buildSheetData("", header, `<c t="s"><v>0</v></c>|1|5`), "North_1|1|5|none;"},
		{"numbers beside decimal commas", "", buildSheetData("", header, "A|1|12,5", "B|1|1.234"), "both numbers and text"},
		{"a text that is not there", "", buildSheetData("", header, `<c t="s"><v>1</v></c>`), "corrupt"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			data := buildRawWorkbook(test.calculation, `<r><t>North</t></r><r><t>_x005F_1</t></r><rPh><t>reading</t></rPh>`, test.sheet)
			if actual, err := readUnits(data, Format{}, Layout{}); actual != test.expected && (err == nil || !strings.Contains(err.Error(), test.expected)) {
				t.Errorf("actual %q, %v; expected %q", actual, err, test.expected)
			}
		})
	}
}

func TestNumberFormatAppliesPerCell(t *testing.T) {
	rows := []string{"name|Forced outage rate (%)"}
	for i := range 3 * headRows {
		rows = append(rows, "A|"+[]string{"5", `<c s="1"><v>0.05</v></c>`}[i/(headRows+10)%2])
	}
	actual, err := readUnits(buildRawWorkbook("", "", buildSheetData("", rows...)), Format{}, Layout{})
	if actual != strings.Repeat("A||none|0.05;", 3*headRows) {
		t.Errorf("actual %q, %v", actual, err)
	}
}

func TestMergedAdditiveColumnRejected(t *testing.T) {
	data := buildRawWorkbook("", "", buildSheetData("B2:B3", "name|capacity_mw", "A|100", "B"))
	if err := must(must(Parse([]byte(data), "f", Format{})).Table(Layout{Additive: []string{"capacity_mw"}})).CheckMerged(); err == nil || !strings.Contains(err.Error(), "B2:B3") {
		t.Errorf("the error is %v", err)
	}
}

func FuzzWorksheet(f *testing.F) {
	f.Add(buildSheetData("A1:B2 C2:C9", "name|bus|5", `# a|<c r="C2" s="1"><f>1</f><v>0</v></c>`, `<c t="s"><v>0</v></c>`))
	f.Fuzz(func(_ *testing.T, sheet string) {
		_, _ = readUnits(buildRawWorkbook(writtenByProgram, "<t>a</t>", sheet), Format{}, Layout{})
	})
}
