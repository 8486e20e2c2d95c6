package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

// environment holds the absolute paths that benchmarks use. data is the third-party data directory beside peers.
type environment struct{ binary, peers, data, scenarios, scratch string }

// replaceBinary returns b with another headroom binary.
func replaceBinary(b benchmark, binary string) benchmark {
	return func(env environment) (float64, error) {
		env.binary = binary
		return b(env)
	}
}

// runCommand returns the standard output of cmd. An error includes its standard error.
func runCommand(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd, err, stderr.Bytes())
	}
	return out, nil
}

// newPeerBenchmark returns the benchmark that time_peer.py runs for args.
func newPeerBenchmark(args ...string) benchmark {
	return func(env environment) (float64, error) {
		return runPython(filepath.Join(env.peers, "time_peer.py"), args...)
	}
}

// runPython returns the throughput that script prints.
func runPython(script string, args ...string) (float64, error) {
	return readThroughput(exec.Command(*pythonPath, append([]string{"-B", script}, args...)...))
}

// readThroughput runs cmd and returns the field per_second of the JSON that it prints.
func readThroughput(cmd *exec.Cmd) (float64, error) {
	out, err := runCommand(cmd)
	if err != nil {
		return 0, err
	}
	var result struct {
		PerSecond float64 `json:"per_second"`
	}
	err = json.Unmarshal(out, &result)
	return result.PerSecond, err
}

// study is a timed run of headroom. Its HCL can use the paths local.scenarios and local.data.
type study struct {
	hcl string
	// work is the amount of work in the run, in the baseline's units.
	work float64
	// template, if set, is a directory that is copied into the study's.
	template string
	// warmupHCL, if set, is run first and untimed, to fill the cache.
	warmupHCL string
	// repeatCount, if set, is the number of runs whose median time is used. They share the cache.
	repeatCount int
}

// newSamplingStudy appends to hcl a stage of the given kind that draws count years (smcs) or samples, with extra settings.
func newSamplingStudy(hcl, kind, system string, count int, settings string) study {
	countSetting := "samples"
	if kind == "smcs" {
		countSetting = "years"
	}
	return study{work: float64(count), hcl: hcl + fmt.Sprintf("stage %q \"timed\" {\n system = system.%s\n %s = %d\n %s\n}\n", kind, system, countSetting, count, settings)}
}

func (s study) measure(env environment) (float64, error) {
	dir, err := os.MkdirTemp(env.scratch, "study")
	if err != nil {
		return 0, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if s.template != "" {
		if err := os.CopyFS(dir, os.DirFS(s.template)); err != nil {
			return 0, err
		}
	}
	if s.warmupHCL != "" {
		if _, err := env.timeHCL(dir, s.warmupHCL); err != nil {
			return 0, err
		}
	}
	seconds := make([]float64, max(1, s.repeatCount))
	for i := range seconds {
		if seconds[i], err = env.timeHCL(dir, s.hcl); err != nil {
			return 0, err
		}
	}
	slices.Sort(seconds)
	return s.work / seconds[len(seconds)/2], nil
}

// timeHCL writes hcl into dir and times a run of that directory.
func (env environment) timeHCL(dir, hcl string) (seconds float64, err error) {
	locals := fmt.Sprintf("locals {\n  scenarios = %q\n  data = %q\n}\n", env.scenarios, env.data)
	if err := os.WriteFile(filepath.Join(dir, "bench.hcl"), []byte(locals+hcl), 0o600); err != nil {
		return 0, err
	}
	return env.timeRun(dir, filepath.Join(dir, "cache.db"))
}

// timeRun returns the wall time of "headroom run". GOMAXPROCS limits the garbage collector to the same single core.
func (env environment) timeRun(dir, cache string, args ...string) (seconds float64, err error) {
	cmd := exec.Command(env.binary, append([]string{"run", dir, "--json", "--cache", cache, "--workers", "1"}, args...)...)
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	start := time.Now()
	_, err = runCommand(cmd)
	return time.Since(start).Seconds(), err
}
