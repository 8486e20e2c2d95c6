// Package forecast samples the load and renewable forecast errors of a Monte Carlo sample.
package forecast
