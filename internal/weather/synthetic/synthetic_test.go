package synthetic_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/headroom-ra/headroom/internal/testkit/testenv"
	"github.com/headroom-ra/headroom/internal/weather/synthetic"
)

func TestScenarioFilesMatchGenerator(t *testing.T) {
	var expected bytes.Buffer
	if err := synthetic.Write(&expected, synthetic.Generate(synthetic.Seed, synthetic.FirstYear, synthetic.Years)); err != nil {
		t.Fatal(err)
	}
	copies, err := filepath.Glob(filepath.Join(testenv.Root(), "scenarios", "*", "data", synthetic.FileName))
	if err != nil || len(copies) == 0 {
		t.Fatalf("found %d copies: %v", len(copies), err)
	}
	for _, path := range copies {
		compressed, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		zip, err := gzip.NewReader(bytes.NewReader(compressed))
		if err != nil {
			t.Fatal(err)
		}
		if actual, err := io.ReadAll(zip); err != nil || !bytes.Equal(actual, expected.Bytes()) {
			t.Errorf("%s is stale (%v); run go generate ./internal/weather/synthetic", path, err)
		}
	}
}

func TestGenerateSeasonalAndDailyCycles(t *testing.T) {
	var wind, pv [13]float64
	for _, h := range synthetic.Generate(7, 2001, 5) {
		if h.WindPU < 0 || h.WindPU > 1 || h.PVPU < 0 || h.PVPU > 1 || h.Time.Hour() < 3 && h.PVPU != 0 {
			t.Fatalf("implausible hour %+v", h)
		}
		wind[h.Time.Month()] += h.WindPU
		pv[h.Time.Month()] += h.PVPU
	}
	if wind[1] < 1.3*wind[7] || pv[7] < 3*pv[1] {
		t.Errorf("January against July: wind %.0f and %.0f, PV %.0f and %.0f", wind[1], wind[7], pv[1], pv[7])
	}
}

func ExampleGenerate() {
	hours := synthetic.Generate(synthetic.Seed, 2024, 1)
	fmt.Println(len(hours), "hours; PV at midnight:", hours[0].PVPU)
	// Output: 8784 hours; PV at midnight: 0
}
