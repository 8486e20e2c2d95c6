package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/headroom-ra/headroom/internal/formats/cell"
)

// appendInteger formats v according to its logical type. unsigned is the same bits as an unsigned integer.
func appendInteger(text []byte, v int64, unsigned uint64, kind schema.LogicalType) []byte {
	convertToTime := func(unit schema.TimeUnitType) time.Time {
		switch unit {
		case schema.TimeUnitMillis:
			return time.UnixMilli(v)
		case schema.TimeUnitMicros:
			return time.UnixMicro(v)
		default:
			return time.Unix(0, v)
		}
	}
	switch k := kind.(type) {
	case *schema.TimestampLogicalType:
		return appendTime(text, convertToTime(k.TimeUnit()), k.IsAdjustedToUTC())
	case *schema.TimeLogicalType:
		if convertToTime(k.TimeUnit()).Equal(time.Unix(86400, 0)) {
			return append(text, "24:00:00"...)
		}
		return convertToTime(k.TimeUnit()).UTC().AppendFormat(text, time.TimeOnly+fractionOfSecond)
	case schema.DateLogicalType:
		return time.Unix(v*86400, 0).UTC().AppendFormat(text, time.DateOnly)
	case *schema.DecimalLogicalType:
		return fmt.Appendf(text, "%de%d", v, -k.Scale())
	case *schema.IntLogicalType:
		if !k.IsSigned() {
			return strconv.AppendUint(text, unsigned, 10)
		}
	}
	return strconv.AppendInt(text, v, 10)
}

// appendBytes formats v according to its logical type. With no logical type it is text, as in files from old writers.
func appendBytes(text, v []byte, kind schema.LogicalType) []byte {
	switch k := kind.(type) {
	case schema.Float16LogicalType:
		return appendFloat16(text, binary.LittleEndian.Uint16(v))
	case schema.UUIDLogicalType:
		return fmt.Appendf(text, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])
	case *schema.DecimalLogicalType:
		const maxDecimalBytes = 128 // about 308 digits, the range of a float64
		if len(v) == 0 {
			return text
		} else if len(v) > maxDecimalBytes {
			return append(text, cell.FormatUnsupported("DECIMAL of over 300 digits")...)
		}
		// A decimal is a big-endian integer in two's complement.
		n := new(big.Int).SetBytes(v)
		if v[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
		}
		return fmt.Appendf(text, "%de%d", n, -k.Scale())
	}
	return append(text, v...)
}

// appendFloat16 appends an IEEE 754 binary16 value: 1 sign bit, 5 exponent bits and 10 fraction bits. The library's
// float16 package converts subnormal values incorrectly.
func appendFloat16(text []byte, bits uint16) []byte {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	value := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		value = math.Inf(1)
	case exponent == 31:
		value = math.NaN()
	}
	if bits>>15 == 1 {
		value = -value
	}
	return appendFloat(text, value, 32)
}

// appendFloat appends the shortest text that round-trips at the given bit size, so a float32 0.1 is 0.1.
func appendFloat(text []byte, value float64, bits int) []byte {
	if size := math.Abs(value); size < 1e-9 || size > 1e18 {
		return strconv.AppendFloat(text, value, 'g', -1, bits)
	}
	return strconv.AppendFloat(text, value, 'f', -1, bits)
}

// fractionOfSecond is a time layout suffix that is empty for an integer number of seconds.
const fractionOfSecond = ".999999999"

// appendTime appends t with a Z suffix if isUTC, and otherwise as a local time with no zone.
func appendTime(text []byte, t time.Time, isUTC bool) []byte {
	if isUTC {
		return t.UTC().AppendFormat(text, time.RFC3339Nano)
	}
	return t.UTC().AppendFormat(text, time.DateTime+fractionOfSecond)
}
