// Bench measures the throughput of the headroom binary and of other tools, and prints the ratios.
//
// Usage, from the repository's root:
//
//	go run ./tools/bench [-rounds N] [-only REGEXP] [-python PATH] [-pras DIR] [-baseline BINARY] PEERS
//
// PEERS is the directory that holds time_peer.py. Headroom is timed as a whole
// process on one core. The two sides alternate, and the median ratio is reported.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"text/tabwriter"
)

var (
	roundCount     = flag.Int("rounds", 3, "time each side `n` times")
	namePattern    = flag.String("only", "", "run only the comparisons whose name matches this `regexp`")
	pythonPath     = flag.String("python", "/usr/bin/python3", "the Python `interpreter` that runs the peers")
	prasDirectory  = flag.String("pras", "", "the `directory` of the benchmark systems as .pras files (default: PEERS/../data/pras)")
	baselineBinary = flag.String("baseline", "", "compare with this headroom `binary` instead of the peers")
)

// A benchmark returns a throughput, in units of work per second.
type benchmark func(environment) (float64, error)

// A comparison is one row of the report.
type comparison struct {
	name, baselineName string
	subject, baseline  benchmark
}

func main() {
	log.SetFlags(0)
	if flag.Parse(); flag.NArg() != 1 || *roundCount < 1 {
		log.Print("usage: go run ./tools/bench [FLAGS] PEERS")
		flag.PrintDefaults()
		os.Exit(2)
	}
	if err := runComparisons(flag.Arg(0)); err != nil {
		log.Fatal("bench: ", err)
	}
}

func runComparisons(peersDirectory string) error {
	filter, err := regexp.Compile(*namePattern)
	if err != nil {
		return err
	}
	var env environment
	if env.peers, err = filepath.Abs(peersDirectory); err != nil {
		return err
	}
	if env.scenarios, err = filepath.Abs("scenarios"); err != nil {
		return err
	}
	if env.scratch, err = os.MkdirTemp("", "headroom-bench"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(env.scratch) }()
	env.data, env.binary = filepath.Join(env.peers, "..", "data"), filepath.Join(env.scratch, "headroom")
	if _, err := runCommand(exec.Command("go", "build", "-o", env.binary, "./cmd/headroom")); err != nil {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Work\tBaseline\tHeadroom/s\tBaseline/s\tRatio")
	for _, c := range comparisons {
		if !filter.MatchString(c.name) {
			continue
		}
		if *baselineBinary != "" {
			c.baselineName, c.baseline = *baselineBinary, replaceBinary(c.subject, *baselineBinary)
		}
		log.Print("timing ", c.name)
		if r, err := c.measureMedian(env); err != nil {
			log.Print(err)
			fmt.Fprintf(table, "%s\t%s\t\t\tfailed\n", c.name, c.baselineName)
		} else {
			fmt.Fprintf(table, "%s\t%s\t%.4g\t%.4g\t%.4g×\n", c.name, c.baselineName, r.subject, r.baseline, r.subject/r.baseline)
		}
	}
	return table.Flush()
}

// round holds one throughput of each side.
type round struct{ subject, baseline float64 }

// measureMedian returns the round with the median ratio.
func (c comparison) measureMedian(env environment) (_ round, err error) {
	rounds := make([]round, *roundCount)
	for i := range rounds {
		if rounds[i].baseline, err = c.baseline(env); err != nil {
			return round{}, fmt.Errorf("%s: %w", c.baselineName, err)
		}
		if rounds[i].subject, err = c.subject(env); err != nil {
			return round{}, fmt.Errorf("%s: %w", c.name, err)
		}
	}
	slices.SortFunc(rounds, func(a, b round) int { return cmp.Compare(a.subject/a.baseline, b.subject/b.baseline) })
	return rounds[(len(rounds)-1)/2], nil
}
