package ingest

import (
	"errors"

	"github.com/headroom-ra/headroom/internal/formats/pypsa"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/datafile"
	"github.com/headroom-ra/headroom/stages/internal/inventory"
	"github.com/headroom-ra/headroom/stages/internal/page"
)

type pypsaSettings struct {
	Path       pipeline.Directory `name:"path,required" match:"*.csv" doc:"A directory that PyPSA's export_to_csv_folder wrote."`
	Period     *int               `name:"period" min:"1" max:"9999" doc:"The investment period to read, if the network has several."`
	Capacities string             `name:"capacities" default:"optimised" oneof:"optimised nominal" doc:"Whether what is extendable has its optimised capacity, where the directory has those, or the one from before."`
	AreaColumn string             `name:"area_column" doc:"A column of buses.csv, such as country, that groups the buses into areas."`

	Electricity []string `name:"electricity" default:"[\"AC\", \"DC\", \"elec*\", \"power\", \"low voltage\"]" doc:"Carriers of the buses to keep, in which * and ? are wildcards."`
	Fuels       []string `name:"fuels" doc:"Carriers of buses that never lack fuel. A link from one to the grid becomes a unit."`
	Renewables  []string `name:"renewables" default:"[\"*wind*\", \"*solar*\", \"*pv*\", \"ror\", \"run?of?river\", \"wave\", \"tidal\"]" doc:"Carriers of the generators that become renewables, if their p_max_pu is a series."`
	Shedding    []string `name:"shedding" doc:"Carriers of the generators that stand for shed load, which are left out. If left out, the usual names, such as load and load shedding."`
}

func init() {
	page.Add(&Kinds, pipeline.Spec[pypsaSettings]{
		Name: "pypsa", Revision: 2, RunsDuringValidation: true, UsesTimezone: true,
		Summary: "Reads a PyPSA network as the base of a system.",
		Doc: "Carriers become kinds. A network has no outage data: give it by unit_rule in a system that has this stage as its base, with split_mw for a generator that stands for a fleet. " +
			"A store and its links become one storage asset. The study year is the snapshots, each for the hours of its weighting.",
		Example: `stage "pypsa" "plan" {
  path        = "results/network"
  area_column = "country"
}`,
		Tables: inventory.ImportTables, PrivateTables: inventory.PrivateTables, Attributes: inventory.Attributes,
		Run: runPyPSA,
	})
}

func runPyPSA(c *pipeline.Context, s *pypsaSettings) error {
	system, err := pypsa.Read(c, s.Path, pypsa.Options{
		Zone: c.Timezone(), Period: optional.Or(s.Period, 0), Nominal: s.Capacities == "nominal", AreaColumn: s.AreaColumn,
		Electricity: s.Electricity, Fuels: s.Fuels, Renewables: s.Renewables, Shedding: s.Shedding,
	})
	if cause, ok := errors.AsType[*pypsa.SettingError](err); ok {
		return pipeline.Errorf(pipeline.NamedLocation(s, cause.Setting), "%w", err)
	} else if err != nil {
		return datafile.MapErrors(err, func(cause *tabular.Error) error {
			return s.Path.File(cause.File).Errorf(cause.Line, "%s", cause.Message)
		})
	}
	return inventory.PublishForeign(c, system, s.Path.File)
}
