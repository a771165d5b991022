// Package profile turns a recording of a program's threads into a table, JSON, a page and a trace.
package profile

import (
	"errors"
	"fmt"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
)

// Variable tells the library where the recording is.
const Variable = "GOPOSIX_PROFILE"

// Recorder owns the recording of one run.
type Recorder struct {
	file    *os.File
	memory  *recording.Recording
	started time.Time
	first   uint64 // the tick at that time
	sampler *sampler
}

// NewRecorder makes an empty recording. Only the pages that the program writes take memory.
func NewRecorder(timeline bool) (*Recorder, error) {
	const size = int(unsafe.Sizeof(recording.Recording{}))
	descriptor, err := unix.MemfdCreate("goposix-profile", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("making memory for the profile: %w", err)
	}
	r := &Recorder{file: os.NewFile(uintptr(descriptor), "profile")}
	sizeErr := r.file.Truncate(int64(size))
	memory, mapErr := unix.Mmap(descriptor, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err := errors.Join(sizeErr, mapErr); err != nil {
		return nil, fmt.Errorf("making memory for the profile: %w", err)
	}
	r.memory = (*recording.Recording)(unsafe.Pointer(unsafe.SliceData(memory)))
	r.memory.Begin(timeline)
	if hasSteadyTSC() {
		r.memory.Header.UsesTSC = 1
	}
	r.started, r.first = time.Now(), r.ticks()
	r.sampler = startSampler(r)
	return r, nil
}

// Path is the value for Variable.
func (r *Recorder) Path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), r.file.Fd()) }

// hasSteadyTSC trusts the processor's time stamps only where the kernel does.
func hasSteadyTSC() bool {
	source, _ := os.ReadFile("/sys/devices/system/clocksource/clocksource0/current_clocksource")
	return hasTSC && string(source) == "tsc\n"
}

func (r *Recorder) ticks() uint64 {
	if r.memory.Header.UsesTSC != 0 {
		return readTSC()
	}
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // cannot fail
	return uint64(now.Nano())
}

// AwaitProcesses returns when all the program's processes have ended, or after a time.
func (r *Recorder) AwaitProcesses(limit time.Duration) {
	end, processes := time.Now().Add(limit), r.memory.UsedProcesses()
	for i := 1; i < len(processes); i++ {
		for snapshot.IsAlive(int(processes[i].ID)) && time.Now().Before(end) {
			time.Sleep(5 * time.Millisecond)
		}
	}
}

// Finish reads the recording, once the program's first process has ended.
func (r *Recorder) Finish(program string) (*Profile, error) {
	last, length := r.ticks(), time.Since(r.started)
	r.sampler.stop()
	if len(r.memory.UsedThreads()) == 1 {
		return nil, errors.New("the program did not load libgoposix, or loaded one from another release, so there is no profile")
	}
	return read(r.memory, r.sampler, program, float64(length)/float64(last-r.first), last), nil
}
