package semfile

import (
	"crypto/rand"
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/sync/prim"
)

// The system calls of an Opening. C's versions of these are in csrc/entry/sem_open.c.

const openFlags = unix.O_NOFOLLOW | unix.O_NOCTTY | unix.O_CLOEXEC

func cString(text string) unsafe.Pointer  { return unsafe.Pointer(unsafe.StringData(text + "\x00")) }
func goString(text unsafe.Pointer) string { return unix.BytePtrToString((*byte)(text)) }

func code(err error) (errno prim.Errno) {
	errors.As(err, &errno)
	return errno
}

func (i *Image) bytes() []byte { return unsafe.Slice((*byte)(unsafe.Pointer(i)), unsafe.Sizeof(*i)) }

func openPath(o *Opening, path unsafe.Pointer, flags int) prim.Errno {
	descriptor, err := unix.Open(goString(path), openFlags|flags, o.Mode)
	o.Descriptor = int32(descriptor)
	return code(err)
}

// openFile does not wait for a FIFO of that name.
func openFile(o *Opening, writable bool) prim.Errno {
	if writable {
		return openPath(o, o.Path, unix.O_RDWR|unix.O_NONBLOCK)
	}
	return openPath(o, o.Path, unix.O_RDONLY|unix.O_NONBLOCK)
}

func createDraft(o *Opening) prim.Errno {
	o.Draft = cString(directory + "goposix." + rand.Text())
	return openPath(o, o.Draft, unix.O_RDWR|unix.O_CREAT|unix.O_EXCL)
}

func closeFile(o *Opening) { _ = unix.Close(int(o.Descriptor)) } // the file is in memory

func readContent(o *Opening) bool {
	size, _ := unix.Pread(int(o.Descriptor), o.Content.bytes(), 0)
	return size == len(o.Content.bytes())
}

func writeContent(o *Opening) prim.Errno {
	size, err := unix.Write(int(o.Descriptor), o.Content.bytes())
	if err == nil && size < len(o.Content.bytes()) {
		return unix.ENOSPC
	}
	return code(err)
}

// renameDraft and linkDraft return EEXIST if the name is taken.
func renameDraft(o *Opening) prim.Errno {
	return code(unix.Renameat2(unix.AT_FDCWD, goString(o.Draft), unix.AT_FDCWD, goString(o.Path), unix.RENAME_NOREPLACE))
}

func linkDraft(o *Opening) prim.Errno { return code(unix.Link(goString(o.Draft), goString(o.Path))) }

func removeDraft(o *Opening) { _ = unix.Unlink(goString(o.Draft)) } // nobody looks for it

func lockByte(o *Opening, offset int64) {
	lock := unix.Flock_t{Type: unix.F_RDLCK, Start: offset, Len: 1}
	_ = unix.FcntlFlock(uintptr(o.Descriptor), unix.F_OFD_SETLK, &lock) // only warnings depend on it
}

// testLock returns EAGAIN if another open file has a lock on the byte.
func testLock(o *Opening, offset int64) prim.Errno {
	lock := unix.Flock_t{Type: unix.F_WRLCK, Start: offset, Len: 1}
	err := unix.FcntlFlock(uintptr(o.Descriptor), unix.F_OFD_GETLK, &lock)
	if err == nil && lock.Type != unix.F_UNLCK {
		return unix.EAGAIN
	}
	return code(err)
}
