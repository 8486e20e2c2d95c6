package parquet

import (
	"encoding/binary"
	"testing"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/klauspost/compress/zstd"
)

func TestCodecsRejectOversizedPages(t *testing.T) {
	encoder, err := zstd.NewWriter(nil)
	if err != nil {
		t.Fatal(err)
	}
	for kind, page := range map[compress.Compression][]byte{
		compress.Codecs.Snappy: binary.AppendUvarint(nil, 1<<31),
		compress.Codecs.Zstd:   encoder.EncodeAll(make([]byte, 1<<20), nil),
	} {
		codec, err := compress.GetCodec(kind)
		if err != nil {
			t.Fatal(err)
		}
		err = recoverPanic("page", func() error {
			codec.Decode(make([]byte, 100), page)
			return nil
		})
		if err == nil {
			t.Errorf("%v decompresses beyond the destination buffer", kind)
		}
	}
}
