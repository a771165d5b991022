package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/goposix/goposix/internal/check/schedule"
)

func recordInput(ctx context.Context) (string, error) {
	if term.IsTerminal(int(os.Stdin.Fd())) {
		fmt.Fprintln(os.Stderr, "The program reads its standard input. Type all of it, then press Ctrl-D.")
	}
	var input []byte
	done := make(chan error, 1)
	go func() {
		var err error
		input, err = io.ReadAll(io.LimitReader(os.Stdin, schedule.MaxInput+1))
		done <- err
	}()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case err := <-done:
		if len(input) > schedule.MaxInput {
			err = fmt.Errorf("standard input is over %d MiB, too much to record", schedule.MaxInput>>20)
		}
		return string(input), err
	}
}
