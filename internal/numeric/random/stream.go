package random

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
)

// Key names a family of numbered streams.
type Key uint64

// NewKey derives a key by hashing a seed and the labels that identify its purpose.
func NewKey(seed int64, labels ...string) Key {
	text := binary.LittleEndian.AppendUint64(nil, uint64(seed))
	for _, label := range labels {
		text = append(binary.AppendUvarint(text, uint64(len(label))), label...)
	}
	sum := sha256.Sum256(text)
	return Key(binary.LittleEndian.Uint64(sum[:]))
}

// Bits returns the key's n-th random word, by the SplitMix64 function (Steele,
// Lea and Flood, 2014). Use it where a sample needs only one draw.
func (k Key) Bits(n int64) uint64 {
	z := uint64(k) + uint64(n)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Stream returns the key's n-th stream.
func (k Key) Stream(n int64) Stream { return Stream(k.Bits(n)) }

// Stream is the state of Wang Yi's wyrand generator: one word, so that a hot
// loop can keep it in a register.
type Stream uint64

const wyStep, wyMask = 0x2d358dccaa6c78a5, 0x8bb84b93962eacc9

// Next returns the advanced stream and a random word.
func (s Stream) Next() (Stream, uint64) {
	s += wyStep
	high, low := bits.Mul64(uint64(s), uint64(s)^wyMask)
	return s, high ^ low
}

// Uint64 draws a word. It makes a *Stream a source for math/rand/v2.
func (s *Stream) Uint64() (word uint64) {
	*s, word = s.Next()
	return word
}

// Uniform maps a random word to the open interval (0, 1).
func Uniform(word uint64) float64 { return float64(float64(int64(word>>11|1)) * 0x1p-53) }

// UniformInt maps a random word to an integer in [0, n).
func UniformInt(word uint64, n int) int {
	high, _ := bits.Mul64(word, uint64(n))
	return int(high)
}

// Float64 draws a number strictly between 0 and 1.
func (s *Stream) Float64() float64 { return Uniform(s.Uint64()) }

// Normal draws a standard normal by Marsaglia's polar method.
func (s *Stream) Normal() float64 {
	for {
		x, y := s.Float64()-0.5, s.Float64()-0.5
		if r := float64(x*x) + float64(y*y); r < 0.25 {
			return float64(x * math.Sqrt(-2*portable.Log(4*r)/r))
		}
	}
}

// Gamma draws from the gamma distribution of scale 1 and shape at least 1
// (Marsaglia and Tsang, 2000).
func (s *Stream) Gamma(shape float64) float64 {
	d := shape - 1.0/3
	for {
		x := s.Normal()
		v := 1 + x/math.Sqrt(9*d)
		if v <= 0 {
			continue
		}
		v = float64(v * v * v)
		if portable.Log(s.Float64()) < float64(0.5*x*x)+float64(d*(1-v+portable.Log(v))) {
			return float64(d * v)
		}
	}
}
