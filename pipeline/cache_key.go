package pipeline

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/zone"
	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/pipeline/internal/hclvalue"
	"github.com/headroom-ra/headroom/results"
)

// keyBuilder collects the inputs of a stage's cache key as a flat list of lines.
type keyBuilder struct {
	ctx       context.Context
	lines     []results.Setting
	files     []InputFile
	firstFile File
	errs      []error
	// includeLabels adds the labels of input stages to the key.
	includeLabels bool
}

// Paths of key lines that are not settings of the stage. Locks store them.
const (
	revisionLine  = "(revision)"
	timezoneLine  = "(timezone)"
	zoneDataLine  = "(zone data)"
	yearStartLine = "(year_start_month)"
)

// buildKeyLines collects the key lines of n and hashes its files. An input without a result has an empty digest.
func (r *run) buildKeyLines(n *node) *keyBuilder {
	p := &keyBuilder{ctx: r.ctx, includeLabels: n.kind.usesLabels}
	p.addLine(revisionLine, fmt.Sprintf("%s %d", n.kind.Name, n.kind.Revision), true)
	if n.kind.usesSeed {
		p.addLine(seedField.Name, strconv.FormatUint(n.seed, 10), n.settings.seed == nil)
	}
	if n.kind.usesTimezone {
		p.addLine(timezoneLine, r.timezone.String(), true)
		// A kind that reads data may encounter any zone in it; other kinds use only the study's zone.
		if n.kind.runsDuringValidation || !zone.IsFixed(r.timezone) {
			p.addLine(zoneDataLine, zone.DataVersion, true)
		}
		if month := r.outcome.YearStartMonth; month != time.January {
			p.addLine(yearStartLine, strconv.Itoa(int(month)), true)
		}
	}
	if n.kind.usesExplicitTimezone && r.hasExplicitTimezone && r.timezone.String() == time.UTC.String() {
		p.addLine("(timezone named)", "true", true)
	}
	p.addFields("", n.settings.value, n.settings.origin)
	return p
}

func (p *keyBuilder) computeKey() string {
	var b []byte
	for _, line := range p.lines {
		for _, text := range [...]string{line.Path, line.Digest} {
			b = append(append(strconv.AppendInt(b, int64(len(text)), 10), ':'), text...)
		}
	}
	return hashBytes(b)
}

func hashBytes(b []byte) string {
	sum := sha256.Sum256(b)
	return hex.EncodeToString(sum[:])
}

func (p *keyBuilder) addLine(path, exact string, isDefault bool) {
	line := results.Setting{Path: path, Text: hclvalue.Truncate(exact), Digest: exact, Default: isDefault}
	if line.Text != exact {
		line.Digest = "sha256:" + hashBytes([]byte(exact))
	}
	p.lines = append(p.lines, line)
}

// addFields adds the fields of the struct v. It omits unset fields, so that adding an optional setting to a kind
// changes no key.
func (p *keyBuilder) addFields(prefix string, v reflect.Value, o *origin) {
	for _, f := range tags.Of(v.Type()) {
		field := v.FieldByIndex(f.Index)
		if f.Label && o.expr == nil || field.IsZero() && (f.Default == "" || f.Block) && !f.Required {
			continue
		}
		before := len(p.lines)
		p.addValue(prefix+f.Name, field, o.findChild(f.Name))
		switch v.Type().FieldByIndex(f.Index).Tag.Get("reads") {
		case "settings":
			p.addInputSettings(prefix+f.Name, field.Interface().(Input))
		case "private":
			if result := field.Interface().(Input).node.Result; result != nil {
				p.lines[before].Digest = "result:" + result.Hash()
			}
		}
		if o.expr == nil && o.children[f.Name] == nil {
			for i := before; i < len(p.lines); i++ {
				p.lines[i].Default = true
			}
		}
	}
}

