package hdf5

import (
	"errors"
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/bailout"
)

// Group maps member names to objects.
type Group struct {
	file    *file
	members map[string]uint64
}

// Group returns the object as a group.
func (o *Object) Group() (_ *Group, err error) {
	defer bailout.Recover(&err)
	g := &Group{o.file, map[string]uint64{}}
	if o.findMessage(linkInfoMessage) != nil {
		for _, link := range o.collectMessages(linkMessage, linkInfoMessage, 8) {
			g.addLink(o.file.newCursor(link))
		}
		return g, nil
	}
	c := o.findMessage(symbolTableMessage)
	if c == nil {
		return nil, errors.New("it is not a group")
	}
	tree, names := c.readAddress(), o.file.readLocalHeap(c.readAddress())
	o.file.traverseTree(tree, groupTree, o.file.lengthWidth, func(_ *cursor, node uint64) { g.addSymbols(node, names) })
	return g, nil
}

// maxNameBytes bounds each member name, since all names may reference one long string.
const maxNameBytes = 256

// addSymbols adds the members in the symbol table node at address.
func (g *Group) addSymbols(address uint64, names []byte) {
	const description, prefixSize, softLink = "a group's list of members", 8, 2
	c := g.file.readStructure(address, prefixSize, "SNOD", description)
	c.skipBytes(2)
	count, entrySize := c.readInt(2), g.file.lengthWidth+g.file.addressWidth+24
	c = g.file.readSection(address+prefixSize, uint64(count*entrySize), description)
	for range count {
		offset, header, cached := c.readLength(), c.readAddress(), c.readInt(4)
		c.skipBytes(20)
		if offset >= uint64(len(names)) {
			panic(newCorruptError("a name lies outside its group's heap"))
		}
		if cached == softLink {
			header = undefinedAddress
		}
		g.addMember(cutAtNUL(names[offset:min(offset+maxNameBytes, uint64(len(names)))]), header)
	}
}

// addLink adds the member in a link message.
func (g *Group) addLink(c *cursor) {
	const hasOrder, hasType, hasCharset = 0x04, 0x08, 0x10
	c.skipBytes(1)
	flags := c.readInt(1)
	hard := flags&hasType == 0 || c.readInt(1) == 0
	c.skipIf(flags&hasOrder, 8)
	c.skipIf(flags&hasCharset, 1)
	name, header := c.readBytes(c.readInt(1<<(flags&3))), uint64(undefinedAddress)
	if hard {
		header = c.readAddress()
	}
	c.checkComplete("a link")
	g.addMember(name[:min(len(name), maxNameBytes)], header)
}

func (g *Group) addMember(name []byte, header uint64) {
	if g.Has(string(name)) {
		panic(newCorruptError("a group lists %q twice", name))
	}
	g.members[string(name)] = header
}

// Names returns the sorted member names.
func (g *Group) Names() []string { return slices.Sorted(maps.Keys(g.members)) }

// Has reports whether the group has a member called name.
func (g *Group) Has(name string) bool {
	_, found := g.members[name]
	return found
}

// Member returns the member called name.
func (g *Group) Member(name string) (_ *Object, err error) {
	defer bailout.Recover(&err)
	switch address, found := g.members[name]; {
	case !found:
		return nil, errors.New("it is missing")
	case address == undefinedAddress:
		return nil, newUnsupportedError("a soft or external link")
	default:
		return g.file.readObject(address), nil
	}
}
