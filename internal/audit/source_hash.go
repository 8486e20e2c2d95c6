package audit

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// hashCode hashes the tokens of an HCL file, without comments, newlines and optional commas.
func hashCode(text []byte) string {
	tokens, _ := hclsyntax.LexConfig([]byte(normalizeLineEndings(string(text))), "", hcl.InitialPos) // it has been parsed
	tokens = slices.DeleteFunc(tokens, func(t hclsyntax.Token) bool {
		return t.Type == hclsyntax.TokenComment || t.Type == hclsyntax.TokenNewline
	})
	sum := sha256.New()
	for i, t := range tokens {
		if t.Type != hclsyntax.TokenComma || !isCommaOptional(tokens[i+1:]) {
			fmt.Fprintf(sum, "%d:%s", len(t.Bytes), t.Bytes)
		}
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// isCommaOptional reports whether the tokens after a comma begin with a closing bracket or with an object's next item.
func isCommaOptional(rest hclsyntax.Tokens) bool {
	return slices.Contains([]hclsyntax.TokenType{hclsyntax.TokenCBrack, hclsyntax.TokenCBrace, hclsyntax.TokenCParen}, rest[0].Type) ||
		len(rest) > 1 && rest[1].Type == hclsyntax.TokenEqual
}

func normalizeLineEndings(text string) string { return strings.ReplaceAll(text, "\r\n", "\n") }

// differsInLineEndings reports whether a text has the SHA-256 once all its lines
// end in LF, or all in CR LF, as git's core.autocrlf would have them.
func differsInLineEndings(text io.Reader, hash string) bool {
	unix, windows := sha256.New(), sha256.New()
	for lines := bufio.NewReader(text); ; {
		line, err := lines.ReadBytes('\n')
		if err != nil {
			unix.Write(line)
			windows.Write(line)
			break
		}
		line = bytes.TrimSuffix(line[:len(line)-1], []byte("\r"))
		unix.Write(append(line, '\n'))
		windows.Write(append(line, '\r', '\n'))
	}
	return hash == hex.EncodeToString(unix.Sum(nil)) || hash == hex.EncodeToString(windows.Sum(nil))
}
