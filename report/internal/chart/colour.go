package chart

import (
	"image/color"
	"math"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

var (
	white          = rgb(0xffffff)
	textColour     = rgb(0x1c2430)
	mutedColour    = rgb(0x55606e)
	frameColour    = rgb(0x9aa3ae)
	gridColour     = rgb(0xe6e9ed)
	zeroCellColour = rgb(0xf4f5f7)
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart, with grey for its yellow.
var palette = [...]color.NRGBA{
	rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xcc79a7), rgb(0xe69f00), rgb(0x56b4e9), rgb(0x222222), rgb(0x8c8c8c),
}

// ramp has monotonic luminance, so its order is preserved under colour blindness and in greyscale.
var ramp = [...]color.NRGBA{rgb(0xfdf3c4), rgb(0xa9dab5), rgb(0x45aec0), rgb(0x2366a8), rgb(0x101f56)}

// sampleRamp returns the ramp's colour at a position from 0 to 1.
func sampleRamp(share float64) color.NRGBA {
	at := min(max(share, 0), 1) * float64(len(ramp)-1)
	i := min(int(at), len(ramp)-2)
	return blendColours(ramp[i], ramp[i+1], at-float64(i))
}

func blendColours(a, b color.NRGBA, share float64) color.NRGBA {
	part := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + float64(share*(float64(b)-float64(a))))) }
	return color.NRGBA{R: part(a.R, b.R), G: part(a.G, b.G), B: part(a.B, b.B), A: 255}
}

func tintColour(c color.NRGBA, strength float64) color.NRGBA { return blendColours(white, c, strength) }
