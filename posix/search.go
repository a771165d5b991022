package posix

import (
	"context"
	"sync/atomic"
	"syscall"

	"github.com/goposix/goposix/posix/internal/search"
)

// While a search runs anywhere in the process, every operation goes through perform. The code that
// perform runs must use no exported method, or one operation would count as two.

// either calls plain, or searched during a search. A method that uses it is inlined, which it would
// not be with two calls of its own: the compiler charges less for calling a parameter.
func either[T, R any](object *T, plain, searched func(*T) R) R {
	if searching() {
		return searched(object)
	}
	return plain(object)
}

func searching() bool { return atomic.LoadUint32(&search.Running) != 0 }

// perform runs do, which must wait only with the context that it is given.
func perform(ctx context.Context, op search.Op, do func(context.Context) error) error {
	call := search.Begin(ctx, op)
	if call == nil {
		return do(ctx)
	}
	err := do(call)
	call.End(err)
	return err
}

// performNow is perform for an operation that neither waits nor fails.
func performNow(kind search.Kind, object any, do func()) {
	_ = perform(forever, search.Op{Kind: kind, Object: object}, func(context.Context) error {
		do()
		return nil
	})
}

// performTry is perform for an operation that reports whether it succeeded.
func performTry(op search.Op, do func() bool) bool {
	op.Try = true
	return perform(forever, op, func(context.Context) error {
		if !do() {
			return syscall.EBUSY
		}
		return nil
	}) == nil
}

// performCode is perform for an operation that does not wait, and returns an error code.
func performCode(op search.Op, do func() errno) error {
	return perform(forever, op, func(context.Context) error { return asError(do()) })
}

// performAttempt is perform for attempt.
func performAttempt(ctx context.Context, op search.Op, call attemptable) error {
	return perform(ctx, op, func(ctx context.Context) error { return attempt(ctx, op.Object, call) })
}
