package posix

import (
	"context"
	"fmt"
	"syscall"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/posix/internal/search"
)

type errno = syscall.Errno

var forever = context.Background()

func asError(code errno) error {
	if code == 0 {
		return nil
	}
	return code
}

func misuse(what string, code errno) error { return fmt.Errorf("posix: %s: %w", what, code) }

var (
	never   bool
	escaped any //nolint:unused // only the compiler looks
)

// newWaiter begins a wait for an object. It makes the compiler put the object on the heap: queues
// are keyed by address, and stacks move.
func newWaiter(ctx context.Context, object any) *park.Waiter {
	if never {
		escaped = object
	}
	w := park.NewWaiter(ctx)
	if searching() {
		if call, ok := ctx.(search.Call); ok {
			park.Delegate(w, call)
		}
	}
	return w
}

// finish ends a wait that newWaiter began.
func finish(ctx context.Context, w *park.Waiter, result errno) error {
	park.Release(w)
	if result == syscall.ECANCELED {
		return ctx.Err()
	}
	return asError(result)
}

// An attemptable call returns EBUSY when it has no waiter and needs one.
type attemptable func(*park.Waiter) errno

func attempt(ctx context.Context, object any, call attemptable) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if result := call(nil); result != syscall.EBUSY {
		return asError(result)
	}
	w := newWaiter(ctx, object)
	return finish(ctx, w, call(w))
}
