// The dining philosophers with a conditional critical region. One waits until both chopsticks are
// free and takes them together, so nobody deadlocks.
package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"sync"
	"time"

	"github.com/goposix/goposix/posix"
)

const philosophers, meals = 5, 2

func main() {
	if err := dine(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func dine(out io.Writer) (err error) {
	var table posix.Region
	var holders [philosophers]int // how many hold each chopstick
	var diners sync.WaitGroup
	for self := range philosophers {
		left, right := &holders[self], &holders[(self+1)%philosophers]
		diners.Go(func() {
			for meal := 1; meal <= meals; meal++ {
				table.When(func() bool { return *left == 0 && *right == 0 }, func() {
					*left++
					*right++
				})
				fmt.Fprintf(out, "philosopher %d eats meal %d\n", self, meal)
				time.Sleep(time.Millisecond)
				table.When(nil, func() {
					if *left != 1 || *right != 1 {
						err = errors.New("two philosophers share a chopstick")
					}
					*left, *right = 0, 0
				})
			}
		})
	}
	diners.Wait()
	return err
}
