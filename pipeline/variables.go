package pipeline

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"
	ctyjson "github.com/zclconf/go-cty/cty/json"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline/internal/budget"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
	"github.com/headroom-ra/headroom/results"
)

// Variable is a variable of a study, with its value.
type Variable struct {
	Name, Description string
	Value             results.Value
	// IsOverridden marks a value set from outside the study. Argument then reproduces it as an element of
	// [LoadOptions.Vars].
	IsOverridden bool
	Argument     string
}

// Variables lists the study's variables in declaration order.
func (s *Study) Variables() []Variable { return s.variables }

// variable is a variable declaration whose value is being resolved.
type variable struct {
	block    *hclsyntax.Block
	typ      cty.Type
	defaults *typeexpr.Defaults
	// isString is true if --var gives a literal string rather than an expression.
	isString bool

	value       cty.Value
	sourceRange hcl.Range // source location of the value
	base        string    // base directory for relative paths in an overriding value
}

func (s *Study) setVariables(blocks []*hclsyntax.Block) {
	declared := map[string]*variable{}
	for _, b := range blocks {
		declared[b.Labels[0]] = s.declareVariable(b)
	}
	find := func(name string, sourceRange hcl.Range) *variable {
		if declared[name] == nil {
			s.errorf(sourceRange, "the study has no variable %q%s", name, textutil.SuggestOrList(name, slices.Sorted(maps.Keys(declared))))
		}
		return declared[name]
	}
	for _, path := range s.options.VarFiles {
		s.readVarFile(path, func(name string, value cty.Value, sourceRange hcl.Range) {
			if v := find(name, sourceRange); v != nil {
				v.value, v.sourceRange, v.base = value, sourceRange, filepath.Dir(path)
			}
		})
	}
	for _, argument := range s.options.Vars {
		name, text, ok := strings.Cut(argument, "=")
		sourceRange := hcl.Range{Filename: "--var " + name}
		if !ok {
			s.errorf(sourceRange, "write --var name=value")
		} else if v := find(strings.TrimSpace(name), sourceRange); v != nil {
			v.value, v.sourceRange, v.base = s.parseArgument(v, text, sourceRange), sourceRange, "."
		}
	}
	values := map[string]cty.Value{}
	for _, b := range blocks {
		values[b.Labels[0]] = s.finalizeVariable(declared[b.Labels[0]])
	}
	s.vars = cty.ObjectVal(values)
	ctx := s.budget.NewScope()
	ctx.Variables["var"] = s.vars
	for _, b := range blocks {
		for _, rule := range s.collectValidations(b) {
			for _, a := range rule.Body.Attributes {
				a.Expr = budget.Instrument(a.Expr)
			}
			s.diagnostics = append(s.diagnostics, s.sources.validateVariable(rule, b.Labels[0], values[b.Labels[0]], func(expr hclsyntax.Expression) (cty.Value, Diagnostics) {
				v, diags := s.budget.Evaluate(expr, ctx)
				return v, s.sources.convertDiagnostics(diags)
			})...)
		}
	}
}

func (s *Study) evaluateConstant(expr hclsyntax.Expression) cty.Value {
	v, diags := s.budget.Evaluate(budget.Instrument(expr), s.budget.NewScope())
	if s.recordDiagnostics(diags) {
		return cty.DynamicVal
	}
	return v
}

func (s *Study) declareVariable(b *hclsyntax.Block) *variable {
	s.checkBlockSchema(b, nil, "type", "default", "description")
	v := &variable{block: b, typ: cty.DynamicPseudoType, sourceRange: b.DefRange()}
	if a := b.Body.Attributes["type"]; a != nil {
		if typ, defaults, diags := typeexpr.TypeConstraintWithDefaults(a.Expr); !s.recordDiagnostics(diags) {
			v.typ, v.defaults = typ, defaults
		}
	}
	if a := b.Body.Attributes["default"]; a != nil {
		v.value, v.sourceRange = s.evaluateConstant(a.Expr), a.Expr.Range()
	}
	v.isString = v.typ == cty.String || v.typ == cty.DynamicPseudoType && v.value.Type() == cty.String
	return v
}

func (s *Study) readVarFile(path string, set func(name string, value cty.Value, sourceRange hcl.Range)) {
	if !strings.HasSuffix(path, ".json") {
		body := s.parseFile(path, path)
		if body == nil {
			return
		}
		for _, b := range body.Blocks {
			s.errorf(b.TypeRange, "a file of variables has only lines of the form name = value")
		}
		for _, a := range sortedAttributes(body) {
			set(a.Name, s.evaluateConstant(a.Expr), a.SrcRange)
		}
		return
	}
	text, ok := s.readFile(path, path)
	if !ok {
		return
	}
	var object ctyjson.SimpleJSONValue
	if err := s.budget.ChargeJSONFile(string(text)); err != nil {
		s.errorf(hcl.Range{Filename: path}, "%v", err)
		return
	}
	if err := object.UnmarshalJSON(text); err != nil || !object.Type().IsObjectType() {
		s.errorf(hcl.Range{Filename: path}, "this must be one JSON object, of names and values")
		return
	}
	for name, value := range object.AsValueMap() {
		set(name, value, hcl.Range{Filename: path})
	}
}

