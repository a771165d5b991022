package main

import (
	"io"
	"testing"

	"github.com/goposix/goposix/posix/posixtest"
)

func TestNoItemIsLost(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		if err := exchange(io.Discard); err != nil {
			t.Error(err)
		}
	}, posixtest.Schedules(100))
}
