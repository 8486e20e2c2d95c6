package inventory

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// asset is one row of one of a system's tables, with its source location.
//
// Clones share what their fields point to, so a value is replaced and never modified.
type asset struct {
	*assetType
	value reflect.Value
	assetExtras

	// groups names the groups that the asset was expanded from, outermost first.
	groups []string
	// predecessors names those of groups whose kept maintenance weeks it takes over, as a split part or a first copy.
	predecessors []string
	// locate is nil for an asset that this stage does not edit.
	locate locator
	// hasOutageEdit and hasWeeksEdit are true once this stage has set its outage data or maintenance_weeks.
	// Rules do not override those.
	hasOutageEdit, hasWeeksEdit bool
}

// assetExtras is what a declaration holds besides its row.
type assetExtras struct {
	// Series maps an attribute to the id of the profile that it follows.
	Series map[string]string
	Labels map[string]string
	// Shape is that of a load. In a declaration, what is set takes precedence over what resolving would derive.
	Shape schemas.LoadShape

	// Parent names the group of which this is a member.
	Parent string
	// SplitMW, if positive, makes a plant a group of parts of that size.
	SplitMW float64
	// IsNumbered makes a count of 1 give NAME_1, so that reducing a count renames nothing.
	IsNumbered bool
	// RetiredMembers lists the numbers of a group's retired members.
	RetiredMembers []int
}

func (t *assetType) newAsset(value reflect.Value) *asset {
	return &asset{assetType: t, value: value, Series: map[string]string{}, Labels: map[string]string{}}
}

func (t *assetType) newEmptyAsset() *asset { return t.newAsset(reflect.New(t.row).Elem()) }

func (a *asset) clone() *asset {
	c := *a
	c.value, c.Series, c.Labels = reflect.New(a.row).Elem(), maps.Clone(a.Series), maps.Clone(a.Labels)
	c.value.Set(a.value)
	return &c
}

// getRow returns an asset's row, or the part of it that is an R.
func getRow[R any](a *asset) *R {
	v := a.value
	for v.Type() != reflect.TypeFor[R]() {
		v = v.Field(0)
	}
	return v.Addr().Interface().(*R)
}

func (a *asset) String() string {
	if a.name() == "" {
		return a.block
	}
	return fmt.Sprintf("%s %q", a.block, a.name())
}

// errorf returns an error located at one of the asset's attributes, or at the asset if attribute is empty.
func (a *asset) errorf(attribute, format string, args ...any) error {
	err := fmt.Errorf("%v: %w", a, fmt.Errorf(format, args...))
	if a.locate == nil {
		return err
	}
	return a.locate(attribute, err)
}

// getField returns an attribute's field, which is not valid if the type has no such attribute.
func (a *asset) getField(attribute string) reflect.Value {
	if f := a.findAttribute(attribute); f != nil {
		return a.value.FieldByIndex(f.Index)
	}
	return reflect.Value{}
}

func (a *asset) has(attributes ...string) bool {
	return slices.ContainsFunc(attributes, func(name string) bool {
		cell := a.getField(name)
		return cell.IsValid() && !cell.IsZero() || a.Series[name] != ""
	})
}

func (a *asset) unset(attributes ...string) {
	for _, name := range attributes {
		if cell := a.getField(name); cell.IsValid() {
			cell.SetZero()
		}
		delete(a.Series, name)
	}
}

// getText returns an attribute that is text, or "" if it is left out.
func (a *asset) getText(attribute string) string {
	if cell := reflect.Indirect(a.getField(attribute)); cell.Kind() == reflect.String {
		return cell.String()
	}
	return ""
}

func (a *asset) name() string { return a.getText("name") }

func (a *asset) rename(name string) { a.getField("name").SetString(name) }

// getNames returns a pointer to an attribute that is a list of names.
func (a *asset) getNames(attribute string) *[]string {
	return a.getField(attribute).Addr().Interface().(*[]string)
}

// getLabel returns a label, or else an attribute formatted as text.
func (a *asset) getLabel(name string) string {
	if text := cmp.Or(a.Labels[name], a.Labels["label_"+name], a.getText(name)); text != "" {
		return text
	}
	if numbers := a.getNumbers(name); len(numbers) == 1 {
		return strconv.FormatFloat(numbers[0], 'f', -1, 64)
	}
	return ""
}

