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

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
)

const (
	replayVariable = "GOPOSIX_CHECK_REPLAY"
	outputKept     = 16 << 10
	outputSearched = 1 << 20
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
	Ending       protocol.Ending
	Status       uint32 // the exit status or the signal
	Message      string
	Notes        protocol.Notes
	Steps        uint32
	Switches     uint32
	Threads      uint32
	Processes    uint32
	Competitors  uint32 // the threads that asked to enter the critical section
	Overtakes    uint32 // the most entries that one of them waited through
	LaterEntries uint32 // the most that others made once one had had to wait
	Rules        protocol.Rules
	Decisions    []protocol.Decision
	Stdout       Output // of a run that exited
	Obstacles    Obstacles
	CPU          time.Duration // as measured, so it varies where work does not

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
	const allowance, afterEndlessLoop, otherwise = 4, 4_000, 1_000_000
	if r.Notes&protocol.LoopsAlone != 0 {
		return max(allowance*r.loneWork, afterEndlessLoop)
	}
	return max(allowance*r.loneWork, otherwise)
}

// Varies reports whether the run has another date and other random numbers than the usual ones.
func (r *Run) Varies() bool {
	return slices.ContainsFunc(r.Decisions, func(d protocol.Decision) bool { return d.Kind == protocol.DecideVary })
}

// failsLike reports whether two runs show the same failure.
func (r *Run) failsLike(other *Run) bool {
	return r.Ending == other.Ending && r.identity == other.identity
}

// Trace is a run with its latest events.
type Trace struct {
	Run
	Clues
	Events    []protocol.Event
	Skipped   uint64  // the events before those
	ProcessOf []uint8 // by thread
	Output    string  // the end of it, with standard error mixed in
	Opening   string  // the start of the same
}

// runner is a stopped copy of the program that makes a run on request.
type runner struct {
	ctx                    context.Context
	server                 *exec.Cmd
	idle                   bool
	complaints             bytes.Buffer
	memory                 []byte
	shared                 *protocol.Shared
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
	r, err := startServer(ctx, target, reuse)
	if err != nil && ctx.Err() == nil && len(target.Tests) > 0 {
		target.Tests = nil // the start-up did what only a run may, such as start a thread
		return startServer(ctx, target, reuse)
	}
	return r, err
}

// withUsableTests makes the same choice as startRunner.
func (t Target) withUsableTests() Target {
	if len(t.Tests) == 0 {
		return t
	}
	if r, err := startServer(context.Background(), t, false); err == nil {
		r.close()
	} else {
		t.Tests = nil
	}
	return t
}

