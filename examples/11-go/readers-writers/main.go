// Readers and writers under each policy, with the waits measured. A side that starves waits until
// the other has finished.
package main

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/goposix/goposix/posix"
)

const each, stay = 3, 2 * time.Millisecond

// visit returns the longest wait of a reader and of a writer.
func visit(policy posix.Policy, visits int) (reader, writer time.Duration, err error) {
	lock := posix.NewRWLock(policy)
	var inside atomic.Int32 // a writer counts for more than all the readers
	var crowded atomic.Bool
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
						crowded.Store(true)
					}
					time.Sleep(stay + time.Duration(i)*stay/2) // unequal, so that readers overlap
					inside.Add(-weight)
					locker.Unlock()
				}
			})
		}
	}
	visitors.Wait()
	if crowded.Load() {
		err = errors.New("a writer was not alone")
	}
	return slices.Max(longest[0][:]), slices.Max(longest[1][:]), err
}

func run(name string, policy posix.Policy) {
	reader, writer, err := visit(policy, 20)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%-14s longest wait: readers %3d ms, writers %3d ms\n", name, reader.Milliseconds(), writer.Milliseconds())
}

func main() {
	run("PreferReaders", posix.PreferReaders)
	run("PreferWriters", posix.PreferWriters)
	run("PhaseFair", posix.PhaseFair)
}
