package main

import (
	"io"
	"testing"

	"github.com/goposix/goposix/posix/posixtest"
)

func TestNoChopstickIsShared(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		if err := dine(io.Discard); err != nil {
			t.Error(err)
		}
	}, posixtest.Schedules(100))
}