func (p *keyBuilder) addValue(path string, v reflect.Value, o *origin) {
	if text, ok := formatLiteral(v); ok {
		p.addLine(path, text, false)
		return
	}
	if v.Kind() == reflect.Struct && p.addSpecialType(path, v) {
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		p.addValue(path, v.Elem(), o)
	case reflect.Slice:
		for i := range v.Len() {
			p.addValue(path+formatElementName(v.Index(i), i), v.Index(i), o.findChild(strconv.Itoa(i)))
		}
	case reflect.Map:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
		for _, key := range keys {
			p.addValue(path+"["+strconv.Quote(key.String())+"]", v.MapIndex(key), o.findChild(key.String()))
		}
	case reflect.Struct:
		p.addLine(path, blockText+formatLabels(v), false)
		p.addFields(path+".", v, o)
	}
}

// blockText is the line of a block itself, so that an empty block affects the key.
const blockText = "{…}"

func formatLabels(block reflect.Value) (text string) {
	for _, label := range findLabelFields(block.Type()) {
		value, _ := formatLiteral(block.FieldByIndex(label.Index))
		text += "[" + value + "]"
	}
	return text
}

// formatElementName returns the labels of a block, or else the index i, in brackets.
func formatElementName(v reflect.Value, i int) string {
	if v = reflect.Indirect(v); v.Kind() == reflect.Struct && len(findLabelFields(v.Type())) > 0 {
		return formatLabels(v)
	}
	return "[" + strconv.Itoa(i) + "]"
}

func (p *keyBuilder) addSpecialType(path string, v reflect.Value) bool {
	switch v := v.Interface().(type) {
	case Input:
		line := results.Setting{Path: path, Text: v.String(), Stage: true}
		if v.IsSet() && v.node.Result != nil {
			line.Digest = "result:" + v.node.PublicHash()
		}
		if p.lines = append(p.lines, line); p.includeLabels && v.IsSet() {
			p.addLabels(path, v.node)
		}
	case File:
		p.addFile(path, v, InputFile{Name: v.name, Root: v.name, RootPath: v.snapshot.path})
	case Directory:
		// Locks store this digest, so it must not change.
		p.lines = append(p.lines, results.Setting{Path: path, Text: v.name, Digest: "folder", File: true})
		for _, name := range v.Names() {
			p.addFile(path+"/"+name, v.files[name], InputFile{Name: v.files[name].name, Root: v.name, RootPath: v.path})
		}
	case NumberOrInput:
		if v.Number != nil {
			p.addLine(path, hclvalue.FormatFloat(*v.Number), false)
		} else {
			p.addSpecialType(path, reflect.ValueOf(v.Input))
		}
	case FileOrInput:
		if v.File.IsSet() {
			p.addSpecialType(path, reflect.ValueOf(v.File))
		} else {
			p.addSpecialType(path, reflect.ValueOf(v.Input))
		}
	default:
		return false
	}
	return true
}

// addLabels adds the labels of input. Their digest is empty until input has a result.
func (p *keyBuilder) addLabels(path string, input *node) {
	if p.addLine("(labels of "+path+")", formatExact(input.collectLabels()), true); input.Result == nil {
		p.lines[len(p.lines)-1].Digest = ""
	}
}

func (p *keyBuilder) addFile(path string, f File, record InputFile) {
	if err := f.snapshot.capture(p.ctx); err != nil {
		p.errs = append(p.errs, Errorf(f, "%s cannot be read: %w", f, unwrapPathError(err)))
		return
	}
	if !p.firstFile.IsSet() {
		p.firstFile = f
	}
	record.Path, record.Hash, record.Size, record.snapshot = f.snapshot.path, f.Hash(), f.snapshot.size, f.snapshot
	p.files = append(p.files, record)
	p.lines = append(p.lines, results.Setting{Path: path, Text: f.name, Digest: "file:" + f.Hash() + f.extension(), File: true})
}

