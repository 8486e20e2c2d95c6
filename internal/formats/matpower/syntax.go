package matpower

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/headroom-ra/headroom/internal/formats/cell"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// field is the value of one assignment: a matrix, a cell array of strings, or a scalar as a 1 × 1 matrix.
type field struct {
	line int
	rows []row
}

type row struct {
	line    int
	numbers []float64
	texts   []string
}

// parser interprets the MATLAB subset of case files: matrices and unit-conversion arithmetic. Its methods
// panic with an error, which parseFields recovers.
type parser struct {
	file, text   string
	offset, line int

	// structName is the name of the case's struct, usually mpc.
	structName string
	fields     map[string]field
	variables  map[string]matrix

	openIfs, depth, operations int
}

func (p *parser) errorf(format string, args ...any) error {
	return tabular.Errorf(p.file, p.line, format, args...)
}

func (p *parser) newSyntaxError() error {
	start := strings.LastIndexByte(p.text[:p.offset], '\n') + 1
	return p.errorf("%s is not in the supported subset of MATLAB; write the values out, as savecase('new.m', loadcase('old.m')) does in MATPOWER",
		tabular.Quote(strings.TrimSpace(p.text[start:p.offset]+p.peekLine())))
}

// peekByte returns the next byte, or 0 at the end.
func (p *parser) peekByte() byte {
	if p.offset == len(p.text) {
		return 0
	}
	return p.text[p.offset]
}

func (p *parser) skipByte() {
	if p.peekByte() == '\n' {
		p.line++
	}
	p.offset = min(p.offset+1, len(p.text))
}

// peekLine returns the rest of the line, up to 256 bytes, so that a very long line costs constant time per call.
func (p *parser) peekLine() string {
	rest, _, _ := strings.Cut(p.text[p.offset:min(p.offset+256, len(p.text))], "\n")
	return rest
}

// skipLine advances to the end of the line and returns the skipped text, trimmed.
func (p *parser) skipLine() string {
	rest, _, _ := strings.Cut(p.text[p.offset:], "\n")
	p.offset += len(rest)
	return strings.TrimSpace(rest)
}

// skipBlanks skips spaces, comments and line continuations, but not a significant newline.
func (p *parser) skipBlanks() {
	for {
		switch b := p.peekByte(); {
		case b == ' ' || b == '\t':
			p.offset++
		case b == '%' || b == '#':
			before := p.text[:p.offset]
			if p.skipLine()[1:] == "{" && strings.TrimSpace(before[strings.LastIndexByte(before, '\n')+1:]) == "" {
				p.skipBlockComment()
			}
		case strings.HasPrefix(p.text[p.offset:], "..."):
			p.skipLine()
			p.skipByte()
		default:
			return
		}
	}
}

func (p *parser) skipBlockComment() {
	for depth := 1; depth > 0 && p.offset < len(p.text); {
		p.skipByte()
		switch p.skipLine() {
		case "%{", "#{":
			depth++
		case "%}", "#}":
			depth--
		}
	}
}

// parseValue parses the right-hand side of an assignment.
func (p *parser) parseValue() field {
	p.skipBlanks()
	f := field{line: p.line}
	switch p.peekByte() {
	case '[':
		f.rows = p.parseMatrix(']')
	case '{':
		f.rows = p.parseMatrix('}')
	default:
		f.rows = []row{{line: p.line}}
		p.parseElement(&f.rows[0], false)
	}
	return f
}

func (p *parser) parseMatrix(closer byte) []row {
	opened := p.line
	p.skipByte()
	var rows []row
	for open := false; ; {
		p.skipBlanks()
		switch b := p.peekByte(); {
		case p.offset == len(p.text) || !open && b == 'm' && assignment.MatchString(p.peekLine()):
			panic(tabular.Errorf(p.file, opened, "the table that opens here has no closing %c; the file may be truncated", closer))
		case b == closer:
			p.skipByte()
			return rows
		case b == ';' || b == '\n' || b == ',':
			open = open && b == ','
			p.skipByte()
		default:
			if !open {
				rows, open = append(rows, row{line: p.line}), true
			}
			p.parseElement(&rows[len(rows)-1], true)
		}
	}
}

// parseElement appends a number, an expression's value or a quoted string to r.
func (p *parser) parseElement(r *row, inList bool) {
	if quote := p.peekByte(); quote == '\'' || quote == '"' {
		r.texts = append(r.texts, p.parseString(quote))
		return
	}
	if number, ok := p.parseNumberLiteral(inList); ok {
		r.numbers = append(r.numbers, number)
		return
	}
	value := p.parseExpression(inList)
	if !value.isScalar() || !p.isSeparatorAt(p.offset) {
		panic(p.newSyntaxError())
	}
	r.numbers = append(r.numbers, value.numbers[0])
}

func (p *parser) isSeparatorAt(offset int) bool {
	return offset == len(p.text) || strings.IndexByte(" \t\n,;]}%#", p.text[offset]) >= 0 || strings.HasPrefix(p.text[offset:], "...")
}

// parseNumberLiteral is the fast path for a number that is not part of an expression.
func (p *parser) parseNumberLiteral(inList bool) (float64, bool) {
	start, line := p.offset, p.line
	for !p.isSeparatorAt(p.offset) {
		p.offset++
	}
	word := p.text[start:p.offset]
	number, err := strconv.ParseFloat(word, 64)
	if err == nil && !strings.ContainsAny(word, "xX_") && p.acceptOperator(inList, "+", "-", "*", "/", "^", ".*", "./", ".^") == "" {
		return number, true
	}
	p.offset, p.line = start, line
	return 0, false
}

func (p *parser) parseString(quote byte) string {
	var text []byte
	for p.skipByte(); p.offset < len(p.text) && p.peekByte() != '\n'; p.skipByte() {
		if p.peekByte() == quote {
			if p.skipByte(); p.peekByte() != quote {
				if !utf8.Valid(text) {
					panic(p.errorf("the string %q is not UTF-8; save the file as UTF-8", text))
				}
				return string(cell.Normalize(text))
			}
		}
		text = append(text, p.peekByte())
	}
	panic(p.errorf("a quote opens here and does not close"))
}
