package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// A program defines a kind of stage, runs a study that uses it, and reads a table.
// To have the built-in kinds too, start from stages.Registry.
func Example() {
	type settings struct {
		PeakMW float64 `name:"peak_mw,required" unit:"MW" above:"0" doc:"This year's peak."`
		Growth float64 `name:"growth" default:"0.02" min:"0" max:"1" doc:"Growth in a year."`
	}
	type year struct {
		Year   int     `name:"year" doc:"Years from now."`
		PeakMW float64 `name:"peak_mw" unit:"MW" doc:"The peak."`
	}
	forecast := schemas.Define[year]("forecast", "The peak of each year.")

	var registry pipeline.Registry
	registry.Register(pipeline.NewKind(pipeline.Spec[settings]{
		Name: "growth", Revision: 1, Summary: "Grows a peak load for a year.",
		Tables:     []schemas.Schema{forecast},
		Attributes: []pipeline.Attribute{{Name: "next_mw", Type: pipeline.Number, Unit: "MW"}},
		Run: func(c *pipeline.Context, s *settings) error {
			next := s.PeakMW * (1 + s.Growth)
			c.Add(forecast.Build([]year{{0, s.PeakMW}, {1, next}}))
			c.Set("next_mw", results.Number(next))
			return nil
		},
	}))

	study, err := pipeline.Load("testdata/growth", &registry, pipeline.LoadOptions{Vars: []string{"peak_mw=1000"}})
	if err != nil {
		log.Fatal(err)
	}
	outcome, err := study.Run(context.Background(), pipeline.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	rows, err := forecast.Read(outcome.Stage(`growth.case["high"]`).Result)
	fmt.Println(outcome.Output("next_mw"), rows, err)
	// Output: {high = 1250, low = 1010} [{0 1000} {1 1250}] <nil>
}
