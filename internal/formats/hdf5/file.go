package hdf5

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/headroom-ra/headroom/internal/support/bailout"
)

// maxBufferBytes bounds data that must be in memory at once: a string table, a matrix row or a shuffled chunk.
const maxBufferBytes = 128 << 20

var (
	// ErrNotHDF5 reports a file with no HDF5 signature.
	ErrNotHDF5 = errors.New("it is not an HDF5 file")
	// ErrCorrupt is wrapped by every error for a truncated or inconsistent file.
	ErrCorrupt = errors.New("the file is corrupt")
)

// UnsupportedError names an HDF5 feature that this package does not support.
type UnsupportedError struct{ Feature string }

func (e *UnsupportedError) Error() string { return "it uses " + e.Feature + ", which cannot be read" }

func newUnsupportedError(format string, args ...any) error {
	return &UnsupportedError{fmt.Sprintf(format, args...)}
}

func newCorruptError(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// undefinedAddress is the format's undefined address, normalized to 64 bits.
const undefinedAddress = math.MaxUint64

const signature = "\x89HDF\r\n\x1a\n"

// file is the data from the superblock on, to which addresses are relative. The functions that parse its structures
// panic with an error, which the exported functions recover.
type file struct {
	data *io.SectionReader
	// The widths, in bytes, of an address and of a length.
	addressWidth, lengthWidth int
}

// Open returns the root group of a file.
func Open(r *io.SectionReader) (_ *Object, err error) {
	defer bailout.Recover(&err)
	start := findSuperblock(r)
	f := &file{data: io.NewSectionReader(r, start, r.Size()-start)}
	const maxSuperblockBytes = 100
	c := f.readSection(0, min(maxSuperblockBytes, f.size()), "the superblock")
	c.skipBytes(len(signature))
	version := c.readInt(1)
	if version > 2 {
		return nil, newUnsupportedError("the layout of HDF5 1.10 or later (superblock version %d)", version)
	} else if version < 2 {
		c.skipBytes(4)
	}
	f.addressWidth, f.lengthWidth = c.readInt(1), c.readInt(1)
	for _, width := range []int{f.addressWidth, f.lengthWidth} {
		if width != 2 && width != 4 && width != 8 && !c.truncated {
			return nil, newUnsupportedError("addresses or lengths of %d bytes", width)
		}
	}
	c.skipBytes([...]int{9, 13, 1}[version])
	base, _, end, driver := c.readAddress(), c.readAddress(), c.readAddress(), uint64(undefinedAddress)
	if version < 2 {
		driver, _ = c.readAddress(), c.readLength()
	}
	root := c.readAddress()
	switch {
	case c.truncated:
		return nil, newCorruptError("it is truncated, at %d bytes", r.Size())
	case end < base || end-base > f.size():
		return nil, newCorruptError("it is truncated, at %d of its %d bytes", r.Size(), end)
	case driver != undefinedAddress:
		return nil, newUnsupportedError("a multi-file driver")
	}
	return f.readObject(root), nil
}

// findSuperblock searches for the signature at offset 0, and after a user block of 512, 1,024, … bytes.
func findSuperblock(r *io.SectionReader) int64 {
	found := make([]byte, len(signature))
	for offset := int64(0); offset+int64(len(found)) <= r.Size(); offset = max(512, 2*offset) {
		if _, err := r.ReadAt(found, offset); err != nil {
			panic(err)
		}
		if string(found) == signature {
			return offset
		}
	}
	panic(ErrNotHDF5)
}

func (f *file) size() uint64 { return uint64(f.data.Size()) }

// openSection returns a reader for size bytes at address. description names them in errors.
func (f *file) openSection(address, size uint64, description string) *io.SectionReader {
	if address > f.size() || size > f.size()-address {
		panic(newCorruptError("%s extends beyond the end of the file", description))
	}
	return io.NewSectionReader(f.data, int64(address), int64(size))
}

// readSection reads the result of [file.openSection] into memory.
func (f *file) readSection(address, size uint64, description string) *cursor {
	r := f.openSection(address, size, description) // before the allocation, to validate size
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		panic(err)
	}
	return f.newCursor(data)
}

// readStructure reads a structure, and verifies and skips its signature.
func (f *file) readStructure(address uint64, size int, signature, description string) *cursor {
	c := f.readSection(address, uint64(size), description)
	if string(c.readBytes(len(signature))) != signature {
		panic(newCorruptError("%s has no valid signature at byte %d", description, address))
	}
	return c
}

// cursor reads little-endian fields. Reads past the end return zero and set truncated, so that one check can follow
// many reads.
type cursor struct {
	*file
	rest      []byte
	truncated bool
}

func (f *file) newCursor(data []byte) *cursor { return &cursor{file: f, rest: data} }

// readBytes returns nil if fewer than n bytes remain.
func (c *cursor) readBytes(n int) []byte {
	if n < 0 || n > len(c.rest) {
		c.rest, c.truncated = nil, true
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) skipBytes(n int) { c.readBytes(n) }

// skipIf skips an optional field of n bytes if flag is non-zero.
func (c *cursor) skipIf(flag, n int) {
	if flag != 0 {
		c.skipBytes(n)
	}
}

func (c *cursor) readUint(width int) (value uint64) {
	for i, b := range c.readBytes(width) {
		value |= uint64(b) << (8 * i)
	}
	return value
}

// readInt reads a count or a size, clamped to math.MaxInt32, which no valid file exceeds.
func (c *cursor) readInt(width int) int { return int(min(c.readUint(width), math.MaxInt32)) }

func (c *cursor) readLength() uint64 { return c.readUint(c.lengthWidth) }

func (c *cursor) readAddress() uint64 {
	address := c.readUint(c.addressWidth)
	if address == undefinedAddress>>(64-8*min(c.addressWidth, 8)) {
		return undefinedAddress
	}
	return address
}

func (c *cursor) checkComplete(description string) {
	if c.truncated {
		panic(newCorruptError("%s is truncated", description))
	}
}

// alignTo8 rounds n up to a multiple of 8.
func alignTo8(n int) int { return (n + 7) &^ 7 }

func cutAtNUL(data []byte) []byte {
	text, _, _ := bytes.Cut(data, []byte{0})
	return text
}
