// Package enumeration computes reliability indices by state enumeration (Billinton and Allan, Reliability Evaluation
// of Power Systems, 2nd ed., chapter 6).
//
// A state is a contingency, which is a set of outages, at a level of load and weather. An index is the
// probability-weighted sum of the states' outcomes, which the network's evaluator computes. The contribution of
// omitted contingencies is bounded by assuming that they shed all load.
package enumeration
