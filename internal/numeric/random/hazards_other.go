//go:build !amd64

package random

func advanceFastPath([]*Transitions) int { return 0 }

func prefetchHazards([]*Transitions) {}
