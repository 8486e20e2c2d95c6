package bailout

import "runtime"

// Recover stores in *err the error of a panic. A runtime error or any other value is a bug, and continues to panic.
func Recover(err *error) {
	cause := recover()
	_, isBug := cause.(runtime.Error)
	if e, ok := cause.(error); ok && !isBug {
		*err = e
	} else if cause != nil {
		panic(cause)
	}
}
