package schemas

// SeriesPair names two series or assets.
type SeriesPair struct {
	A string `name:"a" doc:"First name."`
	B string `name:"b" doc:"Second name."`
}

// Correlation is how two series move together. A figure is empty where a series does not vary.
type Correlation struct {
	SeriesPair
	Diurnal     *float64 `name:"diurnal" doc:"Pearson correlation of the means by hour of the day."`
	Seasonal    *float64 `name:"seasonal" doc:"Pearson correlation of the means by month."`
	Pearson     *float64 `name:"pearson" doc:"Pearson correlation over all steps."`
	Spearman    *float64 `name:"spearman" doc:"Rank correlation over all steps."`
	WithinCells *float64 `name:"within_cells" doc:"Mean rank correlation within cells, which independent models leave out."`
}

// Correlations is the main table of a correlation stage.
var Correlations = Define[Correlation]("correlations", "The coefficients of each pair of series.")

// CellCorrelation is how two series move together in one cell.
type CellCorrelation struct {
	SeriesPair
	WeatherCell
	Spearman float64 `name:"spearman" doc:"Rank correlation."`
}

// CellCorrelations shows in which seasons and hours series move together.
var CellCorrelations = Define[CellCorrelation]("cells", "The rank correlation in each cell in which both series vary.")

// CopulaPair is the dependence of two assets.
type CopulaPair struct {
	SeriesPair
	Spearman float64 `name:"spearman" doc:"Rank correlation, as given or estimated."`
	Gaussian float64 `name:"gaussian" doc:"Correlation of the normal variables behind the draws."`
}

// CopulaPairs is the main table of a copula stage.
var CopulaPairs = Define[CopulaPair]("pairs", "The correlation of each pair of assets.")

// CopulaRow is an asset's row of a copula's factor.
type CopulaRow struct {
	Asset   string    `name:"asset" doc:"Name of the unit, renewable or load."`
	Weights []float64 `name:"weights" doc:"Weights of the independent normal variables that make up its draw."`
}

// CopulaFactor is what methods draw from.
var CopulaFactor = Define[CopulaRow]("factor", "The Cholesky factor of the Gaussian correlations.")
