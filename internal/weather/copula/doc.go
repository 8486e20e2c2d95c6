// Package copula measures the correlation of series, and converts rank correlations to the Gaussian copula that
// couples samples from fitted models.
//
// Sampling from the copula is left to the simulation packages.
package copula
