package matpower

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// matrix is a row-major numeric matrix. A scalar is 1 × 1.
type matrix struct {
	columns int
	numbers []float64
}

func newScalar(x float64) matrix { return matrix{1, []float64{x}} }

func (b matrix) isScalar() bool { return len(b.numbers) == 1 }

// Unit conversion takes a few operations per number, in shallow expressions.
const maxOperations, maxDepth = 100_000_000, 100

func (p *parser) countOperations(operations int) {
	if p.operations += operations; p.operations > maxOperations {
		panic(p.errorf("the case computes more than %d numbers, which is the limit; write the values out with MATPOWER's savecase", maxOperations))
	}
}

// acceptOperator consumes and returns the next token if it is in operators, or returns "". If inList, a sign with a
// space before it and none after it starts a new element instead.
func (p *parser) acceptOperator(inList bool, operators ...string) string {
	offset, line := p.offset, p.line
	p.skipBlanks()
	for _, op := range operators {
		rest, found := strings.CutPrefix(p.text[p.offset:], op)
		if isSign := op == "+" || op == "-"; found && (!inList || !isSign || p.offset == offset || strings.HasPrefix(rest, " ") || strings.HasPrefix(rest, "\t")) {
			p.offset += len(op)
			return op
		}
	}
	p.offset, p.line = offset, line
	return ""
}

// parseExpression evaluates an expression with MATLAB's precedence: powers, then unary signs, then products, then
// sums.
func (p *parser) parseExpression(inList bool) matrix {
	defer func() { p.depth-- }()
	if p.depth++; p.depth > maxDepth {
		panic(p.errorf("brackets are nested more than %d deep, which is the limit", maxDepth))
	}
	power := func() matrix {
		return p.parseBinaryChain(inList, func() matrix { return p.parseUnary(p.parseOperand) }, "^", ".^")
	}
	product := func() matrix {
		return p.parseBinaryChain(inList, func() matrix { return p.parseUnary(power) }, "*", "/", ".*", "./")
	}
	return p.parseBinaryChain(inList, product, "+", "-")
}

// parseBinaryChain evaluates a left-associative sequence of operands separated by operators.
func (p *parser) parseBinaryChain(inList bool, operand func() matrix, operators ...string) matrix {
	left := operand()
	for op := p.acceptOperator(inList, operators...); op != ""; op = p.acceptOperator(inList, operators...) {
		left = p.applyOperator(op, left, operand())
	}
	return left
}

func (p *parser) parseUnary(operand func() matrix) matrix {
	sign := 1.0
	for op := p.acceptOperator(false, "+", "-"); op != ""; op = p.acceptOperator(false, "+", "-") {
		if op == "-" {
			sign = -sign
		}
	}
	if sign > 0 {
		return operand()
	}
	return p.applyOperator("*", newScalar(sign), operand())
}

// applyOperator applies op element-wise, and rejects matrix products, divisions and powers.
func (p *parser) applyOperator(op string, a, b matrix) matrix {
	switch sameShape := a.columns == b.columns && len(a.numbers) == len(b.numbers); {
	case op == "*" && !a.isScalar() && !b.isScalar(), op == "/" && !b.isScalar(), op == "^" && (!a.isScalar() || !b.isScalar()),
		!sameShape && !a.isScalar() && !b.isScalar():
		panic(p.newSyntaxError())
	}
	shape := a
	if a.isScalar() {
		shape = b
	}
	result := matrix{shape.columns, make([]float64, len(shape.numbers))}
	for i := range result.numbers {
		switch x, y := a.numbers[i%len(a.numbers)], b.numbers[i%len(b.numbers)]; op[len(op)-1] {
		case '+':
			result.numbers[i] = x + y
		case '-':
			result.numbers[i] = x - y
		case '*':
			result.numbers[i] = x * y
		case '/':
			result.numbers[i] = x / y
		default:
			if y != math.Trunc(y) && y != 0.5 { // other powers differ between machines in their last bit
				panic(p.newSyntaxError())
			}
			result.numbers[i] = math.Pow(x, y)
		}
	}
	p.countOperations(len(result.numbers))
	return result
}

