package csv

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// codePages maps the Windows code page numbers that htmlindex lacks to standard names.
var codePages = map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874"}

// newUTF8Reader decodes r by its byte-order mark, or else by the encoding called
// name. With neither it passes the bytes through, and the lexer validates them.
func newUTF8Reader(r io.Reader, name string) (io.Reader, error) {
	decoder := transform.Transformer(transform.Nop)
	if name != "" {
		encoding, err := htmlindex.Get(cmp.Or(codePages[name], name))
		if err != nil {
			return nil, fmt.Errorf(`the encoding %q is not known; use a name such as "utf-8", "windows-1252" or "shift_jis"`, name)
		}
		decoder = encoding.NewDecoder()
	}
	buffered := bufio.NewReader(r)
	// Peek consumes a read error, but the source returns it again.
	if first, _ := buffered.Peek(1); name == "" && len(first) == 1 && first[0] < utf8.RuneSelf {
		return buffered, nil // no byte-order mark, so large reads need no copy
	}
	return transform.NewReader(buffered, unicode.BOMOverride(decoder)), nil
}
