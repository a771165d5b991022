package profile

// Between its waits in the library, a thread may sleep in a system call or lose its processor. Only the
// kernel knows that, so the command asks it now and then, at no cost to the thread.

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
)

const (
	shortestInterval = 4 * time.Millisecond
	samplingShare    = 100 // it takes at most one part in this many of a core
	maxPauses        = 1 << 17
)

type sampler struct {
	threads    map[int]*sampled // by index
	ends       map[int]uint64   // of the processes that did not call exit
	pauses     int
	quit, done chan struct{}
}

// reading is the kernel's totals for a kernel thread, during one stretch of running.
type reading struct {
	since, tick uint64
	kernel      uint32
	at          time.Time
	ran, ready  time.Duration
}

type sampled struct {
	last          reading
	ready, asleep time.Duration
	unexplained   time.Duration // the kernel counts a wait for a processor only when that ends
	pauses        [][2]uint64   // in which it did not run at all
}

func startSampler(r *Recorder) *sampler {
	s := &sampler{threads: map[int]*sampled{}, ends: map[int]uint64{}, quit: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(s.done)
		runtime.LockOSThread() // for threadTime
		for pause := shortestInterval; ; {
			select {
			case <-s.quit:
				return
			case <-time.After(pause):
			}
			start := threadTime()
			s.sample(r)
			pause = max(shortestInterval, samplingShare*(threadTime()-start))
		}
	}()
	return s
}

func threadTime() time.Duration {
	var used unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &used) // cannot fail
	return time.Duration(used.Nano())
}

func (s *sampler) stop() {
	close(s.quit)
	<-s.done
}

func (s *sampler) sample(r *Recorder) {
	processes, threads := r.memory.UsedProcesses(), r.memory.UsedThreads()
	alive := make([]bool, len(processes))
	for i := 1; i < len(processes); i++ {
		if p := &processes[i]; p.ID != 0 && p.End == 0 && s.ends[i] == 0 {
			if alive[i] = snapshot.IsAlive(int(p.ID)); !alive[i] {
				s.ends[i] = r.ticks()
			}
		}
	}
	for i := range threads {
		t := &threads[i]
		if process := int(t.Process); process < len(alive) && alive[process] && t.End == 0 && t.WaitKind == 0 && t.Kernel != 0 {
			s.sampleThread(r, i, t, processes[process].ID)
		}
	}
}

func (s *sampler) sampleThread(r *Recorder, index int, t *recording.Thread, pid uint32) {
	now := reading{since: t.Since, kernel: t.Kernel}
	folder := fmt.Sprintf("/proc/%d/task/%d/", pid, now.kernel)
	status, _ := os.ReadFile(folder + "stat")
	text, _ := os.ReadFile(folder + "schedstat")
	now.at, now.tick = time.Now(), r.ticks()
	_, err := fmt.Sscan(string(text), &now.ran, &now.ready)
	if err != nil || now.ran == 0 || t.Since != now.since || t.WaitKind != 0 || t.End != 0 {
		return
	}
	if s.threads[index] == nil {
		s.threads[index] = new(sampled)
	}
	it := s.threads[index]
	last := it.last
	if it.last = now; last.since != now.since || last.kernel != now.kernel {
		it.unexplained = 0
		return
	}
	it.ready += now.ready - last.ready
	it.unexplained += now.at.Sub(last.at) - (now.ran - last.ran) - (now.ready - last.ready)
	if !bytes.HasPrefix(status[bytes.LastIndexByte(status, ')')+1:], []byte(" R")) {
		it.asleep, it.unexplained = it.asleep+it.unexplained, 0
	}
	switch count := len(it.pauses); {
	case now.ran != last.ran:
	case count > 0 && it.pauses[count-1][1] == last.tick:
		it.pauses[count-1][1] = now.tick
	case s.pauses < maxPauses:
		s.pauses++
		it.pauses = append(it.pauses, [2]uint64{last.tick, now.tick})
	}
}
