package inventory

import "github.com/headroom-ra/headroom/schemas"

// declareNodes creates the nodes that assets name, and assigns each bus to the area that its assets give.
func (e *editor) declareNodes() {
	areas, hasLine := map[string]bool{}, map[string]bool{}
	var creators []*asset
	for a := range e.iterate(sitedTypes...) {
		if a.node() == "" || a.hasZeroCount() {
			continue
		}
		bus := e.assets[busAsset][a.node()]
		if bus == nil {
			bus, creators = e.put(wrapRow(&schemas.Bus{Name: a.node()})), append(creators, a)
		}
		switch area, row := a.getText("area"), getRow[schemas.Bus](bus); {
		case a.locate == nil || a.getText("bus") == "" || area == "" || area == e.areaOf(a.node()):
		case row.Area == nil:
			row.Area = &area
		default:
			e.report(a.errorf("area", "it is in area %q, but its bus %q is in area %q; correct one of them", area, a.node(), *row.Area))
		}
	}
	for bus := range e.iterate(busAsset) {
		areas[bus.getText("area")] = true
	}
	for line := range e.iterate(lineAsset) {
		for _, end := range []string{line.getText("from"), line.getText("to")} {
			if hasLine[end] = true; end != "" && areas[end] && e.assets[busAsset][end] == nil {
				e.put(wrapRow(&schemas.Bus{Name: end}))
			}
		}
	}
	for _, a := range creators {
		switch {
		case len(hasLine) == 0 || hasLine[a.node()]:
		case areas[a.node()]:
			e.c.Notef("%v is in area %q but at none of its buses, so a dc or ac network leaves it disconnected", a, a.node())
		default:
			e.c.Warnf("%v is at %q, which no line reaches", a, a.node())
		}
	}
}

// unsetOverriddenByBus unsets the base's values that would override a bus's new v_set_pu or slack.
func (e *editor) unsetOverriddenByBus(change *asset) {
	row := getRow[schemas.Bus](change)
	if row.VSetPU != nil {
		for _, t := range plantTypes {
			for _, plant := range e.assets[t] {
				if plant.locate == nil && plant.node() == row.Name {
					getRow[schemas.Plant](plant).VSetPU = nil
				}
			}
		}
	}
	if row.Slack != nil && *row.Slack {
		for _, bus := range e.assets[busAsset] {
			if bus.locate == nil {
				getRow[schemas.Bus](bus).Slack = nil
			}
		}
	}
}
