package explore

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	watchInterval = 100 * time.Millisecond
	looksAsleep   = 20
	// In the hundredths of a second that /proc counts in. A busy machine does not use them up.
	mostProcessorTime = 20 * 100
)

// watchdog ends a run that has got away from the runtime: into a system call that blocks, or into
// a long stretch of code without hooks.
type watchdog struct {
	outcome *protocol.Outcome
	work    uint64
	asleep  int
	started int // the processor time at the first look, plus one
	killed  bool
}

func (w *watchdog) look() {
	process, task := atomic.LoadUint32(&w.outcome.KernelProcess), atomic.LoadUint32(&w.outcome.KernelThread)
	state, _ := readStat(fmt.Sprintf("/proc/%d/task/%d/stat", process, task))
	_, used := readStat(fmt.Sprintf("/proc/%d/stat", process))
	if w.killed || used < 0 {
		return
	}
	w.started = cmp.Or(w.started, used+1)
	work := atomic.LoadUint64(&w.outcome.Work)
	if w.asleep++; work != w.work || state != "S" {
		w.work, w.asleep = work, 0
	}
	if w.asleep >= looksAsleep || used-w.started > mostProcessorTime {
		w.killed = unix.Kill(int(process), unix.SIGKILL) == nil
	}
}

// readStat returns a task's state and processor time, which is negative if it cannot be read.
func readStat(path string) (state string, ticks int) {
	data, _ := os.ReadFile(path)
	text := string(data)
	fields := strings.Fields(text[strings.LastIndex(text, ")")+1:])
	if len(fields) < 13 {
		return "", -1
	}
	user, _ := strconv.Atoi(fields[11])
	system, _ := strconv.Atoi(fields[12])
	return fields[0], user + system
}

func (w *watchdog) amend(run *Run) {
	if !w.killed {
		return
	}
	run.Ending, run.identity = protocol.Unsupported, 0
	run.Message = "spends too long in code that was not compiled for the check"
	if w.asleep >= looksAsleep {
		run.Message = "waits in a system call, where the checker cannot switch threads"
	}
}
