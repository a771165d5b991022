// The bounded buffer with a mutex and two condition variables. The consumers wait with a context,
// which is how they are stopped.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"sync"

	"github.com/goposix/goposix/posix"
)

const slots, pairs, items = 2, 2, 3

type buffer struct {
	lock              posix.Mutex
	notFull, notEmpty posix.Cond
	items             []int
	out               io.Writer
}

func (b *buffer) put(item int) {
	b.lock.Lock()
	defer b.lock.Unlock()
	for len(b.items) == slots {
		b.notFull.Wait(&b.lock)
	}
	b.items = append(b.items, item)
	fmt.Fprintf(b.out, "put %d, %d in the buffer\n", item, len(b.items))
	b.notEmpty.Signal()
}

// take gives up only if the buffer is empty.
func (b *buffer) take(ctx context.Context) (int, error) {
	b.lock.Lock()
	defer b.lock.Unlock()
	for len(b.items) == 0 {
		if err := b.notEmpty.WaitContext(ctx, &b.lock); err != nil && len(b.items) == 0 {
			return 0, err
		}
	}
	item := b.items[0]
	b.items = b.items[1:]
	fmt.Fprintf(b.out, "took %d, %d in the buffer\n", item, len(b.items))
	b.notFull.Signal()
	return item, nil
}

func main() {
	if err := exchange(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func exchange(out io.Writer) error {
	b := buffer{out: out}
	var producers, consumers sync.WaitGroup
	var sums [pairs]int
	ctx, stop := context.WithCancel(context.Background())
	for i := range pairs {
		producers.Go(func() {
			for item := 1; item <= items; item++ {
				b.put(item)
			}
		})
		consumers.Go(func() {
			for item, err := b.take(ctx); err == nil; item, err = b.take(ctx) {
				sums[i] += item
			}
		})
	}
	producers.Wait()
	stop()
	consumers.Wait()
	if sums[0]+sums[1] != pairs*items*(items+1)/2 {
		return fmt.Errorf("items were lost: %v", sums)
	}
	return nil
}
