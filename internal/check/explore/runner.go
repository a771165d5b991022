package explore

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/schedule"
)

const (
	replayVariable = "GOPOSIX_CHECK_REPLAY"
	outputKept     = 16 << 10
)

// Work is a repeatable estimate of cost, in steps. Bounding it instead of time gives the same
// answer on every machine.
const (
	workPerRun     = 2_000
	workPerProcess = 60_000
	workPerThread  = 10_000 // in a new process
)

// Run is what happened under one schedule.
type Run struct {
	Ending      Ending
	Status      uint32 // the exit status or the signal
	Message     string
	Notes       Notes
	Steps       uint32
	Switches    uint32
	Threads     uint32
	Processes   uint32
	Competitors uint32 // the threads that asked to enter the critical section
	Overtakes   uint32 // the most entries that one of them waited through
	Rules       schedule.Rules
	Decisions   []schedule.Decision
	Stdout      Output // of a run that exited
	Obstacles   Obstacles
	CPU         time.Duration // as measured, so it varies where work does not

	identity, work uint64
	loneWork       uint32
}

// Obstacles are the last things that a run looked for in vain, before it started a thread. The notes
// InputEnded and InputMismatch tell the same about its input.
type Obstacles struct {
	Path      string // of a file or folder that did not open
	OpenError syscall.Errno
	Variable  string // of the environment
}

// loneLimit returns how much work later runs should allow a thread once all others have ended, if
// this run took the usual order without such a limit.
func (r *Run) loneLimit() uint32 {
	const allowance, afterEndlessLoop, otherwise = 4, 20_000, 1_000_000
	if r.Notes&LoopsAlone != 0 {
		return max(allowance*r.loneWork, afterEndlessLoop)
	}
	return max(allowance*r.loneWork, otherwise)
}

// failsLike reports whether two runs show the same failure.
func (r *Run) failsLike(other *Run) bool {
	return r.Ending == other.Ending && r.identity == other.identity
}

// Trace is a run with its latest events.
type Trace struct {
	Run
	Clues
	Events    []Event
	Skipped   uint64  // the events before those
	ProcessOf []uint8 // by thread
	Output    string  // the end of it, with standard error mixed in
}

// runner is a stopped copy of the program that makes a run on request.
type runner struct {
	ctx                    context.Context
	server                 *exec.Cmd
	idle                   bool
	complaints             bytes.Buffer
	memory                 []byte
	shared                 *shared
	command, reply, output *os.File
	stdout                 *capture
}

func memoryFile(content string, size int64) (*os.File, error) {
	fd, err := unix.MemfdCreate("goposix-check", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("making a file in memory: %w", err)
	}
	file := os.NewFile(uintptr(fd), "memory")
	_, err = file.WriteAt([]byte(content), 0)
	if err = errors.Join(err, file.Truncate(size)); err != nil {
		closeAll(file)
	}
	return file, err
}

func closeAll(files ...*os.File) {
	for _, file := range files {
		_ = file.Close() // they hold nothing that is needed afterwards
	}
}

// environment leaves out what would load another implementation of the primitives.
func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "LD_PRELOAD=") || strings.HasPrefix(setting, replayVariable+"=")
	})
}

