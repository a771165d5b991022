package snapshot_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/ctests/harness"
)

func TestGdbListsParkedThreads(t *testing.T) {
	t.Parallel()
	const source = "testdata/debugged.c"
	gdb, script := harness.Need(t, "gdb"), harness.Built(t, "share", "goposix", "gdb.py")
	inEachScope(t, build(t, source, "-O0"), func(t *testing.T, command harness.Command) {
		command.Env = append(command.Env, "GOPOSIX_DEADLOCK=abort", "DEBUGINFOD_URLS=")
		command.Args = []string{
			gdb, "-batch", "-nx", "-x", script, "-ex", "run", "-ex", "goposix threads",
			"-ex", "goposix apply 2 1 print place", "-ex", "goposix apply 9 0 bt", command.Args[0],
		}
		result := command.Run(t)
		if strings.Contains(result.Stderr, "ptrace") || strings.Contains(result.Stderr, "not supported in this copy") {
			harness.Missing(t, "a gdb with Python that may trace")
		}
		checkReport(t, source, result.Stdout+result.Stderr)
	})
}

func TestAddressSanitizerFindsOnlyTheProgramsFaults(t *testing.T) {
	t.Parallel()
	probe := harness.Command{Args: []string{"sh", "-c", `echo 'int main(void){}' | cc -fsanitize=address -xc - && ./a.out`}, Dir: t.TempDir()}
	if probe.Run(t).Status != 0 {
		harness.Missing(t, "AddressSanitizer")
	}
	program := build(t, "testdata/checked.c", "-O0", "-fsanitize=address")
	assert.Equal(t, harness.Result{Stdout: "4000\n"}, harness.Command{Args: []string{program, "correct"}}.Run(t))
	assert.Regexp(t, `heap-use-after-free(?s:.*) in work \S*checked.c`, harness.Command{Args: []string{program, "use-after-free"}}.Run(t).Stderr)
	assert.Contains(t, deadlock(t, harness.Command{Args: []string{program, "deadlock"}}).Stderr, "semaphore turn")
}

func TestValgrindFindsOnlyTheProgramsFaults(t *testing.T) {
	t.Parallel()
	valgrind, program := harness.Need(t, "valgrind"), build(t, "testdata/checked.c", "-O0")
	under := func(way string) harness.Command {
		return harness.Command{Args: []string{valgrind, "-q", "--leak-check=full", "--error-exitcode=9", program, way}}
	}
	assert.Equal(t, harness.Result{Stdout: "4000\n"}, under("correct").Run(t))
	assert.Regexp(t, `Invalid (read|write).*\n.* work \(checked.c`, under("use-after-free").Run(t).Stderr)
	report := deadlock(t, under("deadlock")).Stderr
	assert.Contains(t, report, "semaphore turn")
	assert.Equal(t, 1, strings.Count(report, "goposix: "), report)
}
