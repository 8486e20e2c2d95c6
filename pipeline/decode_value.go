package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
	"github.com/headroom-ra/headroom/results"
)

var (
	inputType         = reflect.TypeFor[Input]()
	fileType          = reflect.TypeFor[File]()
	directoryType     = reflect.TypeFor[Directory]()
	numberOrInputType = reflect.TypeFor[NumberOrInput]()
	fileOrInputType   = reflect.TypeFor[FileOrInput]()
	valueType         = reflect.TypeFor[results.Value]()
)

// decodeValue converts v and stores it in target. marks are inherited from the values that contain v.
func (d *decoder) decodeValue(target reflect.Value, v cty.Value, f *tags.Field, o *origin, marks cty.ValueMarks) {
	v, marks = v.WithMarks(marks).Unmark()
	t := target.Type()
	switch {
	case v.IsNull():
		if t.Kind() != reflect.Pointer && t != valueType {
			d.errorf(o.sourceRange, "%s must not contain null", f.Name)
		}
		return
	case t.Kind() == reflect.Pointer:
		target.Set(reflect.New(t.Elem()))
		d.decodeValue(target.Elem(), v, f, o, marks)
		return
	case !v.IsKnown() || (t == valueType || v.Type().IsSetType()) && !v.IsWhollyKnown():
		d.recordUnknown(v, marks)
		if v.Type() == cty.DynamicPseudoType || t == valueType || t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
			return
		}
		// The type is known, so a type error can already be reported.
	}
	if !d.decodeSpecialType(target, v, f, o, marks) {
		d.decodeBasicType(target, v, f, o, marks)
	}
}

func (d *decoder) decodeSpecialType(target reflect.Value, v cty.Value, f *tags.Field, o *origin, marks cty.ValueMarks) bool {
	isReference := hclvalue.IsMap(v.Type()) && !strings.HasPrefix(hclvalue.Describe(v), "an estimate")
	switch target := target.Addr().Interface().(type) {
	case *results.Value:
		if *target = hclvalue.ToResult(v); f.Text && v.Type().IsPrimitiveType() {
			text, _ := hclvalue.ToText(v) // every primitive value has a text
			*target = results.Text(text)
		}
	case *Input:
		*target = d.decodeInput(v, f, o)
	case *NumberOrInput:
		if isReference {
			target.Input = d.decodeInput(v, f, o)
		} else {
			d.decodeValue(reflect.ValueOf(&target.Number).Elem(), v, f, o, nil)
		}
	case *FileOrInput:
		if isReference {
			target.Input = d.decodeInput(v, f, o)
		} else {
			d.decodeValue(reflect.ValueOf(&target.File).Elem(), v, f, o, marks)
		}
	case *File:
		d.decodePath(v, f, o, marks, func(name string) (err error) {
			*target, err = d.snapshots.openFile(name, o)
			return err
		})
	case *Directory:
		d.decodePath(v, f, o, marks, func(name string) (err error) {
			*target, err = d.snapshots.openDirectory(name, f.Match, o)
			return err
		})
	default:
		return false
	}
	return true
}

func (d *decoder) decodePath(v cty.Value, f *tags.Field, o *origin, marks cty.ValueMarks, open func(name string) error) {
	if v.Type() != cty.String {
		d.errorf(o.sourceRange, "%s must be a path in quotes, not %s", f.Name, hclvalue.Describe(v))
	} else if v.IsKnown() {
		from := d.frame.findPathOrigin(v.AsString(), marks)
		if err := open(from.resolvePath(v.AsString())); err != nil {
			d.errorf(o.sourceRange, "%s", from.formatPathError(err))
		}
	}
}

func (d *decoder) decodeInput(v cty.Value, f *tags.Field, o *origin) Input {
	n := asStageNode(v)
	if n != nil && (len(f.Kinds) == 0 || slices.Contains(f.Kinds, n.kind.Name)) {
		d.inputs = append(d.inputs, n)
		return Input{node: n, setting: o}
	}
	expected, hint := "a stage", ""
	if len(f.Kinds) > 0 {
		expected = "a stage of kind " + joinAlternatives(f.Kinds)
	}
	if v.Type() == cty.String && v.IsKnown() {
		if d.frame.byName[v.AsString()] != nil {
			hint = "; leave out the quotes"
		} else if len(f.Kinds) > 0 {
			hint = fmt.Sprintf("; declare one, and write %s.NAME", f.Kinds[0])
		}
	}
	d.errorf(o.sourceRange, "%s must be %s, not %s%s", f.Name, expected, hclvalue.Describe(v), hint)
	return Input{}
}

// joinAlternatives joins words as in "a, b or c".
func joinAlternatives(words []string) string {
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " or " + words[last]
	}
	return strings.Join(words, "")
}

func (d *decoder) decodeBasicType(target reflect.Value, v cty.Value, f *tags.Field, o *origin, marks cty.ValueMarks) {
	switch kind := target.Kind(); {
	case kind == reflect.String:
		if text, err := hclvalue.ToText(v); !d.reportError(err, f, o) {
			if len(f.OneOf) > 0 && !slices.Contains(f.OneOf, text) {
				d.errorf(o.sourceRange, "%s must be %s, not %q%s", f.Name, joinAlternatives(f.OneOf), hclvalue.Truncate(text), textutil.Suggest(text, f.OneOf))
			}
			target.SetString(text)
		}
	case kind == reflect.Bool:
		if b, err := hclvalue.ToBool(v); !d.reportError(err, f, o) {
			target.SetBool(b)
		}
	case kind == reflect.Float64:
		if x, err := hclvalue.ToFloat(v); !d.reportError(err, f, o) && d.checkRange(x, f, o) {
			target.SetFloat(x)
		}
	case target.CanInt() || target.CanUint():
		d.decodeInt(target, v, f, o)
	case kind == reflect.Slice:
		d.decodeList(target, v, f, o, marks)
	case kind == reflect.Map && target.Type().Elem() == inputType && v.IsKnown() && v.CanIterateElements() && asStageNode(v) == nil:
		target.Set(reflect.MakeMap(target.Type()))
		d.decodeInputMap(target, "", v, f, o, marks)
	case !hclvalue.IsMap(v.Type()) || asStageNode(v) != nil && kind == reflect.Struct:
		d.errorf(o.sourceRange, "%s must be a map such as { name = … }, not %s", f.Name, hclvalue.Describe(v))
	case kind == reflect.Map:
		d.decodeMap(target, v, f, o, marks)
	case kind == reflect.Struct && v.IsKnown():
		d.decodeObject(target, v, f, o, marks)
	}
}

