package budget

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/pipeline/internal/functions"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// chargeCall charges for the arguments of the function name and for an upper bound on the size of its result.
func (b *Budget) chargeCall(name string, args []cty.Value, expandLast bool) {
	if last := len(args) - 1; expandLast && last >= 0 {
		b.chargeSteps(visitSteps * hclvalue.Length(args[last]))
		args = append(args[:last:last], hclvalue.Elements(args[last])...)
	}
	if len(args) == 0 || name == "element" || name == "length" && args[0].Type() != cty.String {
		return // these do not traverse their arguments
	}
	before := b.spent
	for _, arg := range args {
		b.chargeSize(arg)
	}
	size := b.spent - before
	b.chargeSteps(size) // cty traverses the arguments again, and the result may be as large

	text := func(i int) string {
		if i >= len(args) {
			return ""
		}
		return stringOrEmpty(args[i])
	}
	count := func(i int) float64 { return float64(len(text(i))) }
	switch name {
	case "abs", "ceil", "floor", "log", "max", "min", "parseint", "pow", "round", "signum", "sqrt", "tonumber", "slice", "chunklist":
		b.checkNumbers(args)
		if name == "parseint" && count(0) > maxDigits {
			b.abort(errNumberRange)
		}
	case "range":
		b.checkNumbers(args)
		b.chargeSteps(2 * elementSteps * estimateRangeLength(args))
	case "sum":
		b.checkNumbers(hclvalue.Elements(args[0]))
	case "format", "formatlist":
		b.chargeFormat(text(0), args[1:], name == "formatlist", size)
	case "indent":
		if spaces, err := hclvalue.ToFloat(args[0]); err == nil && spaces > 0 {
			b.chargeSteps(spaces * float64(1+strings.Count(text(1), "\n")))
		}
	case "join":
		for _, list := range args[1:] {
			b.chargeSteps(count(0) * hclvalue.Length(list))
		}
	case "split":
		b.chargeSteps(elementSteps * float64(strings.Count(text(1), text(0))))
	case "replace":
		matches := float64(strings.Count(text(0), text(1)))
		if strings.HasPrefix(text(1), "/") {
			matches = b.chargeRegexp(text(1)[1:max(1, len(text(1))-1)], text(0))
			b.chargeSteps(float64(strings.Count(text(2), "$")) * count(0))
		}
		b.chargeSteps(matches * count(2))
	case "regex", "regexall":
		b.chargeSteps(elementSteps * b.chargeRegexp(text(0), text(1)) * float64(1+strings.Count(text(0), "(")))
	case "trim":
		b.chargeSteps(count(0) * count(1) / 100)
	case "jsondecode":
		b.chargeJSON(text(0))
	case "csvdecode":
		b.chargeSteps(2 * elementSteps * float64(strings.Count(text(0), ",")+strings.Count(text(0), "\n")))
	case "jsonencode":
		b.chargeSteps(size * digitsSteps / visitSteps / 4)
	case "distinct":
		if t := args[0].Type(); !t.IsCollectionType() || !t.ElementType().IsPrimitiveType() {
			b.chargeSteps(hclvalue.Length(args[0]) * size)
		}
	case "toset", "setintersection", "setsubtract", "setunion":
		for _, arg := range args {
			b.chargeSteps(setSteps * hclvalue.Length(arg))
		}
	case "setproduct":
		product := float64(len(args))
		for _, arg := range args {
			product *= hclvalue.Length(arg)
		}
		if product <= functions.MaxElements*float64(len(args)) { // otherwise setproduct returns its own error
			b.chargeSteps(visitSteps * product)
		}
	}
	if convertsArgument(name, 0) || name == "coalesce" || name == "concat" {
		b.chargeSteps(float64(len(args)*len(args)) / comparisonsPerStep)
		for i, arg := range args {
			if convertsArgument(name, i) {
				b.chargeSteps(estimateConversionCost(arg))
			}
		}
	}
}

// convertsArgument reports whether function converts the argument at that index to a list, set or map.
func convertsArgument(function string, argument int) bool {
	switch function {
	case "alltrue", "anytrue", "compact", "distinct", "join", "setintersection", "setproduct", "setsubtract", "setunion", "sort", "sum", "tolist", "tomap", "toset":
		return true
	case "chunklist", "zipmap":
		return argument == 0
	}
	return false
}

