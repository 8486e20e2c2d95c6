// Command generate rewrites each copy of the synthetic weather and demand in a directory of scenarios.
package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/headroom-ra/headroom/internal/weather/synthetic"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: generate SCENARIOS")
	}
	writeWeather := func(w io.Writer) error {
		return synthetic.Write(w, synthetic.Generate(synthetic.Seed, synthetic.FirstYear, synthetic.Years))
	}
	if err := errors.Join(rewriteCopies(os.Args[1], synthetic.FileName, writeWeather), rewriteCopies(os.Args[1], "synthetic_hours.csv.gz", synthetic.WritePlan)); err != nil {
		log.Fatal(err)
	}
}

// rewriteCopies replaces data/fileName in each scenario that has it with the compressed output of write.
func rewriteCopies(scenarios, fileName string, write func(io.Writer) error) error {
	var compressed bytes.Buffer
	zip := gzip.NewWriter(&compressed)
	if err := errors.Join(write(zip), zip.Close()); err != nil {
		return err
	}
	copies, err := filepath.Glob(filepath.Join(scenarios, "*", "data", fileName))
	if err != nil {
		return err
	}
	if len(copies) == 0 {
		return fmt.Errorf("no scenario in %s has data/%s", scenarios, fileName)
	}
	for _, path := range copies {
		if err := os.WriteFile(path, compressed.Bytes(), 0o644); err != nil {
			return err
		}
	}
	return nil
}
