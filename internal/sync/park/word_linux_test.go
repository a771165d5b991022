package park

import (
	"context"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// wait sleeps until the word is not zero, and returns zero, or why it gave up.
type wait func(context.Context, Clock, int64) Errno

// onBothKindsOfWord runs a test on a word that waits in the table and on one that waits in a futex.
func onBothKindsOfWord(t *testing.T, test func(t *testing.T, wait wait, release func())) {
	for name, shared := range map[string]bool{"private": false, "shared": true} {
		t.Run(name, func(t *testing.T) {
			defer time.AfterFunc(time.Minute, func() { panic(t.Name() + " hangs") }).Stop()
			word := new(atomic.Uint32)
			test(t, func(ctx context.Context, clock Clock, deadline int64) Errno {
				w := NewWaiter(ctx)
				defer Release(w)
				w.Clock, w.Deadline = clock, deadline
				for word.Load() == 0 {
					if result := w.WaitWhile(word, 0, shared, false); GaveUp(result) {
						return result
					}
				}
				return 0
			}, func() {
				word.Store(1)
				WakeWord(word, All, shared)
			})
		})
	}
}

func TestWaitNeverEndsBeforeItsDeadline(t *testing.T) {
	onBothKindsOfWord(t, func(t *testing.T, wait wait, _ func()) {
		for _, clock := range []Clock{Monotonic, Realtime} {
			for _, span := range []time.Duration{-time.Second, 0, 3 * time.Millisecond} {
				deadline := kernelTime(t, clock) + int64(span)
				require.Equal(t, syscall.ETIMEDOUT, wait(t.Context(), clock, deadline))
				require.GreaterOrEqual(t, kernelTime(t, clock), deadline)
			}
		}
	})
}

func kernelTime(t *testing.T, clock Clock) int64 {
	var now unix.Timespec
	id := map[Clock]int32{Monotonic: unix.CLOCK_MONOTONIC, Realtime: unix.CLOCK_REALTIME}[clock]
	require.NoError(t, unix.ClockGettime(id, &now))
	return now.Nano()
}

func TestDeadlineBeforeTheEpochHasPassed(t *testing.T) {
	onBothKindsOfWord(t, func(t *testing.T, wait wait, _ func()) {
		for _, deadline := range []int64{-1, -Never} {
			require.Equal(t, syscall.ETIMEDOUT, wait(t.Context(), Realtime, deadline))
		}
	})
}

func TestCancellationEndsOnlyItsOwnWait(t *testing.T) {
	onBothKindsOfWord(t, func(t *testing.T, wait wait, release func()) {
		const bystanders = 8
		results := make(chan Errno, bystanders)
		for range bystanders {
			go func() { results <- wait(t.Context(), Monotonic, Never-1) }()
		}
		for delay := range 20 {
			ctx, cancel := context.WithTimeout(t.Context(), time.Duration(delay)*50*time.Microsecond)
			require.Equal(t, syscall.ECANCELED, wait(ctx, NoDeadline, 0))
			cancel()
		}
		require.Empty(t, results)
		release()
		for range bystanders {
			require.Zero(t, <-results)
		}
	})
}

func TestLockExcludes(t *testing.T) {
	const goroutines, turns = 8, 5000
	var lock Lock
	var group sync.WaitGroup
	count := 0
	for range goroutines {
		group.Go(func() {
			for range turns {
				lock.Lock()
				count++
				lock.Unlock()
			}
		})
	}
	group.Wait()
	require.Equal(t, goroutines*turns, count)
}
