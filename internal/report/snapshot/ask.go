package snapshot

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	watcherName   = "goposix-watch"
	mailboxSize   = 256 << 20 // only the pages that are written take memory
	noReserve     = 0o10000
	answerTimeout = 10 * time.Second
)

// ErrOneIdleThread says that there is no snapshot because there is nothing to show.
var ErrOneIdleThread = errors.New("has started no threads, and is not blocked in libgoposix")

// ErrNoLibrary says that a process runs without libgoposix.
var ErrNoLibrary = errors.New(`does not use libgoposix; start it with "goposix run" or "goposix exec"`)

// Ask gets a snapshot of a live process. Errors are worded to follow "process PID".
func Ask(pid int) (*Snapshot, error) { return request(pid, Asked) }

func request(pid int, reason uint32) (*Snapshot, error) {
	if err := unix.Kill(pid, 0); errors.Is(err, unix.ESRCH) {
		return nil, errors.New("does not exist")
	} else if err != nil {
		return nil, errors.New("belongs to another user")
	}
	space := readAddressSpace(pid)
	switch {
	case space.folder == "" && state(pid) == "Z":
		return nil, errors.New("has exited")
	case space.folder == "":
		return nil, errors.New("does not let others look at it")
	case !space.hasLibrary():
		return nil, ErrNoLibrary
	}

	watcher := findWatcher(pid)
	if watcher == 0 {
		return nil, ErrOneIdleThread
	}
	data, err := askWatcher(pid, watcher, reason)
	if err != nil {
		return nil, err
	}
	s, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("cannot be shown: %w", err)
	}
	s.Process = pid // it may know itself by another number, in a container
	return s, nil
}

// state returns the letter that ps(1) shows.
func state(pid int) string {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "\nState:\t")
	return rest[:min(len(rest), 1)]
}

// kernelName returns the name that ps(1) shows for a thread.
func kernelName(pid, thread int) string {
	name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%d/comm", pid, thread))
	return strings.TrimSuffix(string(name), "\n")
}

func findWatcher(pid int) int {
	threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
	for _, entry := range threads {
		if thread, _ := strconv.Atoi(entry.Name()); thread != pid && kernelName(pid, thread) == watcherName {
			return thread
		}
	}
	return 0
}

func copyIfReady(memory []byte) []byte {
	header := headerOf(memory)
	if header.Ready.Load() == 0 {
		return nil
	}
	return slices.Clone(memory[:min(max(header.Size, uint64(headerSize)), uint64(len(memory)))])
}

func askWatcher(pid, watcher int, reason uint32) ([]byte, error) {
	if strings.EqualFold(state(pid), "T") {
		return nil, fmt.Errorf("is stopped, and cannot answer until it continues: kill -CONT %d", pid)
	}
	id, mailbox, err := newMailbox(pid)
	if err != nil {
		return nil, fmt.Errorf("cannot be asked without System V shared memory: %w", err)
	}
	defer unix.SysvShmDetach(mailbox) //nolint:errcheck // cannot fail
	headerOf(mailbox).Reason = reason
	if err := sendRequest(pid, watcher, id); err != nil {
		return nil, fmt.Errorf("cannot be asked: %w", err)
	}
	for deadline := time.Now().Add(answerTimeout); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if data := copyIfReady(mailbox); data != nil {
			return data, nil
		}
		if unix.Tgkill(pid, watcher, 0) != nil || state(pid) == "Z" && reason == End {
			return nil, errors.New("has exited")
		}
	}
	return nil, errors.New("does not answer")
}

// newMailbox makes a segment that only the process's user can attach, and that goes away with its
// last user.
func newMailbox(pid int) (id int, mailbox []byte, err error) {
	if id, err = unix.SysvShmGet(unix.IPC_PRIVATE, mailboxSize, unix.IPC_CREAT|noReserve|0o600); err != nil {
		return 0, nil, err
	}
	mailbox, err = unix.SysvShmAttach(id, 0, 0)
	var segment unix.SysvShmDesc
	_, _ = unix.SysvShmCtl(id, unix.IPC_RMID, nil) // its creator may
	if err != nil {
		return 0, nil, err
	}
	if process, err := os.Stat(fmt.Sprintf("/proc/%d", pid)); err == nil && os.Geteuid() == 0 {
		owner := process.Sys().(*syscall.Stat_t)
		segment.Perm = unix.SysvIpcPerm{Uid: owner.Uid, Gid: owner.Gid, Mode: 0o600}
		_, _ = unix.SysvShmCtl(id, unix.IPC_SET, &segment) // if not, there will be no answer
	}
	headerOf(mailbox).Magic = Magic
	return id, mailbox, nil
}

// sendRequest is pthread_sigqueue for a thread of another process.
func sendRequest(pid, watcher, mailbox int) error {
	const queued = -1
	info := struct {
		signal, errno, code, _ int32
		pid, uid, value        int32
		_                      [100]byte
	}{signal: RequestSignal, code: queued, pid: int32(os.Getpid()), uid: int32(os.Getuid()), value: int32(mailbox)}
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_TGSIGQUEUEINFO, uintptr(pid), uintptr(watcher), RequestSignal, uintptr(unsafe.Pointer(&info)), 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}
