package schemas

// Instance is the declared part of a row of [Instances].
type Instance struct {
	Key string `name:"key" doc:"The instance's key."`
}

// Collected is the declared part of a row of [CollectedIndices].
type Collected struct {
	Instance
	Index
	Difference         *float64 `name:"difference" doc:"value less that of the reference instance."`
	DifferenceStdError *float64 `name:"difference_std_error" doc:"Its standard error, which is paired if the two share random numbers."`
	ErrorPercent       *float64 `name:"error_percent" unit:"%" doc:"difference as a share of the reference's value."`
}

// The tables of a collect stage.
var (
	Instances = Define[Instance]("sweep", "A row for each instance: its key, its labels, and a column for each of the system's indices. "+
		"NAME_std_error follows an index that was sampled, and NAME_error_percent if there is a reference.")
	CollectedIndices = Define[Collected]("collected", "A row for each index of each instance, those of areas and buses too, followed by the labels.")
)
