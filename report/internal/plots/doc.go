// Package plots selects and specifies the charts for the tables of stages, sweeps
// and standards. Package chart renders them.
package plots