// unwrapPathError removes the operation and the absolute path from a file-system error.
func unwrapPathError(err error) error {
	if inner := errors.Unwrap(err); inner != nil {
		return inner
	}
	return err
}

// formatLiteral formats v without rounding. It returns false if v contains a stage, file or block.
func formatLiteral(v reflect.Value) (string, bool) {
	switch kind := v.Kind(); {
	case v.Type() == valueType:
		value, _ := v.Interface().(results.Value)
		return formatExact(value), true
	case kind == reflect.Pointer && v.IsNil():
		return "null", true
	case kind == reflect.Pointer:
		return formatLiteral(v.Elem())
	case kind == reflect.String:
		return strconv.Quote(v.String()), true
	case kind == reflect.Bool:
		return strconv.FormatBool(v.Bool()), true
	case kind == reflect.Float64:
		return hclvalue.FormatFloat(v.Float()), true
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10), true
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10), true
	case kind == reflect.Map && v.Len() == 0:
		return "{}", true
	case kind == reflect.Slice:
		items := make([]string, v.Len())
		for i := range items {
			var ok bool
			if items[i], ok = formatLiteral(v.Index(i)); !ok {
				return "", false
			}
		}
		return "[" + strings.Join(items, ", ") + "]", true
	}
	return "", false
}

// formatExact is like results.Format, without rounding.
func formatExact(v results.Value) string {
	var items []string
	switch v := v.(type) {
	case results.Number:
		return hclvalue.FormatFloat(float64(v))
	case results.Estimate:
		return fmt.Sprintf("%s ± %s %q %t %s", hclvalue.FormatFloat(v.Value), hclvalue.FormatFloat(v.StdError), v.Unit, v.Unseen, hclvalue.FormatFloat(v.UpperBound))
	case results.List:
		for _, item := range v {
			items = append(items, formatExact(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case results.Map:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			items = append(items, strconv.Quote(key)+" = "+formatExact(v[key]))
		}
		return "{" + strings.Join(items, ", ") + "}"
	}
	return results.Format(v)
}

// DescribeChanges describes the differences between two lists of a stage's settings, as in "peak_mw 2850 → 2900" or
// "data/units.csv changed". It skips an input whose result is not known yet.
func DescribeChanges(before, after []results.Setting) []string {
	var changes []string
	old := map[string]results.Setting{}
	for _, s := range before {
		old[s.Path] = s
	}
	block := "\x00" // path prefix of the last added or removed block, whose settings are not listed
	report := func(s results.Setting, verb string) {
		switch {
		case strings.HasPrefix(s.Path, block):
		case strings.HasPrefix(s.Text, blockText):
			block, changes = s.Path+".", append(changes, s.Path+" "+verb)
		default:
			changes = append(changes, fmt.Sprintf("%s = %s %s", s.Path, s.Text, verb))
		}
	}
	pending := false
	for _, s := range after {
		previous, existed := old[s.Path]
		delete(old, s.Path)
		switch {
		case !existed:
			report(s, "added")
		case s.Digest == "":
			pending = true
		case previous.Digest == s.Digest:
		case s.Path == revisionLine:
			changes = append(changes, fmt.Sprintf("the stage kind was revised (%s → %s)", previous.Text, s.Text))
		case previous.Text == s.Text && (s.Stage || s.File):
			changes = append(changes, s.Text+" changed")
		case previous.Text == s.Text:
			changes = append(changes, s.Path+" changed")
		default:
			changes = append(changes, fmt.Sprintf("%s %s → %s", strings.Trim(s.Path, "()"), previous.Text, s.Text))
		}
	}
	for _, s := range before {
		if _, removed := old[s.Path]; removed {
			report(s, "removed")
		}
	}
	if len(changes) == 0 && !pending && (&keyBuilder{lines: before}).computeKey() != (&keyBuilder{lines: after}).computeKey() {
		return []string{"the order of its blocks changed"}
	}
	return slices.Compact(changes)
}