var (
	numberLiteral = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?`)
	identifier    = regexp.MustCompile(`^[A-Za-z]\w*`)
	// powerFactorCall matches sin(acos and tan(acos, which convert a power factor to a reactive power ratio.
	powerFactorCall = regexp.MustCompile(`^(sin|tan)\( *acos`)
)

var constants = map[string]float64{"pi": math.Pi, "Inf": math.Inf(1), "inf": math.Inf(1), "NaN": math.NaN(), "nan": math.NaN()}

// functions give bit-identical results on every machine, which the trigonometric functions do not.
var functions = map[string]func(float64) float64{
	"sqrt": math.Sqrt, "abs": math.Abs,
	"sin acos": func(x float64) float64 { return math.Sqrt((1 - x) * (1 + x)) },
	"tan acos": func(x float64) float64 { return math.Sqrt((1-x)*(1+x)) / x },
}

// parseOperand evaluates a literal, a variable, a call, a submatrix or a bracketed expression.
func (p *parser) parseOperand() matrix {
	p.skipBlanks()
	rest := p.peekLine()
	if literal := numberLiteral.FindString(rest); literal != "" {
		if strings.HasPrefix(rest[len(literal)-1:], "...") {
			literal = literal[:len(literal)-1]
		}
		p.offset += len(literal)
		x, err := strconv.ParseFloat(strings.NewReplacer("d", "e", "D", "e").Replace(literal), 64)
		if err != nil {
			panic(p.newSyntaxError())
		}
		return newScalar(x)
	}
	if m := powerFactorCall.FindStringSubmatch(rest); m != nil {
		p.offset += len(m[0])
		b := p.parseCall(functions[m[1]+" acos"])
		p.expectToken(")")
		return b
	}
	name := identifier.FindString(rest)
	p.offset += len(name)
	if b, ok := p.variables[name]; ok && p.peekByte() != '(' {
		return b
	}
	switch x, isConstant := constants[name]; {
	case name == "" && p.peekByte() == '(':
		return p.parseParenthesized()
	case name == "" && p.peekByte() == '[':
		return p.parseRowVector()
	case name != "" && name == p.structName && p.peekByte() == '.':
		return p.parseSubmatrix().copyValues()
	case isConstant:
		return newScalar(x)
	case functions[name] != nil:
		return p.parseCall(functions[name])
	}
	panic(p.newSyntaxError())
}

func (p *parser) expectToken(token string) {
	if p.acceptOperator(false, token) == "" {
		panic(p.newSyntaxError())
	}
}

func (p *parser) parseParenthesized() matrix {
	p.expectToken("(")
	b := p.parseExpression(false)
	p.expectToken(")")
	return b
}

func (p *parser) parseCall(f func(float64) float64) matrix {
	b := p.parseParenthesized()
	p.countOperations(len(b.numbers))
	return matrix{b.columns, slicesx.Map(b.numbers, f)}
}

// parseRowVector evaluates a row vector such as [PD, QD].
func (p *parser) parseRowVector() matrix {
	rows := p.parseMatrix(']')
	if len(rows) != 1 || rows[0].texts != nil {
		panic(p.newSyntaxError())
	}
	return matrix{len(rows[0].numbers), rows[0].numbers}
}

// submatrix selects rows and columns of a table by 0-based indices.
type submatrix struct {
	table         []row
	rows, columns []int
}

func (s submatrix) copyValues() matrix {
	b := matrix{len(s.columns), make([]float64, 0, len(s.rows)*len(s.columns))}
	for _, r := range s.rows {
		for _, c := range s.columns {
			b.numbers = append(b.numbers, s.table[r].numbers[c])
		}
	}
	return b
}

// assignSubmatrix executes a statement such as mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3. The value is a scalar, or a
// matrix of the same shape.
func (p *parser) assignSubmatrix() {
	s := p.parseSubmatrix()
	p.expectToken("=")
	b := p.parseExpression(false)
	if !b.isScalar() && (b.columns != len(s.columns) || len(b.numbers) != len(s.rows)*len(s.columns)) {
		panic(p.newSyntaxError())
	}
	for i, r := range s.rows {
		for j, c := range s.columns {
			s.table[r].numbers[c] = b.numbers[(i*len(s.columns)+j)%len(b.numbers)]
		}
	}
}

// parseSubmatrix parses what follows the struct's name in mpc.baseMVA or mpc.bus(:, [PD, QD]).
func (p *parser) parseSubmatrix() submatrix {
	p.skipByte()
	name := identifier.FindString(p.peekLine())
	p.offset += len(name)
	table := p.fields[name].rows
	if len(table) == 0 || len(table[0].numbers) == 0 {
		panic(p.newSyntaxError())
	}
	width := len(table[0].numbers)
	for _, r := range table {
		if len(r.numbers) != width {
			panic(tabular.Errorf(p.file, r.line, "the row has %d values, but the first row of mpc.%s has %d", len(r.numbers), name, width))
		}
	}
	rows, columns := makeIndexRange(1, len(table)), makeIndexRange(1, width)
	if p.peekByte() == '(' {
		p.skipByte()
		rows, columns = p.parseIndices(len(table), ","), p.parseIndices(width, ")")
	}
	p.countOperations(len(table) + width + len(rows)*len(columns))
	return submatrix{table, rows, columns}
}

// makeIndexRange returns the 0-based indices of the 1-based range first:last.
func makeIndexRange(first, last int) (indices []int) {
	for i := first; i <= last; i++ {
		indices = append(indices, i-1)
	}
	return indices
}

// parseIndices parses ":", a number, a vector or a range such as 3:4, followed by token.
func (p *parser) parseIndices(size int, token string) []int {
	if p.acceptOperator(false, ":") != "" {
		p.expectToken(token)
		return makeIndexRange(1, size)
	}
	subscripts := p.parseExpression(false)
	isRange := subscripts.isScalar() && p.acceptOperator(false, ":") != ""
	if isRange {
		subscripts.numbers = slices.Concat(subscripts.numbers, p.parseExpression(false).numbers)
	}
	p.expectToken(token)
	var indices []int
	for _, subscript := range subscripts.numbers {
		if subscript != math.Trunc(subscript) || subscript < 1 || subscript > float64(size) {
			panic(p.errorf("the table has no row or column %v; it has %d", subscript, size))
		}
		indices = append(indices, int(subscript)-1)
	}
	switch {
	case !isRange:
		return indices
	case len(indices) != 2:
		panic(p.newSyntaxError())
	}
	return makeIndexRange(indices[0]+1, indices[1]+1)
}
