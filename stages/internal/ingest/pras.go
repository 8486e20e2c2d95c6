package ingest

import (
	"github.com/headroom-ra/headroom/internal/formats/pras"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type prasSettings struct {
	File pipeline.File `name:"file,required" doc:"A .pras file of data version 0.5 to 0.8."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[prasSettings]{
		Name: "pras", Revision: 2, RunsDuringValidation: true, UsesTimezone: true,
		Summary: "Reads a PRAS system as the base of a system.",
		Doc: "Regions become areas, generators units, generator-storages reservoirs with direct_inflow, and categories kinds. " +
			"Stores start empty. The study year is the file's horizon, whatever its length, and every index is over the whole of it.",
		Example: `stage "pras" "published" {
  file = "data/rts.pras"
}`,
		Tables: inventory.ImportTables, PrivateTables: inventory.PrivateTables, Attributes: inventory.Attributes,
		Run: runPRAS,
	})
}

func runPRAS(c *pipeline.Context, s *prasSettings) error {
	system, err := pras.Read(c, s.File.Open())
	if err != nil {
		return s.File.Errorf(0, "%w", err)
	}
	return inventory.PublishForeign(c, system, func(string) pipeline.File { return s.File })
}
