package pipeline

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash/maphash"
	"io"
	"os"
	"sync"
	"sync/atomic"
)

// blockSize is the size below which a file is kept in memory, and the checksum granularity for re-reading a larger
// file.
const blockSize = 1 << 20

var blockSeed = maphash.MakeSeed()

// snapshot is a file's content at the time that it was hashed.
type snapshot struct {
	path string
	once sync.Once
	err  error

	hash           string
	size           int64
	content        []byte   // of a small file
	blockChecksums []uint64 // of each block of a large one
	changed        atomic.Bool
}

// capture hashes the file on the first call.
func (s *snapshot) capture(ctx context.Context) error {
	s.once.Do(func() { s.err = s.hashContent(ctx) })
	return s.err
}

func (s *snapshot) hashContent(ctx context.Context) error {
	f, err := os.Open(s.path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // only read
	sum := sha256.New()
	var block bytes.Buffer
	if info, err := f.Stat(); err == nil {
		block.Grow(int(min(info.Size(), blockSize)) + bytes.MinRead)
	}
	for ctx.Err() == nil {
		block.Reset()
		n, err := block.ReadFrom(io.LimitReader(f, blockSize))
		if err != nil {
			return err
		}
		sum.Write(block.Bytes())
		s.size += n
		s.blockChecksums = append(s.blockChecksums, maphash.Bytes(blockSeed, block.Bytes()))
		if n < blockSize {
			break
		}
	}
	if s.size < blockSize {
		s.content, s.blockChecksums = block.Bytes(), nil
	}
	s.hash = hex.EncodeToString(sum.Sum(nil))
	return ctx.Err()
}

func (s *snapshot) newReader() io.ReaderAt {
	if s.blockChecksums == nil {
		return bytes.NewReader(s.content)
	}
	return &blockReader{snapshot: s, index: -1}
}

// blockReader reads a large file, and fails on a block whose checksum differs from the snapshot's.
type blockReader struct {
	*snapshot
	mu    sync.Mutex
	index int64
	block []byte
}

func (r *blockReader) ReadAt(p []byte, offset int64) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for n < len(p) {
		if offset >= r.size {
			return n, io.EOF
		}
		if index := offset / blockSize; index != r.index {
			if !r.loadBlock(index) {
				r.changed.Store(true)
				return n, fmt.Errorf("%s changed while it was being read", r.path)
			}
		}
		copied := copy(p[n:], r.block[offset%blockSize:])
		n, offset = n+copied, offset+int64(copied)
	}
	return n, nil
}

func (r *blockReader) loadBlock(index int64) bool {
	r.index = -1
	if r.block == nil {
		r.block = make([]byte, blockSize)
	}
	r.block = r.block[:min(blockSize, r.size-index*blockSize)]
	f, err := os.Open(r.path)
	if err != nil {
		return false
	}
	defer f.Close() //nolint:errcheck // only read
	if _, err := f.ReadAt(r.block, index*blockSize); err != nil || maphash.Bytes(blockSeed, r.block) != r.blockChecksums[index] {
		return false
	}
	r.index = index
	return true
}

// HashFile returns the SHA-256 of a file's content, as [File.Hash] does.
func HashFile(path string) (string, error) {
	s := snapshot{path: path}
	err := s.capture(context.Background())
	return s.hash, err
}
