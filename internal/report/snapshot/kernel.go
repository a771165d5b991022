package snapshot

// Pipes and System V semaphores, which the kernel keeps.

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/goposix/goposix/internal/report"
)

// pipeEnd is a descriptor of a pipe.
type pipeEnd struct {
	process, descriptor int
	reads, writes       bool
}

// pipeEnds returns a process's descriptors of an unnamed pipe.
func pipeEnds(pid int, inode uint64) (ends []pipeEnd) {
	folder := readAddressSpace(pid).folder + "/fd/"
	if folder == "/fd/" {
		return nil
	}
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if target, _ := os.Readlink(folder + entry.Name()); target != fmt.Sprintf("pipe:[%d]", inode) {
			continue
		}
		descriptor, _ := strconv.Atoi(entry.Name())
		if link, err := os.Lstat(folder + entry.Name()); err == nil { // its mode is the descriptor's
			ends = append(ends, pipeEnd{pid, descriptor, link.Mode()&syscall.S_IRUSR != 0, link.Mode()&syscall.S_IWUSR != 0})
		}
	}
	slices.SortFunc(ends, func(a, b pipeEnd) int { return a.descriptor - b.descriptor })
	return ends
}

// helps reports whether this end's process could end a wait on the pipe.
func (e pipeEnd) helps(w Wait) bool {
	return w.Action == ReadsPipe && e.writes || w.Action == WritesPipe && e.reads
}

func (w *Wait) isForPipe() bool { return w.Action == ReadsPipe || w.Action == WritesPipe }

// holdsOtherEnd reports whether any of the processes could end a wait on a pipe.
func holdsOtherEnd(processes []kin, w Wait) bool {
	return slices.ContainsFunc(processes, func(k kin) bool {
		return slices.ContainsFunc(pipeEnds(k.id, w.Object), func(e pipeEnd) bool { return e.helps(w) })
	})
}

// isPrivateSet reports whether a set of System V semaphores has no key by which to find it.
func isPrivateSet(id uint64) bool {
	text, _ := os.ReadFile("/proc/sysvipc/sem")
	for line := range strings.Lines(string(text)) {
		if fields := strings.Fields(line); len(fields) > 1 && fields[1] == strconv.FormatUint(id, 10) {
			return fields[0] == "0"
		}
	}
	return false
}

// describeKernelWait fills in a wait on a pipe or on System V semaphores.
func (n *namer) describeKernelWait(t *report.Thread, w Wait) {
	at := location{inode: w.Object, process: -1}
	if w.Action == WaitsSystemV {
		at = location{inode: w.Object, offset: uint64(w.Count), process: -2}
	}
	if n.objects[at] == nil && w.isForPipe() {
		n.objects[at] = &report.Object{Kind: report.Pipe, Name: n.labels.Next(report.Pipe, "")}
	} else if n.objects[at] == nil {
		n.objects[at] = &report.Object{Kind: report.SystemVSemaphore, Name: fmt.Sprintf("%d of set %d", w.Count, w.Object)}
	}
	t.Object = n.objects[at]
	switch w.Action {
	case WaitsSystemV:
		t.Facts = []string{fmt.Sprintf("the set outlasts the program, unless you remove it with: ipcrm -s %d", w.Object)}
	case ReadsPipe:
		t.Goal = fmt.Sprintf("to read from %s, which is empty", t.Object)
		t.Facts = n.otherEnds(w, "writing", "A read sees the end of the data only when all of those are closed.")
	case WritesPipe:
		t.Goal = fmt.Sprintf("to write to %s, which is full", t.Object)
		t.Facts = n.otherEnds(w, "reading", "Read from it before you wait for its writer.")
	}
}

func (n *namer) otherEnds(w Wait, use, advice string) (facts []string) {
	const most = 6
	for _, process := range n.processes {
		for _, end := range pipeEnds(process, w.Object) {
			if end.helps(w) && len(facts) < most {
				facts = append(facts, fmt.Sprintf("process %d has it open for %s, as descriptor %d", process, use, end.descriptor))
			}
		}
	}
	if facts == nil {
		return nil
	}
	return append(facts, advice)
}
