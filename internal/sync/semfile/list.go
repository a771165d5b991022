package semfile

import (
	"errors"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// Entry describes a named semaphore at one moment.
type Entry struct {
	Name    string      // with one leading slash
	Info    fs.FileInfo // of its file
	Value   uint32
	Waiters uint32 // counts any that were killed while they waited
	Err     error  // why Value and Waiters are unknown, or nil
}

// List returns every named semaphore, sorted by name.
func List() ([]Entry, error) {
	files, err := os.ReadDir(directory)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	for _, file := range files {
		if name, ok := strings.CutPrefix(file.Name(), prefix); ok {
			// A file may be removed at any time.
			if entry, err := Stat(name); err == nil && !errors.Is(entry.Err, unix.ENOENT) {
				entries = append(entries, entry)
			}
		}
	}
	return entries, nil
}

// Stat describes one semaphore, and needs only the right to read it.
func Stat(name string) (Entry, error) {
	path, err := pathOf(name)
	if err != nil {
		return Entry{}, &fs.PathError{Op: "stat", Path: name, Err: err}
	}
	info, err := os.Lstat(path)
	if err != nil {
		return Entry{}, err
	}
	entry := Entry{Name: "/" + strings.TrimLeft(name, "/"), Info: info}
	o := Opening{Path: cString(path)}
	switch errno := o.Inspect(false); errno {
	case 0:
		closeFile(&o)
		entry.Value, entry.Waiters = o.Content.Semaphore.Value(), o.Content.Semaphore.Waiters()
	case unix.EINVAL:
		entry.Err = errNotSemaphore
	default:
		entry.Err = errno
	}
	return entry, nil
}
