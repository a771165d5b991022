package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/snapshot"
)

// The library starts this when a process of "goposix run" has stalled, with the program's standard error
// as the output. The input is a locked file, which keeps a second monitor from starting.
func init() {
	root.AddCommand(&cobra.Command{
		Use:    "monitor-family MARK",
		Short:  "Report when no process of a program can go on",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			return snapshot.Monitor(args[0], os.Stdout, colour.For(os.Stdout))
		},
	})
}
