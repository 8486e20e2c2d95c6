package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/spf13/cobra"
)

// The default limits for a pack.
const (
	packTimeout = "12h"
	packMemory  = "16GB"
)

// limitFlags bound the time and memory of a command that runs someone else's study.
type limitFlags struct{ timeout, memory string }

func (f *limitFlags) bind(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.timeout, "timeout", "", "stop after this `long`, such as 90s, 30m or 2d; 0 for never (default: "+packTimeout+" for a pack)")
	cmd.Flags().StringVar(&f.memory, "max-memory", "", "stop on taking more than this `size`, such as 4GB; 0 for no limit (default: "+packMemory+" for a pack)")
}

// resourceLimits holds the parsed flags. Zero means no limit.
type resourceLimits struct {
	limitFlags
	seconds, bytes float64
}

func (f limitFlags) parse(pack bool) (a resourceLimits, err error) {
	if a.limitFlags = f; pack {
		a.timeout, a.memory = cmp.Or(f.timeout, packTimeout), cmp.Or(f.memory, packMemory)
	}
	var ok bool
	if a.seconds, ok = parseSeconds(cmp.Or(a.timeout, "0")); !ok {
		return a, fmt.Errorf("--timeout %s is not a duration; write it as in 90s, 30m or 2d", f.timeout)
	}
	if a.bytes, ok = parseBytes(cmp.Or(a.memory, "0")); !ok {
		return a, fmt.Errorf("--max-memory %s is not a size; write it as in 500MB or 4GB", f.memory)
	}
	return a, nil
}

// enforce runs work, and returns as soon as a limit is exceeded, whether or not work has stopped.
func (a resourceLimits) enforce(ctx context.Context, work func(context.Context) error) error {
	if a.seconds == 0 && a.bytes == 0 {
		return work(ctx)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if a.bytes > 0 { // Garbage must not count against the limit.
		debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), int64(min(0.8*a.bytes, 1e18))))
	}
	done, start, ticker := make(chan error, 1), time.Now(), time.NewTicker(20*time.Millisecond)
	defer ticker.Stop()
	go func() { done <- work(ctx) }()
	for {
		select {
		case err := <-done:
			return err
		case <-ticker.C:
		}
		if a.seconds > 0 && time.Since(start).Seconds() > a.seconds {
			return exitError{exitFailed, fmt.Errorf("not verified: the study exceeded the time limit of %s; raise it with --timeout", a.timeout)}
		}
		if a.bytes > 0 && readMemoryUsage() > a.bytes {
			return exitError{exitFailed, fmt.Errorf("not verified: the study exceeded the memory limit of %s; raise it with --max-memory", a.memory)}
		}
	}
}

// readMemoryUsage returns the bytes that the Go runtime has mapped and not released.
func readMemoryUsage() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
