package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/tags"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// readAssets returns the rows of a table, if it is set, and then the elements of blocks, which is a slice.
func (e *editor) readAssets(t *assetType, table pipeline.FileOrInput, blocks any) []*asset {
	var assets []*asset
	if table.IsSet() {
		assets = e.readRows(t, table)
	}
	for _, block := range reflect.ValueOf(blocks).Seq2() {
		assets = append(assets, e.readBlock(t, block))
	}
	return slices.DeleteFunc(assets, func(a *asset) bool { return a == nil || e.report(a.checkRanges()...) })
}

func (e *editor) readBlock(t *assetType, block reflect.Value) *asset {
	a := t.newEmptyAsset()
	a.locate = func(attribute string, err error) error {
		if attribute == "" || attribute == "name" {
			return pipeline.Errorf(block.Addr().Interface(), "%w", err)
		}
		return pipeline.Errorf(pipeline.NamedLocation(block.Addr().Interface(), attribute), "%w", err)
	}
	failed := false
	for _, f := range tags.Of(block.Type()) {
		field := block.FieldByIndex(f.Index)
		if field.IsZero() {
			continue
		}
		var err error
		switch v := field.Interface().(type) {
		case pipeline.Input:
			err = e.bindSeries(a, f.Name, v)
		case pipeline.NumberOrInput:
			if v.Number != nil {
				a.setNumbers(f.Name, *v.Number)
			} else if v.Input.IsSet() {
				err = e.bindSeries(a, f.Name, v.Input)
			}
		case map[string]pipeline.NumberOrInput:
			err = e.readTerms(a, f.Name, v)
		case results.Value:
			var numbers []float64
			numbers, err = flattenRows(v)
			a.setNumbers(f.Name, numbers...)
		default:
			if cell := a.getField(f.Name); cell.IsValid() {
				cell.Set(field)
			} else if labels, ok := v.(map[string]string); ok {
				for name, text := range labels {
					a.setLabel(tabular.Normalise(name), text)
				}
			}
		}
		if err != nil {
			failed = e.report(a.errorf(f.Name, "%s: %w", f.Name, err))
		}
	}
	if failed {
		return nil
	}
	return a
}

// flattenRows returns a number, a list of numbers, or lists of equal length end to end.
func flattenRows(v results.Value) ([]float64, error) {
	switch v := v.(type) {
	case results.Number:
		return []float64{float64(v)}, nil
	case results.List:
		var numbers []float64
		for i, item := range v {
			row, err := flattenRows(item)
			if err != nil {
				return nil, err
			}
			if len(numbers) != i*len(row) {
				return nil, errors.New("its rows differ in length")
			}
			numbers = append(numbers, row...)
		}
		if numbers != nil {
			return numbers, nil
		}
	}
	return nil, fmt.Errorf("%s is not a number or a list of numbers", results.Format(v))
}

// bindSeries makes one of an asset's attributes follow the series or model of another stage.
func (e *editor) bindSeries(a *asset, attribute string, in pipeline.Input) error {
	if kind := in.Kind(); (kind == "weibull" || kind == "irradiance") && a.assetType != loadAsset {
		return fmt.Errorf("%s gives the weather and not the output; pass it through a power_curve", in)
	}
	if err := profiles.CheckUse(in, attribute); err != nil {
		return err
	}
	id, err := e.addProfile(in)
	if err != nil {
		return err
	}
	source := e.profiles[id]
	if attribute != "profile" && source.Series == nil {
		return fmt.Errorf("%s is a fitted model, which only a profile can be; give a series", in)
	}
	// Outage rates have a message of their own.
	if f := a.findAttribute(attribute); f != nil && f.series && attribute != "forced_outage_rate" {
		low, high := source.Span()
		if f.Min != nil && *f.Min == 0 && low < 0 {
			return fmt.Errorf("%s falls to %g; it must be 0 or more", in, low)
		}
		if err := cmp.Or(f.CheckNumber(low), f.CheckNumber(high)); err != nil {
			return fmt.Errorf("in %s, %w", in, err)
		}
	}
	a.setSeries(attribute, id, source)
	return nil
}
