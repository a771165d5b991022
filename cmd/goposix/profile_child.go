package main

// Runs a program as a child, such that it gets the signals and gives the status that it would in our place.

import (
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

var relayedSignals = []os.Signal{unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM, unix.SIGUSR1, unix.SIGUSR2, unix.SIGALRM}

// runAsChild runs a subcommand that becomes the program.
func runAsChild(args []string) (syscall.WaitStatus, error) {
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	signals := make(chan os.Signal, len(relayedSignals))
	for _, s := range relayedSignals {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	signal.Notify(make(chan os.Signal, 1), unix.SIGPIPE) // a closed standard error must not change the status
	runtime.LockOSThread()                               // the child is killed when this thread ends
	child := exec.Command(self, args...)
	child.Stdin, child.Stdout, child.Stderr = os.Stdin, os.Stdout, os.Stderr
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: unix.SIGKILL}
	bystander := startBystander()
	if err := child.Start(); err != nil {
		return 0, err
	}
	ended := make(chan error)
	go func() { ended <- child.Wait() }()
	for {
		select {
		case s := <-signals:
			last := bystander
			if bystander = startBystander(); !last.diedOf(s) {
				_ = child.Process.Signal(s) // it may have ended
			}
		case err := <-ended:
			bystander.diedOf(nil)
			if child.ProcessState == nil {
				return 0, err
			}
			return child.ProcessState.Sys().(syscall.WaitStatus), nil
		}
	}
}

// A bystander is a process in our group that does nothing. A signal that ends it, such as Ctrl-C, went to
// the whole group, so the program has it already. Go does not tell who sent a signal.
type bystander struct {
	*exec.Cmd
	input io.Closer
}

func startBystander() *bystander {
	cmd := exec.Command("cat")
	cmd.Env = []string{}
	input, err := cmd.StdinPipe()
	if err != nil || cmd.Start() != nil {
		return nil
	}
	_ = unix.Prlimit(cmd.Process.Pid, unix.RLIMIT_CORE, &unix.Rlimit{}, nil) // at worst it leaves a core file
	return &bystander{cmd, input}
}

// diedOf ends the bystander.
func (b *bystander) diedOf(s os.Signal) bool {
	if b == nil {
		return false
	}
	_, _ = b.input.Close(), b.Wait()
	return b.ProcessState != nil && b.ProcessState.Sys().(syscall.WaitStatus).Signal() == s
}

// endAs ends the command as its child ended. A shell treats a death by Ctrl-C otherwise than any status.
func endAs(status syscall.WaitStatus) error {
	const signalledStatus = 128
	if !status.Signaled() {
		return exitError{status: status.ExitStatus()}
	}
	_ = unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0) // the core file is the program's
	var defaultAction [4]uint64                      // Go's handler would print a traceback
	_, _, _ = unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(status.Signal()), uintptr(unsafe.Pointer(&defaultAction)), 0, 8, 0, 0)
	_ = unix.Tgkill(os.Getpid(), unix.Gettid(), status.Signal())
	return exitError{status: signalledStatus + int(status.Signal())}
}
