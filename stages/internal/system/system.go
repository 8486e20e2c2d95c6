package system

import (
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[inventory.Settings]{
		Name: "system", Revision: 3, RunsDuringValidation: true, UsesTimezone: true,
		Summary: "Describes a power system, from nothing or as changes to another.",
		Doc: "It retires assets of the base, adds and changes those of its tables and blocks, applies its rules and scales. " +
			"It then takes the planning year, fits the loads, schedules maintenance, and last picks the weather years and the horizon. " +
			"A table has the same names for columns as the block has for attributes; its other text is kept as labels, and other numbers, dates and statuses need label_columns.",
		Example: `stage "system" "island" {
  unit "diesel" {
    count       = 4
    capacity_mw = 10
    mttf_hours  = 950
    mttr_hours  = 50
  }
  load "town" { peak_mw = 28 }
}`,
		Tables: inventory.Tables, PrivateTables: inventory.PrivateTables, Attributes: inventory.Attributes,
		Check: inventory.Check, Run: inventory.Apply,
	})
}
