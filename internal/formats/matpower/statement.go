package matpower

import (
	"regexp"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/bailout"
)

var (
	functionLine       = regexp.MustCompile(`^function[ \t]+\[?[ \t]*(\w+)[ \t]*\]?[ \t]*=[ \t]*[\w.-]+[ \t]*(\([ \t]*\))?`)
	assignment         = regexp.MustCompile(`^(\w+)\.([\w.]+)[ \t]*=`)
	variableAssignment = regexp.MustCompile(`^([A-Za-z]\w*)[ \t]*=`)
	// blockKeyword matches a keyword that opens, continues or closes a block, except within an index.
	blockKeyword = regexp.MustCompile(`(^|[;,])\s*(if|else|elseif|for|parfor|while|do|switch|try|function|unwind_protect|end\w*)\b`)
)

// parseFields executes a case's statements and returns the fields of its struct.
func parseFields(file, text string) (_ map[string]field, err error) {
	defer bailout.Recover(&err)
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	p := &parser{file: file, text: text, line: 1, fields: map[string]field{}, variables: map[string]matrix{}}
	for {
		for p.skipBlanks(); strings.IndexByte("\n;,", p.peekByte()) >= 0; p.skipBlanks() {
			p.skipByte()
		}
		word := identifier.FindString(p.peekLine())
		switch closes := slices.Contains([]string{"end", "endif", "endfunction"}, word); {
		case closes && p.openIfs > 0:
			p.openIfs, p.offset = p.openIfs-1, p.offset+len(word)
		case closes || word == "return" || p.offset == len(p.text):
			return p.fields, nil
		default:
			p.executeStatement(word)
		}
	}
}

// executeStatement executes one statement. word is its leading identifier, or "".
func (p *parser) executeStatement(word string) {
	rest := p.peekLine()
	if word == "function" && p.structName == "" {
		m := functionLine.FindStringSubmatch(rest)
		if m == nil {
			panic(p.errorf("this is not a case of version 2, which returns one struct; convert it with MATPOWER's loadcase and savecase"))
		}
		p.structName, p.offset = m[1], p.offset+len(m[0])
		return
	}
	switch field, variable := assignment.FindStringSubmatch(rest), variableAssignment.FindStringSubmatch(rest); {
	case field != nil && (p.structName == "" || field[1] == p.structName):
		p.structName, p.offset = field[1], p.offset+len(field[0])
		p.setField(field[2])
	case word != "" && word == p.structName && strings.HasPrefix(rest[len(word):], "."):
		p.offset += len(word)
		p.assignSubmatrix()
	case variable != nil && word != p.structName:
		p.offset += len(variable[0])
		p.variables[word] = p.parseExpression(false)
	case word == "define_constants":
		p.offset += len(word)
		p.defineConstants()
	case word == "if":
		p.offset += len(word)
		p.executeIf()
		return
	case p.peekByte() == '[':
		p.assignColumnIndices()
	default:
		panic(p.newSyntaxError())
	}
	if p.skipBlanks(); p.offset < len(p.text) && strings.IndexByte("\n;,", p.peekByte()) < 0 {
		panic(p.newSyntaxError())
	}
}

func (p *parser) setField(name string) {
	value := p.parseValue()
	if earlier, isDuplicate := p.fields[name]; isDuplicate {
		panic(tabular.Errorf(p.file, value.line, "%s.%s is set here and on line %d; keep one", p.structName, name, earlier.line))
	}
	p.fields[name] = value
}

// assignColumnIndices executes a statement such as [PQ, PV, …] = idx_bus.
func (p *parser) assignColumnIndices() {
	var names []string
	for p.skipByte(); p.acceptOperator(false, "]") == ""; p.acceptOperator(false, ",") {
		p.skipBlanks()
		name := identifier.FindString(p.peekLine())
		if p.offset += len(name); name == "" && p.acceptOperator(false, "~") == "" {
			panic(p.newSyntaxError())
		}
		names = append(names, name)
	}
	p.expectToken("=")
	p.skipBlanks()
	function := identifier.FindString(p.peekLine())
	if p.offset += len(function); len(names) > len(indexFunctions[function]) || slices.Contains(names, p.structName) {
		panic(p.newSyntaxError())
	}
	p.acceptOperator(false, "()")
	for i, name := range names {
		if name != "" {
			p.variables[name] = newScalar(float64(indexFunctions[function][i]))
		}
	}
}

// executeIf evaluates the condition of a block such as "if fixed". If it is false, the block is skipped, provided that
// it has no else branch or nested block.
func (p *parser) executeIf() {
	test := p.parseExpression(false)
	if p.skipBlanks(); !test.isScalar() || p.peekByte() != '\n' {
		panic(p.newSyntaxError())
	}
	if test.numbers[0] != 0 {
		p.openIfs++
		return
	}
	for opened := p.line; p.offset < len(p.text); p.skipLine() {
		p.skipByte()
		p.skipBlanks()
		line, _, _ := strings.Cut(p.text[p.offset:], "\n")
		if word := identifier.FindString(line); word == "end" || word == "endif" {
			p.offset += len(word)
			return
		} else if blockKeyword.MatchString(line) {
			panic(p.newSyntaxError())
		} else if p.offset+len(line) == len(p.text) {
			p.line = opened
		}
	}
	panic(p.errorf("the if that opens here has no end; the file may be truncated"))
}
