// Package pypsa reads a network that PyPSA exported as a directory of CSV files.
//
// The export omits every column that holds only its default, so the defaults and per-unit conventions here follow
// PyPSA's documentation. The package reads capacities and demands, not dispatch or costs. Components that an
// electricity-only model cannot represent are listed with the reason.
package pypsa
