package pipeline

import (
	"fmt"

	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Input is a setting that refers to another stage. The cache key covers the content of that stage's result, whose
// tables are loaded on demand.
type Input struct {
	node    *node
	setting *origin
}

// IsSet reports whether the study sets the setting.
func (in Input) IsSet() bool { return in.node != nil }

// Kind returns the name of the stage's kind.
func (in Input) Kind() string { return in.node.kind.Name }

// Attributes lists the attributes that the stage's kind declares.
func (in Input) Attributes() []Attribute { return in.node.kind.Attributes }

// String returns the stage's address, for errors and notes. It must not reach a table or an attribute.
func (in Input) String() string {
	if in.node == nil {
		return ""
	}
	return in.node.Address
}

// Result returns the stage's result.
func (in Input) Result() *results.Result { return in.node.Result }

// Table returns one of the stage's tables.
func (in Input) Table(name string) (*schemas.Table, error) { return in.node.Result.Table(name) }

// RowErrorf returns a validation error for a 0-based row of the stage's table. It points at the line of the data file
// if the stage called [Context.SetLines].
func (in Input) RowErrorf(row int, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if file, line, ok := in.node.findSourceLine(row); ok {
		return file.Errorf(line, "%w", err)
	}
	return &configError{origin: in.setting, err: fmt.Errorf("row %d of %s: %w", row+1, in, err)}
}

// NumberOrInput is a setting that is either a number or a reference. At most one field is set.
type NumberOrInput struct {
	Number *float64
	Input  Input
}

// FileOrInput is a setting that is either a path or a reference. At most one field is set.
type FileOrInput struct {
	File  File
	Input Input
}

// IsSet reports whether the study sets the setting.
func (v FileOrInput) IsSet() bool { return v.File.IsSet() || v.Input.IsSet() }
