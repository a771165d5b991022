package snapshot

// A snapshot of a process that has no watcher to give one, such as a child that has become cat.

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const outsideStack = 64 << 10

var (
	contextSwitches = regexp.MustCompile(`ctxt_switches:\s*(\d+)`)
	caughtSignals   = regexp.MustCompile(`SigCgt:\s*(\w+)`)
)

// lookFromOutside describes a process of one thread that sleeps in a system call. It returns nil for any
// other, and where the system does not let one process trace another.
func lookFromOutside(pid int) *Snapshot {
	folder := fmt.Sprintf("/proc/%d/", pid)
	status, _ := os.ReadFile(folder + "status")
	text, _ := os.ReadFile(folder + "syscall")
	var call []uint64 // its number, six arguments, SP and PC
	for _, field := range strings.Fields(string(text)) {
		if number, err := strconv.ParseUint(field, 0, 64); err == nil {
			call = append(call, number)
		}
	}
	caught := caughtSignals.FindSubmatch(status)
	if len(call) != 9 || caught == nil || !strings.Contains(string(status), "\nThreads:\t1\n") || !strings.Contains(string(status), "\nState:\tS") {
		return nil
	}
	t := thread{Thread: Thread{Wait: waitOf(folder, call), SP: call[7], PC: call[8]}}
	for _, switches := range contextSwitches.FindAllSubmatch(status, -1) {
		count, _ := strconv.ParseUint(string(switches[1]), 10, 64)
		t.Wait.Serial += uint32(count)
	}
	if memory, err := os.Open(folder + "mem"); err == nil {
		t.stack = make([]byte, outsideStack)
		length, _ := memory.ReadAt(t.stack, int64(t.SP)) // the stack may end sooner
		t.stack = t.stack[:length]
		_ = memory.Close() // only read
	}

	s := &Snapshot{Process: pid, threads: []thread{t}}
	timers, _ := os.ReadFile(folder + "timers")
	handlers, _ := strconv.ParseUint(string(caught[1]), 16, 64)
	if (t.Wait.Action != Runs || t.Wait.Flags&ForChild != 0) && len(timers) == 0 && handlers&(1<<(unix.SIGALRM-1)) == 0 {
		s.outlook = Stalled | NeedsProcess
	}
	if t.Wait.Action != Runs && handlers&^(1<<(unix.SIGCHLD-1)) != 0 {
		s.outlook |= NeedsPost | HasHandlers
	}
	return s
}

// lookAtIdleProcess names only the system call, since nothing says that it is stuck there.
func lookAtIdleProcess(pid int) *Snapshot {
	s := lookFromOutside(pid)
	if s == nil {
		return &Snapshot{Process: pid, threads: make([]thread, 1)}
	}
	s.threads[0].Wait.Action = Runs
	return s
}

func waitOf(folder string, call []uint64) Wait {
	w := Wait{Flags: InKernel, Other: Nobody, Needed: uint32(call[0])}
	switch call[0] {
	case unix.SYS_WAIT4, unix.SYS_WAITID:
		w.Flags = ForChild
	case unix.SYS_READ, unix.SYS_READV, unix.SYS_WRITE, unix.SYS_WRITEV:
		if file, err := os.Stat(fmt.Sprintf("%sfd/%d", folder, call[1])); err == nil && file.Mode()&os.ModeNamedPipe != 0 {
			w.Action, w.Object, w.Count = WritesPipe, file.Sys().(*syscall.Stat_t).Ino, uint32(call[1])
			if call[0] == unix.SYS_READ || call[0] == unix.SYS_READV {
				w.Action = ReadsPipe
			}
		}
	}
	return w
}
