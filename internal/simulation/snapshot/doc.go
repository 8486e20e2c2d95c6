// Package snapshot is non-sequential Monte Carlo simulation: each sample is one independent system state.
//
// [Model] uses the nominal distributions, and a [Mixture] does importance
// sampling. Fitting the mixture is left to package eda.
package snapshot
