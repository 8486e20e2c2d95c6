package pipeline

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
)

// Location identifies the setting that a configuration error refers to: a pointer to a field of the settings struct,
// to one of its nested blocks or their fields, or to a list element; an [Input], [File] or [Directory]; or the result
// of [NamedLocation]. Pointers must point into the struct itself (&s.Units[i].Count), not a copy. An omitted setting
// resolves to its block, and any other value, including nil, to the stage.
type Location any

// Errorf returns a configuration error at setting, as opposed to a failed computation. Combine several with
// [errors.Join].
func Errorf(setting Location, format string, args ...any) error {
	return &configError{setting: setting, err: fmt.Errorf(format, args...)}
}

// NamedLocation locates a setting by its name within a block, or an entry by its key within a map. parent is a pointer
// to the block or map.
func NamedLocation(parent Location, name string) Location { return namedLocation{parent, name} }

type namedLocation struct {
	parent Location
	name   string
}

// configError is an error with a source location: a line of a data file, or else a setting.
type configError struct {
	setting Location
	origin  *origin
	file    File
	line    int
	err     error
}

func (m *configError) Error() string { return m.err.Error() }
func (m *configError) Unwrap() error { return m.err }

// origin is the source location of a setting or block.
type origin struct {
	sourceRange hcl.Range
	expr        hclsyntax.Expression
	children    map[string]*origin // a block's settings by name, or repeated blocks by index
}

// findChild returns the origin of the setting, entry or element name, or o if it has none.
func (o *origin) findChild(name string) *origin {
	if child := o.children[name]; child != nil {
		return child
	}
	switch expr := o.expr.(type) {
	case *hclsyntax.TupleConsExpr:
		if i, err := strconv.Atoi(name); err == nil && i >= 0 && i < len(expr.Exprs) {
			return newOrigin(expr.Exprs[i])
		}
	case *hclsyntax.ObjectConsExpr:
		for _, item := range expr.Items {
			if key, diags := item.KeyExpr.Value(nil); !diags.HasErrors() {
				if text, err := hclvalue.ToText(key); err == nil && text == name {
					return newOrigin(item.ValueExpr)
				}
			}
		}
	}
	return o
}

func newOrigin(expr hclsyntax.Expression) *origin {
	return &origin{sourceRange: expr.Range(), expr: expr}
}

// findOrigin resolves a [Location].
func (s *settings) findOrigin(setting Location) *origin {
	var found *origin
	switch setting := setting.(type) {
	case namedLocation:
		return s.findOrigin(setting.parent).findChild(setting.name)
	case Input:
		found = setting.setting
	case File:
		found = setting.setting
	case Directory:
		found = setting.setting
	default:
		if target := reflect.ValueOf(setting); target.Kind() == reflect.Pointer && !target.IsNil() {
			found = searchOrigin(s.value, s.origin, target)
		}
	}
	if found == nil {
		return s.origin
	}
	return found
}

// searchOrigin returns the origin of the value in v that target points to, or else of the innermost struct that
// contains it.
func searchOrigin(v reflect.Value, o *origin, target reflect.Value) *origin {
	if v.CanAddr() && v.Type() == target.Type().Elem() && v.Addr().Pointer() == target.Pointer() {
		return o
	}
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			return searchOrigin(v.Elem(), o, target)
		}
	case reflect.Slice:
		for i := range v.Len() {
			if found := searchOrigin(v.Index(i), o.findChild(strconv.Itoa(i)), target); found != nil {
				return found
			}
		}
	case reflect.Struct:
		for _, f := range tags.Of(v.Type()) {
			if found := searchOrigin(v.FieldByIndex(f.Index), o.findChild(f.Name), target); found != nil {
				return found
			}
		}
		if v.CanAddr() && target.Pointer()-v.Addr().Pointer() < v.Type().Size() {
			return o
		}
	}
	return nil
}

// convertError converts an error from a stage's Check or Run to one diagnostic per joined error. An error without a
// location is a stage failure, unless alwaysConfigError is set.
func (n *node) convertError(src sources, err error, alwaysConfigError bool) Diagnostics {
	var ds Diagnostics
	var visit func(err error, prefix string)
	visit = func(err error, prefix string) {
		for e := err; e != nil; e = errors.Unwrap(e) {
			// The prefix that the wrapping errors added to the message of e.
			wrapping, _ := strings.CutSuffix(err.Error(), e.Error())
			if joined, ok := e.(interface{ Unwrap() []error }); ok && strings.Contains(e.Error(), "\n") {
				for _, part := range joined.Unwrap() {
					visit(part, prefix+wrapping)
				}
				return
			}
			if _, ok := e.(*configError); ok { //nolint:errorlint // the loop unwraps it
				break
			}
		}
		d := src.newDiagnostic(n.settings.origin.sourceRange, "%s%v", prefix, err)
		if m, ok := errors.AsType[*configError](err); ok {
			d = n.settings.newDiagnostic(src, m, d.Message)
		} else {
			_, isInternal := errors.AsType[*internalError](err)
			d.StageFailed = isInternal || !alwaysConfigError
		}
		d.Stage = n.Address
		ds = append(ds, d)
	}
	visit(err, "")
	return ds
}

func (s *settings) newDiagnostic(src sources, m *configError, message string) Diagnostic {
	switch {
	case m.file.IsSet():
		d := Diagnostic{Message: message, File: m.file.name, Line: m.line, inDataFile: true}
		if m.line > 0 {
			d.Source = readTextLine(m.file.Open(), m.line)
		}
		return d
	case m.origin != nil:
		return src.newDiagnostic(m.origin.sourceRange, "%s", message)
	}
	return src.newDiagnostic(s.findOrigin(m.setting).sourceRange, "%s", message)
}
