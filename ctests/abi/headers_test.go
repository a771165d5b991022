package abi

import (
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"modernc.org/cc/v4"

	"github.com/goposix/goposix/ctests/harness"
)

const includes = `
#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <threads.h>
#include <linux/futex.h>
#include <goposix.h>
`

// headers are the system's and ours, as one compiler sees them.
type headers struct{ *cc.AST }

// parse reads the headers, followed by more C.
func parse(t *testing.T, architecture, more string) headers {
	t.Helper()
	compiler := "cc"
	if architecture != runtime.GOARCH {
		compiler = "aarch64-linux-gnu-gcc"
	}
	t.Setenv("CC", harness.Need(t, compiler))
	config, err := cc.NewConfig("linux", architecture)
	require.NoError(t, err)
	config.SysIncludePaths = append([]string{harness.Path(t, "include")}, config.SysIncludePaths...)
	ast, err := cc.Translate(config, []cc.Source{
		{Name: "<predefined>", Value: config.Predefined},
		{Name: "<builtin>", Value: cc.Builtin},
		{Name: "program.c", Value: includes + more},
	})
	require.NoError(t, err)
	return headers{ast}
}

func (h headers) typeOf(t *testing.T, name string) cc.Type {
	t.Helper()
	for _, node := range h.Scope.Nodes[name] {
		switch node := node.(type) {
		case *cc.Declarator:
			return node.Type()
		case *cc.StructOrUnionSpecifier:
			return node.Type()
		}
	}
	require.FailNow(t, "not declared", name)
	return nil
}

// member returns the offset and size of a member, written as "type.member.member".
func (h headers) member(t *testing.T, path string) (offset, size int64) {
	t.Helper()
	names := strings.Split(path, ".")
	within := h.typeOf(t, names[0])
	for _, name := range names[1:] {
		field := within.(interface{ FieldByName(string) *cc.Field }).FieldByName(name)
		require.NotNil(t, field, path)
		offset, within = offset+field.Offset(), field.Type()
	}
	return offset, within.Size()
}
