// Package dcflow minimises the load shed in a state under DC power
// flow and line ratings. It is the network behind network = "dc".
//
// With generation g, curtailment c, load L, supply S and costs w by bus, it solves
//
//	minimise Σ w·c
//	subject to 0 ≤ g ≤ S, 0 ≤ c ≤ L, B·θ = g + c − L,
//	           −reverse rating ≤ (θ_from − θ_to)/x ≤ rating
//
// in which c is the virtual generator of Firouzi, Samimi and Salami, Reliability
// evaluation of a composite power system in the presence of renewable
// generations. Each island balances separately. Among the solutions of minimum
// cost, it takes the unique one that lexicographically minimises the shares c/L:
// the largest, then the second largest, and so on.
//
// Constraints are further rows, and any limit may change from step to step. [NewZonal] uses
// the same programme for a transport network that has constraints.
//
// A state goes through three layers, each of them exact:
//
//  1. a bounded cache of earlier results and reusable dispatches;
//  2. a dispatch in proportion to supply, which is the answer if its flows are within limits;
//  3. a dual simplex that starts from that dispatch and adds limits as they are violated.
//
// B is factored once. Outages change it by a low-rank update.
package dcflow
