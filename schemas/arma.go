package schemas

// Coefficient is a term of an ARMA model.
type Coefficient struct {
	Term     string   `name:"term" doc:"ar or ma."`
	Lag      int      `name:"lag" doc:"Lag, in steps."`
	Value    float64  `name:"value" doc:"The coefficient. Both kinds of term are added."`
	StdError *float64 `name:"std_error" doc:"Standard error of a fitted coefficient."`
}

// Coefficients is the main table of an arma stage.
var Coefficients = Define[Coefficient]("coefficients", "The model's coefficients.")

// ARMAOrder rates an order.
type ARMAOrder struct {
	P             int     `name:"p" doc:"Number of autoregressive terms."`
	Q             int     `name:"q" doc:"Number of moving-average terms."`
	LogLikelihood float64 `name:"log_likelihood" doc:"Greatest log-likelihood of the standardised series."`
	AIC           float64 `name:"aic" doc:"Akaike's criterion. Lower is better."`
	Chosen        bool    `name:"chosen" doc:"Whether the model has this order."`
}

// ARMAOrders shows why an order was chosen.
var ARMAOrders = Define[ARMAOrder]("orders", "The score of each order that was fitted.")

// ResidualTest is a test of an ARMA model's residuals.
type ResidualTest struct {
	Test      string  `name:"test" doc:"ljung_box, that they are uncorrelated, or jarque_bera, that they are normal."`
	Statistic float64 `name:"statistic" doc:"The test's statistic."`
	Freedom   int     `name:"degrees_of_freedom" doc:"Degrees of freedom of its χ² distribution."`
	PValue    float64 `name:"p_value" doc:"Probability of so large a statistic if the hypothesis holds."`
}

// ResidualTests says how well an ARMA model fits.
var ResidualTests = Define[ResidualTest]("residual_tests", "Tests of the residuals.")

// ARMAStatistic compares the simulated years with the record.
type ARMAStatistic struct {
	Statistic string   `name:"statistic" doc:"mean, sd or autocorrelation."`
	Lag       *int     `name:"lag" doc:"Lag of an autocorrelation, in steps."`
	Record    *float64 `name:"record" doc:"Its value in the record."`
	Simulated *float64 `name:"simulated" doc:"Its value in the simulated years."`
}

// ARMAStatistics shows whether the simulation is like the record.
var ARMAStatistics = Define[ARMAStatistic]("statistics", "The mean, spread and autocorrelation of the record and of the simulated years.")
