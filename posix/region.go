package posix

import (
	"context"

	"github.com/goposix/goposix/internal/sync/mech"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/posix/internal/search"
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
	return r.tryEnter(&caller) && r.test(guard, false) && r.run(&caller, body)
}

func (r *Region) tryEnter(caller *prim.Caller) bool {
	try := func() bool { return r.core.Enter(caller, nil) == 0 }
	if searching() {
		return performTry(search.Op{Kind: search.Enter, Object: r}, try)
	}
	return try()
}

// WhenContext is When, unless ctx is done first. If it returns an error, body has not run.
func (r *Region) WhenContext(ctx context.Context, guard func() bool, body func()) error {
	caller := NewOwner().caller()
	err := r.enter(ctx, &caller)
	for err == nil && !r.test(guard, true) {
		err = r.await(ctx, &caller)
	}
	if err == nil {
		r.run(&caller, body)
	}
	return err
}

func (r *Region) enter(ctx context.Context, caller *prim.Caller) error {
	enter := func(w *park.Waiter) errno { return r.core.Enter(caller, w) }
	if searching() {
		return performAttempt(ctx, search.Op{Kind: search.Enter, Object: r}, enter)
	}
	return attempt(ctx, r, enter)
}

func (r *Region) await(ctx context.Context, caller *prim.Caller) error {
	await := func(ctx context.Context) error {
		w := newWaiter(ctx, r)
		return finish(ctx, w, r.core.Await(caller, w))
	}
	if searching() {
		return perform(ctx, search.Op{Kind: search.WaitGuard, Object: r, Lock: r}, await)
	}
	return await(ctx)
}

// test leaves the region if guard panics, or is false and the caller will not wait.
func (r *Region) test(guard func() bool, waits bool) bool {
	stays := false
	defer func() {
		if !stays && searching() {
			performNow(search.Exit, r, r.core.Abandon)
		} else if !stays {
			r.core.Abandon()
		}
	}()
	holds := guard == nil || guard()
	stays = holds || waits
	return holds
}

func (r *Region) run(caller *prim.Caller, body func()) bool {
	defer func() {
		if searching() {
			performNow(search.Exit, r, func() { _ = r.core.Exit(caller) })
		} else {
			_ = r.core.Exit(caller) // the caller is inside
		}
	}()
	body()
	return true
}
