package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/headroom-ra/headroom/internal/numeric/random"
)

// weatherCSV is a CSV of random per-unit values at 15-minute steps.
type weatherCSV struct{ rows, columns int }

// createFile creates the file if it does not exist, and returns its path and size in MB.
func (w weatherCSV) createFile(env environment) (path string, mb float64, err error) {
	path = filepath.Join(env.scratch, fmt.Sprintf("weather_%d_%d.csv", w.rows, w.columns))
	if info, err := os.Stat(path); err == nil {
		return path, float64(info.Size()) / 1e6, nil
	}
	f, err := os.Create(path)
	if err != nil {
		return "", 0, err
	}
	out, stream := bufio.NewWriter(f), random.NewKey(1).Stream(0)
	line := []byte("time")
	for column := range w.columns {
		line = fmt.Appendf(line, ",site_%d", column)
	}
	for row := range w.rows + 1 {
		_, _ = out.Write(append(line, '\n')) // Flush reports any error
		line = time.Date(1980, 1, 1, 0, 15*row, 0, 0, time.UTC).AppendFormat(line[:0], time.DateTime)
		for range w.columns {
			line = strconv.AppendFloat(append(line, ','), stream.Float64(), 'f', 4, 64)
		}
	}
	if err := errors.Join(out.Flush(), f.Close()); err != nil {
		return "", 0, err
	}
	return w.createFile(env)
}

// newSeriesBenchmark measures the MB of the file read per second, with count of its columns cached as series.
func (w weatherCSV) newSeriesBenchmark(count int) benchmark {
	return func(env environment) (float64, error) {
		path, mb, err := w.createFile(env)
		if err != nil {
			return 0, err
		}
		hcl := fmt.Sprintf("stage \"series\" \"site\" {\n for_each = range(%d)\n file = %q\n column = \"site_${each.value}\"\n}\n", count, path)
		return study{hcl: hcl, work: mb}.measure(env)
	}
}

func (w weatherCSV) measurePandas(env environment) (float64, error) {
	path, _, err := w.createFile(env)
	if err != nil {
		return 0, err
	}
	return runPython("tools/bench/read_csv.py", path)
}
