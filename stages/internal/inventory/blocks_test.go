package inventory

import (
	"bytes"
	"flag"
	"fmt"
	"go/format"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write blocks.go again")

const seriesKinds, profileKinds = "series power_curve arma curve", "series kde weibull irradiance power_curve wind_farm fcm arma curve"

// generateBlockSource declares a type's block: its row, with wider fields in place of those that may be series or rows.
func generateBlockSource(t *assetType) string {
	name, row := t.row.Name(), t.row.String()
	name = strings.ToLower(name[:1]) + name[1:]
	source := fmt.Sprintf("\ntype %sBlock struct {\n%s\n", name, strings.TrimPrefix(row, "inventory."))
	for _, f := range t.fields {
		field := t.row.FieldByIndex(f.Index)
		tag := regexp.MustCompile(` (asset|conflicts):"[^"]*"`).ReplaceAllString(string(field.Tag), "")
		if f.series {
			source += fmt.Sprintf("%s pipeline.NumberOrInput `%s kinds:%q`\n", field.Name, tag, seriesKinds)
		} else if f.rows {
			source += fmt.Sprintf("%s results.Value `%s`\n", field.Name, tag)
		}
	}
	if slices.Contains(t.seriesAttributes, profileAttribute) {
		doc := "Output per unit of capacity: a series or a fitted model."
		if t == loadAsset {
			doc = "A series or a fitted model."
		}
		source += fmt.Sprintf("Profile pipeline.Input `name:%q kinds:%q doc:%q`\n", profileAttribute, profileKinds, doc)
	}
	if t.table != nil {
		source += "blockLabels\n"
	}
	return source + "}\n"
}

func TestBlocksMatchRows(t *testing.T) {
	const module = "github.com/headroom-ra/headroom/"
	source := "// Code generated from the rows in package schemas by go generate. DO NOT EDIT.\n\npackage inventory\n\n" +
		fmt.Sprintf("import (\n%q\n%q\n%q\n)\n", module+"pipeline", module+"results", module+"schemas")
	for _, each := range slices.Concat(assetTypes, []*assetType{unitRuleRow, lineRuleRow}) {
		if each != constraintAsset {
			source += generateBlockSource(each)
		}
	}
	expected, err := format.Source([]byte(source))
	if err == nil && *update {
		err = os.WriteFile("blocks.go", expected, 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
	if actual, _ := os.ReadFile("blocks.go"); !bytes.Equal(actual, expected) {
		t.Error("blocks.go is stale; run go generate ./stages/internal/inventory")
	}
}
