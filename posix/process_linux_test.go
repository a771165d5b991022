package posix_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/posix"
)

const rounds = 2000 // as in testdata/peer.c

func spawn(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Stderr = os.Stderr
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the context has killed it by then
	return cmd
}

func kill(t *testing.T, cmd *exec.Cmd) {
	assert.NoError(t, cmd.Process.Kill())
	assert.ErrorContains(t, cmd.Wait(), "killed")
}

// meeting is a board that a C process can map too.
type meeting struct {
	*board
	t          *testing.T
	peer, path string
}

func (m meeting) start(role string) *exec.Cmd { return spawn(m.t, m.peer, role, m.path) }

func (m meeting) initInC(kind string) {
	harness.Command{Args: []string{m.peer, "init", m.path, kind}}.Succeed(m.t)
}

func TestWithCProcess(t *testing.T) {
	peer := harness.Compile(t, "testdata/peer.c", harness.LibraryFlags(t)...)
	for _, scope := range []string{"process", "system"} {
		for name, test := range map[string]func(meeting){
			"layout":              sameLayout,
			"turns":               takeTurns,
			"rwlock":              readAndWrite,
			"C dies":              outliveC,
			"C dies during wait":  outliveCInWait,
			"Go dies":             outliveGo,
			"priority protocol":   refuseProtocol,
			"named on libgoposix": func(m meeting) { pingPong(m.t, m.peer) },
		} {
			t.Run(scope+"/"+name, func(t *testing.T) {
				watch(t)
				t.Setenv("GOPOSIX_SCOPE", scope)
				path := boardPath(t)
				test(meeting{mapBoard(t, path).init(t), t, peer, path})
			})
		}
	}
}

func TestNamedSemaphoreWithGlibcProcess(t *testing.T) {
	watch(t)
	pingPong(t, harness.Compile(t, "testdata/peer.c", "-pthread"))
}

func pingPong(t *testing.T, peer string) {
	for _, creator := range []string{"Go", "C", "either"} {
		pingName, pongName := unusedName(t), unusedName(t)
		if creator == "Go" {
			openNamed(t, pingName, 0)
		}
		echo := spawn(t, peer, "echo", pingName, pongName)
		if creator == "C" {
			awaitWaiter(t, "/dev/shm/sem."+pingName[1:])
		}
		ping, pong := openNamed(t, pingName, 0), openNamed(t, pongName, 0)
		for range rounds {
			require.NoError(t, ping.Post())
			require.NoError(t, pong.Wait())
		}
		require.NoError(t, echo.Wait())
		assert.ErrorIs(t, pong.TryWait(), syscall.EAGAIN)
	}
}

func sameLayout(m meeting) {
	var b board
	offsets := []uintptr{unsafe.Offsetof(b.Cond), unsafe.Offsetof(b.RWLock), unsafe.Offsetof(b.Semaphore), unsafe.Offsetof(b.Count)}
	assert.Equal(m.t, harness.Command{Args: []string{m.peer, "layout", m.path}}.Succeed(m.t).Stdout, fmt.Sprint(offsets))
}

// Two goroutines count from even to odd, and two C threads from odd to even.
func takeTurns(m meeting) {
	for _, kind := range []string{"Go's", "Go's robust", "normal", "robust", "recursive", "robust checked"} {
		switch kind {
		case "Go's":
		case "Go's robust":
			m.Mutex.InitRobust()
		default:
			m.initInC(kind)
		}
		m.Count = 0
		peer := m.start("turns")
		inParallel(2, func(int) {
			for range rounds / 2 {
				assert.NoError(m.t, m.Mutex.Lock())
				for m.Count%2 == 1 {
					assert.NoError(m.t, m.Cond.Wait(&m.Mutex))
				}
				m.Count++
				m.Cond.Broadcast()
				assert.NoError(m.t, m.Mutex.Unlock())
			}
		})
		require.NoError(m.t, peer.Wait(), kind)
		assert.EqualValues(m.t, 2*rounds, m.Count, kind)
	}
}

