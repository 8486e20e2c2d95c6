// Package arma fits an autoregressive moving-average model to a standardised record, such as wind speed, and simulates
// further years, as in Heshmati and Najafi.
//
// The record is x_t = μ_t + σ_t·y_t, where μ and σ depend on the month and hour and y is the [Model]. Package farm
// converts speed to power.
package arma
