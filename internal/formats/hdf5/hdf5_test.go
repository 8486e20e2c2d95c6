package hdf5

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// readFixture reads a file in testdata, which write.py generated with h5py.
func readFixture(tb testing.TB, name string) []byte {
	tb.Helper()
	return must(os.ReadFile(filepath.Join("testdata", name)))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func openBytes(data []byte) (*Object, error) {
	return Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

func findDataset(o *Object, path ...string) (*Array, error) {
	for _, name := range path {
		group, err := o.Group()
		if err != nil {
			return nil, err
		}
		if o, err = group.Member(name); err != nil {
			return nil, err
		}
	}
	return o.Dataset()
}

// readMatrix returns a matrix in row-major order, and the number of callbacks.
func readMatrix(a *Array) (values []float64, visits int, err error) {
	rows, columns := a.getDimensions()
	values, isSet := make([]float64, rows*columns), make([]bool, rows*columns)
	err = a.ScanChangedRows(context.Background(), func(row, column int, piece []float64) error {
		for i, x := range piece {
			values[row*columns+column+i], isSet[row*columns+column+i] = x, true
		}
		visits++
		return nil
	})
	for i := columns; i < len(values); i++ {
		if !isSet[i] {
			values[i] = values[i-columns]
		}
	}
	return values, visits, err
}

// The two files have the same contents, in the earliest layout and in that of HDF5 1.8.
var layouts = []string{"kinds.h5", "kinds_1_8.h5"}

func TestBothLayouts(t *testing.T) {
	for _, name := range layouts {
		root := must(openBytes(readFixture(t, name)))
		t.Run(name+" matrices", func(t *testing.T) { checkMatrices(t, root) })
		t.Run(name+" text", func(t *testing.T) { checkAttributesAndRecords(t, root) })
		for i := range 60 {
			if _, err := findDataset(root, "many", fmt.Sprint("member ", i)); err != nil || must(must(root.Attribute(fmt.Sprint("note ", i%40))).Number()) != float64(i%40) {
				t.Errorf("%s: member or note %d is wrong (%v)", name, i, err)
			}
		}
		if _, err := findDataset(root, "ünï", "cöde"); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func checkMatrices(t *testing.T, root *Object) {
	names := must(must(must(root.Group()).Member("matrices")).Group()).Names()
	if len(names) != 12 {
		t.Fatalf("the matrices are %v", names)
	}
	for _, name := range names {
		var expected []float64
		for i := range 37 * 5 {
			switch row, column := i/5, i%5; {
			case row < 8 || row >= 30:
				expected = append(expected, float64(3*row+column))
			case name == "partial":
				expected = append(expected, -1)
			default:
				expected = append(expected, float64(24+column))
			}
		}
		actual, visits, err := readMatrix(must(findDataset(root, "matrices", name)))
		if err != nil || !slices.Equal(actual, expected) {
			t.Errorf("%s is %v (%v)", name, actual, err)
		}
		if name == "deflated" && visits != 37-21 {
			t.Errorf("%d rows were visited, though 21 of 37 repeat the one above", visits)
		}
	}
	if actual, _, err := readMatrix(must(findDataset(root, "unwritten"))); err != nil || !slices.Equal(actual, slices.Repeat([]float64{0.5}, 6)) {
		t.Errorf("a dataset that was never written is %v (%v)", actual, err)
	}
}

func checkAttributesAndRecords(t *testing.T, root *Object) {
	attribute := func(name string) *Array { return must(root.Attribute(name)) }
	records := must(findDataset(root, "records"))
	actual := fmt.Sprintf("%s %s %v %v %q %q", must(attribute("variable").Text()), must(attribute("fixed").Text()),
		must(attribute("count").Number()), must(attribute("listed").Number()), must(records.ReadField("name")), must(records.ReadField("area")))
	if expected := `señal MW -7 2.5 ["12345678" "b" "b"] ["Zürich" "" ""]`; actual != expected {
		t.Errorf("actual %s, expected %s", actual, expected)
	}
	_, notText := attribute("count").Text()
	_, notNumber := attribute("fixed").Number()
	_, noField := records.ReadField("size")
	if attribute("none") != nil || notText == nil || notNumber == nil || noField == nil {
		t.Errorf("asking for what is not there gives %v, %v and %v", notText, notNumber, noField)
	}
}

func TestUnsupportedFeatureErrors(t *testing.T) {
	root := must(openBytes(readFixture(t, "refused.h5")))
	for name, expected := range map[string]string{
		"lzf": "LZF filter", "fletcher": "Fletcher-32", "cube": "3 dimensions", "half": "floats of 2 bytes", "external": "external file",
		"ragged": "sequences", "vast": "limit", "boolean": "enumeration", "soft": "soft or external link", "named": "named type",
	} {
		if _, err := findDataset(root, name); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("%s gives %v, expected %q", name, err, expected)
		}
	}
	if _, err := openBytes(readFixture(t, "latest.h5")); err == nil || !strings.Contains(err.Error(), "superblock version 3") {
		t.Errorf("the latest layout gives %v", err)
	}
	if _, err := openBytes([]byte("name,capacity_mw\n")); !errors.Is(err, ErrNotHDF5) {
		t.Errorf("a CSV file gives %v", err)
	}
}

func TestCorruptionDetected(t *testing.T) {
	data := readFixture(t, "kinds.h5")
	for _, size := range []int{520, 560, 700, len(data) / 2, len(data) - 1} {
		if _, err := openBytes(data[:size]); !errors.Is(err, ErrCorrupt) {
			t.Errorf("the first %d bytes give %v", size, err)
		}
	}
	// The last byte of a deflated chunk belongs to its checksum.
	_, offset, size := must(findDataset(must(openBytes(data)), "matrices", "deflated")).chunks[[2]int{16, 0}].data.Outer()
	data[512+offset+size-1] ^= 1
	if _, _, err := readMatrix(must(findDataset(must(openBytes(data)), "matrices", "deflated"))); !errors.Is(err, ErrCorrupt) {
		t.Errorf("a wrong checksum gives %v", err)
	}
}

// digests.txt holds the digests that write.py computed for the same files.
func TestPublishedFilesMatchH5py(t *testing.T) {
	for line := range strings.Lines(string(readFixture(t, "digests.txt"))) {
		expected, name, _ := strings.Cut(strings.TrimSpace(line), " ")
		root, sum := must(openBytes(must(os.ReadFile(testenv.SharedPath(t, "data/pras/"+name))))), sha256.New()
		for _, group := range must(root.Group()).Names() {
			for _, member := range must(must(must(root.Group()).Member(group)).Group()).Names() {
				a := must(findDataset(root, group, member))
				for _, f := range slices.SortedFunc(slices.Values(a.elementType.fields), func(f, g field) int { return strings.Compare(f.name, g.name) }) {
					sum.Write([]byte(strings.Join(must(a.ReadField(f.name)), "\n") + "\n"))
				}
				if a.elementType.isNumber() {
					values, _, err := readMatrix(a)
					sum.Write(must(binary.Append(nil, binary.LittleEndian, must(values, err))))
				}
			}
		}
		if actual := fmt.Sprintf("%x", sum.Sum(nil)); actual != expected {
			t.Errorf("the values of %s differ from h5py's", name)
		}
	}
}

// readRecursively reads an object and its members, and fails if a callback's values lie outside their array.
func readRecursively(fatalf func(string, ...any), o *Object, depth int) {
	arrays := []*Array{}
	for _, name := range []string{"variable", "fixed", "count", "flag"} {
		if a, err := o.Attribute(name); a != nil && err == nil {
			arrays = append(arrays, a)
		}
	}
	if a, err := o.Dataset(); err == nil {
		arrays = append(arrays, a)
	}
	for _, a := range arrays {
		rows, columns := a.getDimensions()
		if rows > 1<<12 || columns > 1<<12 {
			continue
		}
		_, _ = a.Text()
		_, _ = a.Number()
		_, _ = a.ReadField("area")
		_ = a.ScanChangedRows(context.Background(), func(row, column int, values []float64) error {
			if row >= rows || column+len(values) > columns {
				fatalf("%d values at row %d and column %d of %v", len(values), row, column, a.Shape)
			}
			return nil
		})
	}
	if group, err := o.Group(); err == nil && depth < 2 {
		names := group.Names()
		for _, name := range names[:min(len(names), 12)] {
			if member, err := group.Member(name); err == nil {
				readRecursively(fatalf, member, depth+1)
			}
		}
	}
}

func TestMutatedInputDoesNotPanic(t *testing.T) {
	for _, name := range layouts {
		checkMutations(t, readFixture(t, name))
	}
}

func checkMutations(t *testing.T, original []byte) {
	var used []int
	for offset, b := range original {
		if b != 0 {
			used = append(used, offset)
		}
	}
	testenv.CheckProperty(t, func(t *rapid.T) {
		data := slices.Clone(original)
		for range rapid.IntRange(1, 40).Draw(t, "changes") {
			offset := used[rapid.Uint32().Draw(t, "place")*2654435761%uint32(len(used))] + rapid.IntRange(0, 3).Draw(t, "after")
			data[min(offset, len(data)-1)] = rapid.Byte().Draw(t, "byte")
		}
		if root, err := openBytes(data); err == nil {
			readRecursively(t.Fatalf, root, 0)
		}
	})
}

func FuzzOpen(f *testing.F) {
	f.Add(readFixture(f, "kinds.h5"))
	f.Add(readFixture(f, "kinds_1_8.h5"))
	f.Add(readFixture(f, "refused.h5"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if root, err := openBytes(data); err == nil {
			readRecursively(t.Fatalf, root, 0)
		}
	})
}
