package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/ctests/harness"
)

func TestCCBuildsAProjectWithMake(t *testing.T) {
	w := newWorkspace(t, map[string]string{
		"Makefile": "CFLAGS = -std=c99 -pedantic -Wall -Werror -MMD\nLDFLAGS = -lpthread\nprovider: provider.o root.o\n",
		"root.c":   "#include <errno.h>\n#include <math.h>\ndouble root(double x) { return sqrt(x) + errno; }\n",
		"wrapper":  "#!/bin/sh\nexec goposix cc \"$@\"\n",
	})
	for _, compiler := range []string{"goposix cc", "./wrapper"} {
		assert.Empty(t, w.program("env", "-u", "MAKEFLAGS", "make", "-B", "CC="+compiler).Succeed(t).Stderr)
		assert.Contains(t, w.program("./provider").Succeed(t).Stdout, "libgoposix.so")
	}
}

func TestCCThatDoesNotLinkActsAsCC(t *testing.T) {
	w := newWorkspace(t, map[string]string{"value.c": "int value = N;\n", "value.h": "extern int value;\n"})
	for _, line := range []string{
		"--version", "-v", "-dumpmachine", "-I folder", "-DN=1 value.c -o", "value.h",
		"-E -P -DN=1 value.c", "-S -DN=1 -o - value.c", "-MM value.c", "-c value.c", "-static -c -DN=1 value.c",
	} {
		args := strings.Fields("cc " + line)
		assert.Equal(t, w.program(args...).Run(t), w.command(args...).Run(t), line)
	}
}

func TestCCFindsTheHeader(t *testing.T) {
	w := newWorkspace(t, nil)
	cmd := w.command("cc", "-E", "-x", "c", "-")
	cmd.Stdin = "#include <goposix.h>\n"
	assert.Contains(t, cmd.Succeed(t).Stdout, filepath.Join(harness.Built(t, "include"), "goposix", "goposix.h"))
}

func TestCCRefusesToLinkStatically(t *testing.T) {
	newWorkspace(t, nil).refuses(statusFailure, "-static", "cc", "-static", "provider.c")
}

func TestStandInsLinkCXX(t *testing.T) {
	harness.Need(t, "g++")
	w := newWorkspace(t, map[string]string{"new.cpp": "int *make() { return new int; }\n"})
	for _, lines := range [][]string{{"cc provider.c new.cpp"}, {"c++ -c provider.c new.cpp", "c++ provider.o new.o"}} {
		for _, line := range lines {
			w.output(strings.Fields(line)...)
		}
		assert.Contains(t, w.program("./a.out").Succeed(t).Stdout, "libgoposix.so")
	}
}
