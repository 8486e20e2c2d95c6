// Package opf minimises the load shed on an AC network: an optimal
// power flow over the voltages V∠θ, the units' outputs p and q, the links'
// flows, and the share c of each load P + jQ that is shed.
//
//	minimise   Σ cost·P·c + Σ price·|injection|
//	subject to S(V, θ) = p + jq − (1 − c)·(P + jQ) + injections + links, at each bus
//	           V, p, q, c and the links within their bounds
//	           the active power that enters each line and interface, at either end, within its rating
//
// Any bus may take an injection of either kind at a very high price, and any
// line an overload, so every problem has a solution. A solution that uses either shows
// that the problem is infeasible, and at which buses. Tripping and switching are
// left to the caller, as is verifying a solution by a power flow.
//
// The method is a primal-dual interior-point method with Mehrotra's corrector
// (Nocedal and Wright, Numerical Optimization, 2nd ed., 2006, chapters 14 and
// 19). The problem is not convex, so an optimum is a local one.
package opf
