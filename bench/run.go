package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	hangTimeout = 10 * time.Minute       // a million threads take minutes where page faults are dear
	settleTime  = 100 * time.Millisecond // for spinning to end once all threads have blocked
	// What a parked thread may need, page tables included.
	kibPerParkedThread = 18
)

// A sample is the totals of one run, as the programs print them. Times are nanoseconds.
type sample struct {
	Operations, Wall, CPU, WorstWait         float64
	ResidentKiB, PageTableKiB, KernelThreads float64
}

// A runner runs one column's program.
type runner struct {
	column
	path     string
	duration time.Duration
	known    []string // the program's workloads
}

func newRunner(ctx context.Context, c column, folder string, duration time.Duration) (*runner, error) {
	path, err := filepath.Abs(filepath.Join(folder, c.program))
	if err != nil {
		return nil, err
	}
	r := &runner{column: c, path: path, duration: duration}
	list, _, err := r.execute(ctx, []string{path}, nil)
	r.known = strings.Fields(string(list))
	return r, err
}

func (r *runner) supports(w workload) bool {
	if r.name == oneCarrier {
		return strings.HasPrefix(w.name, "pairs-")
	}
	if r.name == profiled {
		return profilingCosts[w.name] != 0
	}
	if w.parks > 0 {
		return r.name == processScope || r.name == plainGo
	}
	if w.real != nil || w.isSwept() {
		return r.program == glibc || r.program == processScope
	}
	return slices.Contains(r.known, w.name)
}

// A watcher observes a running program, whose standard input ends when the watcher returns.
type watcher func(pid int, stdout io.Reader) error

// execute runs a command to its end, and returns its output and CPU time.
func (r *runner) execute(ctx context.Context, command []string, watch watcher) ([]byte, time.Duration, error) {
	ctx, cancel := context.WithTimeout(ctx, hangTimeout)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "GOPOSIX_SCOPE=") })
	cmd.Env, cmd.Stderr = append(inherited, r.env...), &stderr
	// A group of its own, so that a partner process ends with it.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return unix.Kill(-cmd.Process.Pid, unix.SIGKILL) }
	stdin, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		return nil, 0, err
	}
	var watchErr error
	if watch != nil {
		watchErr = watch(cmd.Process.Pid, stdout)
	}
	_ = stdin.Close()
	output, readErr := io.ReadAll(stdout)
	if err := errors.Join(cmd.Wait(), ctx.Err(), watchErr, readErr); err != nil {
		return nil, 0, fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	return output, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), nil
}

func (r *runner) measure(ctx context.Context, w workload) (sample, error) {
	stretched := *r
	stretched.duration *= max(1, w.stretch)
	switch r = &stretched; {
	case w.real != nil:
		return r.measureReal(ctx, w.real)
	case w.isSwept():
		return r.measureSwept(ctx, w)
	case strings.HasPrefix(w.name, "startup"):
		return r.measureStartup(ctx, w.name)
	case w.name == "idle":
		return r.measureIdle(ctx)
	case w.parks > 0:
		return r.measureParked(ctx, w.parks)
	}
	command := []string{r.path, w.name, r.milliseconds()}
	if r.name == profiled {
		command = append(r.launcher(), command...)
	}
	return r.report(ctx, command...)
}

// launcher is the command that runs a built program on the library.
func (r *runner) launcher() []string {
	command := filepath.Join(filepath.Dir(r.path), "..", "bin", "goposix")
	if r.name == profiled {
		return []string{command, "profile"}
	}
	return []string{command, "exec"}
}

// report returns what a workload measured by itself.
func (r *runner) report(ctx context.Context, command ...string) (s sample, err error) {
	output, _, err := r.execute(ctx, command, nil)
	if err != nil {
		return s, err
	}
	if err := json.Unmarshal(output, &s); err != nil {
		return s, fmt.Errorf("%s printed %q: %w", command, output, err)
	}
	return s, nil
}

func (r *runner) measureStartup(ctx context.Context, name string) (s sample, err error) {
	for start := time.Now(); s.Wall < float64(r.duration); s.Wall = float64(time.Since(start)) {
		_, cpu, err := r.execute(ctx, []string{r.path, name, "1"}, nil)
		if err != nil {
			return s, err
		}
		s.Operations++
		s.CPU += float64(cpu)
	}
	return s, nil
}

// measureIdle reads the CPU clock from outside, since a thread that woke to read it would count.
func (r *runner) measureIdle(ctx context.Context) (s sample, err error) {
	_, _, err = r.execute(ctx, []string{r.path, "idle", "1"}, func(pid int, stdout io.Reader) error {
		if _, err := stdout.Read(make([]byte, 1)); err != nil {
			return err
		}
		time.Sleep(settleTime)
		clock := int32(^pid<<3 | 2) // as clock_getcpuclockid makes it
		var before, after unix.Timespec
		start := time.Now()
		beforeErr := unix.ClockGettime(clock, &before)
		time.Sleep(r.duration)
		afterErr := unix.ClockGettime(clock, &after)
		s = sample{Operations: 1, Wall: float64(time.Since(start)), CPU: float64(after.Nano() - before.Nano())}
		return errors.Join(beforeErr, afterErr)
	})
	return s, err
}

func (r *runner) measureParked(ctx context.Context, threads int) (sample, error) {
	// So many kernel threads would use up the machine's pids.
	const few = 1000
	trial, err := r.report(ctx, r.path, "parked", strconv.Itoa(few))
	if err != nil {
		return trial, err
	}
	if trial.KernelThreads >= few {
		return trial, errors.New("its threads are kernel threads; GOPOSIX_DEBUG=1 says why")
	}
	return r.report(ctx, r.path, "parked", strconv.Itoa(threads))
}

// procField returns the value of a "label: value" line of a file in /proc, or "".
func procField(file, label string) string {
	text, _ := os.ReadFile(filepath.Join("/proc", file))
	for line := range strings.Lines(string(text)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == label {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func availableKiB() int {
	kib, _ := strconv.Atoi(strings.TrimSuffix(procField("meminfo", "MemAvailable"), " kB"))
	return kib
}
