package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/results"
)

func init() { commands = append(commands, (*app).newGCCommand) }

func (a *app) newGCCommand() *cobra.Command {
	var (
		cache, age, size string
		dryRun           bool
	)
	cmd := &cobra.Command{
		Use:     "gc [DIR]",
		GroupID: groupStudy,
		Short:   "Trim the cache by age or size",
		Long:    "Removes what has not been used for some time, or the least recently used until the cache is small\nenough. With neither flag it removes what is older than 30 days.",
		Example: "  headroom gc --older-than 7d --dry-run\n  headroom gc --max-size 500MB",
		RunE: func(_ *cobra.Command, args []string) error {
			limits, err := parseTrimLimits(age, size)
			if err != nil {
				return err
			}
			path := resolveCachePath(cache, getStudyPath(args))
			if _, err := os.Stat(getStudyPath(args)); err != nil {
				return fmt.Errorf("directory %s does not exist", getStudyPath(args))
			} else if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
				fmt.Fprintf(a.stdout, "There is no cache at %s.\n", path)
				return nil
			}
			open, verb := results.Open, "Removed"
			if dryRun {
				open, verb = results.OpenReadOnly, "Would remove"
			}
			store, err := open(path)
			if err != nil {
				return err
			}
			defer a.closeStore(store)
			trimmed, err := store.Trim(limits)
			if err != nil {
				return exitError{exitFailed, err}
			}
			fmt.Fprintf(a.stdout, "%s %s and the chunks of %s (%s), leaving %s (%s).\n", verb, textutil.FormatCount(trimmed.Results, "result"), textutil.FormatCount(trimmed.Jobs, "simulation"),
				formatByteSize(trimmed.Bytes), textutil.FormatCount(trimmed.ResultsLeft, "result"), formatByteSize(trimmed.BytesLeft))
			return nil
		},
	}
	acceptDirectoryArg(cmd)
	bindCache(cmd, &cache)
	cmd.Flags().StringVar(&age, "older-than", "", "remove what has not been used for this `long`, such as 12h, 30d or 8w")
	cmd.Flags().StringVar(&size, "max-size", "", "keep no more than this `size`, such as 500MB or 2GB")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "say what would go, and remove nothing")
	return cmd
}

func parseTrimLimits(age, size string) (results.TrimLimits, error) {
	limits := results.TrimLimits{MaxBytes: math.MaxInt64}
	if age == "" && size == "" {
		age = "30d"
	}
	if age != "" {
		seconds, ok := parseSeconds(age)
		if !ok {
			return limits, fmt.Errorf("--older-than %s is not a duration; write it as in 12h, 30d or 8w", age)
		}
		limits.UsedAfter = time.Now().Add(-time.Duration(min(seconds, 1e9)) * time.Second)
	}
	if size != "" {
		bytes, ok := parseBytes(size)
		if !ok {
			return limits, fmt.Errorf("--max-size %s is not a size; write it as in 500MB or 2GB", size)
		}
		limits.MaxBytes = int64(min(bytes, 1e18))
	}
	return limits, nil
}

func parseSeconds(text string) (float64, bool) {
	return parseQuantity(text, map[string]float64{"ms": 1e-3, "s": 1, "m": 60, "h": 3600, "d": 86400, "w": 7 * 86400})
}

func parseBytes(text string) (float64, bool) {
	units := map[string]float64{"": 1, "b": 1}
	for i, prefix := range []string{"k", "m", "g", "t"} {
		units[prefix], units[prefix+"b"], units[prefix+"ib"] = math.Pow10(3*i+3), math.Pow10(3*i+3), math.Ldexp(1, 10*i+10)
	}
	return parseQuantity(text, units)
}

// parseQuantity parses a non-negative number with a suffix from units, and returns it times that unit's factor. "0"
// needs no suffix.
func parseQuantity(text string, units map[string]float64) (float64, bool) {
	unit := strings.TrimLeft(text, "0123456789.")
	number, err := strconv.ParseFloat(strings.TrimSuffix(text, unit), 64)
	scale, isKnownUnit := units[strings.ToLower(strings.TrimSpace(unit))]
	return number * scale, err == nil && (isKnownUnit || text == "0")
}

func formatByteSize(n int64) string {
	if n < 1000 {
		return fmt.Sprintf("%d B", n)
	}
	power := min(int(math.Log10(float64(n)))/3, 4)
	return fmt.Sprintf("%.1f %cB", float64(n)/math.Pow10(3*power), " kMGT"[power])
}
