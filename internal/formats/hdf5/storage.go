package hdf5

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/bailout"
)

// storage locates an array's elements. An unchunked array is treated as one chunk.
type storage struct {
	chunkRows, chunkColumns int
	// chunks holds the allocated chunks, keyed by the row and column of their first element.
	chunks map[[2]int]chunk
	// filters is the filter pipeline, in the order of writing.
	filters []int
	// fill is the value of unallocated elements. Nil means zero.
	fill []byte
}

type chunk struct {
	data *io.SectionReader
	// skipped is the filter mask: bit i is set if filter i was not applied.
	skipped uint64
}

const deflateFilter, shuffleFilter = 1, 2

var unsupportedFilters = map[int]string{
	3: "Fletcher-32", 4: "SZIP", 5: "N-bit", 6: "scale-offset", 307: "bzip2",
	32000: "LZF", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle", 32015: "Zstandard",
}

// Dataset returns the object as a dataset.
func (o *Object) Dataset() (_ *Array, err error) {
	defer bailout.Recover(&err)
	kind, shape, layout := o.findMessage(datatypeMessage), o.findMessage(dataspaceMessage), o.findMessage(layoutMessage)
	switch {
	case kind == nil || shape == nil || layout == nil:
		return nil, errors.New("it is not a dataset")
	case o.findMessage(externalMessage) != nil:
		return nil, newUnsupportedError("values in an external file")
	}
	a := newArray(kind, shape)
	if filters := o.findMessage(filterMessage); filters != nil {
		a.readFilters(filters)
	}
	if fill := o.findMessage(fillValueMessage); fill != nil {
		a.readFill(fill)
	}
	a.readLayout(layout)
	return a, nil
}

func (a *Array) readFilters(c *cursor) {
	version, count := c.readInt(1), c.readInt(1)
	if version == 1 {
		c.skipBytes(6)
	}
	for range count {
		id := c.readInt(2)
		if version == 1 {
			nameSize, _, values := c.readInt(2), c.readInt(2), c.readInt(2)
			c.skipBytes(alignTo8(nameSize) + alignTo8(4*values))
		} else { // version 2 stores no name for the supported filters
			c.skipBytes(2)
			c.skipBytes(4 * c.readInt(2))
		}
		if id == 0 {
			panic(newCorruptError("a list of filters is truncated"))
		}
		if id != deflateFilter && id != shuffleFilter {
			panic(newUnsupportedError("the %s filter", cmp.Or(unsupportedFilters[id], fmt.Sprint("number ", id))))
		}
		a.filters = append(a.filters, id)
	}
	if count > 1 && !slices.Equal(a.filters, []int{shuffleFilter, deflateFilter}) {
		panic(newUnsupportedError("filters in another order than shuffle and then deflate"))
	}
}

func (a *Array) readFill(c *cursor) {
	var defined bool
	if version := c.readInt(1); version < 3 {
		c.skipBytes(2)
		defined = c.readInt(1) != 0
	} else {
		defined = c.readInt(1)&0x20 != 0
	}
	if size := c.readInt(4); defined && size > 0 {
		if a.fill = c.readBytes(size); len(a.fill) != a.elementType.size {
			panic(newCorruptError("a fill value does not fit its type"))
		}
	}
}

func (a *Array) readLayout(c *cursor) {
	const compact, contiguous, chunked = 0, 1, 2
	version, class := c.readInt(1), c.readInt(1)
	switch {
	case version != 3:
		panic(newUnsupportedError("version %d of the layout of data, from before HDF5 1.6.3 or from 1.10 on", version))
	case class == chunked:
		a.readChunks(c)
	case a.filters != nil:
		panic(newCorruptError("a dataset has filters but no chunks"))
	case class == compact:
		a.setInlineData(c.readBytes(c.readInt(2)))
	case class != contiguous:
		panic(newCorruptError("a dataset has the unknown layout %d", class))
	default:
		if address, size := c.readAddress(), c.readLength(); address == undefinedAddress {
			a.chunkRows, a.chunkColumns = a.getDimensions()
		} else {
			a.setContiguousData(a.file.openSection(address, size, "a dataset"))
		}
	}
}

// setInlineData uses the start of data as the array's only chunk.
func (a *Array) setInlineData(data []byte) {
	a.setContiguousData(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

func (a *Array) setContiguousData(data *io.SectionReader) {
	a.chunkRows, a.chunkColumns = a.getDimensions()
	if data.Size() < a.chunkBytes() {
		panic(newCorruptError("an array holds fewer values than its shape declares"))
	}
	a.chunks = map[[2]int]chunk{{}: {data: io.NewSectionReader(data, 0, a.chunkBytes())}}
}

func (a *Array) chunkBytes() int64 {
	return int64(a.chunkRows) * int64(a.chunkColumns) * int64(a.elementType.size)
}

// maxChunks bounds the work on unallocated chunks, which occupy no space in the file.
const maxChunks = 1 << 24

func (a *Array) readChunks(c *cursor) {
	rank, tree := c.readInt(1)-1, c.readAddress()
	if rank != len(a.Shape) || rank == 0 {
		panic(newCorruptError("a dataset and its chunks differ in their dimensions"))
	}
	size := [2]int{1, 1}
	for i := range rank {
		size[i] = c.readInt(4)
	}
	a.chunkRows, a.chunkColumns, a.chunks = size[0], size[1], map[[2]int]chunk{}
	if elements := int64(size[0]) * int64(size[1]); elements == 0 || elements > maxElements || c.readInt(4) != a.elementType.size {
		panic(newCorruptError("a dataset has an invalid chunk size"))
	}
	if rows, columns := a.getDimensions(); int64(rows/size[0])*int64(columns/size[1]) > maxChunks {
		panic(fmt.Errorf("it has more chunks than the limit of %d", maxChunks))
	}
	if tree == undefinedAddress {
		return
	}
	a.file.traverseTree(tree, chunkTree, 8+8*(rank+1), func(key *cursor, address uint64) {
		stored, skipped := key.readUint(4), key.readUint(4)
		var first [2]int
		for i := range rank {
			offset := key.readUint(8)
			if offset >= uint64(a.Shape[i]) || offset%uint64(size[i]) != 0 {
				panic(newCorruptError("a chunk's offset is misaligned or outside its dataset"))
			}
			first[i] = int(offset)
		}
		if _, isDuplicate := a.chunks[first]; isDuplicate {
			panic(newCorruptError("two chunks have the same offset"))
		}
		a.chunks[first] = chunk{a.file.openSection(address, stored, "a chunk"), skipped}
	})
}

// isFilterApplied reports whether filter was applied to c.
func (a *Array) isFilterApplied(c chunk, filter int) bool {
	i := slices.Index(a.filters, filter)
	return i >= 0 && c.skipped>>i&1 == 0
}
