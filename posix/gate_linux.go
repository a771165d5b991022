package posix

import (
	"context"
	"sync"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/park"
)

// A wait for another process blocks a kernel thread, of which Go allows 10,000. A gate lets only
// one of the goroutines that want the same thing wait that way.
type gate struct {
	turn  Mutex
	users int
}

var (
	gatesLock sync.Mutex
	gates     = map[unsafe.Pointer]*gate{}
)

func waitInKernel(ctx context.Context, want unsafe.Pointer, call func(*park.Waiter) errno) error {
	g := joinGate(want)
	defer leaveGate(want, g)
	if err := g.turn.lock(ctx); err != nil {
		return err
	}
	defer g.turn.unlock()
	w := park.NewWaiter(ctx)
	return finish(ctx, w, call(w))
}

func joinGate(want unsafe.Pointer) *gate {
	gatesLock.Lock()
	defer gatesLock.Unlock()
	g := gates[want]
	if g == nil {
		g = new(gate)
		gates[want] = g
	}
	g.users++
	return g
}

func leaveGate(want unsafe.Pointer, g *gate) {
	gatesLock.Lock()
	defer gatesLock.Unlock()
	if g.users--; g.users == 0 {
		delete(gates, want)
	}
}
