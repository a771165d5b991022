package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// writer makes random expressions, with few parentheses so that precedence matters. Each has a
// variable in every operand, or Go would refuse the constants that overflow.
type writer struct{ *rand.Rand }

func (w writer) pick(choices ...string) string { return choices[w.IntN(len(choices))] }

const namedConstants = "const (one = 1; three = 3; minus = -5; most = 1<<31 - 1; top = 1 << 31; all = 1<<32 - 1)\n"

// constant is never zero, and fits 32 bits without a sign.
func (w writer) constant() string {
	return w.pick("3", "0x80000000", "0xffffffff", "three", "most", "top", "all", "(three|8)", "(most+one)", "(-minus)",
		"(^minus)", "(one<<31)", "(three<<4)", "(all&^three)", "(top>>three)", "(minus*minus/three)", "(one<<40>>20)")
}

func (w writer) number(of string, depth int) string {
	if depth == 0 {
		return of + "(" + w.pick("a", "b") + ")"
	}
	inner := w.number(of, depth-1)
	switch w.IntN(8) {
	case 0:
		return w.pick("-", "^", "") + "(" + inner + ")"
	case 1:
		return fmt.Sprintf("%s(%s(%s))", of, w.pick("int32", "int64", "uint32"), w.number(w.pick("uint32", "uint64"), depth-1))
	case 2:
		return fmt.Sprintf("(%s %s %s)", inner, w.pick("<<", ">>"), w.pick("1", "31", "(b&31)"))
	case 3:
		return fmt.Sprintf("(%s %s %s)", inner, w.pick("/", "%", "&^", "*", "-"), w.constant())
	case 4:
		return fmt.Sprintf("(%s + %s(%s)<<(b&31))", inner, of, w.constant())
	}
	return fmt.Sprintf("%s %s %s", inner, w.pick("+", "-", "*", "&", "|", "^", "&^"), w.number(of, depth-1))
}

func (w writer) truth(depth int) string {
	if depth > 0 {
		return fmt.Sprintf("%s %s %s(%s)", w.truth(depth-1), w.pick("&&", "||"), w.pick("!", ""), w.truth(depth-1))
	}
	of := w.pick("uint32", "uint64")
	return fmt.Sprintf("%s %s %s", w.number(of, 2), w.pick("==", "!=", "<", "<=", ">", ">="), w.number(of, 2))
}

func TestRandomFunctionsAgree(t *testing.T) {
	const functions = 200
	w := writer{rand.New(rand.NewPCG(1, 2))}
	var portable strings.Builder
	portable.WriteString("//goposix:portable\npackage main\n" + namedConstants + "func compute(which int, a, b uint64) uint64 {\nswitch which {\n")
	for i := range functions {
		of := w.pick("uint32", "uint64")
		fmt.Fprintf(&portable, "case %d:\nn := %s\nif %s {\nn %s= %s\n}\nreturn uint64(n)\n",
			i, w.number(of, 4), w.truth(2), w.pick("+", "-", "*", "^", "&^"), w.number(of, 2))
	}
	portable.WriteString("}\nreturn 0\n}\n")

	const numbers = "0, 1, 7, 0x7fffffff, 0x80000000, 0xffffffff, 0x123456789abcdef0, 0xffffffffffffffff"
	dir := t.TempDir()
	path := func(name string) string { return filepath.Join(dir, name) }
	for name, text := range map[string]string{
		"compute.go": portable.String(),
		"main.go": fmt.Sprintf(`package main
			import "fmt"
			func main() {
				n := []uint64{%s}
				for i := range %d * 64 { fmt.Println(i/64, compute(i/64, n[i/8%%8], n[i%%8])) }
			}`, numbers, functions),
		"main.c": fmt.Sprintf(`#include "translated.h"
			#include <stdio.h>
			int main(void) {
				uint64_t n[] = {%s};
				for (int i = 0; i < %d * 64; i++) printf("%%d %%lu\n", i/64, main_compute(i/64, n[i/8%%8], n[i%%8]));
			}`, numbers, functions),
	} {
		require.NoError(t, os.WriteFile(path(name), []byte(text), 0o600))
	}
	require.NoError(t, run(dir, []string{path("compute.go"), path("main.go")}))
	inC := harness.Command{Args: []string{harness.Compile(t, path("main.c"), "-w")}}.Succeed(t)
	inGo := harness.Command{Args: []string{"go", "run", path("compute.go"), path("main.go")}}.Succeed(t)
	require.Equal(t, functions*64, strings.Count(inGo.Stdout, "\n"))
	require.Equal(t, inGo.Stdout, inC.Stdout)
}
