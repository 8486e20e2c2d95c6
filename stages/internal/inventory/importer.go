package inventory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/schemas"
)

// ImportTables lists the tables of a stage that reads another tool's system.
var ImportTables = append(slices.Clone(Tables), schemas.LeftOut)

// Importer builds an inventory from another tool's files.
type Importer struct {
	*declarations
	leftOut []schemas.LeftOutAsset
	// isWarning marks the reasons for leaving something out that call for a warning.
	isWarning map[string]bool
}

// NewImporter returns an importer that holds nothing yet.
func NewImporter() *Importer {
	return &Importer{declarations: newDeclarations(), isWarning: map[string]bool{}}
}

// Options returns what holds for the system as a whole, to be changed.
func (im *Importer) Options() *schemas.SystemOption { return &im.declarations.Options.SystemOption }

// Imported is an asset that an importer has added.
type Imported struct {
	asset        *asset
	declarations *declarations
}

// Label keeps a word of the source's own with the asset.
func (a Imported) Label(name, text string) { a.asset.setLabel(name, text) }

// Follow makes one of the asset's attributes follow a series.
func (a Imported) Follow(attribute string, series timeseries.Series) {
	a.bindSeries(attribute, a.declarations.addSeries(series))
}

// bindSeries is [asset.setSeries]. The source's loads are in MW, so their peak_mw stands for the series' maximum
// whatever the peak_basis.
func (a Imported) bindSeries(attribute, id string) {
	source := a.declarations.profiles[id]
	if a.asset.setSeries(attribute, id, source); a.asset.assetType == loadAsset {
		a.asset.Shape.ProfilePeak = source.Peak
	}
}

// Add takes a pointer to a row of one of the assets' tables. Errors in it are located at a line of a file.
func (im *Importer) Add(file pipeline.File, line int, row any) Imported {
	a := im.put(wrapRow(row))
	a.locate = func(_ string, err error) error { return file.Errorf(line, "%w", err) }
	return Imported{a, im.declarations}
}

// LeaveOut lists something in the source that the system does not hold.
func (im *Importer) LeaveOut(asset, name, bus string, capacityMW *float64, reason string) {
	im.leftOut = append(im.leftOut, schemas.LeftOutAsset{Name: name, Asset: asset, Bus: bus, CapacityMW: capacityMW, Reason: reason})
}

// Publish makes the inventory the stage's result, and says what was left out.
func (im *Importer) Publish(c *pipeline.Context) error {
	if slices.ContainsFunc(slices.Collect(im.iterate(plantTypes...)), func(a *asset) bool { return a.has("maintenance_weeks") }) {
		im.declarations.Options.Scheduling = scheduleOnRequest
		c.Notef("the source's maintenance_weeks are not scheduled; to schedule them, set schedule_maintenance = true in a system that has this base")
	}
	if err := im.publish(c, leaveUnlocated); err != nil {
		return err
	}
	c.Add(schemas.LeftOut.Build(im.leftOut))
	var reasons []string
	names := map[string][]string{}
	for _, a := range im.leftOut {
		if names[a.Reason] == nil {
			reasons = append(reasons, a.Reason)
		}
		names[a.Reason] = append(names[a.Reason], a.Asset+" "+a.Name)
	}
	for _, reason := range reasons {
		const maxListed = 4
		list := strings.Join(names[reason][:min(maxListed, len(names[reason]))], ", ")
		if more := len(names[reason]) - maxListed; more > 0 {
			list += fmt.Sprintf(" and %d more in the table %s", more, schemas.LeftOut.Name())
		}
		if im.isWarning[reason] {
			c.Warnf("left out %s: %s", list, reason)
		} else {
			c.Notef("left out %s: %s", list, reason)
		}
	}
	return nil
}
