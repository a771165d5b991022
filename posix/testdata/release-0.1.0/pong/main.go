// Pong is the Go half of ping.c, which starts it with the names of two semaphores.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/goposix/goposix/posix"
)

const rounds = 3

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("run ping.c with this program's path")
	}
	ping, err := posix.OpenSemaphore(os.Args[1], 0, 0, 0)
	check(err)
	pong, err := posix.OpenSemaphore(os.Args[2], 0, 0, 0)
	check(err)
	for round := 1; round <= rounds; round++ {
		check(ping.Wait())
		fmt.Println("Go: pong", round)
		check(pong.Post())
	}
}