// setSeries makes an attribute follow a profile that the inventory keeps under an id.
func (a *asset) setSeries(attribute, id string, source profiles.Source) {
	if f := a.findAttribute(attribute); f != nil && f.limit {
		_, high := source.Span()
		a.setNumbers(attribute, high)
	}
	a.Series[attribute] = id
}

// node returns the name of the node that the asset sits at, which is empty if it names none.
func (a *asset) node() string { return cmp.Or(a.getText("bus"), a.getText("area")) }

// getNumbers returns the values of an attribute that is a number or a list of them.
func (a *asset) getNumbers(attribute string) []float64 { return listNumbers(a.getField(attribute)) }

func listNumbers(v reflect.Value) []float64 {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Float64:
		return []float64{v.Float()}
	case reflect.Int:
		return []float64{float64(v.Int())}
	case reflect.Slice:
		var numbers []float64
		for i := range v.Len() {
			numbers = append(numbers, listNumbers(v.Index(i))...)
		}
		return numbers
	}
	return nil
}

// setNumbers sets an attribute that is a number, or a list of them.
func (a *asset) setNumbers(attribute string, numbers ...float64) {
	cell := a.getField(attribute)
	if cell.Kind() == reflect.Pointer {
		cell.Set(reflect.ValueOf(&numbers[0]))
	} else {
		cell.Set(reflect.ValueOf(numbers))
	}
}

// scale multiplies the asset's size.
func (a *asset) scale(factor float64) {
	a.SplitMW *= factor
	if a.assetType == loadAsset && !a.has("peak_mw") {
		a.setNumbers("scale", optional.Or(getRow[schemas.Load](a).Scale, 1)*factor)
		return
	}
	for _, f := range a.fields {
		if !f.size {
			continue
		}
		numbers := a.getNumbers(f.Name)
		for i, x := range numbers {
			if !math.IsInf(x, 0) {
				numbers[i] = x * factor
			}
		}
		if numbers != nil {
			a.setNumbers(f.Name, numbers...)
		}
	}
}

// maxMagnitude keeps every sum and product of a study's numbers finite.
const maxMagnitude = 1e15

// checkRanges checks each value against its tags, wherever it came from.
func (a *asset) checkRanges() (errs []error) {
	for i := range a.fields {
		f := &a.fields[i]
		cell := a.value.FieldByIndex(f.Index)
		if cell.IsZero() {
			continue
		}
		if word := reflect.Indirect(cell); len(f.OneOf) > 0 && !slices.Contains(f.OneOf, word.String()) {
			errs = append(errs, a.errorf(f.Name, "%s is %q, and must be one of %s", f.Name, word.String(), strings.Join(f.OneOf, ", ")))
		}
		for _, x := range listNumbers(cell) {
			err := f.CheckNumber(x)
			if err == nil && math.Abs(x) > maxMagnitude && !f.unbounded {
				err = fmt.Errorf("%s %g is too large", f.Name, x)
			}
			if err != nil {
				errs = append(errs, a.errorf(f.Name, "%w", err))
				break
			}
		}
	}
	return errs
}

// siteNode returns the node that an asset sits at, or a bus's own name.
func (a *asset) siteNode() string {
	if a.assetType == busAsset {
		return a.name()
	}
	return a.node()
}

// sizeMW returns an asset's capacity, power or load. It is +Inf for a line with no limit.
func (a *asset) sizeMW() float64 {
	for _, attribute := range []string{"capacity_mw", "power_mw", "peak_mw", "load_mw"} {
		if mw := a.getNumbers(attribute); mw != nil {
			return mw[0]
		}
	}
	if a.assetType == lineAsset {
		return math.Inf(1)
	}
	return 0
}

// rootName returns the name of the outermost group that the asset is in, or else its own.
func (a *asset) rootName() string {
	if len(a.groups) > 0 {
		return a.groups[0]
	}
	return a.name()
}

// service returns the asset's years and months of service. It is the zero value for a bus.
func (a *asset) service() *schemas.Service {
	if f := a.findAttribute("first_year"); f != nil {
		return a.value.FieldByIndex(f.Index[:len(f.Index)-1]).Addr().Interface().(*schemas.Service)
	}
	return &schemas.Service{}
}

// setLabel stores a user's own column, with a prefix if its name collides with one of the table's.
func (a *asset) setLabel(name, text string) {
	if name == memberColumn || strings.HasSuffix(name, seriesSuffix) {
		name = "label_" + name + "_"
	} else if a.findAttribute(name) != nil {
		name = "label_" + name
	}
	a.Labels[name] = text
}
