// Package weibull models wind speed by a Weibull distribution and irradiance by a mixture of two, with uncertainty
// sets that relate the standard deviation to the mean, as in Firouzi et al. (2022).
//
// Package farm converts either to power.
package weibull
