package main

import (
	"testing"

	"github.com/goposix/goposix/posix"
	"github.com/goposix/goposix/posix/posixtest"
)

func TestAWriterIsAlone(t *testing.T) {
	for _, policy := range []posix.Policy{posix.PreferReaders, posix.PreferWriters, posix.PhaseFair} {
		posixtest.Explore(t, func(t *testing.T) {
			if _, _, err := visit(policy, 2); err != nil {
				t.Errorf("policy %d: %v", policy, err)
			}
		}, posixtest.Schedules(50))
	}
}
