package schemas

// KDECell is the kernel density of one season and hour.
type KDECell struct {
	CellFit
	AtUpper   float64 `name:"at_upper" doc:"Probability of exactly the upper bound, which is full output."`
	Bandwidth float64 `name:"bandwidth" doc:"Standard deviation of the kernel. It is 0 if nothing was smoothed."`
}

// KDECells is the main table of a kde stage.
var KDECells = Define[KDECell]("cells", "The sample count and fit of each season and hour.")
