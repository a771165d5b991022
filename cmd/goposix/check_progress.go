package main

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/goposix/goposix/internal/check/explain"
)

// progress keeps a count on the last line of a terminal. It goes by the clock, so that a slow run
// does not look like a hang.
type progress struct {
	schedules atomic.Int64
	stop      func() // returns once the line is blank
}

func (p *progress) count(schedules int) { p.schedules.Store(int64(schedules)) }

func (p *progress) start() {
	p.stop = func() {}
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return
	}
	stopping, stopped := make(chan struct{}), make(chan struct{})
	p.stop = func() {
		close(stopping)
		<-stopped
	}
	go func() {
		defer close(stopped)
		ticks, started := time.Tick(100*time.Millisecond), time.Now()
		for width := 0; ; {
			line := fmt.Sprintf("checking: %s in %.0f s", explain.Count(int(p.schedules.Load()), "schedule", "schedules"),
				time.Since(started).Seconds())
			width = max(width, len(line))
			fmt.Fprintf(os.Stderr, "\r%-*s", width, line)
			select {
			case <-ticks:
			case <-stopping:
				fmt.Fprintf(os.Stderr, "\r%*s\r", width+len("^C"), "")
				return
			}
		}
	}()
}
