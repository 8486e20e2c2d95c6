package hdf5

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/support/bailout"
)

// The message types of an object header.
const (
	dataspaceMessage     = 0x01
	linkInfoMessage      = 0x02
	datatypeMessage      = 0x03
	fillValueMessage     = 0x05
	linkMessage          = 0x06
	externalMessage      = 0x07
	layoutMessage        = 0x08
	filterMessage        = 0x0b
	attributeMessage     = 0x0c
	continuationMessage  = 0x10
	symbolTableMessage   = 0x11
	attributeInfoMessage = 0x15
)

// Object is a group or a dataset.
type Object struct {
	file     *file
	messages []message
}

type message struct {
	kind int
	// shared is true if data is a reference to the actual message.
	shared bool
	data   []byte
}

// headerBlock is a contiguous block of header messages.
type headerBlock struct{ address, size uint64 }

// headerFormat holds the differences between the two object header versions.
type headerFormat struct {
	// kindWidth is the size of a message's type field, and reservedBytes the size of the fields after its flags.
	kindWidth, reservedBytes int
	// margin is the size of a continuation block's signature, and also of its checksum.
	margin uint64
}

const headerDescription = "an object's header"

// readObject reads the object header at address, including its continuation blocks.
func (f *file) readObject(address uint64) *Object {
	form, first := f.readHeaderPrefix(address)
	o, remainingBytes := &Object{file: f}, f.size()
	for blocks := []headerBlock{first}; len(blocks) > 0; blocks = blocks[1:] {
		c := f.readSection(blocks[0].address, blocks[0].size, headerDescription)
		if blocks[0].size > remainingBytes {
			panic(newCorruptError("%s has cyclic continuation blocks", headerDescription))
		}
		remainingBytes -= blocks[0].size
		for len(c.rest) >= form.kindWidth+3+form.reservedBytes {
			kind, size, flags := c.readInt(form.kindWidth), c.readInt(2), c.readInt(1)
			c.skipBytes(form.reservedBytes)
			switch data := c.readBytes(size); kind {
			case 0:
			case continuationMessage:
				next := f.newCursor(data)
				blocks = append(blocks, headerBlock{next.readAddress() + form.margin, next.readLength() - 2*form.margin})
			default:
				o.messages = append(o.messages, message{kind, flags&2 != 0, data})
			}
		}
		c.checkComplete(headerDescription)
	}
	return o
}

func (f *file) readHeaderPrefix(address uint64) (form headerFormat, first headerBlock) {
	const maxPrefixBytes = 34
	size := min(maxPrefixBytes, f.size()-min(address, f.size()))
	c := f.readSection(address, size, headerDescription)
	switch start := string(c.readBytes(4)); {
	case start == "OHDR":
		const ordered, hasLimits, hasTimes = 0x04, 0x10, 0x20
		c.skipBytes(1)
		flags := c.readInt(1)
		c.skipIf(flags&hasTimes, 16)
		c.skipIf(flags&hasLimits, 4)
		first.size, form = c.readUint(1<<(flags&3)), headerFormat{kindWidth: 1, margin: 4}
		if flags&ordered != 0 {
			form.reservedBytes = 2
		}
	case start != "" && start[0] == 1:
		c.skipBytes(4)
		first.size, form = c.readUint(4), headerFormat{kindWidth: 2, reservedBytes: 3}
		c.skipBytes(4)
	default:
		panic(newCorruptError("%s has no valid signature at byte %d", headerDescription, address))
	}
	first.address = address + size - uint64(len(c.rest))
	c.checkComplete(headerDescription)
	return form, first
}

var errShared = newUnsupportedError("a named type or another shared message")

// findMessage returns the first message of type kind, or nil.
func (o *Object) findMessage(kind int) *cursor {
	switch i := slices.IndexFunc(o.messages, func(m message) bool { return m.kind == kind }); {
	case i < 0:
		return nil
	case o.messages[i].shared:
		panic(errShared)
	default:
		return o.file.newCursor(o.messages[i].data)
	}
}

// collectMessages returns the link or attribute messages in the header, and those in the dense storage that the
// infoKind message references.
func (o *Object) collectMessages(kind, infoKind, orderWidth int) (found [][]byte) {
	for _, m := range o.messages {
		if m.kind == kind && !m.shared {
			found = append(found, m.data)
		}
	}
	c := o.findMessage(infoKind)
	if c == nil {
		return found
	}
	c.skipBytes(1)
	c.skipIf(c.readInt(1)&1, orderWidth)
	heap, index := c.readAddress(), c.readAddress()
	if heap == undefinedAddress {
		return found
	}
	return append(found, o.file.readDenseMessages(heap, index)...)
}

// Attribute returns the attribute called name, or nil if there is none.
func (o *Object) Attribute(name string) (_ *Array, err error) {
	defer bailout.Recover(&err)
	for _, data := range o.collectMessages(attributeMessage, attributeInfoMessage, 2) {
		c := o.file.newCursor(data)
		version, flags, nameSize, typeSize, shapeSize := c.readInt(1), c.readInt(1), c.readInt(2), c.readInt(2), c.readInt(2)
		switch version {
		case 1:
			flags, nameSize, typeSize, shapeSize = 0, alignTo8(nameSize), alignTo8(typeSize), alignTo8(shapeSize)
		case 2:
		case 3:
			c.skipBytes(1)
		default:
			return nil, newCorruptError("an attribute has the unknown version %d", version)
		}
		if string(cutAtNUL(c.readBytes(nameSize))) != name {
			continue
		}
		if flags != 0 {
			return nil, errShared
		}
		a := newArray(o.file.newCursor(c.readBytes(typeSize)), o.file.newCursor(c.readBytes(shapeSize)))
		a.setInlineData(c.rest)
		return a, nil
	}
	return nil, nil
}