func readAndWrite(m meeting) {
	for _, policy := range []posix.Policy{posix.PreferReaders, posix.PreferWriters} {
		require.NoError(m.t, m.RWLock.Init(policy))
		m.Count, m.Copy = 0, 0
		peer := m.start("rwlock")
		require.NoError(m.t, m.Semaphore.Post())
		require.Eventually(m.t, func() bool { return m.Semaphore.Value() == 0 }, time.Minute, 50*time.Microsecond)
		inParallel(2, func(int) {
			for range rounds {
				assert.NoError(m.t, m.RWLock.Lock())
				m.Count++
				runtime.Gosched()
				m.Copy++
				assert.NoError(m.t, m.RWLock.Unlock())
				assert.NoError(m.t, m.RWLock.RLock())
				assert.Equal(m.t, m.Count, m.Copy)
				assert.NoError(m.t, m.RWLock.RUnlock())
			}
		})
		require.NoError(m.t, peer.Wait())
		assert.EqualValues(m.t, 3*rounds, m.Count)
	}
}

func outliveC(m meeting) {
	m.Mutex.InitRobust()
	for _, repairs := range []bool{true, false} {
		holder := m.start("hold")
		require.NoError(m.t, m.Semaphore.Wait())
		assert.ErrorIs(m.t, m.Mutex.Unlock(), syscall.EPERM)
		assert.ErrorIs(m.t, m.Mutex.LockContext(soon(m.t)), context.DeadlineExceeded)
		time.AfterFunc(5*time.Millisecond, func() { _ = holder.Process.Kill() })
		require.ErrorIs(m.t, m.Mutex.Lock(), syscall.EOWNERDEAD)
		if repairs {
			require.NoError(m.t, m.Mutex.MarkConsistent())
		}
		require.NoError(m.t, m.Mutex.Unlock())
	}
	assert.ErrorIs(m.t, m.Mutex.Lock(), syscall.ENOTRECOVERABLE)
}

func outliveCInWait(m meeting) {
	m.initInC("robust")
	require.NoError(m.t, m.Mutex.Lock())
	holder := m.start("hold")
	go func() {
		assert.NoError(m.t, m.Semaphore.Wait())
		_ = holder.Process.Kill()
		m.Cond.Signal()
	}()
	require.ErrorIs(m.t, m.Cond.Wait(&m.Mutex), syscall.EOWNERDEAD)
	require.NoError(m.t, m.Mutex.MarkConsistent())
	require.NoError(m.t, m.Mutex.Unlock())
}

func (m meeting) startGoHolder() *exec.Cmd {
	m.t.Setenv("BOARD_TO_HOLD", m.path)
	holder := spawn(m.t, os.Args[0], "-test.run=^TestRobustMutexOutlivesGoProcess$")
	require.NoError(m.t, m.Semaphore.Wait())
	return holder
}

func outliveGo(m meeting) {
	m.initInC("robust")
	holder, heir := m.startGoHolder(), m.start("inherit")
	require.NoError(m.t, m.Semaphore.Wait())
	kill(m.t, holder)
	require.NoError(m.t, heir.Wait())
	require.NoError(m.t, m.Mutex.TryLock())
	require.NoError(m.t, m.Mutex.Unlock())
}

func TestRobustMutexOutlivesGoProcess(t *testing.T) {
	watch(t)
	if path := os.Getenv("BOARD_TO_HOLD"); path != "" {
		b := mapBoard(t, path)
		// The goroutine takes its thread with it, which must not count as the holder's death.
		inParallel(1, func(int) {
			runtime.LockOSThread()
			assert.NoError(t, b.Mutex.Lock())
		})
		require.NoError(t, b.Semaphore.Post())
		select {}
	}
	path := boardPath(t)
	m := meeting{board: mapBoard(t, path).init(t), t: t, path: path}
	m.Mutex.InitRobust()
	holder := m.startGoHolder()
	require.ErrorIs(t, m.Mutex.LockContext(soon(t)), context.DeadlineExceeded)
	kill(t, holder)
	require.ErrorIs(t, m.Mutex.TryLock(), syscall.EOWNERDEAD)
	require.NoError(t, m.Mutex.Unlock())
}

func refuseProtocol(m meeting) {
	m.initInC("inherit")
	assert.ErrorIs(m.t, m.Mutex.Lock(), syscall.ENOTSUP)
}
