package slurm

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
)

func TestParseArrayLimit(t *testing.T) {
	for config, expected := range map[string]int{
		"": 1001,
		"MailProg = x\nMaxArraySize            = 0\n":                                 0,
		"MaxArraySize = 100001\nSchedulerParameters = bf_continue,max_array_tasks=50": 50,
	} {
		if actual := parseArrayLimit(config); actual != expected {
			t.Errorf("parseArrayLimit(%q) = %d, expected %d", config, actual, expected)
		}
	}
}

func TestParseJobID(t *testing.T) {
	for output, expected := range map[string]string{"17\n": "17", "17;north\n": "17", "Your quota is low.\n17\n": "17", "Submitted\n": "", "": ""} {
		if actual, err := parseJobID(output); actual != expected || (err == nil) != (expected != "") {
			t.Errorf("parseJobID(%q) = %q, %v; expected %q", output, actual, err, expected)
		}
	}
}

func TestParseStates(t *testing.T) {
	actual := parseStates("CLUSTER: north\n17_0 TIMEOUT TimeLimit\n17_1 PENDING ReqNodeNotAvail, Reserved for maintenance\n18 PENDING PartitionTimeLimit\n")
	if len(actual) != 3 || !isFailedState(actual["17_0"].state) || isFailedState(actual["17_1"].state) || actual["17_1"].reason != "ReqNodeNotAvail, Reserved for maintenance" {
		t.Errorf("got %v", actual)
	}
}

func FuzzSlurmOutput(f *testing.F) {
	f.Add("17_0 RUNNING None\nMaxArraySize = 4\n17;north")
	f.Fuzz(func(t *testing.T, text string) {
		parseStates(text)
		// An id is passed to scancel, which must not parse it as an option.
		if id, _ := parseJobID(text); strings.Trim(id, "0123456789") != "" || parseArrayLimit(text) < 0 {
			t.Errorf("id %q, limit %d", id, parseArrayLimit(text))
		}
	})
}

var sampleDelivery = delivery{Chunks: []finishedChunk{{Span: pipeline.Span{First: 8, Count: 4}, Data: []byte("sums")}}}

func encodeSample(tb testing.TB) []byte {
	data, err := encodeMessage("build", sampleDelivery)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func TestDecodeMessageRejectsCorruption(t *testing.T) {
	data := encodeSample(t)
	if actual, err := decodeMessage[delivery]("build", data); err != nil || !reflect.DeepEqual(actual, sampleDelivery) {
		t.Fatalf("got %v, %v", actual, err)
	}
	for i := range data {
		flipped := bytes.Clone(data)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{data[:i], flipped} {
			if _, err := decodeMessage[delivery]("build", damaged); !errors.Is(err, errCorrupt) {
				t.Fatalf("damage at byte %d gives %v", i, err)
			}
		}
	}
}

func FuzzDecodeMessage(f *testing.F) {
	f.Add(encodeSample(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		if actual, err := decodeMessage[delivery]("build", data); err == nil && !reflect.DeepEqual(actual, sampleDelivery) {
			t.Errorf("a changed message was read as %v", actual)
		}
	})
}

func TestRunTaskRejectsOtherBuild(t *testing.T) {
	data, err := encodeMessage(strings.Repeat("0", 64), taskSpec{CPUs: 1})
	path := filepath.Join(t.TempDir(), "1.0")
	if err := errors.Join(err, os.WriteFile(path, data, 0o600)); err != nil {
		t.Fatal(err)
	}
	if err := RunTask(t.Context(), new(pipeline.Registry), path); !errors.Is(err, errOtherBuild) {
		t.Errorf("got %v", err)
	}
}

func TestAbandonedRunDetection(t *testing.T) {
	host, _ := os.Hostname()
	const noSuchProcess = "99999999 " // Linux stops at 2²².
	for owner, expected := range map[string]bool{
		noSuchProcess + strconv.Quote(host):                   true,
		noSuchProcess + strconv.Quote("not "+host):            false,
		strconv.Itoa(os.Getpid()) + " " + strconv.Quote(host): false,
		"": false,
	} {
		f := runDirectory(t.TempDir())
		if err := os.WriteFile(f.ownerPath(), []byte(owner), 0o600); err != nil {
			t.Fatal(err)
		}
		if actual := f.isAbandoned(); actual != expected {
			t.Errorf("owner %s: abandoned is %v", owner, actual)
		}
	}
}
