package main

import (
	"cmp"
	"fmt"
	"os"
	"time"

	"golang.org/x/term"
)

// progress keeps a count on the last line of a terminal. It goes by the clock, so that a slow run
// does not look like a hang.
type progress struct {
	describe func() string
	stop     func() // returns once the line is blank
	started  time.Time
}

func (p *progress) start() {
	p.stop, p.started = func() {}, cmp.Or(p.started, time.Now())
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
		ticks := time.Tick(100 * time.Millisecond)
		for width := 0; ; {
			line := fmt.Sprintf("%s in %.0f s", p.describe(), time.Since(p.started).Seconds())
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
