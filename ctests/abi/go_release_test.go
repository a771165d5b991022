package abi

import (
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// The library relies on these details of Go's runtime, which no release promises. When all hold for a
// new release, raise TESTED_GO in tools/mk/library.mk.
//
//  1. It reaches libc only through functions that the linker can wrap.
//  2. It has the GODEBUG settings that csrc/goruntime/start.c gives it.
//  3. Its constructor starts one thread, and takes the environment from its arguments, even a second time.
//  4. It needs no descriptor and no signal handler.
//  5. A coroutine of iter.Pull can be resumed by any goroutine, and runs without the scheduler.
//  6. The first thread that it starts is its sysmon, which alone gets a large timer slack.
//  7. A call to C may return on another kernel thread, given the same stack and thread pointer.
//     ctests/conformance/thread/carriers_come_back.c tests this.

func output(t *testing.T, args ...string) string {
	return strings.TrimSpace(harness.Command{Args: args, Env: []string{"CGO_ENABLED=1"}}.Succeed(t).Stdout)
}

func readFile(t *testing.T, path string) string {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(content)
}

func TestGoCallsNoFunctionOfOursUnwrapped(t *testing.T) {
	// These are reached only from C calling Go, from Go code that we do not have, or on a failure.
	unreached := strings.Fields(`pthread_cond_wait pthread_setspecific pthread_detach nanosleep
		setegid seteuid setgid setgroups setregid setresgid setresuid setreuid setuid`)
	symbols := output(t, "go", "tool", "nm", output(t, "go", "list", "-export", "-f", "{{.Export}}", "runtime/cgo"))
	ours := output(t, "nm", "-D", "--defined-only", harness.Built(t, "lib", "libgoposix.so"))
	wrapped := regexp.MustCompile(`(?s)WRAPPED := (.*?)\n#`).FindStringSubmatch(readFile(t, harness.Path(t, "tools", "mk", "library.mk")))[1]
	calls := regexp.MustCompile(`(?m) U (\w+)$`).FindAllStringSubmatch(symbols, -1)
	require.Contains(t, symbols, " U pthread_create")
	for _, call := range calls {
		if regexp.MustCompile(`(?m) ` + call[1] + `(@|$)`).MatchString(ours) {
			assert.Contains(t, append(strings.Fields(wrapped), unreached...), call[1])
		}
	}
}

func TestGoKnowsOurDebugSettings(t *testing.T) {
	known := readFile(t, filepath.Join(output(t, "go", "env", "GOROOT"), "src", "runtime", "runtime1.go"))
	settings := regexp.MustCompile(`[=,"]([a-z]+)=\d`).FindAllStringSubmatch(readFile(t, harness.Path(t, "csrc", "goruntime", "start.c")), -1)
	require.Len(t, settings, 5)
	for _, setting := range settings {
		assert.Contains(t, known, `"`+setting[1]+`"`)
	}
}

func TestGoStartsOnOurEnvironmentAndLeavesNoTrace(t *testing.T) {
	program := harness.Compile(t, "testdata/go_traces.c", harness.LibraryFlags(t)...)
	result := harness.Command{Args: []string{program}, Env: []string{
		"GOPOSIX_SCOPE=process", "GOMEMLIMIT=nonsense", "GODEBUG=inittrace=1",
	}}.Succeed(t)
	assert.Equal(t, "0 new descriptors, 0 handlers, 0 threads with other slack\n", result.Stdout)
	assert.Empty(t, result.Stderr)
}

// Go can miss a goroutine that enters C just as the world stops, and then waits a minute for it.
func TestLibraryNeverStopsTheWorld(t *testing.T) {
	const ownFiles = `{{if .Module}}{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{end}}`
	files := strings.Split(output(t, "go", "list", "-C", harness.Path(t), "-deps", "-f", ownFiles, "./gobridge"), "\n")
	require.Contains(t, files, harness.Path(t, "gobridge", "main.go"))
	for _, file := range slices.DeleteFunc(files, func(file string) bool { return file == "" }) {
		assert.Empty(t, regexp.MustCompile(`runtime\.(GOMAXPROCS|GC|ReadMemStats)\(`).FindString(readFile(t, file)), file)
	}
}

func TestGoStartsSysmonFirst(t *testing.T) {
	source := readFile(t, filepath.Join(output(t, "go", "env", "GOROOT"), "src", "runtime", "proc.go"))
	assert.Regexp(t, `mainStarted = true\s+if haveSysmon {\s+systemstack\(func\(\) {\s+newm\(sysmon,`, source)
}

func TestCoroutinesSwitchDirectly(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	next, stop := iter.Pull(func(yield func(int) bool) {
		for i := 0; yield(i); i++ {
			continue
		}
	})
	defer stop()
	next()
	const tries = 100 // the runtime may preempt a few
	direct := make(chan int)
	go func() {
		count := 0
		for range tries {
			ran := make(chan struct{}, 1)
			go func() { ran <- struct{}{} }()
			next()
			count += 1 - len(ran)
			<-ran
		}
		direct <- count
	}()
	assert.Greater(t, <-direct, tries/2)
}

func TestBuildWarnsOfAnUntestedGo(t *testing.T) {
	warning := func(version string) string {
		return harness.Command{Args: []string{"make", "-C", harness.Path(t), "check-go", "GO_VERSION=" + version}}.Succeed(t).Stderr
	}
	assert.Contains(t, warning("go1.100.2"), "newer than any that goposix was tested with")
	assert.Empty(t, warning("go1.26.12"))
}
