// Sleeping barbers, with semaphores. A customer who finds no free chair leaves, and the barbers
// sleep until there is a customer or the shop closes.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/goposix/goposix/posix"
)

const barbers, chairs, customers = 2, 3, 12

func main() {
	if err := workOneDay(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func workOneDay(out io.Writer) error {
	freeChairs := posix.NewSemaphore(chairs)
	var waiting, called posix.Semaphore
	var haircuts, turnedAway atomic.Int32
	var staff, visitors sync.WaitGroup
	open, closeShop := context.WithCancel(context.Background())

	for barber := range barbers {
		staff.Go(func() {
			for waiting.WaitContext(open) == nil {
				called.Post()
				fmt.Fprintf(out, "barber %d cuts hair\n", barber)
				time.Sleep(10 * time.Millisecond)
				haircuts.Add(1)
			}
		})
	}
	for customer := range customers {
		visitors.Go(func() {
			if !freeChairs.TryWait() {
				fmt.Fprintf(out, "customer %d finds no chair\n", customer)
				turnedAway.Add(1)
				return
			}
			fmt.Fprintf(out, "customer %d sits down\n", customer)
			waiting.Post()
			called.Wait()
			freeChairs.Post()
		})
		time.Sleep(time.Millisecond)
	}
	visitors.Wait()
	closeShop()
	staff.Wait()
	if haircuts.Load()+turnedAway.Load() != customers || freeChairs.Value() != chairs {
		return errors.New("a customer was forgotten")
	}
	return nil
}
