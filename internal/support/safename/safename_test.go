package safename

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func ExampleSet() {
	var names Set
	for _, stage := range []string{`smcs.windy["large"]`, `smcs.windy["Large"]`, `smcs.windy["../a b"]`, "NUL"} {
		fmt.Println(names.AllocateFileName(stage, "indices"))
	}
	fmt.Println(names.AllocateSheetName("capacity_credit.long_duration_battery", "findings"))
	// Output:
	// smcs.windy.large.indices
	// smcs.windy.Large.indices-2
	// smcs.windy.a_b.indices
	// x_NUL.indices
	// capacity_credit_attery.findings
}

func TestNamesPortableAndUnique(t *testing.T) {
	text := rapid.OneOf(rapid.String(), rapid.StringOfN(rapid.RuneFrom([]rune(`aAé./\:*?[]'" -_`)), 0, 300, -1))
	testenv.CheckProperty(t, func(t *rapid.T) {
		for _, maxLength := range []int{maxFileNameLength, maxSheetNameLength} {
			var allocated []string
			allocate := new(Set).AllocateFileName
			if maxLength == maxSheetNameLength {
				allocate = new(Set).AllocateSheetName
			}
			for _, requested := range rapid.SliceOfN(text, 1, 6).Draw(t, "names") {
				allocated = append(allocated, allocate(requested), allocate(strings.ToUpper(requested)))
			}
			for i, name := range allocated {
				if len(name) > maxLength || !utf8.ValidString(name) || !filepath.IsLocal(name) ||
					strings.ContainsAny(name, `/\:*?[]'"<>| `) || strings.ContainsAny(name[:1], ".-") {
					t.Fatalf("%q is not safe", name)
				}
				for _, earlier := range allocated[:i] {
					if strings.EqualFold(name, earlier) {
						t.Fatalf("%q and %q would be one file", name, earlier)
					}
				}
			}
		}
	})
}
