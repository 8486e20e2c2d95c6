package schemas

// Cluster is one level of a series.
type Cluster struct {
	State  int     `name:"state" doc:"Its row of the states table."`
	Centre float64 `name:"centre" doc:"Fuzzy centre. The state's level is the mean of the values nearest to it."`
	From   float64 `name:"from" doc:"Least of those values."`
	To     float64 `name:"to" doc:"Greatest of those values."`
}

// Clusters shows how an fcm stage divides its series.
var Clusters = Define[Cluster]("clusters", "The centre and range of each level.")

// ClusterScore rates a number of clusters.
type ClusterScore struct {
	K         int     `name:"k" doc:"Number of clusters."`
	Objective float64 `name:"objective" doc:"The fuzzy c-means objective, per value."`
	Chosen    bool    `name:"chosen" doc:"Whether the levels come from this k."`
}

// ClusterScores is the elbow curve.
var ClusterScores = Define[ClusterScore]("scores", "The objective of each k that was tried.")