func (d *decoder) checkRange(x float64, f *tags.Field, o *origin) bool {
	err := f.CheckNumber(x)
	if err != nil {
		d.errorf(o.sourceRange, "%v", err)
	}
	return err == nil
}

func (d *decoder) decodeInt(target reflect.Value, v cty.Value, f *tags.Field, o *origin) {
	n, err := hclvalue.ToInt(v)
	switch {
	case d.reportError(err, f, o) || !d.checkRange(float64(n), f, o):
	case target.CanInt() && !target.OverflowInt(n):
		target.SetInt(n)
	case target.CanUint() && n >= 0 && !target.OverflowUint(uint64(n)):
		target.SetUint(uint64(n))
	default:
		d.errorf(o.sourceRange, "%s %d is out of range", f.Name, n)
	}
}

func (d *decoder) decodeList(target reflect.Value, v cty.Value, f *tags.Field, o *origin, marks cty.ValueMarks) {
	var items []cty.Value
	switch elem := target.Type().Elem(); {
	case hclvalue.IsList(v.Type()):
		items = v.AsValueSlice()
	case elem == inputType && hclvalue.IsMap(v.Type()) && asStageNode(v) == nil:
		items = v.AsValueSlice() // the instances of a stage, in order of key
	case elem == fileType || elem == inputType || elem == fileOrInputType:
		items = []cty.Value{v}
	default:
		d.errorf(o.sourceRange, "%s must be a list such as [a, b], not %s", f.Name, hclvalue.Describe(v))
		return
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		d.decodeValue(target.Index(i), item, f, o.findChild(strconv.Itoa(i)), marks)
	}
}

func (d *decoder) decodeMap(target reflect.Value, v cty.Value, f *tags.Field, o *origin, marks cty.ValueMarks) {
	if n := asStageNode(v); n != nil {
		d.errorf(o.sourceRange, "%s must be a map or a stage that has for_each, not %s; write { %s = %s }", f.Name, hclvalue.Describe(v), n.Name, n.Address)
		return
	}
	target.Set(reflect.MakeMapWithSize(target.Type(), v.LengthInt()))
	for key, item := range v.Elements() {
		elem := reflect.New(target.Type().Elem()).Elem()
		d.decodeValue(elem, item, f, o.findChild(key.AsString()), marks)
		target.SetMapIndex(reflect.ValueOf(key.AsString()).Convert(target.Type().Key()), elem)
	}
}

// decodeInputMap fills a map of inputs. The keys of a nested sweep are appended to the enclosing key after "_". In a
// list, a stage is keyed by its instance key or else its name, and a sweep by its name.
func (d *decoder) decodeInputMap(target reflect.Value, prefix string, v cty.Value, f *tags.Field, o *origin, marks cty.ValueMarks) {
	for index, item := range v.Elements() {
		unmarked, itemMarks := item.WithMarks(marks).Unmark()
		key, _ := hclvalue.ToText(index)
		itemOrigin, n := o.findChild(key), asStageNode(unmarked)
		isSweep := n == nil && hclvalue.IsMap(unmarked.Type()) && hclvalue.Length(unmarked) > 0 && !strings.HasPrefix(hclvalue.Describe(unmarked), "an estimate")
		if hclvalue.IsList(v.Type()) && n != nil {
			key = cmp.Or(n.Instance, n.Name)
		} else if hclvalue.IsList(v.Type()) && isSweep {
			if first, _ := hclvalue.Elements(unmarked)[0].Unmark(); asStageNode(first) != nil {
				key = asStageNode(first).Name
			}
		}
		switch name := reflect.ValueOf(prefix + key).Convert(target.Type().Key()); {
		case isSweep:
			d.decodeInputMap(target, prefix+key+"_", unmarked, f, itemOrigin, itemMarks)
		case target.MapIndex(name).IsValid():
			d.errorf(itemOrigin.sourceRange, "%s has two stages called %q; give each a key of its own with a map", f.Name, name)
		default:
			input := reflect.New(inputType).Elem()
			d.decodeValue(input, unmarked, f, itemOrigin, itemMarks)
			target.SetMapIndex(name, input)
		}
	}
}

func (d *decoder) decodeObject(target reflect.Value, v cty.Value, f *tags.Field, o *origin, marks cty.ValueMarks) {
	items, fields := v.AsValueMap(), tags.Of(target.Type())
	var names []string
	for i := range fields {
		field := &fields[i]
		names = append(names, field.Name)
		if item, ok := items[field.Name]; ok && !item.IsNull() {
			d.decodeValue(target.FieldByIndex(field.Index), item, field, o.findChild(field.Name), marks)
		} else {
			d.applyDefault(target.FieldByIndex(field.Index), field, o, f.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(items)) {
		if !slices.Contains(names, name) {
			d.errorf(o.findChild(name).sourceRange, "%s has no setting %q%s", f.Name, name, textutil.SuggestOrList(name, names))
		}
	}
}
