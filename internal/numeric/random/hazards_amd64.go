package random

import "golang.org/x/sys/cpu"

// advanceFastPath applies [Transitions.advance] to the leading sequences until one needs the slow path, and returns
// the number advanced.
func advanceFastPath(sequences []*Transitions) int {
	if !cpu.X86.HasAVX2 || len(sequences) == 0 {
		return 0
	}
	return advanceAVX2(&sequences[0], len(sequences), &layers)
}

//go:noescape
func advanceAVX2(sequences **Transitions, count int, layers *[layerCount]layer) int

// prefetchHazards prefetches each sequence's search window and part of its guide table.
//
//go:noescape
func prefetchHazards(sequences []*Transitions)
