package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
)

// The man page is made from the help texts, so that the two cannot disagree.
func init() {
	root.AddCommand(&cobra.Command{
		Use:    "manual",
		Short:  "Print the man page",
		Hidden: true,
		Args:   cobra.NoArgs,
		Run:    func(cmd *cobra.Command, _ []string) { writeManual(cmd.OutOrStdout()) },
	})
}

const manualEnd = `.SH ENVIRONMENT
.TP
.B GOPOSIX_DEADLOCK
With \fBreport\fP, the default, a deadlocked program prints a report and goes on waiting.
\fBabort\fP ends it after the report, and has Ctrl\-C show blocked threads.
\fBoff\fP silences reports.
.TP
.B GOPOSIX_LOCK_ORDER
\fB1\fP warns when locks are taken in orders that could deadlock, as \fBrun\fP and \fBprofile\fP do.
\fB0\fP turns that off.
.TP
.B GOPOSIX_SCOPE
\fBprocess\fP runs threads as goroutines, and \fBsystem\fP as kernel threads.
By default the library chooses.
.TP
.B GOPOSIX_DEBUG
\fB1\fP prints the scope, and why it was chosen.
.TP
.BR CC ", " CXX
The C and C++ compilers.
.TP
.B NO_COLOR
Turns colour off.
.SH FILES
.TP
.I PREFIX/share/goposix/gdb.py
Gives gdb the commands \fBgoposix threads\fP and \fBgoposix apply\fP.
.SH EXIT STATUS
That of the program or compiler, once it has started.
Otherwise 0 for success, 1 for a failure, 2 for a mistake in usage,
126 for a program that cannot be run and 127 for one that is not found.
.SH SEE ALSO
.BR cc (1),
.BR pthreads (7),
.BR sem_overview (7)
`

var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "\n.", "\n\\&.")

func writeManual(w io.Writer) {
	fmt.Fprintf(w, ".TH GOPOSIX 1 \"\" \"goposix %s\" \"User Commands\"\n", version)
	fmt.Fprintf(w, ".SH NAME\ngoposix \\- %s\n", roffEscapes.Replace(root.Short))
	fmt.Fprint(w, ".SH SYNOPSIS\n.B goposix\n.I COMMAND\n.RI [ ARG ...]\n.SH DESCRIPTION\n")
	writeDescription(w, root)
	fmt.Fprint(w, ".SH COMMANDS\n")
	writeSubcommands(w, root)
	fmt.Fprint(w, manualEnd)
}

func writeSubcommands(w io.Writer, group *cobra.Command) {
	for _, cmd := range group.Commands() {
		switch {
		case !cmd.IsAvailableCommand():
		case cmd.Name() == "completion":
			fmt.Fprintf(w, ".SS goposix completion bash|zsh|fish|powershell\n%s.\n", cmd.Short)
		default:
			fmt.Fprintf(w, ".SS %s %s\n", group.CommandPath(), roffEscapes.Replace(cmd.Use))
			writeDescription(w, cmd)
			writeSubcommands(w, cmd)
		}
	}
}

func writeDescription(w io.Writer, cmd *cobra.Command) {
	description := cmd.Long
	if description == "" {
		description = cmd.Short + "."
	}
	fmt.Fprintln(w, strings.ReplaceAll(roffEscapes.Replace(description), "\n\n", "\n.PP\n"))
	for _, block := range []string{cmd.LocalFlags().FlagUsagesWrapped(72), cmd.Example} {
		if block != "" {
			fmt.Fprintf(w, ".PP\n.EX\n%s\n.EE\n", roffEscapes.Replace(strings.TrimRight(block, "\n")))
		}
	}
}
