//go:build !amd64

package availability

func writeTransitions(t *transitionWriter, steps []int32) { t.writeAlternatingGeneric(steps) }
