package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/help"
	"github.com/headroom-ra/headroom/internal/support/textutil"
	"github.com/headroom-ra/headroom/pipeline"
)

func (a *app) newHelpCommand() *cobra.Command {
	manual := help.Manual{Registry: a.registry}
	return &cobra.Command{
		Use:   "help [COMMAND | KIND | TERM | NAME | stages | glossary | functions]",
		Short: "Describe a command, a kind of stage, a setting, or a term such as ELCC",
		Example: `  headroom help stages
  headroom help smcs
  headroom help system unit
  headroom help elcc
  headroom help forced_outage_rate`,
		ValidArgsFunction: func(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
			return a.listHelpTopics(cmd.Root()), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 && (args[0] == "stages" || args[0] == "stage") {
				args = args[1:]
			}
			switch {
			case len(args) == 0:
				return cmd.Root().Help()
			case args[0] == "stages" || args[0] == "stage":
				manual.PrintKinds(a.stdout)
				return nil
			case args[0] == "functions":
				fmt.Fprint(a.stdout, textutil.Wrap(strings.Join(pipeline.FunctionNames(), ", "), ""))
				return nil
			case args[0] == "glossary":
				help.PrintGlossary(a.stdout)
				return nil
			case a.registry.Kind(args[0]) != nil:
				return manual.DescribeKind(a.stdout, a.registry.Kind(args[0]), args[1:])
			}
			if command, _, err := cmd.Root().Find(args); err == nil && command != cmd.Root() {
				command.InitDefaultHelpFlag()
				return command.Help()
			}
			phrase := strings.Join(args, " ")
			if !manual.DescribeKeyword(a.stdout, phrase) {
				hint := textutil.Suggest(phrase, append(a.listHelpTopics(cmd.Root()), manual.ListKeywords()...))
				return fmt.Errorf("there is no help on %q%s\nSee \"headroom help stages\" and \"headroom help glossary\"", phrase, hint)
			}
			return nil
		},
	}
}

func (a *app) listHelpTopics(root *cobra.Command) []string {
	topics := []string{"stages", "glossary", "functions"}
	for _, c := range root.Commands() {
		if !c.Hidden {
			topics = append(topics, c.Name())
		}
	}
	for _, k := range a.registry.Kinds() {
		topics = append(topics, k.Name)
	}
	return topics
}
