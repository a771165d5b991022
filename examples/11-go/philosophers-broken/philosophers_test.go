//go:build broken

package main

import (
	"io"
	"testing"

	"github.com/goposix/goposix/posix/posixtest"
)

func TestEveryoneEats(t *testing.T) {
	posixtest.Explore(t, func(*testing.T) { dine(io.Discard) })
}
