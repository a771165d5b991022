package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/snapshot"
)

func init() {
	cmd := &cobra.Command{
		Use:   "ps [--json] PID",
		Short: "Show what the threads of a live process are waiting for",
		Long: `Show each thread of one of your processes that uses libgoposix: what it waits for,
where, and who holds that. Its descendants are shown too. No process is stopped
or changed.`,
		Example:               `  goposix ps $(pidof server)`,
		Args:                  cobra.ExactArgs(1),
		ValidArgsFunction:     cobra.NoFileCompletions,
		DisableFlagsInUseLine: true,
		RunE:                  showProcess,
	}
	cmd.Flags().Bool("json", false, "print the threads as JSON")
	root.AddCommand(cmd)
}

func showProcess(cmd *cobra.Command, args []string) error {
	pid, err := strconv.ParseInt(args[0], 10, 32)
	if err != nil || pid <= 0 {
		return cmp.Or[error](refuseGo(args), usageError{fmt.Errorf("%q is not a process id", args[0])})
	}
	family, err := snapshot.AskFamily(int(pid))
	asJSON, _ := cmd.Flags().GetBool("json")
	switch {
	case asJSON && family != nil:
		return snapshot.PictureOf(family).WriteJSON(os.Stdout)
	case errors.Is(err, snapshot.ErrOneIdleThread):
		_, err = fmt.Printf("goposix: process %d %v\n%s", pid, err, snapshot.PictureOf(family).Details(colour.For(os.Stdout)))
		return err
	case errors.Is(err, snapshot.ErrNoLibrary) && isGoProgram(fmt.Sprintf("/proc/%d/exe", pid)):
		return fmt.Errorf("process %d is a Go program. %s", pid, forGoPrograms)
	case err != nil:
		return fmt.Errorf("process %d %w", pid, err)
	}
	return snapshot.PictureOf(family).Write(os.Stdout, colour.For(os.Stdout))
}
