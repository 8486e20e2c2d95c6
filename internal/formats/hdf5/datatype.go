package hdf5

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// The supported datatype classes, numbered as in the file format.
const (
	integerClass  = 0
	floatClass    = 1
	stringClass   = 3
	compoundClass = 6
	variableClass = 9
)

var unsupportedClasses = map[int]string{2: "time", 4: "bit field", 5: "opaque", 7: "reference", 8: "enumeration", 10: "array", 11: "complex"}

// datatype describes the encoding of one element.
type datatype struct {
	class, size                    int
	bigEndian, signed, spacePadded bool
	fields                         []field
}

// field is a member of a compound datatype.
type field struct {
	name   string
	offset int
	*datatype
}

func (t *datatype) isNumber() bool { return t.class == integerClass || t.class == floatClass }

func (t *datatype) isText() bool { return t.class == stringClass || t.class == variableClass }

// readDatatype parses a datatype message or, if inRecord, the datatype of a compound member.
func readDatatype(c *cursor, inRecord bool) *datatype {
	first, flags, size := c.readInt(1), c.readInt(3), c.readInt(4)
	t := &datatype{class: first & 15, size: size, bigEndian: flags&1 != 0}
	if c.truncated || size == 0 || size > maxBufferBytes {
		panic(newCorruptError("a type has the size %d", size))
	}
	switch t.class {
	case integerClass:
		t.signed = flags&8 != 0
		if offset, precision := c.readInt(2), c.readInt(2); offset != 0 || precision != 8*size || size > 8 {
			panic(newUnsupportedError("integers of %d bits in %d bytes", precision, size))
		}
	case floatClass:
		// The properties are the bit offset and precision, the location and size of the exponent and mantissa, and the
		// exponent bias.
		ieee := map[int]string{4: "\x00\x00\x20\x00\x17\x08\x00\x17\x7f\x00\x00\x00", 8: "\x00\x00\x40\x00\x34\x0b\x00\x34\xff\x03\x00\x00"}
		const vaxOrder = 0x40
		if layout := string(c.readBytes(12)); layout == "" || layout != ieee[size] || flags&vaxOrder != 0 {
			panic(newUnsupportedError("floats of %d bytes that are not IEEE single or double", size))
		}
	case stringClass:
		t.spacePadded = flags&15 == 2
	case variableClass:
		if flags&15 != 1 {
			panic(newUnsupportedError("sequences of variable length"))
		}
		if character := c.readInt(1) & 15; character == integerClass {
			c.skipBytes(11)
		} else {
			c.skipBytes(7)
		}
	case compoundClass:
		if inRecord {
			panic(newUnsupportedError("nested compound types"))
		}
		t.readFields(c, first>>4, flags&0xffff)
		return t
	default:
		if unsupportedClasses[t.class] == "" {
			panic(newCorruptError("a type has the unknown class %d", t.class))
		}
		panic(newUnsupportedError("the %s type", unsupportedClasses[t.class]))
	}
	c.checkComplete("a type")
	return t
}

func (t *datatype) readFields(c *cursor, version, count int) {
	for range count {
		f := field{name: string(cutAtNUL(c.rest))}
		if version < 3 {
			c.skipBytes(alignTo8(len(f.name) + 1))
			f.offset = c.readInt(4)
		} else {
			c.skipBytes(len(f.name) + 1)
			f.offset = c.readInt((bits.Len(uint(t.size)) + 7) / 8)
		}
		if version == 1 {
			if c.readInt(1) != 0 {
				panic(newUnsupportedError("the array type"))
			}
			c.skipBytes(27)
		}
		f.datatype = readDatatype(c, true)
		if f.offset > t.size-f.size {
			panic(newCorruptError("the field %q lies outside its record", f.name))
		}
		t.fields = append(t.fields, f)
	}
}

// decodeNumbers converts len(values) numeric elements from data.
func (t *datatype) decodeNumbers(values []float64, data []byte) {
	switch little := binary.LittleEndian; {
	case t.bigEndian:
		t.decodeGeneric(values, data)
	case t.size == 8 && t.signed:
		for i := range values {
			values[i] = float64(int64(little.Uint64(data[8*i : 8*i+8])))
		}
	case t.size == 8 && t.class == floatClass:
		for i := range values {
			values[i] = math.Float64frombits(little.Uint64(data[8*i : 8*i+8]))
		}
	case t.size == 4 && t.class == integerClass && !t.signed:
		for i := range values {
			values[i] = float64(little.Uint32(data[4*i : 4*i+4]))
		}
	default:
		t.decodeGeneric(values, data)
	}
}

// decodeGeneric is the slow path, for the types that PRAS does not write.
func (t *datatype) decodeGeneric(values []float64, data []byte) {
	unusedBits := 64 - 8*t.size
	for i := range values {
		var word uint64
		for j, b := range data[t.size*i:][:t.size] {
			word |= uint64(b) << (8 * j)
		}
		if t.bigEndian {
			word = bits.ReverseBytes64(word) >> unusedBits
		}
		switch {
		case t.signed:
			values[i] = float64(int64(word<<unusedBits) >> unusedBits)
		case t.class == integerClass:
			values[i] = float64(word)
		case t.size == 8:
			values[i] = math.Float64frombits(word)
		default:
			values[i] = float64(math.Float32frombits(uint32(word)))
		}
	}
}
