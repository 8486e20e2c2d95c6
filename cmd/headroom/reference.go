package main

import (
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/headroom-ra/headroom/internal/help"
	"github.com/headroom-ra/headroom/internal/support/atomicfile"
)

//go:generate go run . reference ../../docs/reference

func init() { commands = append(commands, (*app).newReferenceCommand) }

func (a *app) newReferenceCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "reference DIR",
		Short:  "Write the reference pages of the stage kinds and the glossary, in Markdown",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := os.MkdirAll(args[0], 0o777); err != nil {
				return err
			}
			for name, text := range (help.Manual{Registry: a.registry}).RenderReference() {
				if err := atomicfile.Write(filepath.Join(args[0], name), []byte(text)); err != nil {
					return err
				}
			}
			return nil
		},
	}
}
