package slurm

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/headroom-ra/headroom/pipeline"
)

// A message is a file in the shared directory:
//
//	messageMagic, SHA-256 of all that follows, build (64 hex digits), content in gob
//
// The build is the hash of the executable that wrote it. Other builds reject the message.
const messageMagic = "headroom parcel 1\n"

// temporaryPrefix starts the name of a file that is still being written.
const temporaryPrefix = "."

var (
	errCorrupt    = errors.New("the file is damaged or half written")
	errOtherBuild = errors.New("it comes from another version of headroom; the workers must run the same binary as the coordinator")
)

// taskSpec tells one task what to compute.
type taskSpec struct {
	CPUs int
	// Report is the interval between writes of completed chunks, which bounds the work that a killed task loses.
	Report time.Duration
	// Length is the target duration of the task.
	Length time.Duration
	Parts  []taskSpecPart
}

// taskSpecPart lists the chunks of one job in a task.
type taskSpecPart struct {
	Key   string
	Spans []pipeline.Span
	// Limit is the time limit for these chunks, unless the task can finish them all within its Length.
	Limit time.Duration
}

// jobSpec holds what all tasks of a job need. Its inputs are separate files, named by hash.
type jobSpec struct {
	Stage, Task string
	Revision    int
	Params      []byte
	Inputs      []string
}

// delivery holds finished chunks of one job.
type delivery struct {
	Chunks []finishedChunk
	// Unstarted lists the chunks that the task had no time for, and Order is the name of its taskSpec file.
	Unstarted []pipeline.Span
	Order     string
}

type finishedChunk struct {
	Span pipeline.Span
	Data []byte
	Took time.Duration
}

type messageContent interface {
	taskSpec | jobSpec | delivery | []byte
}

// getBuildHash returns the SHA-256 of the running executable.
var getBuildHash = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return pipeline.HashFile(path)
})

func encodeMessage[T messageContent](build string, value T) ([]byte, error) {
	body := bytes.NewBufferString(build)
	if err := gob.NewEncoder(body).Encode(value); err != nil {
		return nil, err
	}
	sum := sha256.Sum256(body.Bytes())
	return append(append([]byte(messageMagic), sum[:]...), body.Bytes()...), nil
}

func decodeMessage[T messageContent](build string, data []byte) (value T, err error) {
	rest, ok := bytes.CutPrefix(data, []byte(messageMagic))
	if !ok || len(rest) < sha256.Size || sha256.Sum256(rest[sha256.Size:]) != [sha256.Size]byte(rest) {
		return value, errCorrupt
	}
	if rest, ok = bytes.CutPrefix(rest[sha256.Size:], []byte(build)); !ok {
		return value, errOtherBuild
	}
	return value, gob.NewDecoder(bytes.NewReader(rest)).Decode(&value)
}

// writeMessage writes a message file atomically.
func writeMessage[T messageContent](path string, value T) error {
	build, err := getBuildHash()
	if err != nil {
		return err
	}
	data, err := encodeMessage(build, value)
	if err != nil {
		return err
	}
	temporary := filepath.Join(filepath.Dir(path), temporaryPrefix+rand.Text())
	if err := os.WriteFile(temporary, data, 0o600); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

func readMessage[T messageContent](path string) (value T, err error) {
	build, err := getBuildHash()
	if err != nil {
		return value, err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return value, err
	}
	if value, err = decodeMessage[T](build, data); err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}
