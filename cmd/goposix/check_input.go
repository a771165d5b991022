package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/plaintext"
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

const mostExpected = 64 << 20

// readExpected takes the file as it is, and as it was before an editor chose its encoding, its line
// ends and its last newline.
func readExpected(path string) (schedule.Wanted, error) {
	file, err := os.Open(path)
	if err != nil {
		return schedule.Wanted{}, fmt.Errorf("--expect: %w", err)
	}
	defer file.Close() //nolint:errcheck // it was only read
	content, err := io.ReadAll(io.LimitReader(file, mostExpected+1))
	if err != nil {
		return schedule.Wanted{}, fmt.Errorf("--expect: %w", err)
	}
	if len(content) > mostExpected {
		return schedule.Wanted{}, fmt.Errorf("--expect: %s is over %d MiB", path, mostExpected>>20)
	}
	text := plaintext.Decode(content)
	forms := []explore.Output{explore.OutputOf([]byte(text)), explore.OutputOf(content)}
	if bare := strings.TrimSuffix(text, "\n"); bare != "" && !strings.HasSuffix(bare, "\n") {
		forms = append(forms, explore.OutputOf([]byte(bare)), explore.OutputOf([]byte(bare+"\n")))
	}
	return explore.Want(forms...), nil
}
