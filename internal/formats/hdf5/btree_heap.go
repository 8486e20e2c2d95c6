package hdf5

// The node types of a version 1 B-tree.
const groupTree, chunkTree = 0, 1

// traverseTree calls callback for each leaf entry of a version 1 B-tree, with the preceding key.
func (f *file) traverseTree(root uint64, kind, keySize int, callback func(key *cursor, child uint64)) {
	const description = "an index"
	prefixSize, entrySize := 8+2*f.addressWidth, keySize+f.addressWidth
	// Nodes do not overlap, so a valid tree is no larger than the file. This also ends cycles.
	remainingBytes := f.size()
	for nodes := []uint64{root}; len(nodes) > 0; nodes = nodes[1:] {
		c := f.readStructure(nodes[0], prefixSize, "TREE", description)
		nodeKind, level, count := c.readInt(1), c.readInt(1), c.readInt(2)
		size := uint64(prefixSize + count*entrySize)
		if nodeKind != kind || size > remainingBytes {
			panic(newCorruptError("%s has the wrong node type or contains a cycle", description))
		}
		remainingBytes -= size
		c = f.readSection(nodes[0], size, description)
		c.skipBytes(prefixSize)
		for range count {
			key, child := f.newCursor(c.readBytes(keySize)), c.readAddress()
			if level > 0 {
				nodes = append(nodes, child)
			} else {
				callback(key, child)
			}
		}
	}
}

// readLocalHeap returns the data segment that holds a group's member names.
func (f *file) readLocalHeap(address uint64) []byte {
	const description = "a group's heap"
	c := f.readStructure(address, 8+2*f.lengthWidth+f.addressWidth, "HEAP", description)
	c.skipBytes(4)
	size, _, data := c.readLength(), c.readLength(), c.readAddress()
	return f.readSection(data, size, description).rest
}

// globalHeaps resolves variable-length strings, and caches each heap collection.
type globalHeaps struct {
	file        *file
	collections map[uint64]map[int]string
	bytesRead   uint64
}

// readString returns the string that element references.
func (h *globalHeaps) readString(element []byte) string {
	c := h.file.newCursor(element)
	length, address, index := c.readInt(4), c.readAddress(), c.readInt(4)
	if length == 0 {
		c.checkComplete("a string")
		return ""
	}
	if h.collections[address] == nil {
		h.loadCollection(address)
	}
	if text := h.collections[address][index]; len(text) == length {
		return text
	}
	panic(newCorruptError("a string is missing from its heap"))
}

func (h *globalHeaps) loadCollection(address uint64) {
	const description = "a heap of strings"
	prefixSize := alignTo8(8 + h.file.lengthWidth)
	c := h.file.readStructure(address, prefixSize, "GCOL", description)
	c.skipBytes(4)
	size := c.readLength()
	c = h.file.readSection(address, size, description)
	if h.bytesRead += size; h.bytesRead > h.file.size() {
		panic(newCorruptError("its heaps of strings overlap"))
	}
	c.skipBytes(prefixSize)
	texts := map[int]string{}
	for len(c.rest) >= prefixSize {
		prefix := h.file.newCursor(c.readBytes(prefixSize))
		index := prefix.readInt(2)
		if index == 0 {
			break // index 0 marks free space
		}
		prefix.skipBytes(6)
		length := int(min(prefix.readLength(), maxBufferBytes))
		texts[index] = string(c.readBytes(length))
		c.skipBytes(min(alignTo8(length)-length, len(c.rest)))
	}
	h.collections[address] = texts
	c.checkComplete(description)
}
