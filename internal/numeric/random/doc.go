// Package random gives reproducible random numbers.
//
// A [Key] comes from the study's seed and an asset's name, and a [Stream] from
// a key and a sample number. No draw depends on another asset, on the order of
// work or on the processor.
package random
