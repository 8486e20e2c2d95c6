// Package synthetic generates the scenarios' weather: hourly wind and irradiance for a fictitious region at 50° N on
// the prime meridian.
//
// The data has seasonal and daily cycles and multi-day autocorrelation, but describes no real location. Run go
// generate here to rewrite every scenario's copy.
package synthetic

//go:generate go run ./generate ../../../scenarios
