package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/ctests/harness"
)

func TestExecPreloadsTheLibrary(t *testing.T) {
	w := newWorkspace(t, nil)
	program := harness.Compile(t, "testdata/provider.c")
	assert.Contains(t, w.program(program).Succeed(t).Stdout, "libc.so")
	assert.Contains(t, w.output("exec", program), "libgoposix.so")
}

func TestExecPassesOnArgumentsPreloadsAndStatus(t *testing.T) {
	w := newWorkspace(t, nil)
	w.settings = append(w.settings, "LD_PRELOAD=libm.so.6")
	result := w.command("exec", "sh", "-c", `echo "$0 $LD_PRELOAD"; exit 9`, "--help").Run(t)
	assert.Equal(t, 9, result.Status)
	assert.Regexp(t, `^--help libm.so.6:.*libgoposix.so`, result.Stdout)
}

func TestExecSaysWhyItCannotStart(t *testing.T) {
	w := newWorkspace(t, map[string]string{"mine": "not a program"})
	w.refuses(statusNotFound, "absent", "exec", "./absent")
	w.refuses(statusNotFound, "did you mean ./mine?", "exec", "mine")
	w.refuses(statusCannotRun, "exec format error", "exec", "./mine")
	w.refuses(statusCannotRun, "not a dynamically linked program", "exec", w.goposix)
}
