//goposix:portable

package semfile

import (
	"syscall"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/prim"
)

// Image is a file's content.
type Image struct {
	Semaphore prim.Semaphore
	LastTaken prim.Note
}

// Whoever has a semaphore open holds a read lock on a byte of its file. Such a lock belongs to the
// open file, so it lasts as long as the mapping, passes to a child, and ends with its last process.
const (
	inUseByte    = 0
	leftOverByte = 1 // also held by those who have it as a leftover
)

// Opening is a call of sem_open, as far as a descriptor that the caller maps and closes.
type Opening struct {
	Path, Draft       unsafe.Pointer // C strings; a new semaphore is written at Draft first
	Mode, Value       uint32
	Create, Exclusive bool

	// LeftOver says that this call, or one whose process still uses the semaphore, wanted to create
	// it and found it abandoned with fewer units than it asked for.
	LeftOver   bool
	Descriptor int32
	Content    Image
}

// Open finds the semaphore or creates it. Unless it fails, Descriptor is open.
func (o *Opening) Open() prim.Errno {
	if o.Create && o.Exclusive {
		return o.create()
	}
	// Other processes may create and remove it between any two steps.
	for {
		if err := o.Inspect(true); err == 0 {
			o.join()
			return 0
		} else if err != syscall.ENOENT || !o.Create {
			return err
		}
		if err := o.create(); err != syscall.EEXIST {
			return err
		}
	}
}

// Inspect opens the file and reads its Content. It returns EINVAL unless that is a shared semaphore.
func (o *Opening) Inspect(writable bool) prim.Errno {
	if err := openFile(o, writable); err != 0 {
		return err
	}
	if !readContent(o) || o.Content.Semaphore.Sharing != prim.SemaphoreShared {
		closeFile(o)
		return syscall.EINVAL
	}
	return 0
}

func (o *Opening) join() {
	isShort := o.Create && o.Content.Semaphore.Value() < o.Value
	o.LeftOver = isShort && testLock(o, inUseByte) == 0 || testLock(o, leftOverByte) == syscall.EAGAIN
	if o.LeftOver {
		lockByte(o, leftOverByte)
	}
	lockByte(o, inUseByte)
}

// create gives the file its name only when it is complete, so that nobody sees it half made.
func (o *Opening) create() prim.Errno {
	o.Content = Image{}
	if err := o.Content.Semaphore.Init(o.Value, true); err != 0 {
		return err
	}
	o.Content.LastTaken.InitSemaphore(o.Value)
	if err := createDraft(o); err != 0 {
		return err
	}
	lockByte(o, inUseByte)
	err := writeContent(o)
	if err == 0 {
		err = renameDraft(o) // a renamed file has the semaphore's name in /proc/PID/maps
		if err == 0 {
			return 0
		}
		if err != syscall.EEXIST {
			err = linkDraft(o) // some sandboxes can rename only by replacing
		}
	}
	removeDraft(o)
	if err != 0 {
		closeFile(o)
	}
	return err
}

// UnlinkError turns what went wrong with a name, or with removing its file, into sem_unlink's code.
func UnlinkError(err prim.Errno) prim.Errno {
	switch err {
	case syscall.EINVAL:
		return syscall.ENOENT
	case syscall.EPERM: // the folder is sticky
		return syscall.EACCES
	}
	return err
}
