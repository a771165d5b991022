package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/snapshot"
)

func init() {
	root.AddCommand(&cobra.Command{
		Use:   "ps PID",
		Short: "Show what the threads of a live process are waiting for",
		Long: `Show each thread of one of your processes that uses libgoposix: what it waits for,
where, and who holds that. Its descendants are shown too. No process is stopped
or changed.`,
		Example:               `  goposix ps $(pidof server)`,
		Args:                  cobra.ExactArgs(1),
		ValidArgsFunction:     cobra.NoFileCompletions,
		DisableFlagsInUseLine: true,
		RunE:                  showProcess,
	})
}

func showProcess(_ *cobra.Command, args []string) error {
	pid, err := strconv.ParseInt(args[0], 10, 32)
	if err != nil || pid <= 0 {
		return usageError{fmt.Errorf("%q is not a process id", args[0])}
	}
	family, err := snapshot.AskFamily(int(pid))
	if errors.Is(err, snapshot.ErrOneIdleThread) {
		_, err = fmt.Printf("goposix: process %d %v\n", pid, err)
		return err
	}
	if err != nil {
		return fmt.Errorf("process %d %w", pid, err)
	}
	return snapshot.PictureOf(family).Write(os.Stdout, colour.For(os.Stdout))
}
