package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/pipeline"
)

func init() { commands = append(commands, (*app).newGraphCommand) }

func (a *app) newGraphCommand() *cobra.Command {
	var (
		flags  studyFlags
		stages []string
		blocks bool
		format *enumFlag
	)
	cmd := &cobra.Command{
		Use:     "graph [DIR]",
		GroupID: groupStudy,
		Short:   "Print the graph of stages",
		Example: "  headroom graph | dot -Tsvg > graph.svg",
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := a.openSession(getStudyPath(args), &flags, readCache)
			if err != nil {
				return err
			}
			defer s.close()
			s.options.Stages = stages
			outcome, err := s.study.Plan(cmd.Context(), s.options)
			if err != nil {
				return err
			}
			nodes, edges := buildGraph(outcome, blocks)
			if format.value == "mermaid" {
				a.printMermaid(nodes, edges)
			} else {
				a.printDOT(nodes, edges)
			}
			return nil
		},
	}
	flags.bindFlags(cmd)
	a.bindStages(cmd, &stages, "draw only the stage at this `address`, and what it needs; may be repeated")
	cmd.Flags().BoolVar(&blocks, "blocks", false, "draw one node for all the instances of a block")
	format = bindEnumFlag(cmd, "format", "the language to print", "dot", "mermaid")
	return cmd
}

// buildGraph returns the node names and the edges as pairs of node indices. With blocks, the instances of a block
// share a node.
func buildGraph(outcome *pipeline.Outcome, blocks bool) (nodes []string, edges [][2]int) {
	nodeIndex := map[string]int{}
	for _, s := range outcome.Stages {
		name := s.Address
		if blocks {
			name = s.Block()
		}
		if len(nodes) == 0 || nodes[len(nodes)-1] != name {
			nodes = append(nodes, name)
		}
		nodeIndex[s.Address] = len(nodes) - 1
		for _, need := range s.Needs {
			edges = append(edges, [2]int{nodeIndex[need], len(nodes) - 1})
		}
	}
	slices.SortFunc(edges, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return nodes, slices.Compact(edges)
}

func (a *app) printDOT(nodes []string, edges [][2]int) {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "<", "&lt;", ">", "&gt;")
	fmt.Fprintln(a.stdout, "digraph study {\n  rankdir = LR\n  node [shape = box, style = rounded]")
	for _, name := range nodes {
		fmt.Fprintf(a.stdout, "  \"%s\"\n", escape.Replace(name))
	}
	for _, e := range edges {
		fmt.Fprintf(a.stdout, "  \"%s\" -> \"%s\"\n", escape.Replace(nodes[e[0]]), escape.Replace(nodes[e[1]]))
	}
	fmt.Fprintln(a.stdout, "}")
}

func (a *app) printMermaid(nodes []string, edges [][2]int) {
	escape := strings.NewReplacer("#", "#35;", `"`, "#quot;", "&", "#amp;", "<", "#lt;", ">", "#gt;", "`", "#96;")
	fmt.Fprintln(a.stdout, "flowchart LR")
	for i, name := range nodes {
		fmt.Fprintf(a.stdout, "  n%d[\"%s\"]\n", i, escape.Replace(name))
	}
	for _, e := range edges {
		fmt.Fprintf(a.stdout, "  n%d --> n%d\n", e[0], e[1])
	}
}
