package availability

//go:noescape
func writeTransitions(t *transitionWriter, steps []int32)
