// Package limits bounds the time, memory, processes and output of all that this process starts.
//
// The kernel's own limits will not do. They are for one process or one user, and the checker reserves
// far more addresses than it uses.
package limits

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	interval      = 100 * time.Millisecond
	mostProcesses = 200
)

// Limits are for all descendants together.
type Limits struct {
	Time   time.Duration
	Memory int64 // in MiB
}

// Watch returns a context that ends at a limit, with that as its cause. At any limit but the time, the
// descendants are killed at once.
func (l Limits) Watch(ctx context.Context) (context.Context, context.CancelFunc, error) {
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil { // orphans stay descendants
		return nil, nil, err
	}
	ctx, exceed := context.WithCancelCause(ctx)
	ctx, cancel := context.WithTimeoutCause(ctx, l.Time, fmt.Errorf("reached the time limit of %v (--max-time)", l.Time))
	go func() {
		for ticks := time.Tick(interval); ctx.Err() == nil; <-ticks {
			if cause := l.exceeded(descendants()); cause != nil {
				exceed(cause)
				KillDescendants()
			}
		}
	}()
	return ctx, func() { cancel(); exceed(nil) }, nil
}

func (l Limits) exceeded(processes []process) error {
	if len(processes) > mostProcesses {
		return fmt.Errorf("reached the limit of %d processes", mostProcesses)
	}
	var used int64
	files := map[uint64]int64{}
	for _, p := range processes {
		used += p.resident
		p.addMemoryFiles(files)
	}
	for _, size := range files {
		used += size
	}
	if used>>20 >= l.Memory {
		return fmt.Errorf("reached the memory limit of %d MiB (--max-memory)", l.Memory)
	}
	return nil
}

type process struct {
	id       int
	resident int64
}

// addMemoryFiles finds the sizes, by inode, of those that hold a checked program's files and output.
func (p process) addMemoryFiles(sizes map[uint64]int64) {
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.id))
	for _, path := range descriptors {
		var status unix.Stat_t
		if target, _ := os.Readlink(path); strings.HasPrefix(target, "/memfd:") && unix.Stat(path, &status) == nil {
			sizes[status.Ino] = status.Blocks * 512
		}
	}
}

// descendants lists the live ones, each before its children.
func descendants() []process {
	const state, parent, threads, pages = 0, 1, 17, 21 // the fields after the name
	children := map[int][]process{}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		id, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		status, _ := os.ReadFile("/proc/" + entry.Name() + "/stat")
		fields := strings.Fields(string(status[strings.LastIndex(string(status), ")")+1:]))
		if len(fields) > pages && (fields[state] != "Z" || fields[threads] != "1") {
			above, _ := strconv.Atoi(fields[parent])
			resident, _ := strconv.ParseInt(fields[pages], 10, 64)
			children[above] = append(children[above], process{id, resident * int64(os.Getpagesize())})
		}
	}
	found := children[os.Getpid()]
	for i := 0; i < len(found); i++ {
		found = append(found, children[found[i].id]...)
		delete(children, found[i].id) // an id that was reused meanwhile could close a cycle
	}
	return found
}

// KillDescendants returns once there are none, or after some seconds if the kernel holds one.
func KillDescendants() {
	for start := time.Now(); time.Since(start) < 5*time.Second; time.Sleep(time.Millisecond) {
		alive := descendants()
		if len(alive) == 0 {
			return
		}
		for _, p := range alive {
			if group, err := syscall.Getpgid(p.id); err == nil && group != syscall.Getpgrp() {
				_ = syscall.Kill(-group, syscall.SIGKILL) // no fork outruns this
			}
			_ = syscall.Kill(p.id, syscall.SIGKILL) // it may have ended
		}
	}
}
