package main

import (
	"io"
	"testing"

	"github.com/goposix/goposix/posix/posixtest"
)

func TestNoCustomerIsForgotten(t *testing.T) {
	posixtest.Explore(t, func(t *testing.T) {
		if err := workOneDay(io.Discard); err != nil {
			t.Error(err)
		}
	}, posixtest.Schedules(100))
}
