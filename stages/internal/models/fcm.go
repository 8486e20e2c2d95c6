package models

import (
	"math"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/weather"
	"github.com/headroom-ra/headroom/internal/weather/fcm"
	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/page"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

func init() {
	page.Add(&Kinds, pipeline.Spec[fcmSettings]{
		Name: "fcm", Revision: 1,
		Summary: "Reduces a series of wind output or load to a few levels by fuzzy c-means, with their probabilities and transition rates.",
		Doc:     "The result serves as the profile of a renewable, a load or a wind_farm. It does not follow the hour or the season.",
		Example: `stage "fcm" "wind" {
  series = series.wind
}`,
		Tables:     []schemas.Schema{schemas.ChainStates, schemas.Transitions, schemas.Clusters, schemas.ClusterScores},
		Attributes: profiles.Attributes(profiles.CapacityAttribute, pipeline.Attribute{Name: "k", Type: pipeline.Number, Doc: "Number of levels."}),
		Run:        runFCM,
	})
}

type fcmSettings struct {
	Series    pipeline.Input `name:"series,required" kinds:"series curve arma power_curve" doc:"The record to cluster."`
	K         *int           `name:"k" min:"1" max:"50" doc:"Number of levels. Without it the elbow rule chooses."`
	MaxK      int            `name:"max_k" default:"20" min:"1" max:"50" doc:"Maximum number of levels that the elbow rule may choose."`
	Elbow     float64        `name:"elbow" default:"0.005" above:"0" below:"1" doc:"The rule stops when one more level would lower the objective by less than this share of its value for one level."`
	Fuzziness float64        `name:"fuzziness" default:"2" min:"1.05" max:"5" doc:"Exponent of the memberships. Near 1 it gives k-means."`
}

func runFCM(c *pipeline.Context, s *fcmSettings) error {
	series, err := readSeries(s.Series)
	if err != nil {
		return err
	}
	data := fcm.NewData(series.Values)
	var candidates []fcm.Clusters
	chosen := 0
	if s.K != nil {
		candidates = append(candidates, data.Cluster(c, min(*s.K, data.DistinctCount()), s.Fuzziness))
	} else {
		candidates, chosen = data.SelectByElbow(c, s.MaxK, s.Fuzziness, s.Elbow)
	}
	if c.Err() != nil {
		return c.Err()
	}
	clusters := candidates[chosen]
	k := len(clusters.Centres)
	labels := make([]int, len(series.Values))
	ranges := slices.Repeat([]schemas.Cluster{{From: math.Inf(1), To: math.Inf(-1)}}, k)
	for i, x := range series.Values {
		labels[i] = clusters.NearestCluster(x)
		r := &ranges[labels[i]]
		r.From, r.To = min(r.From, x), max(r.To, x)
	}
	chain, stateLabels := weather.EstimateChain(series.Values, labels, k, series.Step.Hours())
	if requested := optional.Or(s.K, k); len(stateLabels) < requested {
		c.Notef("%s has too few distinct values for %d levels, and gets %d", s.Series, requested, len(stateLabels))
	}

	profile := profiles.Source{Chain: chain, Peak: slices.Max(series.Values), CapacityMW: profiles.CapacityOf(s.Series.Result()), Synthetic: series.Synthetic}
	profile.Publish(c)
	var rows []schemas.Cluster
	for state, label := range stateLabels {
		rows = append(rows, schemas.Cluster{State: state + 1, Centre: clusters.Centres[label], From: ranges[label].From, To: ranges[label].To})
	}
	var scores []schemas.ClusterScore
	for i, t := range candidates {
		scores = append(scores, schemas.ClusterScore{K: len(t.Centres), Objective: t.Objective, Chosen: i == chosen})
	}
	c.Add(schemas.Clusters.Build(rows), schemas.ClusterScores.Build(scores))
	c.Set("k", results.Number(len(stateLabels)))
	c.Summaryf("%s", profile.Describe())
	return nil
}
