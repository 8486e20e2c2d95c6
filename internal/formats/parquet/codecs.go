package parquet

import (
	"encoding/binary"
	"errors"
	"sync"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// These codecs decompress a Parquet page into a buffer of the size in the page header, which counts against the limit,
// and never grow it. Like the library's codecs, they panic on corrupt input.

const lz4RawCode = compress.Compression(7)

func init() {
	compress.RegisterCodec(lz4RawCode, lz4Raw{})
	if codec, err := compress.GetCodec(compress.Codecs.Snappy); err == nil {
		compress.RegisterCodec(compress.Codecs.Snappy, boundedSnappy{codec})
	}
	if codec, err := compress.GetCodec(compress.Codecs.Zstd); err == nil {
		compress.RegisterCodec(compress.Codecs.Zstd, boundedZstd{codec})
	}
}

// lz4Raw decodes LZ4_RAW, which pandas, Polars and DuckDB write as "LZ4" and the Arrow library lacks.
type lz4Raw struct{ compress.Codec }

func (lz4Raw) Decode(dst, src []byte) []byte {
	n, err := lz4.UncompressBlock(src, dst)
	if err != nil {
		panic(err)
	}
	return dst[:n]
}

type boundedSnappy struct{ compress.Codec }

func (c boundedSnappy) Decode(dst, src []byte) []byte {
	if size, _ := binary.Uvarint(src); size > uint64(len(dst)) {
		panic(errors.New("a page exceeds the uncompressed size in its header"))
	}
	return c.Codec.Decode(dst, src)
}

type boundedZstd struct{ compress.Codec }

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) { return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true)) })

func (boundedZstd) Decode(dst, src []byte) []byte {
	decoder, err := zstdDecoder()
	if err == nil {
		dst, err = decoder.DecodeAll(src, dst[:0:len(dst)])
	}
	if err != nil {
		panic(err)
	}
	return dst
}
