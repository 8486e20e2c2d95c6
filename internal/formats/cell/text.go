package cell

import (
	"bytes"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Normalize trims UTF-8 text and composes its accents (NFC), so that names that
// render identically compare equal. Full-width integers become ASCII.
func Normalize(text []byte) []byte {
	text = bytes.TrimFunc(text, isPadding)
	if len(bytes.Trim(text, "０１２３４５６７８９")) == 0 {
		return norm.NFKC.Bytes(text)
	}
	return norm.NFC.Bytes(text)
}

// isPadding reports whether r is invisible at the start or end of a cell.
func isPadding(r rune) bool {
	return r <= ' ' || unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff'
}

// IsPrintableASCII reports whether text has no control or non-ASCII bytes.
func IsPrintableASCII(text []byte) bool {
	for _, b := range text {
		if b < ' ' || b >= 0x80 {
			return false
		}
	}
	return true
}

// IsDigit reports whether b is an ASCII digit.
func IsDigit(b byte) bool { return '0' <= b && b <= '9' }

// IsAllDigits reports whether every byte of text is an ASCII digit. It is true for "".
func IsAllDigits(text string) bool {
	for i := range len(text) {
		if !IsDigit(text[i]) {
			return false
		}
	}
	return true
}
