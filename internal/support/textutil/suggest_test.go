package textutil_test

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/support/textutil"
)

func ExampleSuggest() {
	for _, name := range []string{"lole", "LOLH", "lopl", "frequency"} {
		fmt.Printf("no index %s%s\n", name, textutil.Suggest(name, []string{"lolp", "lole_hours", "lole_days"}))
	}
	// Output:
	// no index lole; did you mean "lole_days" or "lole_hours"?
	// no index LOLH; did you mean "lole_hours"?
	// no index lopl; did you mean "lolp"?
	// no index frequency
}

func ExampleSortKeys() {
	numbers, words := []string{"10", "2.5", "-1"}, []string{"10", "2.5", "all"}
	textutil.SortKeys(numbers)
	textutil.SortKeys(words)
	fmt.Println(numbers, words)
	// Output: [-1 2.5 10] [10 2.5 all]
}

func ExampleFormatCount() {
	for _, n := range []int{0, 1, 24} {
		fmt.Println(textutil.FormatCount(n, "bus"), "and", textutil.FormatCount(n, "line"))
	}
	// Output:
	// 0 buses and 0 lines
	// 1 bus and 1 line
	// 24 buses and 24 lines
}
