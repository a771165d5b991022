package posix

import (
	"context"
	"sync"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/posix/internal/search"
)

// Cond is a condition variable whose wait can be cancelled. Waiters are signalled in order of
// arrival, and never wake without a signal.
type Cond struct{ core prim.Cond }

// Wait unlocks l, waits for a signal, and locks l again. Others may take l in between, so call
// Wait in a loop that tests the condition.
//
// If l is a [*Mutex], a broadcast moves the waiters to its queue, and so wakes no herd.
func (c *Cond) Wait(l sync.Locker) {
	m, ok := l.(*Mutex)
	if !ok || searching() {
		_ = c.WaitContext(forever, l)
		return
	}
	w, _ := c.enqueue(forever, m)
	w.AwaitForever()
	m.core.Reacquire(w)
	park.Release(w)
}

// WaitContext is Wait, unless ctx is done first. The caller holds l again in either case.
func (c *Cond) WaitContext(ctx context.Context, l sync.Locker) error {
	m, ok := l.(*Mutex)
	if !ok {
		return c.waitWithLocker(ctx, l)
	}
	if searching() {
		return perform(ctx, search.Op{Kind: search.Wait, Object: c, Lock: m}, func(ctx context.Context) error {
			return c.waitWithMutex(ctx, m)
		})
	}
	return c.waitWithMutex(ctx, m)
}

func (c *Cond) waitWithMutex(ctx context.Context, m *Mutex) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	w, key := c.enqueue(ctx, m)
	result := w.Await(key)
	m.core.Reacquire(w)
	return finish(ctx, w, result)
}

// enqueue makes the caller a waiter, and unlocks m.
func (c *Cond) enqueue(ctx context.Context, m *Mutex) (w *park.Waiter, key uintptr) {
	m.mustBeLocked()
	w = newWaiter(ctx, c)
	w.Target = unsafe.Pointer(&m.core)
	key = c.core.Enqueue(w)
	m.core.Release()
	return w, key
}

// waitWithLocker calls l's own methods, which a search may count as operations too.
func (c *Cond) waitWithLocker(ctx context.Context, l sync.Locker) (err error) {
	unlocked := false
	wait := func(ctx context.Context) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		w := newWaiter(ctx, c)
		key := c.core.Enqueue(w)
		defer func() {
			// Unlock panicked. A waiter left in the queue would swallow a signal.
			if !unlocked && !w.Withdraw(key) {
				c.core.Signal(1)
			}
		}()
		l.Unlock()
		unlocked = true
		return finish(ctx, w, w.Await(key))
	}
	if searching() {
		err = perform(ctx, search.Op{Kind: search.Wait, Object: c}, wait)
	} else {
		err = wait(ctx)
	}
	if unlocked {
		l.Lock()
	}
	return err
}

// Signal wakes the longest waiter, if there is one. The caller need not hold the lock.
func (c *Cond) Signal() { c.signal(search.Signal, 1) }

// Broadcast wakes all waiters. The caller need not hold the lock.
func (c *Cond) Broadcast() { c.signal(search.Broadcast, park.All) }

func (c *Cond) signal(kind search.Kind, count int32) {
	if searching() {
		performNow(kind, c, func() { c.core.Signal(count) })
	} else if c.core.MayHaveWaiters() {
		c.core.Signal(count)
	}
}
