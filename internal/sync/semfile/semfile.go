// Package semfile opens named semaphores: files in glibc's format, which any process can map.
package semfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/sync/prim"
)

const (
	directory   = "/dev/shm/"
	prefix      = "sem."
	longestName = unix.NAME_MAX - len(prefix)
	fileSize    = 32
)

var (
	errBadName      = fmt.Errorf("a name needs a character, and no slash after it: %w", unix.EINVAL)
	errNotSemaphore = fmt.Errorf("the file is not a semaphore: %w", unix.EINVAL)
)

// File is a mapped semaphore.
type File struct {
	*prim.Semaphore
	mapping []byte
}

// image is a file's content, aligned for a semaphore.
type image struct {
	semaphore prim.Semaphore
	_         [fileSize - unsafe.Sizeof(prim.Semaphore{})]byte
}

func (i *image) bytes() []byte { return (*[fileSize]byte)(unsafe.Pointer(i))[:] }

// Open is sem_open. Of flag, only os.O_CREATE and os.O_EXCL count; perm and value apply to a
// semaphore that the call creates. Errors are of type *fs.PathError.
func Open(name string, flag int, perm fs.FileMode, value uint32) (*File, error) {
	file, err := open(name, flag, perm, value)
	if err != nil {
		return nil, &fs.PathError{Op: "sem_open", Path: name, Err: err}
	}
	return file, nil
}

func open(name string, flag int, perm fs.FileMode, value uint32) (*File, error) {
	path, err := pathOf(name)
	if err != nil {
		return nil, err
	}
	creates := flag&os.O_CREATE != 0
	if creates && flag&os.O_EXCL != 0 {
		return create(path, perm, value)
	}
	// Other processes may create and remove it between any two steps.
	for {
		if file, err := openExisting(path); !creates || !errors.Is(err, unix.ENOENT) {
			return file, err
		}
		if file, err := create(path, perm, value); !errors.Is(err, unix.EEXIST) {
			return file, err
		}
	}
}

func pathOf(name string) (string, error) {
	name = strings.TrimLeft(name, "/")
	switch {
	case name == "" || strings.ContainsAny(name, "/\x00"):
		return "", errBadName
	case len(name) > longestName:
		return "", unix.ENAMETOOLONG
	}
	return directory + prefix + name, nil
}

func openExisting(path string) (*File, error) {
	descriptor, _, err := inspect(path, unix.O_RDWR)
	if err != nil {
		return nil, err
	}
	defer unix.Close(descriptor) //nolint:errcheck // nothing was written
	return mapFile(descriptor)
}

// inspect opens and reads a file, and fails unless it holds a shared semaphore.
func inspect(path string, access int) (int, *prim.Semaphore, error) {
	// Without O_NONBLOCK, a FIFO of that name would hold us up.
	descriptor, err := unix.Open(path, access|unix.O_NOFOLLOW|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return -1, nil, err
	}
	var content image
	size, err := unix.Pread(descriptor, content.bytes(), 0)
	if err != nil || size < fileSize || content.semaphore.Sharing != prim.SemaphoreShared {
		_ = unix.Close(descriptor) // nothing was written
		return -1, nil, errNotSemaphore
	}
	return descriptor, &content.semaphore, nil
}

// create writes under another name and then links, so that nobody sees the file half made.
func create(path string, perm fs.FileMode, value uint32) (*File, error) {
	var content image
	if err := content.semaphore.Init(value, true); err != 0 {
		return nil, err
	}
	draft := directory + "goposix-draft." + rand.Text()
	descriptor, err := unix.Open(draft, unix.O_RDWR|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, uint32(perm.Perm()))
	if err != nil {
		return nil, err
	}
	defer unix.Close(descriptor) //nolint:errcheck // the file is in memory
	defer unix.Unlink(draft)     //nolint:errcheck // the semaphore is complete without it
	if _, err := unix.Write(descriptor, content.bytes()); err != nil {
		return nil, err
	}
	file, err := mapFile(descriptor)
	if err != nil {
		return nil, err
	}
	if err := unix.Link(draft, path); err != nil {
		_ = file.Close() // the link's error says more
		return nil, err
	}
	return file, nil
}

func mapFile(descriptor int) (*File, error) {
	mapping, err := unix.Mmap(descriptor, 0, fileSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, err
	}
	return &File{(*prim.Semaphore)(unsafe.Pointer(&mapping[0])), mapping}, nil
}

// Close unmaps the semaphore. No call on it may be running or follow.
func (f *File) Close() error { return unix.Munmap(f.mapping) }

// Unlink is sem_unlink. Errors are of type *fs.PathError.
func Unlink(name string) error {
	path, err := pathOf(name)
	if err == nil {
		err = unix.Unlink(path)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errBadName):
		err = unix.ENOENT // POSIX has no EINVAL here
	case errors.Is(err, unix.EPERM):
		err = unix.EACCES // the directory is sticky
	}
	return &fs.PathError{Op: "sem_unlink", Path: name, Err: err}
}
