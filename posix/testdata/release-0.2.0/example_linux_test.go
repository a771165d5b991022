package posix_test

import (
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/goposix/goposix/posix"
)

func ExampleOpenSemaphore() {
	name := fmt.Sprint("/jobs-", os.Getpid())
	jobs, err := posix.OpenSemaphore(name, os.O_CREATE|os.O_EXCL, 0o600, 2)
	check(err)
	check(jobs.Wait())
	fmt.Println(jobs.Value())
	check(jobs.Close())
	check(posix.UnlinkSemaphore(name))
	// Output: 1 <nil>
}

func ExamplePlace() {
	// In C: struct { pthread_mutex_t lock; int64_t count; }
	type counter struct {
		Lock  posix.SharedMutex
		Count int64
	}
	// To share it, map a file in place of anonymous memory.
	memory, err := syscall.Mmap(-1, 0, 4096, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED|syscall.MAP_ANON)
	check(err)
	c, err := posix.Place[counter](memory)
	check(err)
	c.Lock.InitRobust()

	if err = c.Lock.Lock(); errors.Is(err, syscall.EOWNERDEAD) {
		c.Count = 0 // the last holder died, so repair the data
		err = c.Lock.MarkConsistent()
	}
	check(err)
	c.Count++
	fmt.Println(c.Count)
	check(c.Lock.Unlock())
	// Output: 1
}
