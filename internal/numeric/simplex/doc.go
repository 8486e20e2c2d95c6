// Package simplex solves linear programmes with many bounded variables and few
// binding rows:
//
//	minimise c·x  subject to  l ≤ x ≤ u  and  l_i ≤ a_i·x ≤ u_i
//
// It is a dual simplex on a dense tableau with a bound-flipping ratio test
// (Koberstein, The Dual Simplex Method, Techniques for a Fast and Stable
// Implementation, 2005). Rows can be added between pivots, so a caller need
// only add those that an intermediate solution violates.
//
// The tolerances are absolute. They suit coefficients and costs of about 1, and
// values up to about a million. The tableau is never refactorised, so a caller
// should check the solution against its own model.
package simplex
