package budget

import (
	"fmt"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// Limits on a study's expressions. They are far above real use, and make a pathological study fail quickly.
const (
	maxNesting   = 100  // of brackets, braces and quotes
	maxOperators = 2000 // in one expression
	maxDigits    = 1000 // of a number

	maxValues          = 1_500_000 // within one value, however deep
	maxExpressionSteps = 60e6      // see [Budget]
	maxStudySteps      = 400e6
)

// CheckSource returns an error if text exceeds the limits on nesting, operators or number literals. It works on
// tokens, so it is safe to call before the recursive parser.
func CheckSource(name string, text []byte) hcl.Diagnostics {
	type level struct {
		operators int // in this expression and those around it
		braces    bool
	}
	tokens, _ := hclsyntax.LexConfig(text, name, hcl.InitialPos) // the parser reports its errors
	levels := []level{{braces: true}}
	for _, token := range tokens {
		top := &levels[len(levels)-1]
		switch token.Type {
		case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack, hclsyntax.TokenOParen, hclsyntax.TokenTemplateInterp, hclsyntax.TokenTemplateControl:
			if token.Type != hclsyntax.TokenOBrace {
				top.operators++
			}
			levels = append(levels, level{top.operators, token.Type == hclsyntax.TokenOBrace})
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen, hclsyntax.TokenTemplateSeqEnd:
			levels = levels[:max(1, len(levels)-1)]
		case hclsyntax.TokenComma, hclsyntax.TokenNewline, hclsyntax.TokenComment:
			ends := token.Type == hclsyntax.TokenComma || top.braces && token.Bytes[len(token.Bytes)-1] == '\n'
			if ends && len(levels) > 1 {
				top.operators = levels[len(levels)-2].operators
			} else if ends {
				top.operators = 0
			}
		case hclsyntax.TokenIdent, hclsyntax.TokenNumberLit, hclsyntax.TokenQuotedLit, hclsyntax.TokenStringLit, hclsyntax.TokenOQuote, hclsyntax.TokenCQuote:
		default:
			top.operators++
		}
		switch {
		case len(levels) > maxNesting:
			return newDiagnostics(token.Range, "this is nested more than %d deep; split it with locals", maxNesting)
		case top.operators > maxOperators:
			return newDiagnostics(token.Range, "this expression has more than %d operators; split it with locals", maxOperators)
		case token.Type == hclsyntax.TokenNumberLit && isOversizedNumber(string(token.Bytes)):
			return newDiagnostics(token.Range, "this number is out of range")
		}
	}
	return nil
}

func newDiagnostics(subject hcl.Range, format string, args ...any) hcl.Diagnostics {
	return hcl.Diagnostics{{Severity: hcl.DiagError, Summary: fmt.Sprintf(format, args...), Subject: &subject}}
}

// isOversizedNumber reports whether text is a number such as 1e999999999, whose digits or exponent make arithmetic
// infeasible.
func isOversizedNumber(text string) bool {
	if strings.Trim(text, "+-.0123456789eEpP_") != "" {
		return false
	}
	exponent := ""
	if i := strings.IndexAny(text, "eEpP"); i >= 0 {
		exponent = strings.TrimLeft(text[i+1:], "+-0")
	}
	return len(text) > maxDigits || len(exponent) > len("308")
}
