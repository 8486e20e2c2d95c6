package chart

import (
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
)

const (
	textSize = 12
	// boldWidthRatio is the maximum ratio of bold to regular text width.
	boldWidthRatio = 1.1
	// firstWideRune starts the East Asian scripts, which the font lacks and a browser draws square.
	firstWideRune = 0x2e80
)

// Liberation Sans has the widths of Arial and Helvetica, so it measures text for any browser.
var (
	regularFont = sync.OnceValue(func() *opentype.Font { return parseFont(liberationsansregular.TTF) })
	boldFont    = sync.OnceValue(func() *opentype.Font { return parseFont(liberationsansbold.TTF) })
)

func parseFont(data []byte) *opentype.Font {
	f, err := opentype.Parse(data)
	if err != nil {
		panic("chart: the built-in font is damaged: " + err.Error())
	}
	return f
}

func newFontFace(size float64, bold bool) font.Face {
	f := font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: font.Length(size)}, Face: regularFont()}
	if bold {
		f.Font.Variant, f.Face = "SansBold", boldFont()
	}
	return f
}

func textWidth(text string, size float64) float64 {
	f := newFontFace(size, false)
	return float64(f.Width(strings.Map(func(r rune) rune {
		if r >= firstWideRune {
			return '—'
		}
		return r
	}, text)))
}

func maxTextWidth(texts []string) (width float64) {
	for _, text := range texts {
		width = max(width, textWidth(text, textSize))
	}
	return width
}

// elideMiddle fits text into width by replacing its middle with an ellipsis, because names often differ only at the
// end.
func elideMiddle(text string, size, width float64) string {
	const maxRunes = 160
	runes := []rune(text)
	for runeCount := min(len(runes), maxRunes); runeCount > 1; runeCount-- {
		if runeCount < len(runes) {
			text = string(runes[:runeCount-runeCount/3]) + "…" + string(runes[len(runes)-runeCount/3:])
		}
		if textWidth(text, size) <= width {
			break
		}
	}
	return text
}

func wrapText(text string, size, width float64) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && textWidth(lines[last]+" "+word, size) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, elideMiddle(word, size, width))
		}
	}
	return lines
}

// sanitizeText replaces the characters that XML does not allow by spaces.
func sanitizeText(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text)
}
