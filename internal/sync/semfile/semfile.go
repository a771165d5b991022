// Package semfile opens named semaphores: files in glibc's format, which any process can map.
package semfile

import (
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
	o := Opening{
		Path: cString(path), Mode: uint32(perm.Perm()), Value: value,
		Create: flag&os.O_CREATE != 0, Exclusive: flag&os.O_EXCL != 0,
	}
	if errno := o.Open(); errno == unix.EINVAL && value <= prim.SemaphoreMax {
		return nil, errNotSemaphore
	} else if errno != 0 {
		return nil, errno
	}
	defer closeFile(&o)
	mapping, err := unix.Mmap(int(o.Descriptor), 0, int(unsafe.Sizeof(o.Content)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, err
	}
	return &File{(*prim.Semaphore)(unsafe.Pointer(&mapping[0])), mapping}, nil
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

// Close unmaps the semaphore. No call on it may be running or follow.
func (f *File) Close() error { return unix.Munmap(f.mapping) }

// Unlink is sem_unlink. Errors are of type *fs.PathError.
func Unlink(name string) error {
	path, err := pathOf(name)
	if err == nil {
		err = unix.Unlink(path)
	}
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: "sem_unlink", Path: name, Err: UnlinkError(code(err))}
}
