package main

import (
	"bytes"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/snapshot"
)

// mappingsDescriptor is where the library leaves its /proc/PID/maps open.
const mappingsDescriptor = 3

// The library runs this with its own standard error as the output. If it fails, the library prints
// a plain report instead.
func init() {
	root.AddCommand(&cobra.Command{
		Use:    "render-snapshot",
		Short:  "Print the report for the snapshot on standard input",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			var data bytes.Buffer
			if info, err := os.Stdin.Stat(); err == nil {
				data.Grow(int(info.Size()) + bytes.MinRead)
			}
			if _, err := data.ReadFrom(os.Stdin); err != nil {
				return err
			}
			s, err := snapshot.Decode(data.Bytes())
			if err != nil {
				return err
			}
			if mappings, err := io.ReadAll(os.NewFile(mappingsDescriptor, "maps")); err == nil {
				s.Mappings = string(mappings)
			}
			return s.Picture().Write(os.Stdout, colour.For(os.Stdout))
		},
	})
}
