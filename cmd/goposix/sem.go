package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"strconv"
	"strings"
	"syscall"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/goposix/goposix/internal/report/symbols"
	"github.com/goposix/goposix/internal/sync/semfile"
)

func init() {
	sem := &cobra.Command{
		Use:   "sem",
		Short: "List, post and remove named semaphores",
		Long: `A named semaphore outlives the program that made it, and sem_open ignores the
initial value if the name exists. So one that is left over can make the next run hang.`,
		Example: `  goposix sem ls
  goposix sem rm /empty /full`,
	}
	sem.AddCommand(
		&cobra.Command{
			Use:               "ls",
			Short:             "List named semaphores with their values and waiters",
			Example:           "  goposix sem ls",
			Args:              cobra.NoArgs,
			ValidArgsFunction: cobra.NoFileCompletions,
			RunE:              listSemaphores,
		},
		semaphoreCommand("post", "Add one to each named semaphore", postSemaphore),
		semaphoreCommand("rm", "Remove names; processes that have the semaphore open keep it", semfile.Unlink),
	)
	root.AddCommand(sem)
}

// semaphoreCommand acts on every name, even after a failure.
func semaphoreCommand(name, short string, act func(name string) error) *cobra.Command {
	return &cobra.Command{
		Use:               name + " NAME...",
		Short:             short,
		Example:           "  goposix sem " + name + " /empty",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: completeSemaphores,
		RunE: func(_ *cobra.Command, names []string) (result error) {
			for _, name := range names {
				if err := act(name); err != nil {
					complain(fmt.Errorf("%s: %s", symbols.Printable(name), semaphoreProblem(err)))
					result = exitError{status: statusFailure}
				}
			}
			return result
		},
	}
}

func semaphoreProblem(err error) string {
	if errors.Is(err, fs.ErrNotExist) {
		return "no such semaphore"
	}
	if withPath := new(fs.PathError); errors.As(err, &withPath) {
		err = withPath.Err
	}
	return strings.TrimSuffix(err.Error(), ": "+syscall.EINVAL.Error())
}

func postSemaphore(name string) error {
	semaphore, err := semfile.Open(name, 0, 0, 0)
	if err != nil {
		return err
	}
	defer semaphore.Close() //nolint:errcheck // the post has been made
	if semaphore.Post() != 0 {
		return errors.New("its value is already the largest")
	}
	return nil
}

func listSemaphores(*cobra.Command, []string) error {
	entries, err := semfile.List()
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tVALUE\tWAITERS\tOWNER")
	for _, e := range entries {
		if name := symbols.Printable(e.Name); e.Err != nil {
			fmt.Fprintf(table, "%s\t?\t?\t%s (%s)\n", name, ownerOf(e.Info), semaphoreProblem(e.Err))
		} else {
			fmt.Fprintf(table, "%s\t%d\t%d\t%s\n", name, e.Value, e.Waiters, ownerOf(e.Info))
		}
	}
	return table.Flush()
}

func ownerOf(file fs.FileInfo) string {
	id := strconv.FormatUint(uint64(file.Sys().(*syscall.Stat_t).Uid), 10)
	if owner, err := user.LookupId(id); err == nil {
		return owner.Username
	}
	return id
}

func completeSemaphores(_ *cobra.Command, _ []string, typed string) (names []string, _ cobra.ShellCompDirective) {
	entries, _ := semfile.List()
	for _, e := range entries {
		name := e.Name
		if typed != "" && typed[0] != '/' {
			name = name[1:]
		}
		if strings.HasPrefix(name, typed) && name == symbols.Printable(name) {
			names = append(names, name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
