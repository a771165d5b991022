// Package search is what package posix knows of package posixtest: whether a search is running, and
// how to tell it of a call.
package search

import (
	"context"

	"github.com/goposix/goposix/internal/sync/park"
)

// Running counts the searches in this process. It is read and written with the functions of
// sync/atomic, since the methods would cost Lock and Unlock their inlining.
var Running uint32

// Begin returns when the search lets the calling goroutine perform op. It returns nil at once if the
// goroutine is in no search. It is set before Running is first raised.
var Begin func(ctx context.Context, op Op) Call

// Call is an operation in progress. It is also the operation's context, and puts its waiters to sleep.
type Call interface {
	context.Context
	park.Scheduler
	// End reports the result, and returns when the goroutine may go on.
	End(result error)
}

// Op is an operation on an object of package posix.
type Op struct {
	Kind   Kind
	Object any
	Lock   any  // that the caller gives up while it waits
	Units  int  // of a GeneralSemaphore
	Try    bool // it fails rather than wait
	Exits  bool // it gives up Lock for good
}

// Kind is what an operation does.
type Kind uint8

// The kinds.
const (
	Lock Kind = iota
	ReadLock
	Unlock
	ReadUnlock
	Enter
	Exit
	Wait      // for a signal
	WaitGuard // for a change to a region; after an error the caller is outside
	Signal
	Broadcast
	Take
	Give
	Value
	Pass // an event
	Set
	Reset
	StartTimer
	StopTimer
)
