package tabular_test

import (
	"fmt"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

func Example() {
	const file = "Units, winter 2030\n\nName;Bus;Capacity (MW);Forced outage rate\nA;007;1.250,5;8%\n"
	sheet, err := tabular.Parse([]byte(file), "units.csv", tabular.Format{})
	if err != nil {
		panic(err)
	}
	table, err := sheet.Table(tabular.Layout{Known: []string{"name", "bus", "capacity_mw", "forced_outage_rate"}})
	if err != nil {
		panic(err)
	}
	capacityMW, _, _ := table.Column("capacity_mw").Number(0)
	rate, _, _ := table.Column("forced_outage_rate").Number(0)
	fmt.Println(table.Line(0), table.Column("bus").Text(0), capacityMW, rate)
	// Output: 4 007 1250.5 0.08
}
