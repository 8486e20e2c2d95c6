package methods

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

// CheckPooling returns an error if network is omitted and system has loads in several areas, which the copper plate
// would pool. Unless isSampled, it only warns if at most one of those areas has supply.
func CheckPooling(c *pipeline.Context, system *grid.System, network *string, isSampled bool) error {
	if *network != "" {
		return nil
	}
	hasSupply := map[string]bool{} // for each area that has load
	for _, load := range system.Loads {
		if area := system.Buses[load.Bus].AreaName(); area != "" && !load.Reserve && !load.Fixed && load.MW != 0 {
			hasSupply[area] = false
		}
	}
	if len(hasSupply) < 2 {
		return nil
	}
	suppliedCount := 0
	recordSupply := func(bus int) {
		area := system.Buses[bus].AreaName()
		if isSupplied, hasLoad := hasSupply[area]; hasLoad && !isSupplied {
			hasSupply[area], suppliedCount = true, suppliedCount+1
		}
	}
	for i := range system.Units {
		recordSupply(system.Units[i].Bus)
	}
	for i := range system.Stores {
		recordSupply(system.Stores[i].Bus)
	}
	var names []string
	for _, area := range slices.Sorted(maps.Keys(hasSupply)) {
		names = append(names, strconv.Quote(area))
	}
	problem := fmt.Sprintf("the system has loads in %d areas (%s) and no network is set", len(names), textutil.JoinTruncated(names, len(names)))
	if !isSampled && suppliedCount < 2 {
		c.Warnf(`%s, so they share all supply; set network = "copper_plate" to confirm that`, problem)
		return nil
	}
	const poolingHint = "to pool them, set on the system or on this stage:\n  network = \"copper_plate\""
	if len(system.AssetsWithoutNode()) > 0 { // the transport network would reject these assets
		return pipeline.Errorf(network, "%s, and %q has no area; %s", problem, system.AssetsWithoutNode()[0], poolingHint)
	}
	return pipeline.Errorf(network, "%s; %s\nor, for areas that exchange power only over lines, set in nsmcs, smcs or a search:\n  network = \"transport\"", problem, poolingHint)
}
