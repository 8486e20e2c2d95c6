package xlsx

import (
	"archive/zip"
	"fmt"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/limits"
)

// Workbook holds the parts that the sheets of an .xlsx file share (ECMA-376, part 1, chapter 18).
type Workbook struct {
	parts  map[string]*zip.File
	Sheets []SheetEntry
	// sharedStrings and styles are the tables that cells reference by index.
	sharedStrings []string
	styles        []cellStyle
	from1904      bool
	// needsRecalculation is true if the writer left the formulas for a spreadsheet to calculate.
	needsRecalculation bool
	// decompressed counts the bytes read from all parts together, since many sheets can reference one part.
	decompressed limits.Reader
}

// SheetEntry is an entry in the sheet list of a workbook.
type SheetEntry struct {
	Name, part string
	// Visible is false for a hidden sheet, and for one whose part is missing.
	Visible bool
}

func normalizePartName(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// Open reads the sheet list, shared strings and styles from the files of a zip archive.
// It returns nil and no error if they are not a workbook. byteLimit bounds the total
// that Open and all calls of [Workbook.ReadRows] decompress.
func Open(files []*zip.File, byteLimit int64) (*Workbook, error) {
	b := &Workbook{parts: map[string]*zip.File{}, decompressed: limits.Reader{Limit: byteLimit}}
	main := ""
	for _, f := range files {
		name := normalizePartName(f.Name)
		if b.parts[name] = f; main == "" && path.Base(name) == "workbook.xml" {
			main = name
		}
	}
	if main == "" {
		return nil, nil
	}
	return b, b.readSharedParts(main)
}

// readSharedParts reads the relationships, sheet list, shared strings and styles.
func (b *Workbook) readSharedParts(main string) error {
	directory := path.Dir(main)
	// targets maps relationship ids and types to part names. Some writers omit the relationships of the two standard
	// parts.
	targets := map[string]string{"sharedStrings": path.Join(directory, "sharedstrings.xml"), "styles": path.Join(directory, "styles.xml")}
	err := b.parsePart(path.Join(directory, "_rels", path.Base(main)+".rels"), func(e *element) error {
		if target := e.getAttribute("Target"); e.isStart("Relationship") {
			if !strings.HasPrefix(target, "/") {
				target = path.Join(directory, target)
			}
			targets[e.getAttribute("Id")], targets[path.Base(e.getAttribute("Type"))] = normalizePartName(target), normalizePartName(target)
		}
		return nil
	})
	if err != nil {
		return err
	}
	b.needsRecalculation = true // applies if calcPr is absent; every spreadsheet writes it
	err = b.parsePart(main, func(e *element) error {
		switch {
		case e.isStart("workbookPr"):
			b.from1904 = b.from1904 || e.isTrue("date1904")
		case e.isStart("calcPr"):
			b.needsRecalculation = e.isTrue("fullCalcOnLoad") || e.getAttribute("calcOnSave") != "" && !e.isTrue("calcOnSave")
		case e.isStart("sheet") && len(b.Sheets) == limits.MaxColumns:
			return fmt.Errorf("the workbook has more than %d sheets, which is the limit", limits.MaxColumns)
		case e.isStart("sheet"):
			part := targets[e.getAttribute("id")]
			isVisible := !strings.HasSuffix(e.getAttribute("state"), "idden") && b.parts[part] != nil
			b.Sheets = append(b.Sheets, SheetEntry{e.getAttribute("name"), part, isVisible})
		}
		return nil
	})
	if part := targets["sharedStrings"]; err == nil && b.parts[part] != nil {
		err = b.readSharedStrings(part)
	}
	if part := targets["styles"]; err == nil && b.parts[part] != nil {
		err = b.readStyles(part)
	}
	return err
}

// richText concatenates the runs of a string, excluding phonetic runs (rPh).
type richText struct {
	text     []byte
	phonetic bool
}

func (r *richText) addElement(e *element) {
	if e.name == "rPh" {
		r.phonetic = !e.closing
	} else if e.isEnd("t") && !r.phonetic {
		r.text = append(r.text, e.text...)
	}
}

// escapedCharacter matches the escape for a character that XML cannot contain, such as _x000D_ for a carriage return.
var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// takeString returns the unescaped, normalized string and resets r.
func (r *richText) takeString() string {
	text := string(r.text)
	if r.text = r.text[:0]; strings.Contains(text, "_x") {
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			code, _ := strconv.ParseUint(escape[2:6], 16, 16) // validated by the pattern
			return string(rune(code))
		})
	}
	return string(cell.Normalize([]byte(text)))
}

func (b *Workbook) readSharedStrings(part string) error {
	var text richText
	return b.parsePart(part, func(e *element) error {
		if text.addElement(e); e.isEnd("si") {
			b.sharedStrings = append(b.sharedStrings, text.takeString())
		}
		return nil
	})
}

func (b *Workbook) readStyles(part string) error {
	custom, section := map[int]cellStyle{}, ""
	return b.parsePart(part, func(e *element) error {
		id, _ := strconv.Atoi(e.getAttribute("numFmtId")) // 0 is the general format
		switch {
		case e.isStart("numFmts"), e.isStart("cellXfs"):
			section = e.name
		case e.isEnd(section):
			section = ""
		case e.isStart("numFmt") && section == "numFmts":
			custom[id] = parseNumberFormat(e.getAttribute("formatCode"))
		case e.isStart("xf") && section == "cellXfs":
			style, ok := custom[id]
			if !ok {
				style = lookupBuiltInStyle(id)
			}
			b.styles = append(b.styles, style)
		}
		return nil
	})
}
