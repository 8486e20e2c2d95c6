// Package sparse solves the sparse linear systems of electrical networks.
//
// [Analyse] performs the symbolic analysis of a network's graph once. The resulting [Pattern] is shared between
// goroutines, each of which factors its own values with an [LU]. A line on outage remains in the pattern as an
// explicit zero. Callers build the matrices.
package sparse
