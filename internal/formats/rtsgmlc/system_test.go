package rtsgmlc

import (
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// openTestData opens the test data set, with each file passed through edit.
func openTestData(edit func(file, text string) string) Directory {
	root := os.DirFS("testdata")
	directory := Directory{Name: "testdata", Open: func(file string) (*tabular.Sheet, error) {
		data, err := fs.ReadFile(root, file)
		if err != nil {
			return nil, err
		}
		return tabular.Parse([]byte(edit(file, string(data))), file, tabular.Format{})
	}}
	_ = fs.WalkDir(root, "small", func(file string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			directory.Files = append(directory.Files, file)
		}
		return err
	})
	return directory
}

func keepText(_, text string) string { return text }

func Example() {
	s, err := Read(openTestData(keepText), "DAY_AHEAD", nil)
	if err != nil {
		panic(err)
	}
	wind, battery, tower := s.Generators[1], s.Generators[2], s.Generators[3]
	fmt.Println(s.AreaLoadMW["1"].Values, wind.OutputMW.Values, battery.EnergyMWh, tower.InflowMW.Values)
	// Output: [80 120 120] [0 10 20] 20 [0 12 6]
}

func TestInvalidDataErrors(t *testing.T) {
	tests := []struct{ name, old, new, expected string }{
		{"an unknown bus", "wind,2", "wind,3", "gen.csv:3: there is no bus 3"},
		{"a name twice", "wind,2", "gas,2", "gen.csv:3: generator gas is listed twice"},
		{"no outage rate", "100,0.1,", "100,NA,", "gen.csv:2: FOR has no value"},
		{"a missing column", "Cont Rating", "Rating", `no column "Cont Rating"`},
		{"a missing file", "40,../timeseries_data_files/SERIES", "40,../elsewhere", "timeseries_pointers.csv:3: the directory has no small/elsewhere/day_ahead.csv"},
		{"an area with no load", "10,2,1", "10,2,2", "bus.csv:3: area 2 has no DAY_AHEAD load"},
		{"a gap", "120,10,", "120,,", "day_ahead.csv:3:"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			directory := openTestData(func(_, text string) string { return strings.Replace(text, test.old, test.new, 1) })
			if _, err := Read(directory, "DAY_AHEAD", nil); err == nil || !strings.Contains(err.Error(), test.expected) {
				t.Errorf("error = %v, expected %q", err, test.expected)
			}
		})
	}
}

func FuzzRead(f *testing.F) {
	files := openTestData(keepText).Files
	for i, file := range files {
		data, _ := os.ReadFile("testdata/" + file)
		f.Add(uint8(i), string(data))
	}
	f.Fuzz(func(t *testing.T, which uint8, replacement string) {
		s, err := Read(openTestData(func(file, text string) string {
			if file == files[int(which)%len(files)] {
				return replacement
			}
			return text
		}), "DAY_AHEAD", nil)
		if err != nil {
			return
		}
		for _, g := range s.Generators {
			if !slices.ContainsFunc(s.Buses, func(b Bus) bool { return b.ID == g.Bus }) {
				t.Errorf("generator %s is at no bus", g.ID)
			}
		}
	})
}
