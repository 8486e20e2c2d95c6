package hdf5

import "math/bits"

// readDenseMessages returns the link or attribute messages of an object that uses dense storage: a fractal heap
// indexed by a version 2 B-tree.
func (f *file) readDenseMessages(heapAddress, index uint64) (messages [][]byte) {
	heap := f.readFractalHeap(heapAddress)
	remainingBytes := f.size()
	for _, id := range f.readHeapIDs(index) {
		c := f.newCursor(id)
		// A huge object is stored outside the heap's blocks, and is neither a link nor a scalar attribute.
		const huge = 0x10
		if c.readInt(1) == huge {
			continue
		}
		offset, size := c.readUint(heap.offsetWidth), c.readUint(min(len(c.rest), 4))
		if size > remainingBytes {
			panic(newCorruptError("the entries of %s overlap", fractalHeapDescription))
		}
		remainingBytes -= size
		messages = append(messages, f.readSection(heap.resolveOffset(offset), size, fractalHeapDescription).rest)
	}
	return messages
}

const fractalHeapDescription = "a heap of links or attributes"

// fractalHeap maps heap offsets to a doubling table: rows of blocks whose size doubles from the third row on.
type fractalHeap struct {
	*file
	offsetWidth                  int
	blocksInRow                  uint64
	firstBlockSize, maxBlockSize uint64
	// root is the address of the only direct block if rows is 0, and otherwise of the indirect block.
	root, rows uint64
}

func (f *file) readFractalHeap(address uint64) *fractalHeap {
	c := f.readStructure(address, 22+12*f.lengthWidth+3*f.addressWidth, "FRHP", fractalHeapDescription)
	c.skipBytes(3)
	if c.readInt(2) != 0 {
		panic(newUnsupportedError("a compressed heap of links"))
	}
	c.skipBytes(5 + 10*f.lengthWidth + 2*f.addressWidth)
	h := &fractalHeap{file: f, blocksInRow: c.readUint(2), firstBlockSize: c.readLength(), maxBlockSize: c.readLength(), offsetWidth: (c.readInt(2) + 7) / 8}
	c.skipBytes(2)
	h.root, h.rows = c.readAddress(), c.readUint(2)
	if h.blocksInRow == 0 || h.firstBlockSize == 0 || h.maxBlockSize > maxBufferBytes || h.offsetWidth > 8 {
		panic(newCorruptError("%s has an invalid block size", fractalHeapDescription))
	}
	return h
}

// resolveOffset returns the file address of a heap offset.
func (h *fractalHeap) resolveOffset(offset uint64) uint64 {
	if h.rows == 0 {
		return h.root + offset
	}
	prefixSize := uint64(5 + h.addressWidth + h.offsetWidth)
	for row, size := uint64(0), h.firstBlockSize; row < h.rows; row++ {
		if row > 1 {
			size *= 2
		}
		if size > h.maxBlockSize {
			panic(newUnsupportedError("%s with nested indirect blocks", fractalHeapDescription))
		}
		if offset/size < h.blocksInRow {
			c := h.readSection(h.root+prefixSize+(row*h.blocksInRow+offset/size)*uint64(h.addressWidth), uint64(h.addressWidth), fractalHeapDescription)
			return min(c.readAddress(), h.size()) + offset%size
		}
		offset -= h.blocksInRow * size
	}
	panic(newCorruptError("an entry lies outside %s", fractalHeapDescription))
}

// readHeapIDs returns the heap ID of each link or attribute in the version 2 B-tree at address.
func (f *file) readHeapIDs(address uint64) (ids [][]byte) {
	const description, prefixSize, checksumSize = "an index of links or attributes", 6, 4
	c := f.readStructure(address, 18+f.addressWidth, "BTHD", description)
	c.skipBytes(1)
	kind, nodeSize, recordSize, depth := c.readInt(1), c.readInt(4), c.readInt(2), c.readInt(2)
	c.skipBytes(2)
	// The record type determines the byte range of the heap ID within a record.
	const linkRecord, attributeRecord = 5, 8
	id, isSupported := map[int][2]int{linkRecord: {4, 11}, attributeRecord: {0, 8}}[kind]
	switch {
	case !isSupported || recordSize < id[1] || nodeSize < prefixSize+recordSize+checksumSize:
		panic(newCorruptError("%s has an invalid record type or size", description))
	case depth > 1:
		panic(newUnsupportedError("more than several hundred links or attributes in one object"))
	}
	type node struct {
		signature string
		address   uint64
		count     int
	}
	countWidth, remainingBytes := (bits.Len(uint((nodeSize-prefixSize-checksumSize)/recordSize))+7)/8, f.size()
	for nodes := []node{{[...]string{"BTLF", "BTIN"}[depth], c.readAddress(), c.readInt(2)}}; len(nodes) > 0 && nodes[0].count > 0; nodes = nodes[1:] {
		n := nodes[0]
		c = f.readStructure(n.address, nodeSize, n.signature, description)
		if uint64(nodeSize) > remainingBytes || n.count*recordSize > nodeSize-prefixSize {
			panic(newCorruptError("%s has more records than fit its nodes", description))
		}
		remainingBytes -= uint64(nodeSize)
		c.skipBytes(2)
		for range n.count {
			ids = append(ids, c.readBytes(recordSize)[id[0]:id[1]])
		}
		for i := 0; n.signature == "BTIN" && i <= n.count; i++ {
			nodes = append(nodes, node{"BTLF", c.readAddress(), c.readInt(countWidth)})
		}
	}
	return ids
}
