package interleave

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// searcher is the path of the built search program.
type searcher string

// The search copies and hashes stacks, so nothing on them may be random or checked.
var compile = []string{"gcc", "-O2", "-g1", "-Wall", "-Wextra", "-Werror", "-fno-pie", "-fno-strict-aliasing",
	"-fno-stack-protector", "-fcf-protection=none", "-U_FORTIFY_SOURCE", "-D_GNU_SOURCE",
	"-D__libc_single_threaded=modelled_single_threaded"}

var entryPoints = strings.Fields(`entry/pthread_mutex.c entry/pthread_cond.c entry/sem.c entry/pthread_rwlock.c
	entry/pthread_barrier.c entry/pthread_once.c entry/goposix_monitor.c entry/goposix_region.c
	entry/goposix_semaphore.c entry/goposix_event.c`)

// sources are the library's entry points and headers, by their paths in csrc.
type sources map[string]string

func librarySources(t *testing.T) sources {
	t.Helper()
	paths, err := filepath.Glob(harness.Path(t, "csrc", "*", "*.h"))
	require.NoError(t, err)
	for _, name := range entryPoints {
		paths = append(paths, harness.Path(t, "csrc", name))
	}
	all := sources{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		all[filepath.Join(filepath.Base(filepath.Dir(path)), filepath.Base(path))] = string(text)
	}
	return all
}

// build compiles the search around a version of the library.
func build(t *testing.T, library sources) searcher {
	t.Helper()
	dir := t.TempDir()
	for name, text := range library {
		require.NoError(t, os.MkdirAll(filepath.Join(dir, filepath.Dir(name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	model := func(name string) string { return harness.Path(t, "ctests", "interleave", "testdata", name) }
	gcc := func(arguments ...[]string) {
		harness.Command{Args: slices.Concat(compile, []string{"-iquote", ".", "-I" + harness.Path(t, "include")}, slices.Concat(arguments...)), Dir: dir}.Succeed(t)
	}
	gcc([]string{"-fsanitize=thread", "--param=tsan-instrument-func-entry-exit=0", "-fno-optimize-sibling-calls",
		"-c", model("scenarios.c")}, entryPoints)
	objects, err := filepath.Glob(filepath.Join(dir, "*.o"))
	require.NoError(t, err)
	gcc([]string{"-no-pie", "-Wl,-z,now", "-o", "interleave", model("host.c"), model("entry_host.c"),
		model("main.c"), model("memory.c"), model("search.c")}, objects)
	return searcher(filepath.Join(dir, "interleave"))
}

// search returns the number of states, or else the fault and the steps that lead to it.
func (h searcher) search(t *testing.T, arguments string) (states int, fault string) {
	t.Helper()
	args := append([]string{string(h)}, strings.Fields(arguments)...)
	result := harness.Command{Args: args, Timeout: 10 * time.Minute}.Run(t)
	if result.Status == 1 {
		return 0, result.Stdout
	}
	states, err := strconv.Atoi(strings.TrimSuffix(result.Stdout, " states\n"))
	require.NoError(t, err, "%s: %+v", arguments, result)
	return states, ""
}

var codeAddress = regexp.MustCompile(`0x[0-9a-f]+`)

// withNames replaces the code addresses in a fault's steps by the functions around them.
func (h searcher) withNames(t *testing.T, fault string) string {
	t.Helper()
	function := regexp.MustCompile(`(\w+) at `)
	return codeAddress.ReplaceAllStringFunc(fault, func(address string) string {
		frames := harness.Command{Args: []string{"addr2line", "-fips", "-e", string(h), address}}.Succeed(t).Stdout
		var names []string
		for _, match := range function.FindAllStringSubmatch(frames, -1) {
			names = append(names, match[1])
		}
		return strings.Join(names, " < ")
	})
}
