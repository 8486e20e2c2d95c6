package schemas

// ModelCell is the distribution that a fitted model draws from in some months and hours.
type ModelCell struct {
	Months        []int     `name:"months" doc:"Months in which it holds, from 1."`
	Hours         []int     `name:"hours" doc:"Hours of the day in which it holds, from 0."`
	Mean          float64   `name:"mean" doc:"Expected value."`
	Values        []float64 `name:"values" doc:"The values that can be drawn, ascending."`
	Probabilities []float64 `name:"probabilities" doc:"The probability of each value."`
}

// Model is a profile that is drawn at random.
var Model = Define[ModelCell]("model", "The discrete distributions that methods sample and convolve.")

// ChainState is one level of a multi-state profile.
type ChainState struct {
	State            int      `name:"state" doc:"Number of the state, from 1 at the highest level."`
	Level            float64  `name:"level" doc:"Output per unit of capacity, or the level in the units of the series."`
	CapacityMW       *float64 `name:"capacity_mw" unit:"MW" doc:"Output, if the farm's size is known."`
	Probability      float64  `name:"probability" doc:"Long-run share of the time."`
	UpPerYear        *float64 `name:"up_per_year" unit:"1/yr" doc:"λ+, the rate of leaving for a higher level."`
	DownPerYear      *float64 `name:"down_per_year" unit:"1/yr" doc:"λ−, the rate of leaving for a lower level."`
	FrequencyPerYear *float64 `name:"frequency_per_year" unit:"1/yr" doc:"How often the state is entered: probability × (λ+ + λ−)."`
	QMinPU           *float64 `name:"q_min_pu" unit:"pu" doc:"Least reactive power, per unit of capacity."`
	QMaxPU           *float64 `name:"q_max_pu" unit:"pu" doc:"Most reactive power, per unit of capacity."`
}

// ChainStates is a profile that moves between levels.
var ChainStates = Define[ChainState]("states", "Each level with its probability and, where they are known, its rates.")

// Transition is a move between two rows of [ChainStates].
type Transition struct {
	From        int     `name:"from" doc:"State that is left."`
	To          int     `name:"to" doc:"State that is entered."`
	RatePerYear float64 `name:"rate_per_year" unit:"1/yr" doc:"Moves per year spent in the first state."`
}

// Transitions holds the rates of a Markov profile.
var Transitions = Define[Transition]("transitions", "The rates between states. It is absent if they are not known.")

// WeatherCell names the part of the year that a density describes.
type WeatherCell struct {
	Season string `name:"season" doc:"Name of the season, or all."`
	Hour   *int   `name:"hour" doc:"Hour of the day, from 0. It is empty if the hours are pooled."`
}

// CellFit compares a fitted density with its data.
type CellFit struct {
	WeatherCell
	Samples    int      `name:"samples" doc:"Number of values that it was fitted to."`
	DataMean   *float64 `name:"data_mean" doc:"Mean of the values."`
	DataSD     *float64 `name:"data_sd" doc:"Standard deviation of the values."`
	Mean       float64  `name:"mean" doc:"Mean of the density."`
	SD         float64  `name:"sd" doc:"Standard deviation of the density."`
	AtZero     float64  `name:"at_zero" doc:"Probability of exactly 0."`
	KSDistance *float64 `name:"ks_distance" doc:"Greatest gap between the cumulative distributions of the values and of the density."`
}

// HistogramBar sets the data beside the density, over a range of values.
type HistogramBar struct {
	WeatherCell
	From     float64  `name:"from" doc:"Lower edge of the bar."`
	To       float64  `name:"to" doc:"Upper edge. It equals the lower for a point mass."`
	Observed *float64 `name:"observed" doc:"Share of the data in the bar."`
	Fitted   float64  `name:"fitted" doc:"Probability that the density gives the bar."`
}

// Histogram is for drawing each density against its data.
var Histogram = Define[HistogramBar]("histogram", "Each cell's data and density in equal bars. Divide by a bar's width to get a density.")
