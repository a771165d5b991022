package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/tools/go2c/testdata/sample"
)

func TestCommittedTranslationIsCurrent(t *testing.T) {
	fresh := t.TempDir()
	harness.Command{Args: []string{"make", "translate", "TRANSLATED=" + fresh}, Dir: harness.Path(t), Timeout: 5 * harness.DefaultTimeout}.Succeed(t)
	difference := harness.Command{Args: []string{"diff", "-ru", harness.Path(t, "csrc", "generated"), fresh}}.Run(t)
	require.Zero(t, difference.Status, "run make translate:\n%s%s", difference.Stdout, difference.Stderr)
}

func TestCComputesWhatGoDoes(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, run(dir, []string{"./testdata/sample"}))
	program := harness.Compile(t, "testdata/run_sample.c", "-I"+dir,
		"-fsanitize=undefined", "-fsanitize-undefined-trap-on-error")

	numbers := []uint32{0, 1, 2, 7, 8, 63, 0x12345678, math.MaxInt32, 1 << 31, 0xdeadbeef, math.MaxUint32}
	var input, want strings.Builder
	for _, a := range numbers {
		for _, b := range numbers {
			fmt.Fprintln(&input, a, b)
			for which := range sample.Cases {
				fmt.Fprintf(&want, "%d(%d, %d) = %d\n", which, a, b, sample.Run(which, a, b))
			}
		}
	}
	require.Equal(t, want.String(), harness.Command{Args: []string{program}, Stdin: input.String()}.Succeed(t).Stdout)
}

func TestHeadersKeepNamesAndLines(t *testing.T) {
	dir := t.TempDir()
	path := func(name string) string { return filepath.Join(dir, name) }
	for name, text := range map[string]string{
		"gone.h": banner,
		"kept.h": "// by hand\n",
		"lock.go": `//goposix:portable
			package lock; import "syscall"
			const ( locked = 1; Wanted = 2; top = 1 << 31 )
			func busy(state uint32) syscall.Errno {
				if state&(locked|Wanted) != 0 || state == top || state == top+locked { return syscall.EBUSY }
				return 0
			}`,
	} {
		require.NoError(t, os.WriteFile(path(name), []byte(text), 0o600))
	}
	require.NoError(t, run(dir, []string{path("lock.go")}))
	header, err := os.ReadFile(path("lock.h"))
	require.NoError(t, err)
	for _, text := range []string{"// lock.go:4\nstatic int lock_busy(", "state & (lock_locked | lock_Wanted)",
		"(uint32_t)lock_top", "2147483649U /* top + locked */", "return EBUSY;"} {
		assert.Contains(t, string(header), text)
	}
	assert.NoFileExists(t, path("gone.h"))
	assert.FileExists(t, path("kept.h"))
}

func TestRefusesWhatCWouldGetWrong(t *testing.T) {
	refusals := [][2]string{
		{"var global int", "a package variable"},
		{"func narrow(a uint8) uint8 { return a + a }", "the operator + on this type"},
		{"func text(s string) bool { return s == \"\" }", "the operator == on this type"},
		{"type label struct{ text string }", "a string in a struct"},
		{"func array(a [2]int) {}", "the type [2]int"},
		{"func two() (int, int) { return 1, 2 }", "several or named results"},
		{"func order() int { return one() - one() }", "calls in several operands"},
		{"func arguments() { take(one(), one()) }", "calls in several operands"},
		{"func shadow(a int) { { a := a + 1; _ = a } }", "a variable that starts from the one it shadows"},
		{"func swap(a, b int) { a, b = b, a }", "an assignment of several values"},
		{"func deferred() { defer one() }", "this DeferStmt"},
		{"func closure() { func() {}() }", "this FuncLit"},
		{"func builtin(a int) { println(a) }", "a call of println"},
		{"func leaves(a int) { for { switch a { case 1: break } } }", "break in a switch"},
		{"func falls(a int) { switch a { case 1: fallthrough; case 2: } }", "this jump"},
		{"func early(a int) { switch a { default: one(); case 1: } }", "a default that is not last"},
		{"func counts(a int) { for a = range 3 {} }", "a range that assigns"},
		{"func bare() { _ = point{1} }", "a literal without field names"},
		{"type embeds struct{ y int; point }", "an embedded field"},
		{"func promoted(e *embeds) { e.move() }", "a promoted field or method"},
		{"func promotedField(e *embeds) int { return e.x }", "a promoted field or method"},
		{"func expression(p *point) { (*point).move(p) }", "a method expression"},
		{"func fresh() *point { return &point{} }", "the address of point{}"},
		{"func local() *point { var p point; return &p }", "p, whose address may outlast its function"},
		{"func field(p point) *int { return &p.x }", "p, whose address may outlast its function"},
		{"func receiver() *point { var p point; return p.self() }", "p, whose address may outlast its function"},
		{"func stored(to **int) { n := 1; *to = &n }", "n, whose address may outlast its function"},
		{"func inner() int { var p *int; { n := 1; p = &n }; return *p }", "the address of a variable of an inner block"},
		{"func innerReceiver(q *point) { { var p point; q = p.self() }; q.move() }", "the address of a variable of an inner block"},
		{"func allocates() *int { return new(int) }", "a call of new"},
		{"func arrays(a, b *row) bool { return a.cells == b.cells }", "the operator == on this type"},
		{"func whole(a *row) row { return row{cells: a.cells} }", "an array as a whole"},
		{"func elements(a *row) { for range a.cells {} }", "a range over anything but an integer"},
		{"func structs(a, b point) { switch a { case b: } }", "a switch on this type"},
		{"func shifts(a, b uint32) uint32 { return a << b }", "a shift that may reach"},
		{"func shiftsOut(a uint32) { a >>= 32 }", "a shift that may reach"},
		{"func widens(e syscall.Errno) bool { return e-1 > 0 }", "the operator > on this type"},
		{"func narrows(a uint64) syscall.Errno { return syscall.Errno(a) }", "a conversion to syscall.Errno"},
		{"func foreign() int { return syscall.Getpid() }", "a call of syscall.Getpid, outside the packages"},
		{"func captures(go_index int) {}", "the name go_index"},
		{"func generic[T any]() {}", "a generic, variadic or bodiless function"},
		{"func init() {}", "an init function"},
		{"func labelled() { again: for { continue again } }", "this LabeledStmt"},
		{"const Third = 1.0 / 3", "a constant that is neither"},
	}
	dir := t.TempDir()
	source := "//goposix:portable\npackage bad; import \"syscall\"\n"
	for _, refusal := range refusals {
		source += refusal[0] + "\n"
	}
	source += "func one() int { return 1 }\nfunc take(a, b int) {}\ntype point struct{ x int }\n" +
		"func (p *point) move() { p.x++ }\nfunc (p *point) self() *point { return p }\ntype row struct{ cells [2]int }\n"
	input := filepath.Join(dir, "bad.go")
	require.NoError(t, os.WriteFile(input, []byte(source), 0o600))

	err := run(dir, []string{input})
	require.Error(t, err)
	for i, refusal := range refusals {
		assert.Regexp(t, fmt.Sprintf(`bad.go:%d:\d+: cannot translate \Q%s\E`, i+3, refusal[1]), err.Error(), refusal[0])
	}
	assert.NoFileExists(t, filepath.Join(dir, "bad.h"))
}
