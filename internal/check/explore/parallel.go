package explore

import (
	"sync"
	"sync/atomic"

	"github.com/goposix/goposix/internal/check/protocol"
)

// exploreInOrder makes runs on every core, and hands them to take in the order of their seeds, so
// that the answer does not depend on which finishes first.
func (s *search) exploreInOrder(rules protocol.Rules, first uint64, plain bool, take func(*Run) (more bool, err error)) error {
	type finished struct {
		run *Run
		err error
	}
	var (
		workers  sync.WaitGroup
		claimed  atomic.Uint64
		lock     sync.Mutex
		waiting  = map[uint64]finished{}
		next     uint64
		more     = true
		firstErr error
	)
	deliver := func(number uint64, f finished) bool {
		lock.Lock()
		defer lock.Unlock()
		waiting[number] = f
		for f, ok := waiting[next]; ok && more; f, ok = waiting[next] {
			delete(waiting, next)
			next++
			if firstErr = f.err; f.err == nil {
				more, firstErr = take(f.run)
			}
			more = more && firstErr == nil
		}
		return more && f.err == nil
	}
	mayVary := s.mayVary && len(s.target.Tests) == 0 // a test's exit status must count in every run
	for _, r := range s.runners {
		workers.Go(func() {
			for going := true; going; {
				number := claimed.Add(1) - 1
				const stride = 0x9e3779b97f4a7c15 // keeps the runs of neighbouring seeds apart
				run, err := r.explore(rules, draw{s.Seed*stride + first + number, s.expectedSteps, plain, mayVary})
				going = deliver(number, finished{run, err})
			}
		})
	}
	workers.Wait()
	return firstErr
}
