package hdf5

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/bailout"
)

// maxElements bounds the time to read an array, since an unallocated dataset can declare any size.
const maxElements = 1 << 32

// Array holds the values of a dataset or an attribute: a scalar, a vector or a matrix.
type Array struct {
	// Shape is empty for a scalar, and {rows, columns} for a matrix.
	Shape []int

	file        *file
	elementType *datatype
	storage
}

func newArray(kind, shape *cursor) *Array {
	a := &Array{file: kind.file, elementType: readDatatype(kind, false)}
	version, rank := shape.readInt(1), shape.readInt(1)
	shape.skipBytes(1)
	const empty = 2
	switch {
	case rank > 2:
		panic(newUnsupportedError("an array of %d dimensions", rank))
	case version == 1:
		shape.skipBytes(5)
	case version != 2:
		panic(newCorruptError("an array's shape has the unknown version %d", version))
	case shape.readInt(1) == empty:
		a.Shape = []int{0}
	}
	for range rank {
		a.Shape = append(a.Shape, int(min(shape.readLength(), math.MaxInt32)))
	}
	if rows, columns := a.getDimensions(); slices.Contains(a.Shape, math.MaxInt32) || int64(rows)*int64(columns) > maxElements {
		panic(fmt.Errorf("it has more values than the limit of %d", int64(maxElements)))
	}
	shape.checkComplete("an array's shape")
	return a
}

// getDimensions returns Shape as that of a matrix. A vector is one column.
func (a *Array) getDimensions() (rows, columns int) {
	shape := append(slices.Clone(a.Shape), 1, 1)
	return shape[0], shape[1]
}

// ScanChangedRows streams a numeric array in strips of adjacent columns. In each strip it calls callback for the first
// row and for each row that differs from the previous one. values starts at column, and is reused between calls.
func (a *Array) ScanChangedRows(ctx context.Context, callback func(row, column int, values []float64) error) error {
	if !a.elementType.isNumber() {
		return errors.New("its datatype is not numeric")
	}
	var values []float64
	return a.scanRawRows(ctx, func(row, column int, data []byte) error {
		values = slices.Grow(values[:0], len(data)/a.elementType.size)[:len(data)/a.elementType.size]
		a.elementType.decodeNumbers(values, data)
		return callback(row, column, values)
	})
}

// Number returns the value of a numeric scalar.
func (a *Array) Number() (float64, error) {
	if rows, columns := a.getDimensions(); rows != 1 || columns != 1 || !a.elementType.isNumber() {
		return 0, errors.New("it is not a numeric scalar")
	}
	var number float64
	err := a.ScanChangedRows(context.Background(), func(_, _ int, values []float64) error {
		number = values[0]
		return nil
	})
	return number, err
}

// Text returns the value of a string scalar.
func (a *Array) Text() (string, error) {
	if rows, columns := a.getDimensions(); rows != 1 || columns != 1 || !a.elementType.isText() {
		return "", errors.New("it is not a string scalar")
	}
	texts, err := a.readStrings(field{datatype: a.elementType})
	if err != nil {
		return "", err
	}
	return texts[0], nil
}

// ReadField returns the string member called name from a vector of compound records.
func (a *Array) ReadField(name string) ([]string, error) {
	i := slices.IndexFunc(a.elementType.fields, func(f field) bool { return f.name == name })
	if _, columns := a.getDimensions(); columns != 1 || i < 0 || !a.elementType.fields[i].isText() {
		return nil, fmt.Errorf("it is not a list of records with the text field %q", name)
	}
	return a.readStrings(a.elementType.fields[i])
}

func (a *Array) readStrings(f field) (_ []string, err error) {
	defer bailout.Recover(&err)
	const stringHeaderSize = 16
	rows, _ := a.getDimensions()
	if rows > maxBufferBytes/(a.elementType.size+stringHeaderSize) {
		return nil, fmt.Errorf("its text is larger than the limit of %d MiB", maxBufferBytes>>20)
	}
	heaps := globalHeaps{file: a.file, collections: map[uint64]map[int]string{}}
	texts := make([]string, 0, rows)
	repeatUpTo := func(row int) {
		for len(texts) < row {
			texts = append(texts, texts[len(texts)-1])
		}
	}
	err = a.scanRawRows(context.Background(), func(row, _ int, record []byte) error {
		var text string
		switch data := record[f.offset:][:f.size]; {
		case f.class == variableClass:
			text = heaps.readString(data)
		case f.spacePadded:
			text = string(bytes.TrimRight(cutAtNUL(data), " "))
		default:
			text = string(cutAtNUL(data))
		}
		repeatUpTo(row)
		texts = append(texts, text)
		return nil
	})
	if err != nil {
		return nil, err
	}
	repeatUpTo(rows)
	return texts, nil
}
