package posix_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"syscall"
	"time"

	"github.com/goposix/goposix/posix"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleMutex_LockContext() {
	var m posix.Mutex
	m.Lock()
	defer m.Unlock()

	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	err := m.LockContext(ctx)
	fmt.Println(errors.Is(err, context.DeadlineExceeded), errors.Is(err, syscall.ETIMEDOUT))
	// Output: true true
}

func ExampleCond_WaitContext() {
	var (
		m       posix.Mutex
		changed posix.Cond
		ready   bool
	)
	go func() {
		m.Lock()
		defer m.Unlock()
		ready = true
		changed.Signal()
	}()

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	m.Lock()
	defer m.Unlock()
	for !ready {
		if err := changed.WaitContext(ctx, &m); err != nil {
			fmt.Println("gave up:", err)
			return
		}
	}
	fmt.Println("ready")
	// Output: ready
}

func ExampleSemaphore() {
	var done posix.Semaphore
	go func() {
		fmt.Println("first")
		done.Post()
	}()
	done.Wait()
	fmt.Println("second")
	// Output:
	// first
	// second
}

func ExampleRWLock() {
	l := posix.NewRWLock(posix.PhaseFair)
	l.RLock()
	fmt.Println(l.TryRLock(), l.TryLock())
	// Output: true false
}

func ExampleErrorCheckMutex() {
	var m posix.ErrorCheckMutex
	me := posix.NewOwner()
	fmt.Println(m.Lock(me))
	fmt.Println(m.Lock(me))
	fmt.Println(m.Unlock(posix.NewOwner()))
	// Output:
	// <nil>
	// resource deadlock avoided
	// operation not permitted
}

func ExampleMonitor() {
	m := posix.NewMonitor(posix.SignalAndWait)
	var ready posix.Condition
	me := posix.NewOwner()
	check(m.Enter(me))
	go func() {
		other := posix.NewOwner()
		check(m.Enter(other))
		fmt.Println("signalling")
		check(m.Signal(other, &ready))
		check(m.Exit(other))
	}()
	check(m.Wait(me, &ready))
	fmt.Println("running while the signaller waits")
	check(m.Exit(me))
	// Output:
	// signalling
	// running while the signaller waits
}

func ExampleRegion() {
	var account posix.Region
	balance := 0
	for range 3 {
		go account.When(nil, func() { balance += 40 })
	}
	account.When(func() bool { return balance >= 100 }, func() {
		balance -= 100
		fmt.Println(balance, "left")
	})
	// Output: 20 left
}

func ExampleGeneralSemaphore() {
	megabytes := posix.NewGeneralSemaphore(100, posix.ArrivalOrder)
	check(megabytes.Take(70))
	fmt.Println(megabytes.TryTake(40), megabytes.Value())
	// Output: false 30
}

func ExampleEvent_StartTimer() {
	var tick posix.Event
	tick.StartTimer(0, time.Millisecond)
	for i := range 2 {
		tick.Wait()
		fmt.Println("tick", i)
	}
	// Output:
	// tick 0
	// tick 1
}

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
