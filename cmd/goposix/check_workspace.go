package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/scratch"
)

const (
	statusNoVerdict   = 2
	statusInterrupted = 130
)

// withWorkspace gives work a folder that lasts until it returns, even after Ctrl-C. Any error but
// a bug in the program becomes "no verdict".
func withWorkspace(work func(ctx context.Context, folder string) error) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C does not wait for the result
	folder, err := scratch.Dir()
	if err == nil {
		defer os.RemoveAll(folder) //nolint:errcheck // a later run would remove it
		err = work(ctx, folder)
	}
	switch {
	case err == nil || errors.As(err, new(exitError)):
		return err
	case ctx.Err() != nil:
		return exitError{statusInterrupted, err}
	case errors.Is(err, compiler.ErrRejected):
		return exitError{status: statusNoVerdict}
	}
	return exitError{statusNoVerdict, err}
}
