// Readers and writers under each policy, with the waits measured. A side that starves waits until
// the other has finished.
package main

import (
	"fmt"
	"log"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/goposix/goposix/posix"
)

const each, visits, stay = 3, 20, 2 * time.Millisecond

func run(name string, policy posix.Policy) {
	lock := posix.NewRWLock(policy)
	var inside atomic.Int32 // a writer counts for more than all the readers
	var longest [2][each]time.Duration
	var visitors sync.WaitGroup
	for i := range each {
		for side, locker := range []sync.Locker{lock.RLocker(), lock} {
			weight := int32(1 + side*each)
			visitors.Go(func() {
				for range visits {
					arrived := time.Now()
					locker.Lock()
					longest[side][i] = max(longest[side][i], time.Since(arrived))
					if total := inside.Add(weight); total > each && total != weight {
						log.Fatal("a writer is not alone")
					}
					time.Sleep(stay + time.Duration(i)*stay/2) // unequal, so that readers overlap
					inside.Add(-weight)
					locker.Unlock()
				}
			})
		}
	}
	visitors.Wait()
	fmt.Printf("%-14s longest wait: readers %3d ms, writers %3d ms\n", name,
		slices.Max(longest[0][:]).Milliseconds(), slices.Max(longest[1][:]).Milliseconds())
}

func main() {
	run("PreferReaders", posix.PreferReaders)
	run("PreferWriters", posix.PreferWriters)
	run("PhaseFair", posix.PhaseFair)
}
