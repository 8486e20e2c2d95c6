// Custom-stage shows a program that adds a kind of stage to headroom, runs a
// study that uses it, and reads its table. It uses only the public packages, so
// it can be copied into a module of your own.
//
//	go run ./examples/custom-stage examples/custom-stage
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages"
)

type costSettings struct {
	Method pipeline.Input `name:"method,required" kinds:"analytic nsmcs smcs" doc:"The run to put a price on."`
	Price  float64        `name:"price" default:"10000" min:"0" unit:"EUR/MWh" doc:"The value of lost load."`
}

type costRow struct {
	Month int     `name:"month" doc:"Month, from 1."`
	Hour  int     `name:"hour" doc:"Hour of the day, from 0."`
	Cost  float64 `name:"cost_eur" unit:"EUR/yr" doc:"Expected cost of the energy not served."`
}

var costs = schemas.Define[costRow]("costs", "The cost in each month and hour that has any.")

var outageCost = pipeline.NewKind(pipeline.Spec[costSettings]{
	Name: "outage_cost", Revision: 1,
	Summary:    "Puts a price on the energy not served.",
	Tables:     []schemas.Schema{costs},
	Attributes: []pipeline.Attribute{{Name: "cost_eur", Type: pipeline.Estimate, Unit: "EUR/yr", Doc: "Expected cost."}},
	Run: func(c *pipeline.Context, s *costSettings) error {
		risks, err := schemas.Risks.Read(s.Method)
		if err != nil {
			return err
		}
		var rows []costRow
		for _, risk := range risks {
			if risk.EENSMWh > 0 {
				rows = append(rows, costRow{risk.Month, risk.Hour, s.Price * risk.EENSMWh})
			}
		}
		c.Add(costs.Build(rows))
		eens := s.Method.Result().Attributes()["eens_mwh"].(results.Estimate)
		c.Set("cost_eur", results.Estimate{Value: s.Price * eens.Value, StdError: s.Price * eens.StdError, Unit: "EUR/yr"})
		return nil
	},
})

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: custom-stage DIR")
	}
	registry := stages.Registry()
	registry.Register(outageCost)
	study, err := pipeline.Load(os.Args[1], registry, pipeline.LoadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	// To keep results between runs, set Store to one from results.Open.
	outcome, err := study.Run(context.Background(), pipeline.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	rows, err := costs.Read(outcome.Stage("outage_cost.island").Result)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("total:", outcome.Output("cost"))
	for _, row := range rows {
		fmt.Printf("hour %d: %.0f\n", row.Hour, row.Cost)
	}
}
