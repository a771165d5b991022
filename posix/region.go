package posix

import (
	"context"

	"github.com/goposix/goposix/internal/sync/mech"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

// Region is a conditional critical region: "region r when guard do body".
//
// Guards and bodies run one at a time, in the goroutines that gave them. After each body the
// waiting guards are tested again, oldest first and before any newcomer's. A guard must therefore
// change nothing and depend only on what bodies change. A nil guard is true. Neither may use the
// region, and a panic in either leaves it.
type Region struct{ core mech.Region }

// When waits until guard is true, and runs body before any other can make it false.
func (r *Region) When(guard func() bool, body func()) { _ = r.WhenContext(forever, guard, body) }

// TryWhen runs body if the region is free and guard is true, and reports whether it did.
func (r *Region) TryWhen(guard func() bool, body func()) bool {
	caller := NewOwner().caller()
	return r.core.Enter(&caller, nil) == 0 && r.test(guard, false) && r.run(&caller, body)
}

// WhenContext is When, unless ctx is done first. If it returns an error, body has not run.
func (r *Region) WhenContext(ctx context.Context, guard func() bool, body func()) error {
	caller := NewOwner().caller()
	err := attempt(ctx, r, func(w *park.Waiter) errno { return r.core.Enter(&caller, w) })
	for err == nil && !r.test(guard, true) {
		w := newWaiter(ctx, r)
		err = finish(ctx, w, r.core.Await(&caller, w))
	}
	if err == nil {
		r.run(&caller, body)
	}
	return err
}

// test leaves the region if guard panics, or is false and the caller will not wait.
func (r *Region) test(guard func() bool, waits bool) bool {
	stays := false
	defer func() {
		if !stays {
			r.core.Abandon()
		}
	}()
	holds := guard == nil || guard()
	stays = holds || waits
	return holds
}

func (r *Region) run(caller *prim.Caller, body func()) bool {
	defer r.core.Exit(caller)
	body()
	return true
}