func startServer(ctx context.Context, target Target, reuse bool) (*runner, error) {
	const size = int64(unsafe.Sizeof(protocol.Shared{}))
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
		r.shared = (*protocol.Shared)(unsafe.Pointer(&r.memory[0]))
		r.shared.Plan.Reuse = reuse
		target.describe(&r.shared.Plan)
		r.server = exec.Command(target.Executable, target.Arguments...)
		r.server.Args[0] = filepath.Base(target.Executable)
		r.server.Env = append(environment(), "GOPOSIX_CHECK=serve", "LD_BIND_NOW=1") // or every run would bind again
		r.server.Stdin, r.server.Stdout, r.server.Stderr = input, stdout, &r.complaints
		r.server.ExtraFiles = []*os.File{memory, commands, replies, output}
		r.server.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // away from the terminal and its Ctrl-C
		err = startAtFixedAddresses(r.server)
	}
	closeAll(memory, input, commands, replies)
	if err == nil {
		watch := watchdog{outcome: &r.shared.Outcome}
		err = r.awaitReply(func() { watch.look(); r.stdout.drain() })
	}
	if err == nil {
		_, err = r.stdout.take() // what the start-up has printed
	}
	if err == nil && (r.shared.Version != protocol.Version || int64(r.shared.Size) != size) {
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

func follow(p *protocol.Plan, rules protocol.Rules, decisions []protocol.Decision) {
	p.Rules, p.Chooser, p.Trace = rules, protocol.Replayed, false
	p.DecisionCount = uint32(copy(p.Decisions[:], schedule.Sorted(decisions)))
}

func (r *runner) follow(rules protocol.Rules, decisions []protocol.Decision) (*Run, error) {
	follow(&r.shared.Plan, rules, decisions)
	return r.run()
}

// draw is what a random run draws its decisions from.
type draw struct {
	seed                  uint64
	expectedSteps         uint32
	onlySwitches, mayVary bool
}

func (r *runner) explore(rules protocol.Rules, d draw) (*Run, error) {
	p := &r.shared.Plan
	follow(p, rules, nil)
	p.Chooser, p.Seed, p.ExpectedSteps, p.OnlySwitches, p.MayVary = protocol.Random, d.seed, d.expectedSteps, d.onlySwitches, d.mayVary
	return r.run()
}

// limitLoneWork cuts later runs off once their last live thread has done this much work alone.
func (r *runner) limitLoneWork(work uint32) { r.shared.Plan.LoneLimit = work }

func (r *runner) run() (*Run, error) {
	o := &r.shared.Outcome
	watch := watchdog{outcome: o}
	_, _ = r.command.Write([]byte{0}) // if the server has gone, awaitReply says why
	if err := r.awaitReply(func() { watch.look(); r.stdout.drain() }); err != nil {
		return nil, err
	}
	// A wild pointer in the program could have written anywhere.
	if o.Ending > protocol.CheckerCrash || o.DecisionCount > protocol.MaxDecisions || o.Threads > protocol.MaxThreads {
		return nil, UncheckableError{"has overwritten the checker's memory"}
	}
	if o.Ending == protocol.CheckerCrash {
		return nil, fmt.Errorf("%w (%s)", ErrCheckerCrashed, unix.SignalName(syscall.Signal(o.Status)))
	}
	stdout, err := r.stdout.take()
	if err != nil {
		return nil, err
	}
	p := &r.shared.Plan
	run := &Run{
		Rules:  p.Rules,
		Ending: o.Ending, Status: o.Status, Message: unix.ByteSliceToString(o.Message[:]), Notes: o.Notes,
		Steps: o.Steps, Switches: o.Switches, Threads: o.Threads,
		Processes: o.Processes, Competitors: o.Competitors, Overtakes: o.Overtakes, LaterEntries: o.LaterEntries,
		Decisions: slices.Clone(o.Decisions[:o.DecisionCount]), identity: o.Identity,
		Obstacles: Obstacles{
			unix.ByteSliceToString(o.FailedOpen[:]), syscall.Errno(o.OpenError), unix.ByteSliceToString(o.UnsetVariable[:]),
		},
		CPU: time.Duration(o.ProcessorTime), loneWork: o.LoneWork,
		work: o.Work + o.LibraryWork + workPerRun,
	}
	if o.Ending == protocol.Exited {
		run.Stdout = stdout
	}
	if !p.Reuse || o.Notes&protocol.NeedsProcess != 0 {
		run.work += workPerProcess + workPerThread*uint64(o.Threads)
	}
	watch.amend(run)
	return run, nil
}

// trace must be the first run of its runner.
func (r *runner) trace(rules protocol.Rules, decisions []protocol.Decision) (*Trace, error) {
	follow(&r.shared.Plan, rules, decisions)
	r.shared.Plan.Trace = true
	run, err := r.run()
	if err != nil {
		return nil, err
	}
	count := r.shared.Outcome.EventCount
	trace := &Trace{Run: *run, Skipped: count - min(count, protocol.MaxEvents), ProcessOf: slices.Clone(r.shared.Outcome.ProcessOf[:run.Threads])}
	trace.Clues = readClues(&r.shared.Clues, trace.Skipped > 0)
	for i := trace.Skipped; i < count; i++ {
		trace.Events = append(trace.Events, r.shared.Events[i%protocol.MaxEvents])
	}
	written, err := r.output.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	trace.Output, trace.Opening = r.printed(max(written-outputKept, 0), written), r.printed(0, min(written, outputSearched))
	if run.Ending == protocol.Exited { // a traced run mixes its two streams
		if run, err = r.follow(rules, decisions); err != nil {
			return nil, err
		}
		trace.Stdout = run.Stdout
	}
	return trace, nil
}

func (r *runner) printed(start, end int64) string {
	output := make([]byte, end-start)
	n, _ := r.output.ReadAt(output, start) // the program may have truncated it
	return string(output[:n])
}
