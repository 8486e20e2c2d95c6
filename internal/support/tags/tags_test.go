package tags_test

import (
	"fmt"
	"reflect"

	"github.com/headroom-ra/headroom/internal/support/tags"
)

func ExampleOf() {
	type row struct {
		Name string  `name:"name"`
		Rate float64 `name:"rate" min:"0" max:"1"`
	}
	type block struct {
		row
		Label string `name:"name,label"` // hides row.Name
	}
	fields := tags.Of(reflect.TypeFor[block]())
	fmt.Println(len(fields), fields[0].Label, fields[1].Range())
	fmt.Println(fields[1].CheckNumber(8))
	// Output:
	// 2 true 0 to 1
	// rate 8 is above 1; write 0.08 for 8%
}
