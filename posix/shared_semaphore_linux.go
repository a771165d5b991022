package posix

import (
	"context"
	"fmt"
	"io/fs"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/internal/sync/race"
	"github.com/goposix/goposix/internal/sync/semfile"
)

// SharedSemaphore has the bytes of a process-shared sem_t, on libgoposix and on glibc.
type SharedSemaphore struct {
	core prim.Semaphore
	_    [32 - unsafe.Sizeof(prim.Semaphore{})]byte
}

// Init gives s value units. It returns EINVAL unless value is from 0 to [MaxValue].
func (s *SharedSemaphore) Init(value int) error {
	if units(value) > MaxValue {
		return misuse("a semaphore's value is out of range", syscall.EINVAL)
	}
	*s = SharedSemaphore{}
	return asError(s.core.Init(units(value), true))
}

// Wait takes a unit.
func (s *SharedSemaphore) Wait() error { return s.WaitContext(forever) }

// TryWait is Wait, but returns EAGAIN if there is no unit.
func (s *SharedSemaphore) TryWait() error {
	switch {
	case s.core.Sharing == 0:
		return errNotShared
	case !s.core.TryWait():
		return syscall.EAGAIN
	}
	race.Acquire(race.Proxy(unsafe.Pointer(s)))
	return nil
}

// WaitContext is Wait, unless ctx is done first.
func (s *SharedSemaphore) WaitContext(ctx context.Context) error {
	if s.core.Sharing == 0 {
		return errNotShared
	}
	err := ctx.Err()
	if err == nil && !s.core.TakeInTurn(nil) {
		err = waitInKernel(ctx, unsafe.Pointer(s), s.core.Wait)
	}
	if err == nil {
		race.Acquire(race.Proxy(unsafe.Pointer(s)))
	}
	return err
}

// Post adds a unit. It returns EOVERFLOW if the value is [MaxValue].
func (s *SharedSemaphore) Post() error {
	if s.core.Sharing == 0 {
		return errNotShared
	}
	race.Release(race.Proxy(unsafe.Pointer(s)))
	return asError(s.core.Post())
}

// Value returns the number of units, which may have changed by the time it returns.
func (s *SharedSemaphore) Value() int { return int(s.core.Value()) }

// NamedSemaphore is a semaphore that any process can open by name, with sem_open if it is in C.
// After Close, its methods return an error that matches [fs.ErrClosed] and EINVAL.
type NamedSemaphore struct {
	file  *semfile.File
	users atomic.Uint32 // calls in progress, and the closed bit
}

const closed = 1 << 31

var errClosed = fmt.Errorf("posix: %w: %w", fs.ErrClosed, syscall.EINVAL)

// OpenSemaphore opens the semaphore with a name such as "/jobs". The flag is 0, os.O_CREATE, or
// os.O_CREATE|os.O_EXCL. The permissions, less the umask, and the value apply only if the call
// creates it. Errors are of type [*fs.PathError].
func OpenSemaphore(name string, flag int, perm fs.FileMode, value int) (*NamedSemaphore, error) {
	file, err := semfile.Open(name, flag, perm, units(value))
	if err != nil {
		return nil, err
	}
	return &NamedSemaphore{file: file}, nil
}

// UnlinkSemaphore removes a name. Those who have the semaphore open go on using it.
func UnlinkSemaphore(name string) error { return semfile.Unlink(name) }

// Wait takes a unit.
func (s *NamedSemaphore) Wait() error { return s.use((*SharedSemaphore).Wait) }

// TryWait is Wait, but returns EAGAIN if there is no unit.
func (s *NamedSemaphore) TryWait() error { return s.use((*SharedSemaphore).TryWait) }

// WaitContext is Wait, unless ctx is done first.
func (s *NamedSemaphore) WaitContext(ctx context.Context) error {
	return s.use(func(shared *SharedSemaphore) error { return shared.WaitContext(ctx) })
}

// Post adds a unit. It returns EOVERFLOW if the value is [MaxValue].
func (s *NamedSemaphore) Post() error { return s.use((*SharedSemaphore).Post) }

// Value returns the number of units, which may have changed by the time it returns.
func (s *NamedSemaphore) Value() (value int, err error) {
	err = s.use(func(shared *SharedSemaphore) error {
		value = shared.Value()
		return nil
	})
	return value, err
}

// Close gives up this handle, and keeps the name and the value. Calls that are waiting go on.
func (s *NamedSemaphore) Close() error {
	switch users := s.users.Or(closed); {
	case users&closed != 0 || s.file == nil:
		return errClosed
	case users == 0:
		return s.file.Close()
	}
	return nil
}

// use keeps the semaphore mapped during a call.
func (s *NamedSemaphore) use(call func(*SharedSemaphore) error) error {
	for {
		users := s.users.Load()
		if users&closed != 0 || s.file == nil {
			return errClosed
		}
		if s.users.CompareAndSwap(users, users+1) {
			break
		}
	}
	err := call((*SharedSemaphore)(unsafe.Pointer(s.file.Semaphore)))
	if s.users.Add(^uint32(0)) == closed {
		_ = s.file.Close() // unmapping our own mapping cannot fail
	}
	return err
}
