package bailout_test

import (
	"errors"
	"fmt"

	"github.com/headroom-ra/headroom/internal/support/bailout"
)

func ExampleRecover() {
	parse := func(body func()) (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				fmt.Println("panic:", cause)
			}
		}()
		defer bailout.Recover(&err)
		body()
		return nil
	}
	fmt.Println(parse(func() {}))
	fmt.Println(parse(func() { panic(errors.New("invalid input")) }))
	_ = parse(func() { fmt.Println(1 / len([]int{})) })
	_ = parse(func() { panic("unreachable") })
	// Output:
	// <nil>
	// invalid input
	// panic: runtime error: integer divide by zero
	// panic: unreachable
}