// tupleToList converts a tuple whose elements have one type to a list, avoiding cty's quadratic type unification. It
// returns other values unchanged.
func tupleToList(v cty.Value) cty.Value {
	if !v.Type().IsTupleType() || hclvalue.Length(v) == 0 {
		return v
	}
	types := v.Type().TupleElementTypes()
	if types[0].HasDynamicTypes() || slices.ContainsFunc(types, func(t cty.Type) bool { return !t.Equals(types[0]) }) {
		return v
	}
	return cty.ListVal(hclvalue.Elements(v)).WithSameMarks(v)
}

const comparisonsPerStep = 2

// estimateConversionCost returns the steps needed to unify the element types of a tuple or object, for which cty
// compares every pair.
func estimateConversionCost(v cty.Value) float64 {
	var steps float64
	if t := v.Type(); t.IsTupleType() || t.IsObjectType() {
		steps = hclvalue.Length(v) * hclvalue.Length(v) / comparisonsPerStep
		for _, item := range hclvalue.Elements(v) {
			steps += estimateConversionCost(item)
		}
	}
	return steps
}

func (b *Budget) checkNumbers(values []cty.Value) {
	if slices.ContainsFunc(values, func(v cty.Value) bool { return isOversizedNumber(stringOrEmpty(v)) }) {
		b.abort(errNumberRange)
	}
}

// estimateRangeLength returns the length of range(args...), or 0 for arguments that range rejects.
func estimateRangeLength(args []cty.Value) float64 {
	bounds := []float64{0, 0, 1}
	if len(args) == 1 {
		args = []cty.Value{cty.Zero, args[0]}
	}
	for i, arg := range args[:min(len(args), len(bounds))] {
		bounds[i], _ = hclvalue.ToFloat(arg)
	}
	if n := math.Abs((bounds[1] - bounds[0]) / bounds[2]); n <= functions.MaxElements {
		return n
	}
	return 0
}

var formatVerbPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`%[-+# 0]*(\d*)\.?(\d*)(\[\d+\])?([a-zA-Z%])`) })

// chargeFormat charges for the widths and precisions in format, and for arguments that it repeats. size is the size
// cost of all args.
func (b *Budget) chargeFormat(format string, args []cty.Value, eachElement bool, size float64) {
	repetitions, scalars := 1.0, args
	if eachElement {
		scalars = nil
		for _, arg := range args {
			if repetitions = max(repetitions, hclvalue.Length(arg)); hclvalue.Length(arg) > 0 {
				scalars = append(scalars, hclvalue.Elements(arg)...)
			} else {
				scalars = append(scalars, arg)
			}
		}
	}
	bytesPerRepetition := float64(len(format))
	for _, arg := range args {
		bytesPerRepetition += float64(len(stringOrEmpty(arg)))
	}
	b.chargeSteps(repetitions * bytesPerRepetition)
	b.chargeSteps(repetitions * digitsSteps * float64(strings.Count(format, "%")) / 2)
	for _, verb := range formatVerbPattern().FindAllStringSubmatch(format, -1) {
		width, _ := strconv.ParseFloat(verb[1], 64)
		precision, _ := strconv.ParseFloat(verb[2], 64)
		if b.chargeSteps(repetitions * (width + precision)); verb[3] != "" {
			b.chargeSteps(size + repetitions*bytesPerRepetition)
		}
		if !slices.Contains([]string{"", "s", "v", "q", "t", "%"}, verb[4]) {
			b.checkNumbers(scalars)
		}
	}
}

// chargeRegexp charges for matching pattern against text, and returns an upper bound on the number of matches.
func (b *Budget) chargeRegexp(pattern, text string) float64 {
	size := float64(len(pattern))
	if strings.Contains(pattern, "{") {
		size *= 100 // the compiler expands a counted repetition
	}
	length := float64(len(text) + 1)
	b.chargeSteps(size*(length+elementSteps)/4 + length*length/100) // each match may search the rest of the text
	return length
}

func (b *Budget) chargeJSON(text string) {
	depth := 0
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		decoder.UseNumber()
		token, err := decoder.Token()
		if err != nil {
			return // the JSON decoder of the caller reports the error
		}
		switch token {
		case json.Delim('['), json.Delim('{'):
			depth++
		case json.Delim(']'), json.Delim('}'):
			depth--
		}
		if number, ok := token.(json.Number); ok && isOversizedNumber(string(number)) {
			b.abort(errNumberRange)
		}
		b.chargeSteps(float64(2 * elementSteps * (1 + depth))) // cty parses each level again
	}
}
