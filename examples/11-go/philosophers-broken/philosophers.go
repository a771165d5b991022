// The dining philosophers, broken: each takes the left chopstick and then the right, so all can end up
// holding one. The program all but always works. The search finds the deadlock:
//
//	go test -tags broken ./examples/11-go/philosophers-broken
package main

import (
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/goposix/goposix/posix"
)

const philosophers = 5

func main() { dine(os.Stdout) }

func dine(out io.Writer) {
	var chopsticks [philosophers]posix.Mutex
	var diners sync.WaitGroup
	for self := range philosophers {
		left, right := &chopsticks[self], &chopsticks[(self+1)%philosophers]
		diners.Go(func() {
			left.Lock()
			right.Lock()
			fmt.Fprintf(out, "philosopher %d eats\n", self)
			right.Unlock()
			left.Unlock()
		})
	}
	diners.Wait()
}
