package posix_test

import (
	"context"
	"crypto/rand"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime/pprof"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/posix"
)

// board mirrors the struct in testdata/peer.c.
type board struct {
	Mutex     posix.SharedMutex
	Cond      posix.SharedCond
	RWLock    posix.SharedRWLock
	Semaphore posix.SharedSemaphore
	Count     int64
	Copy      int64
}

func mapBoard(t *testing.T, path string) *board {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	require.NoError(t, err)
	require.NoError(t, file.Truncate(4096))
	memory, err := unix.Mmap(int(file.Fd()), 0, 4096, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	require.NoError(t, err)
	require.NoError(t, file.Close())
	t.Cleanup(func() { assert.NoError(t, unix.Munmap(memory)) })
	b, err := posix.Place[board](memory)
	require.NoError(t, err)
	return b
}

func (b *board) init(t *testing.T) *board {
	b.Mutex.Init()
	b.Cond.Init()
	require.NoError(t, b.RWLock.Init(posix.PreferWriters))
	require.NoError(t, b.Semaphore.Init(0))
	return b
}

func boardPath(t *testing.T) string { return filepath.Join(t.TempDir(), "board") }
func newBoard(t *testing.T) *board  { return mapBoard(t, boardPath(t)).init(t) }

func unusedName(t *testing.T) string {
	name := "/goposix-test-" + rand.Text()
	t.Cleanup(func() { _ = posix.UnlinkSemaphore(name) })
	return name
}

func openNamed(t *testing.T, name string, value int) *posix.NamedSemaphore {
	s, err := posix.OpenSemaphore(name, os.O_CREATE, 0o600, value)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func newNamed(t *testing.T, value int) *posix.NamedSemaphore {
	return openNamed(t, unusedName(t), value)
}

func soon(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

func placeError[T any](memory []byte) error {
	_, err := posix.Place[T](memory)
	return err
}

func TestPlaceRefusesWhatCannotBeShared(t *testing.T) {
	memory := make([]byte, 4096)
	require.NoError(t, placeError[[2]board](memory))
	for cause, err := range map[string]error{
		"needs":       placeError[board](memory[:100]),
		"not 0":       placeError[board](nil),
		"aligned":     placeError[board](memory[4:]),
		"string":      placeError[struct{ Names [2]string }](memory),
		"posix.Mutex": placeError[struct{ Lock posix.Mutex }](memory),
		"sync.Mutex":  placeError[sync.Mutex](memory),
	} {
		assert.ErrorIs(t, err, syscall.EINVAL)
		assert.ErrorContains(t, err, cause)
	}
}

func TestSharedObjectsReportMisuse(t *testing.T) {
	b := mapBoard(t, boardPath(t))
	for _, err := range []error{
		b.Mutex.Lock(), b.Mutex.TryLock(), b.Mutex.Unlock(), b.Cond.Wait(&b.Mutex), b.RWLock.RLock(), b.RWLock.Unlock(),
		b.Semaphore.Wait(), b.Semaphore.TryWait(), b.Semaphore.Post(), b.Semaphore.Init(-1), b.RWLock.Init(1),
	} {
		assert.ErrorIs(t, err, syscall.EINVAL)
	}
	b.init(t)
	assert.ErrorIs(t, b.RWLock.Init(posix.PhaseFair), syscall.ENOTSUP)
	for _, err := range []error{b.Mutex.Unlock(), b.Cond.Wait(&b.Mutex), b.RWLock.Unlock(), b.RWLock.RUnlock()} {
		assert.ErrorIs(t, err, syscall.EPERM)
	}
	require.NoError(t, b.Mutex.Lock())
	assert.ErrorIs(t, b.Mutex.MarkConsistent(), syscall.EINVAL)
}

func TestSharedWaitsGiveUp(t *testing.T) {
	watch(t)
	b := newBoard(t)
	for _, initialise := range []func(){b.Mutex.Init, b.Mutex.InitRobust} {
		initialise()
		require.NoError(t, b.Mutex.Lock())
		assert.ErrorIs(t, b.Cond.WaitContext(soon(t), &b.Mutex), context.DeadlineExceeded)
		assert.ErrorIs(t, b.Mutex.TryLock(), syscall.EBUSY)
		assert.ErrorIs(t, b.Mutex.LockContext(soon(t)), context.DeadlineExceeded)
		require.NoError(t, b.Mutex.Unlock())
	}
	assert.ErrorIs(t, b.Semaphore.TryWait(), syscall.EAGAIN)
	assert.ErrorIs(t, b.Semaphore.WaitContext(soon(t)), context.DeadlineExceeded)

	require.NoError(t, b.RWLock.RLock())
	assert.ErrorIs(t, b.RWLock.TryLock(), syscall.EBUSY)
	assert.ErrorIs(t, b.RWLock.LockContext(soon(t)), context.DeadlineExceeded)
	assert.NoError(t, b.RWLock.TryRLock(), "the writer has gone")
}

func TestManyWaitersShareOneKernelThread(t *testing.T) {
	watch(t)
	const waiters = 1000
	s, threads := newNamed(t, 0), pprof.Lookup("threadcreate")
	before := threads.Count()
	var started, ended sync.WaitGroup
	for range waiters {
		started.Add(1)
		ended.Go(func() {
			started.Done()
			assert.NoError(t, s.Wait())
		})
	}
	started.Wait()
	for range waiters {
		require.NoError(t, s.Post())
	}
	ended.Wait()
	assert.Less(t, threads.Count()-before, waiters/10)
}

func TestNamedSemaphoreOutlivesItsHandles(t *testing.T) {
	name := unusedName(t)
	_, err := posix.OpenSemaphore(name, 0, 0, 0)
	require.ErrorIs(t, err, fs.ErrNotExist)
	_, err = posix.OpenSemaphore(name, os.O_CREATE, 0o600, -1)
	require.ErrorIs(t, err, syscall.EINVAL)

	first := openNamed(t, name, 3)
	require.NoError(t, first.Close())
	for _, err := range []error{first.Post(), first.Wait(), first.Close(), new(posix.NamedSemaphore).Post()} {
		assert.ErrorIs(t, err, fs.ErrClosed)
	}
	value, err := openNamed(t, name, 0).Value()
	require.NoError(t, err)
	assert.Equal(t, 3, value)
}

func TestCloseLeavesWaiterItsMapping(t *testing.T) {
	watch(t)
	name := unusedName(t)
	closing, other := openNamed(t, name, 0), openNamed(t, name, 0)
	result := make(chan error)
	go func() { result <- closing.Wait() }()
	awaitWaiter(t, "/dev/shm/sem."+name[1:])
	require.NoError(t, closing.Close())
	require.NoError(t, other.Post())
	assert.NoError(t, <-result)
}

func awaitWaiter(t *testing.T, semaphoreFile string) {
	require.Eventually(t, func() bool {
		content, err := os.ReadFile(semaphoreFile)
		return err == nil && content[4] == 1
	}, time.Minute, time.Millisecond)
}

func init() {
	maps.Copy(subjects, map[string]func(*testing.T) subject{
		"NamedSemaphore": func(t *testing.T) subject {
			s := newNamed(t, 2)
			return unitSubject(2, func() bool { return s.TryWait() == nil }, s.WaitContext, func() { _ = s.Post() })
		},
		"robust mutex": func(t *testing.T) subject {
			m := &newBoard(t).Mutex
			m.InitRobust()
			return unitSubject(1, func() bool { return m.TryLock() == nil }, m.LockContext, func() { _ = m.Unlock() })
		},
	})
}

func TestUncontendedSharedCallsDoNotAllocate(t *testing.T) {
	ctx, named, shared, robust := t.Context(), newNamed(t, 0), newBoard(t), newBoard(t)
	robust.Mutex.InitRobust()
	failed := false
	ok := func(first, second error) { failed = failed || first != nil || second != nil }
	for name, calls := range map[string]func(){
		"NamedSemaphore": func() { ok(named.Post(), named.WaitContext(ctx)) },
		"SharedMutex":    func() { ok(shared.Mutex.Lock(), shared.Mutex.Unlock()) },
		"robust":         func() { ok(robust.Mutex.Lock(), robust.Mutex.Unlock()) },
		"SharedRWLock":   func() { ok(shared.RWLock.Lock(), shared.RWLock.Unlock()) },
	} {
		assert.Zero(t, testing.AllocsPerRun(100, calls), name)
		require.False(t, failed, name)
	}
}
