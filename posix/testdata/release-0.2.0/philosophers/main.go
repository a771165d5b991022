// The dining philosophers with a conditional critical region. One waits until both chopsticks are
// free and takes them together, so nobody deadlocks.
package main

import (
	"fmt"
	"log"
	"sync"
	"time"

	"github.com/goposix/goposix/posix"
)

const philosophers, meals = 5, 2

func main() {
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
				fmt.Printf("philosopher %d eats meal %d\n", self, meal)
				time.Sleep(time.Millisecond)
				table.When(nil, func() {
					if *left != 1 || *right != 1 {
						log.Fatal("two philosophers share a chopstick")
					}
					*left, *right = 0, 0
				})
			}
		})
	}
	diners.Wait()
}
