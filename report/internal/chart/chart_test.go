package chart

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

func Example() {
	plot := Plot{
		X: Axis{Label: "Wind (MW)"}, Y: Axis{Label: "LOLE (h/yr)", Zero: true},
		Series: []Series{{Mark: JoinedDots, Points: []Point{{X: 0, Y: 9.4}, {X: 500, Y: 3.3}}}},
	}
	picture := Draw(plot, "LOLE against wind", 400)
	fmt.Println(picture.Width, picture.Height, strings.HasPrefix(picture.SVG(), "<svg"))
	// Output: 400 238 true
}

func TestTicks(t *testing.T) {
	for name, c := range map[string]struct {
		axis     Axis
		values   []float64
		expected string
	}{
		"from zero":    {Axis{Zero: true}, []float64{3.2, 9.4}, "0 2 4 6 8 10"},
		"voltages":     {Axis{}, []float64{0.97, 1.05}, "0.96 0.98 1.00 1.02 1.04 1.06"},
		"whole":        {Axis{Integer: true}, []float64{1, 3}, "1 2 3"},
		"years":        {Axis{Integer: true, Ungrouped: true}, []float64{2021, 2024}, "2021 2022 2023 2024"},
		"decades":      {Axis{Log: true}, []float64{0, 0.01, 30}, "0.01 0.1 1 10"},
		"all the same": {Axis{}, []float64{10, 10}, "9.0 9.5 10.0 10.5 11.0"},
	} {
		if actual := strings.Join(slicesx.Map(c.axis.fitScale(c.values, 5, false).ticks, func(t tick) string { return t.text }), " "); actual != c.expected {
			t.Errorf("%s: the ticks are %s, expected %s", name, actual, c.expected)
		}
	}
}

// A bar of 5 on an axis to 10 must end halfway between the ticks 0 and 10, in the PNG too.
func TestBarPositionMatchesAxis(t *testing.T) {
	p := Draw(Ranking{Bars: true, Rows: []Row{{Name: "a", Y: 10}, {Name: "b", Y: 5}}}, "", 400)
	at := func(text string) xy {
		return p.labels[slices.IndexFunc(p.labels, func(l label) bool { return l.text == text })].at
	}
	var b bytes.Buffer
	if err := p.WritePNG(&b); err != nil {
		t.Fatal(err)
	}
	image, err := png.Decode(&b)
	if err != nil {
		t.Fatal(err)
	}
	half := (at("0").x + at("10").x) / 2
	for x, expected := range map[float64]color.NRGBA{half - 2: tintColour(palette[0], barStrength), half + 2: white} {
		if actual := color.NRGBAModel.Convert(image.At(int(pngScale*x), int(pngScale*(at("b").y-4)))); actual != expected {
			t.Errorf("at %.0f the colour is %v, expected %v", x, actual, expected)
		}
	}
}

func TestDecimatePreservesExtremes(t *testing.T) {
	line := make([]xy, 10_000)
	for i := range line {
		line[i].x = float64(i) / 100
	}
	line[1234].y, line[7777].y = 50, -50
	if retained := decimate(line); len(retained) > 200 || !slices.Contains(retained, line[1234]) || !slices.Contains(retained, line[7777]) {
		t.Errorf("%d points were kept: %v", len(retained), retained)
	}
}

func TestSVGIsWellFormed(t *testing.T) {
	number := rapid.OneOf(rapid.Float64Range(-1e30, 1e30), rapid.SampledFrom([]float64{0, 1, 1e-300, math.Inf(1), math.Inf(-1)}))
	text := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"</text><script>alert(1)</script>", "\xff\x00", "]]>&"}))
	testenv.CheckProperty(t, func(t *rapid.T) {
		name := text.Draw(t, "name")
		axis := Axis{Label: name, Log: rapid.Bool().Draw(t, "log"), Zero: rapid.Bool().Draw(t, "zero")}
		series, ranking, graph := Series{Name: name, Mark: Mark(rapid.IntRange(0, 3).Draw(t, "mark"))}, Ranking{Axis: axis}, Graph{}
		values := rapid.SliceOfN(number, 3, 8).Draw(t, "values")
		for i := range len(values) - 2 {
			point := Point{X: values[i], Y: values[i+1], Low: values[i], High: values[i+2]}
			series.Points, ranking.Rows = append(series.Points, point), append(ranking.Rows, Row{Name: name, Point: point})
			graph.Boxes = append(graph.Boxes, Box{Title: name, Needs: []int{0, i / 2}[:min(i, 2)]})
		}
		heatmap := Heatmap{X: Axis{Names: make([]string, len(values))}, Y: Axis{Names: []string{name}}, Values: [][]float64{values}}
		for _, f := range []Figure{Plot{X: axis, Y: axis, Series: []Series{series}}, ranking, graph, heatmap} {
			var svg struct {
				Paths []struct {
					D string `xml:"d,attr"`
				} `xml:"path"`
			}
			source := DrawTitled(f, name, name, 400).SVG()
			if err := xml.Unmarshal([]byte(source), &svg); err != nil || strings.Contains(source, "<script") {
				t.Fatalf("%v in %s", err, source)
			}
			for _, path := range svg.Paths {
				if strings.Contains(path.D, "NaN") || strings.Contains(path.D, "Inf") {
					t.Fatalf("%T has the path %s", f, path.D)
				}
			}
		}
	})
}
