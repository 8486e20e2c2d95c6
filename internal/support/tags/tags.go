package tags

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Field is a struct field with a name tag.
type Field struct {
	Name, Unit, Doc, Default string
	Required, Block, Label   bool
	// Text converts a scalar number or bool to text, in a field that accepts any value.
	Text bool
	// Min and Max are inclusive bounds; Above and Below are exclusive.
	Min, Max, Above, Below *float64
	OneOf, Kinds, Match    []string
	// Unsupported lists the settings of the block that its stage rejects, from the refuses tag.
	Unsupported []string
	// inheritedUnsupported is the same list from the embedded structs that contain the field.
	inheritedUnsupported []string

	Index []int // for reflect.Value.FieldByIndex
	Type  reflect.Type
}

var cache sync.Map // reflect.Type to []Field

// Of returns the tagged fields of the struct type t, with embedded structs flattened in declaration order. As in Go, a
// field shadows a deeper one of the same name. It panics on a malformed tag.
func Of(t reflect.Type) []Field {
	if fields, ok := cache.Load(t); ok {
		return fields.([]Field)
	}
	var fields []Field
	for _, f := range collectFields(t, nil) {
		i := slices.IndexFunc(fields, func(g Field) bool { return g.Name == f.Name })
		switch {
		case i < 0:
			fields = append(fields, f)
		case len(f.Index) < len(fields[i].Index):
			fields[i] = f
		case len(f.Index) == len(fields[i].Index):
			panic(fmt.Sprintf("%s has two fields named %q", t, f.Name))
		}
	}
	cache.Store(t, fields)
	return fields
}

// ListSupported returns the fields of t to document. It omits each field name, and each name=value option, listed in
// unsupported or in the refuses tag of an embedded struct.
func ListSupported(t reflect.Type, unsupported []string) []Field {
	var fields []Field
	for _, f := range Of(t) {
		excluded := slices.Concat(unsupported, f.inheritedUnsupported)
		if !slices.Contains(excluded, f.Name) {
			f.OneOf = slices.DeleteFunc(slices.Clone(f.OneOf), func(word string) bool { return slices.Contains(excluded, f.Name+"="+word) })
			fields = append(fields, f)
		}
	}
	return fields
}

func collectFields(t reflect.Type, index []int) []Field {
	var fields []Field
	for i := range t.NumField() {
		sf := t.Field(i)
		fieldIndex := append(slices.Clone(index), i)
		switch name := sf.Tag.Get("name"); {
		case name == "" && sf.Anonymous && sf.Type.Kind() == reflect.Struct:
			for _, f := range collectFields(sf.Type, fieldIndex) {
				f.inheritedUnsupported = append(f.inheritedUnsupported, strings.Fields(sf.Tag.Get("refuses"))...)
				fields = append(fields, f)
			}
		case name != "" && name != "-":
			fields = append(fields, parseField(sf, fieldIndex))
		}
	}
	return fields
}

func parseField(sf reflect.StructField, index []int) Field {
	words := strings.Split(sf.Tag.Get("name"), ",")
	list := func(key string) []string {
		var items []string
		for word := range strings.FieldsSeq(sf.Tag.Get(key)) {
			if word == "," { // a lone comma is an item, not a separator
				items = append(items, word)
			} else {
				items = append(items, strings.Fields(strings.ReplaceAll(word, ",", " "))...)
			}
		}
		return items
	}
	f := Field{
		Name: words[0], Unit: sf.Tag.Get("unit"), Doc: sf.Tag.Get("doc"), Default: sf.Tag.Get("default"),
		Min: parseBound(sf, "min"), Max: parseBound(sf, "max"), Above: parseBound(sf, "above"), Below: parseBound(sf, "below"),
		OneOf: list("oneof"), Kinds: list("kinds"), Match: list("match"), Unsupported: list("refuses"),
		Index: index, Type: sf.Type,
	}
	if !sf.IsExported() {
		panic(fmt.Sprintf("field %s has a name tag but is not exported", sf.Name))
	}
	for _, option := range words[1:] {
		switch option {
		case "required":
			f.Required = true
		case "block":
			f.Block = true
		case "label":
			f.Label = true
		case "text":
			f.Text = true
		default:
			panic(fmt.Sprintf("field %s has the unknown option %q", sf.Name, option))
		}
	}
	return f
}

func parseBound(sf reflect.StructField, key string) *float64 {
	text, ok := sf.Tag.Lookup(key)
	if !ok {
		return nil
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		panic(fmt.Sprintf("field %s: %s:%q is not a number", sf.Name, key, text))
	}
	return &x
}

// CheckNumber returns a user-facing error if x is outside the field's bounds.
func (f *Field) CheckNumber(x float64) error {
	switch {
	case x != x:
		return fmt.Errorf("%s is not a number", f.Name)
	case f.Min != nil && x < *f.Min && *f.Min == 0:
		return fmt.Errorf("%s %v is negative; it must be 0 or more", f.Name, x)
	case f.Min != nil && x < *f.Min:
		return fmt.Errorf("%s %v is below %v", f.Name, x, *f.Min)
	case f.Above != nil && x <= *f.Above:
		return fmt.Errorf("%s %v must be above %v", f.Name, x, *f.Above)
	case f.Max != nil && x > *f.Max:
		return fmt.Errorf("%s %v is above %v%s", f.Name, x, *f.Max, suggestFraction(x, *f.Max))
	case f.Below != nil && x >= *f.Below:
		return fmt.Errorf("%s %v must be below %v%s", f.Name, x, *f.Below, suggestFraction(x, *f.Below))
	}
	return nil
}

func suggestFraction(x, limit float64) string {
	if limit != 1 || x > 100 {
		return ""
	}
	return fmt.Sprintf("; write %.10g for %v%%", x/100, x)
}

// Range describes the values that the field allows, or is empty.
func (f *Field) Range() string {
	if len(f.OneOf) > 0 {
		return "one of " + strings.Join(f.OneOf, ", ")
	}
	if f.Min != nil && f.Max != nil {
		return fmt.Sprintf("%v to %v", *f.Min, *f.Max)
	}
	var parts []string
	words := [...]string{"at least", "above", "at most", "below"}
	for i, b := range [...]*float64{f.Min, f.Above, f.Max, f.Below} {
		if b != nil {
			parts = append(parts, fmt.Sprintf("%s %v", words[i], *b))
		}
	}
	return strings.Join(parts, " and ")
}