// parseArgument parses the value of a --var. For an untyped variable, anything other than a number, bool, null, list,
// map or quoted string is a literal string.
func (s *Study) parseArgument(v *variable, text string, sourceRange hcl.Range) cty.Value {
	if v.isString {
		return cty.StringVal(text)
	}
	if s.recordDiagnostics(budget.CheckSource(sourceRange.Filename, []byte(text))) {
		return cty.DynamicVal
	}
	expr, diags := hclsyntax.ParseExpression([]byte(text), sourceRange.Filename, hcl.InitialPos)
	value := cty.DynamicVal
	if !diags.HasErrors() {
		value, diags = s.budget.Evaluate(budget.Instrument(expr), s.budget.NewScope())
	}
	structured := strings.IndexAny(text, `[{"`) == 0
	isUntyped := v.typ == cty.DynamicPseudoType && v.value.IsNull()
	switch {
	case s.budget.IsExceeded():
		s.recordDiagnostics(diags)
		return cty.DynamicVal
	case diags.HasErrors() && structured:
		s.errorf(sourceRange, `%s cannot be read; write a list as [1, 2] or ["a", "b"], and a map as {a = 1}`, text)
		return cty.DynamicVal
	case diags.HasErrors() && !isUntyped && (v.typ == cty.Number || v.value.Type() == cty.Number):
		s.errorf(sourceRange, "%q is not a number", text)
		return cty.DynamicVal
	case diags.HasErrors(), isUntyped && value.Type() == cty.Number && !isJSONNumber(text):
		return cty.StringVal(text) // such as 007 or 2019-01
	}
	return value
}

func isJSONNumber(text string) bool {
	return json.Unmarshal([]byte(text), new(float64)) == nil
}

// finalizeVariable converts a variable's value to its type and records it.
func (s *Study) finalizeVariable(v *variable) cty.Value {
	name := v.block.Labels[0]
	if v.value.Type() == cty.NilType {
		s.errorf(v.sourceRange, "variable %q has no value; give it a default, or pass --var %s=VALUE", name, name)
		v.value = cty.DynamicVal
	}
	value, err := v.convertValue(v.value, &s.budget)
	if err != nil {
		s.errorf(v.sourceRange, "%v", err)
	}
	record := Variable{Name: name, IsOverridden: v.base != ""}
	if a := v.block.Body.Attributes["description"]; a != nil {
		record.Description, _ = hclvalue.ToText(s.evaluateConstant(a.Expr))
	}
	if value.IsWhollyKnown() {
		record.Value = hclvalue.ToResult(value)
		if record.IsOverridden {
			record.Argument = name + "=" + formatArgument(value, v.isString)
			s.addBases(record.Value, v.base)
		}
	}
	s.variables = append(s.variables, record)
	return value
}

// convertValue converts value to the variable's type. On error it returns an unknown value.
func (v *variable) convertValue(value cty.Value, b *budget.Budget) (cty.Value, error) {
	if v.typ == cty.DynamicPseudoType {
		return value, nil
	}
	value, err := b.ConvertValue(value, v.typ, v.defaults)
	if err != nil {
		return cty.DynamicVal, fmt.Errorf("variable %q must be of type %s: %w", v.block.Labels[0], typeexpr.TypeString(v.typ), err)
	}
	return value, nil
}

func formatArgument(value cty.Value, asText bool) string {
	if text, err := hclvalue.ToText(value); asText && err == nil {
		return text
	}
	return string(hclwrite.TokensForValue(value).Bytes())
}

// collectValidations returns a variable's well-formed validation blocks, and reports the others.
func (s *Study) collectValidations(variable *hclsyntax.Block) []*hclsyntax.Block {
	return slices.DeleteFunc(slices.Clone(variable.Body.Blocks), func(b *hclsyntax.Block) bool {
		return b.Type != "validation" || !s.checkBlockSchema(b, []string{"condition"}, "error_message", "message")
	})
}

// validateVariable reports a value that violates the validation block rule. An unknown condition is not a violation.
func (s sources) validateVariable(rule *hclsyntax.Block, name string, value cty.Value, evaluate func(hclsyntax.Expression) (cty.Value, Diagnostics)) Diagnostics {
	condition := rule.Body.Attributes["condition"].Expr
	result, diagnostics := evaluate(condition)
	if len(diagnostics) > 0 || !result.IsKnown() {
		return diagnostics
	}
	if isTrue, err := hclvalue.ToBool(result); err != nil {
		return Diagnostics{s.newDiagnostic(condition.Range(), "a condition %v", err)}
	} else if isTrue {
		return nil
	}
	message := "its validation failed"
	for _, a := range sortedAttributes(rule.Body) {
		if a.Name == "condition" {
			continue
		}
		text, messageErrors := evaluate(a.Expr)
		if diagnostics = append(diagnostics, messageErrors...); text.IsKnown() {
			message, _ = hclvalue.ToText(text)
		}
	}
	return append(diagnostics, s.newDiagnostic(condition.Range(), "variable %q cannot be %s: %s", name, hclvalue.Truncate(results.Format(hclvalue.ToResult(value))), message))
}
