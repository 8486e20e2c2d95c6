package pipeline

import (
	"maps"
	"reflect"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/pipeline/internal/budget"
	"github.com/headroom-ra/headroom/pipeline/internal/functions"
)

// SettingDoc describes a setting or a nested block, for help and the reference.
type SettingDoc struct {
	// Header is the name, followed by any labels of a block.
	Name, Header                    string
	Type, Unit, Range, Default, Doc string
	Required                        bool
	// Fields describes the content of a block or an object.
	Fields []SettingDoc
}

// Settings describes the kind's settings.
func (k *Kind) Settings() []SettingDoc {
	fields := tags.ListSupported(k.settings, nil)
	if k.usesSeed {
		fields = append(slices.Clone(fields), seedField)
	}
	return describeFields(fields)
}

// hasSetting reports whether the kind's settings struct declares setting.
func (k *Kind) hasSetting(setting string) bool {
	return slices.ContainsFunc(tags.Of(k.settings), func(f tags.Field) bool { return f.Name == setting && !f.Label })
}

func describeFields(fields []tags.Field) []SettingDoc {
	var docs []SettingDoc
	for _, f := range fields {
		if f.Label {
			continue
		}
		doc := SettingDoc{Name: f.Name, Header: f.Name, Type: describeType(f.Type, f.Kinds), Unit: f.Unit, Range: f.Range(), Default: f.Default, Doc: f.Doc, Required: f.Required}
		inner := baseType(f.Type)
		if inner.Kind() == reflect.Map {
			inner = baseType(inner.Elem())
		}
		if inner.Kind() == reflect.Struct {
			doc.Fields = describeFields(tags.ListSupported(inner, f.Unsupported))
		}
		if f.Block {
			if doc.Header, doc.Type, doc.Default = formatBlockHeader(&f), "block", ""; f.Type.Kind() == reflect.Slice {
				doc.Type = "blocks"
			}
		}
		docs = append(docs, doc)
	}
	return docs
}

func describeType(t reflect.Type, kinds []string) string {
	stage := "stage"
	if len(kinds) > 0 {
		stage = joinAlternatives(kinds) + " stage"
	}
	switch t {
	case inputType:
		return stage
	case fileType:
		return "path"
	case directoryType:
		return "path of a directory"
	case numberOrInputType:
		return "number, or " + stage
	case fileOrInputType:
		return "path, or " + stage
	case valueType:
		return "any value"
	}
	switch t.Kind() {
	case reflect.Pointer:
		return describeType(t.Elem(), kinds)
	case reflect.Slice:
		if t.Elem() == fileType {
			return "path, or list of paths"
		}
		return "list of " + describeType(t.Elem(), kinds)
	case reflect.Map:
		return "map of " + describeType(t.Elem(), kinds)
	case reflect.Struct:
		return "object"
	case reflect.String:
		return "text"
	case reflect.Bool:
		return "true or false"
	case reflect.Float64:
		return "number"
	}
	return "whole number"
}

// StageBlockNames lists the study's stage blocks as kind.name.
func (s *Study) StageBlockNames() []string {
	var names []string
	for _, d := range s.decls {
		if d.kind != nil {
			names = append(names, d.address())
		}
	}
	return names
}

// Format returns the HCL source text in canonical layout, or [Diagnostics] if it does not parse.
func Format(name string, text []byte) ([]byte, error) {
	s := Study{sources: sources{name: text}}
	if !s.recordDiagnostics(budget.CheckSource(name, text)) {
		_, diags := hclsyntax.ParseConfig(text, name, hcl.InitialPos)
		s.recordDiagnostics(diags)
	}
	if len(s.diagnostics) > 0 {
		return nil, s.diagnostics
	}
	return hclwrite.Format(text), nil
}

// FunctionNames lists the functions that a study may call.
func FunctionNames() []string { return slices.Sorted(maps.Keys(functions.Table())) }
