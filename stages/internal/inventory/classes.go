package inventory

import (
	"fmt"
	"maps"
	"slices"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/results"
)

// Classes returns the class of each plant and store of a system, by name: its label or attribute of some name.
// One that has no kind is a class of its own, but for units and hydro plants, which are classed by their block.
func Classes(r *results.Result, by string) (map[string]string, error) {
	inv := newInventory()
	for _, t := range supplyTypes {
		if err := inv.readAssetTable(r, t); err != nil {
			return nil, err
		}
	}
	classes, labelNames, found := map[string]string{}, []string{"kind", "name"}, by == "kind"
	for a := range inv.iterate(supplyTypes...) {
		class := a.getLabel(tabular.Normalise(by))
		switch found = found || class != ""; {
		case by == "name" || class == "" && by == "kind" && a.assetType != unitAsset && a.assetType != hydroAsset:
			class = a.rootName()
		case class == "" && by == "kind":
			class = a.block
		case class == "":
			class = "no " + by
		}
		classes[a.name()], labelNames = class, slices.AppendSeq(labelNames, maps.Keys(a.Labels))
	}
	if !found {
		slices.Sort(labelNames)
		return nil, fmt.Errorf("no plant or store has a label %q%s", by, textutil.SuggestOrList(by, slices.Compact(labelNames)))
	}
	return classes, nil
}