// startRunner starts one that resets a process between runs if it may reuse them.
func startRunner(ctx context.Context, target Target, reuse bool) (*runner, error) {
	const size = int64(unsafe.Sizeof(shared{}))
	memory, err1 := memoryFile("", size)
	input, err2 := memoryFile(target.Input, int64(len(target.Input)))
	output, err3 := appendedFile()
	commands, command, err4 := os.Pipe()
	reply, replies, err5 := os.Pipe()
	stdout, err6 := appendedFile()
	r := &runner{ctx: ctx, command: command, reply: reply, output: output, stdout: newCapture(stdout)}
	err := errors.Join(err1, err2, err3, err4, err5, err6)
	if err == nil {
		r.memory, err = unix.Mmap(int(memory.Fd()), 0, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err == nil {
		r.shared = (*shared)(unsafe.Pointer(&r.memory[0]))
		r.shared.plan.reuse = asNumber(reuse)
		target.describe(&r.shared.plan)
		r.server = exec.Command(target.Executable, target.Arguments...)
		r.server.Args[0] = filepath.Base(target.Executable)
		r.server.Env = append(environment(), "LD_BIND_NOW=1") // or every run would bind again
		r.server.Stdin, r.server.Stdout, r.server.Stderr = input, stdout, &r.complaints
		r.server.ExtraFiles = []*os.File{memory, commands, replies, output}
		r.server.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // away from the terminal and its Ctrl-C
		err = startAtFixedAddresses(r.server)
	}
	closeAll(memory, input, commands, replies)
	if err == nil {
		err = r.awaitReply(nil)
	}
	if err == nil && (r.shared.version != protocolVersion || int64(r.shared.size) != size) {
		err = errors.New("the checker's runtime is from another version of goposix: install it again")
	}
	if err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

// startAtFixedAddresses makes the addresses that a program prints the same in every runner. Where
// the kernel does not allow that, only those of libraries and of main's stack differ.
func startAtFixedAddresses(server *exec.Cmd) error {
	const query, noRandomAddresses = 0xffffffff, 0x0040000
	runtime.LockOSThread() // a child inherits the personality of the kernel thread that starts it
	defer runtime.UnlockOSThread()
	if old, _, errno := unix.RawSyscall(unix.SYS_PERSONALITY, query, 0, 0); errno == 0 {
		_, _, _ = unix.RawSyscall(unix.SYS_PERSONALITY, old|noRandomAddresses, 0, 0)
		defer func() { _, _, _ = unix.RawSyscall(unix.SYS_PERSONALITY, old, 0, 0) }()
	}
	return server.Start()
}

func (r *runner) stopServer() {
	if r.server != nil && r.server.Process != nil && r.server.ProcessState == nil {
		_ = r.server.Process.Kill() // a run dies with its server
		_ = r.server.Wait()
	}
}

func (r *runner) close() {
	closeAll(r.command)
	if r.idle {
		_ = r.server.Wait() // it sees the end of its commands, and leaves no orphan
	}
	r.stopServer()
	closeAll(r.reply, r.output, r.stdout.file)
	if r.memory != nil {
		_ = unix.Munmap(r.memory) // fails only for a bad address
	}
}

// awaitReply calls tick, if there is one, for as long as the server is silent.
func (r *runner) awaitReply(tick func()) error {
	for r.idle = false; ; {
		if err := r.reply.SetReadDeadline(time.Now().Add(watchInterval)); err != nil {
			return err
		}
		_, err := r.reply.Read(make([]byte, 1))
		switch {
		case r.ctx.Err() != nil:
			return r.ctx.Err()
		case err == nil:
			r.idle = true
			return nil
		case !errors.Is(err, os.ErrDeadlineExceeded):
			r.stopServer()
			return fmt.Errorf("cannot run the program (%s): %s", r.server.ProcessState, bytes.TrimSpace(r.complaints.Bytes()))
		case tick != nil:
			tick()
		}
	}
}

func asNumber(condition bool) uint32 {
	if condition {
		return 1
	}
	return 0
}

func (p *plan) follow(rules schedule.Rules, decisions []schedule.Decision) {
	p.explore, p.trace, p.guidance, p.legacy = 0, 0, unguided, asNumber(rules.Legacy)
	p.sections.judged, p.sections.maxOvertakes, p.sections.fixedLimit = rules.Judged, rules.MaxOvertakes, asNumber(rules.FixedLimit)
	p.stepLimit, p.races, p.memory = rules.StepLimit, asNumber(rules.Races), rules.Memory
	p.decisionCount = uint32(copy(p.decisions[:], schedule.Sorted(decisions)))
}

func (p *plan) rules() schedule.Rules {
	return schedule.Rules{
		Races: p.races != 0, Memory: p.memory, StepLimit: p.stepLimit, Legacy: p.legacy != 0,
		Judged: p.sections.judged, MaxOvertakes: p.sections.maxOvertakes, FixedLimit: p.sections.fixedLimit != 0,
	}
}

func (r *runner) follow(rules schedule.Rules, decisions []schedule.Decision) (*Run, error) {
	r.shared.plan.follow(rules, decisions)
	return r.run()
}

// explore makes a run that draws its own decisions. A plain one only switches threads.
func (r *runner) explore(rules schedule.Rules, seed uint64, expectedSteps uint32, plain bool) (*Run, error) {
	p := &r.shared.plan
	p.follow(rules, nil)
	p.explore, p.seed, p.expectedSteps, p.plain = 1, seed, expectedSteps, asNumber(plain)
	return r.run()
}

// limitLoneWork cuts later runs off once their last live thread has done this much work alone.
func (r *runner) limitLoneWork(work uint32) { r.shared.plan.loneLimit = work }

func (r *runner) run() (*Run, error) {
	o := &r.shared.outcome
	watch := watchdog{outcome: o}
	_, _ = r.command.Write([]byte{0}) // if the server has gone, awaitReply says why
	if err := r.awaitReply(func() { watch.look(); r.stdout.drain() }); err != nil {
		return nil, err
	}
	// A wild pointer in the program could have written anywhere.
	if o.ending > Unsupported || o.decisionCount > schedule.MaxDecisions || o.threads > schedule.MaxThreads {
		return nil, UncheckableError{"has overwritten the checker's memory"}
	}
	stdout, err := r.stdout.take()
	if err != nil {
		return nil, err
	}
	p := &r.shared.plan
	run := &Run{
		Rules:  p.rules(),
		Ending: o.ending, Status: o.status, Message: unix.ByteSliceToString(o.message[:]), Notes: o.notes,
		Steps: o.steps, Switches: o.switches, Threads: o.threads,
		Processes: o.processes, Competitors: o.competitors, Overtakes: o.overtakes,
		Decisions: slices.Clone(o.decisions[:o.decisionCount]), identity: o.identity,
		Obstacles: Obstacles{
			unix.ByteSliceToString(o.failedOpen[:]), syscall.Errno(o.openError), unix.ByteSliceToString(o.unsetVariable[:]),
		},
		CPU: o.processorTime, loneWork: o.loneWork,
		work: o.work + o.libraryWork + workPerRun,
	}
	if o.ending == Exited {
		run.Stdout = stdout
	}
	if p.reuse == 0 || o.notes&needsProcess != 0 {
		run.work += workPerProcess + workPerThread*uint64(o.threads)
	}
	watch.amend(run)
	return run, nil
}

// trace must be the first run of its runner.
func (r *runner) trace(rules schedule.Rules, decisions []schedule.Decision) (*Trace, error) {
	r.shared.plan.follow(rules, decisions)
	r.shared.plan.trace = 1
	run, err := r.run()
	if err != nil {
		return nil, err
	}
	count := r.shared.outcome.eventCount
	trace := &Trace{Run: *run, Skipped: count - min(count, maxEvents), ProcessOf: slices.Clone(r.shared.outcome.processOf[:run.Threads])}
	trace.Clues = r.shared.clues.read(trace.Skipped > 0)
	for i := trace.Skipped; i < count; i++ {
		trace.Events = append(trace.Events, r.shared.events[i%maxEvents])
	}
	written, err := r.output.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	output := make([]byte, min(written, outputKept))
	n, _ := r.output.ReadAt(output, written-int64(len(output))) // the program may have truncated it
	trace.Output = string(output[:n])
	if run.Ending == Exited { // a traced run mixes its two streams
		if run, err = r.follow(rules, decisions); err != nil {
			return nil, err
		}
		trace.Stdout = run.Stdout
	}
	return trace, nil
}
