// Package security measures the availability of synchronous generation, and the renewable energy that is spilled to
// keep it online (Costa et al.).
//
// Each requirement is reduced to the adequacy of a derived system, so every method can evaluate it. The derived assets
// keep their names, and therefore their random streams.
package security
