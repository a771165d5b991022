package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/goposix/goposix/cmd/goposix/internal/results"
	"github.com/goposix/goposix/internal/check/verdict"
	"github.com/goposix/goposix/internal/report/colour"
)

// batch is many checks with one table: the tests of a suite, or the submissions of a class.
type batch struct {
	presentation
	title, one, many string
	names            []string
	csv              string
	shown            progress
}

func (b *batch) workers() int { return min(runtime.GOMAXPROCS(0), len(b.names)) }

// run makes the checks on all cores, and prints each line once those before it are known. After an
// interrupt, the rest get rows that say so.
func (b *batch) run(ctx context.Context, check func(index int) results.Row) []results.Row {
	var claimed, finished atomic.Int64
	pending := make([]chan results.Row, len(b.names))
	for i := range pending {
		pending[i] = make(chan results.Row, 1)
	}
	for range b.workers() {
		go func() {
			for i := int(claimed.Add(1)) - 1; i < len(b.names); i = int(claimed.Add(1)) - 1 {
				row, started := results.Unchecked(b.names[i], "interrupted before its turn"), time.Now()
				if ctx.Err() == nil {
					row = check(i)
				}
				row.Elapsed = time.Since(started)
				finished.Add(1)
				pending[i] <- row
			}
		}()
	}

	table, rows := results.NewTable(b.names, colour.For(os.Stdout)), make([]results.Row, len(b.names))
	b.shown.describe = func() string { return fmt.Sprintf("checked %d of %d %s", finished.Load(), len(b.names), b.many) }
	b.print(table.Line(results.Heading))
	for i := range rows {
		b.shown.start()
		rows[i] = <-pending[i]
		b.shown.stop()
		b.print(table.Line(rows[i].Cells()))
	}
	return rows
}

func (b *batch) print(text string) {
	if !b.asJSON {
		fmt.Print(text)
	}
}

// finish sums up, writes the files, and returns the error that sets the exit status.
func (b *batch) finish(ctx context.Context, rows []results.Row) error {
	summary := results.Summary(rows, b.one, b.many)
	b.print("\n" + colour.For(os.Stdout).Paint(colour.Bold, "goposix: "+summary) + "\n")
	err := errors.Join(
		writeFile(b.csv, func(w io.Writer) error { return results.WriteCSV(w, rows) }),
		writeFile(b.junit, func(w io.Writer) error { return results.WriteJUnit(w, b.title, rows) }))
	if b.page != "" {
		err = errors.Join(err, results.WriteIndex(b.page, b.title, summary, rows))
	}
	if b.asJSON {
		err = errors.Join(err, results.WriteJSON(os.Stdout, rows))
	}
	has := func(answer string) bool {
		return slices.ContainsFunc(rows, func(row results.Row) bool { return row.Verdict.Verdict == answer })
	}
	switch {
	case err != nil:
		return err
	case ctx.Err() != nil:
		return exitError{status: statusInterrupted}
	case has(verdict.Bug):
		return exitError{status: statusFailure}
	case has(verdict.Unchecked):
		return exitError{status: statusNoVerdict}
	}
	return nil
}

type inputReader func(context.Context) (string, error)

// sharedInput reads standard input once for many checks, when the first asks for it. A terminal
// counts as empty, since nobody could tell which of them asks.
func sharedInput(ctx context.Context) inputReader {
	var text string
	var err error
	done := make(chan struct{})
	start := sync.OnceFunc(func() {
		go func() {
			if !term.IsTerminal(int(os.Stdin.Fd())) {
				text, err = recordInput(ctx)
			}
			close(done)
		}()
	})
	return func(ctx context.Context) (string, error) {
		start()
		select {
		case <-done:
			return text, err
		case <-ctx.Done():
			return "", ctx.Err()
		}
	}
}
