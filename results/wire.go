package results

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// The cache stores this encoding, and content hashes cover it. It preserves every bit of a number. Changing it changes
// the cache format.

type encoder struct {
	bytes []byte
	err   error
}

func (e *encoder) writeInt(n int)       { e.bytes = binary.AppendVarint(e.bytes, int64(n)) }
func (e *encoder) writeString(s string) { e.writeInt(len(s)); e.bytes = append(e.bytes, s...) }

func (e *encoder) writeBool(b bool) {
	if b {
		e.writeInt(1)
	} else {
		e.writeInt(0)
	}
}

func (e *encoder) writeFloat(x float64) {
	if x != x {
		e.err = errors.New("is NaN")
	}
	e.bytes = binary.LittleEndian.AppendUint64(e.bytes, math.Float64bits(x))
}

const (
	tagNull = iota
	tagNumber
	tagText
	tagBool
	tagEstimate
	tagList
	tagMap
)

func (e *encoder) writeValue(v Value) {
	switch v := v.(type) {
	case nil:
		e.writeInt(tagNull)
	case Number:
		e.writeInt(tagNumber)
		e.writeFloat(float64(v))
	case Text:
		e.writeInt(tagText)
		e.writeString(string(v))
	case Bool:
		e.writeInt(tagBool)
		e.writeBool(bool(v))
	case Estimate:
		e.writeInt(tagEstimate)
		e.writeFloat(v.Value)
		e.writeFloat(v.StdError)
		e.writeString(v.Unit)
		e.writeBool(v.Unseen)
		e.writeFloat(v.UpperBound)
	case List:
		e.writeInt(tagList)
		encodeList(e, v, e.writeValue)
	case Map:
		e.writeInt(tagMap)
		e.writeInt(len(v))
		for _, name := range slices.Sorted(maps.Keys(v)) {
			e.writeString(name)
			if e.writeValue(v[name]); e.err != nil {
				e.err = fmt.Errorf("%s %w", name, e.err)
				return
			}
		}
	default:
		e.err = fmt.Errorf("has the type %T", v)
	}
}

func encodeList[T any](e *encoder, items []T, item func(T)) {
	e.writeInt(len(items))
	for _, v := range items {
		item(v)
	}
}

// decoder reads what encoder wrote. After an error it returns zero values.
type decoder struct {
	bytes []byte
	err   error
}

func (d *decoder) setMalformed() { d.bytes, d.err = nil, errors.New("malformed record") }

func (d *decoder) readInt() int {
	n, size := binary.Varint(d.bytes)
	if size <= 0 {
		d.setMalformed()
		return 0
	}
	d.bytes = d.bytes[size:]
	return int(n)
}

// readLength reads the number of items that follow, each of at least one byte.
func (d *decoder) readLength() int {
	n := d.readInt()
	if n < 0 || n > len(d.bytes) {
		d.setMalformed()
		return 0
	}
	return n
}

func (d *decoder) readBytes() []byte {
	n := d.readLength()
	b := d.bytes[:n:n]
	d.bytes = d.bytes[n:]
	return b
}

func (d *decoder) readString() string { return string(d.readBytes()) }
func (d *decoder) readBool() bool     { return d.readInt() != 0 }

func (d *decoder) readFloat() float64 {
	if len(d.bytes) < 8 {
		d.setMalformed()
		return 0
	}
	bits := binary.LittleEndian.Uint64(d.bytes)
	d.bytes = d.bytes[8:]
	return math.Float64frombits(bits)
}

func (d *decoder) readValue() Value {
	switch d.readInt() {
	case tagNull:
	case tagNumber:
		return Number(d.readFloat())
	case tagText:
		return Text(d.readString())
	case tagBool:
		return Bool(d.readBool())
	case tagEstimate:
		return Estimate{Value: d.readFloat(), StdError: d.readFloat(), Unit: d.readString(), Unseen: d.readBool(), UpperBound: d.readFloat()}
	case tagList:
		return List(decodeList(d, d.readValue))
	case tagMap:
		n := d.readLength()
		m := make(Map, n)
		for range n {
			name := d.readString()
			m[name] = d.readValue()
		}
		return m
	default:
		d.setMalformed()
	}
	return nil
}

func decodeList[T any](d *decoder, item func() T) []T {
	items := make([]T, d.readLength())
	for i := range items {
		items[i] = item()
	}
	return items
}
