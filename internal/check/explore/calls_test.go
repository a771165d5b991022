package explore

import (
	"bytes"
	"debug/elf"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/check/protocol"
)

// An extension that the runtime lacks would not link, and one that it only passes on would order
// nothing, and so cause false races.
func TestRuntimeWrapsEveryExtension(t *testing.T) {
	header, err := os.ReadFile(harness.Path(t, "include", "goposix.h"))
	require.NoError(t, err)
	runtime, err := elf.Open(harness.Built(t, "lib", "goposix", "libgoposix-check.so"))
	require.NoError(t, err)
	defer runtime.Close() //nolint:errcheck // it was only read
	symbols, err := runtime.Symbols()
	require.NoError(t, err)
	defined := map[string]bool{}
	for _, symbol := range symbols {
		defined[symbol.Name] = true
	}
	functions := regexp.MustCompile(`(?m)^int (goposix_\w+)\(`).FindAllStringSubmatch(string(header), -1)
	require.NotEmpty(t, functions)
	for _, function := range functions {
		assert.True(t, defined["core_"+function[1]], "internal/check/libc/ needs a wrapper for %s", function[1])
	}
}

func exportedFunctions(t *testing.T, library string) map[string]bool {
	file, err := elf.Open(library)
	require.NoError(t, err)
	defer file.Close() //nolint:errcheck // it was only read
	symbols, err := file.DynamicSymbols()
	require.NoError(t, err)
	names := map[string]bool{}
	for _, symbol := range symbols {
		if symbol.Section != elf.SHN_UNDEF && elf.ST_TYPE(symbol.Info) != elf.STT_OBJECT {
			names[symbol.Name] = true
		}
	}
	return names
}

// libc's headers rename functions by the compiler's options, and a name that the runtime lacks goes
// straight to libc.
func TestRuntimeWrapsEveryNameOfAFunction(t *testing.T) {
	path := harness.Command{Args: []string{"cc", "-print-file-name=libc.so.6"}}.Succeed(t).Stdout
	libc := exportedFunctions(t, strings.TrimSpace(path))
	ours := exportedFunctions(t, harness.Built(t, "lib", "goposix", "libgoposix-check.so"))
	require.True(t, libc["__memcpy_chk"] && ours["memcpy"])
	for name := range ours {
		for _, form := range []string{"__%s_chk", "%s64", "__%s_2", "__%s64_2", "__isoc99_%s", "__isoc23_%s"} {
			other := fmt.Sprintf(form, name)
			assert.False(t, libc[other] && !ours[other], "internal/check/libc/ wraps %s, but not %s", name, other)
		}
	}
}

// tableOfCalls returns the patterns in calls.h, each with its kind of row.
func tableOfCalls(t *testing.T) map[string]string {
	table, err := os.ReadFile(harness.Path(t, "internal", "check", "libc", "calls.h"))
	require.NoError(t, err)
	kinds := map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^([A-Z]+)\(\s*(?:"([^"]*)"|(\w+))`).FindAllStringSubmatch(string(table), -1) {
		for _, pattern := range strings.Fields(row[2] + row[3]) {
			kinds[pattern] = row[1]
		}
	}
	return kinds
}

func matches(pattern, name string) bool {
	prefix, isPrefix := strings.CutSuffix(pattern, "*")
	return name == pattern || isPrefix && strings.HasPrefix(name, prefix)
}

// A call that is listed as modelled, but has no wrapper, would be followed in silence.
func TestTableListsEachWrapperOnceAndNoOther(t *testing.T) {
	wrappers := exportedFunctions(t, harness.Built(t, "lib", "goposix", "libgoposix-check.so"))
	rows := map[string]int{}
	for pattern, kind := range tableOfCalls(t) {
		wrapped := false
		for name := range wrappers {
			if matches(pattern, name) {
				wrapped = true
				rows[name]++
			}
		}
		assert.Equal(t, kind != "HARMLESS" && kind != "PRINTING", wrapped, "%s is %s", pattern, kind)
	}
	for name := range wrappers {
		if !strings.HasPrefix(name, "core_") && !strings.HasSuffix(name, "_hidden_functions") {
			assert.Equal(t, 1, rows[name], "rows for %s", name)
		}
	}
}

// declaredBytes returns a letter for each byte of bytes.c's arena, as that does when it measures.
func declaredBytes(t *testing.T, target Target, call string) []byte {
	arena, begins := symbolOf(t, target, "arena"), symbolOf(t, target, "call_begins")
	target.Arguments = []string{call}
	trace, err := Replay(t.Context(), target, testRules, nil)
	require.NoError(t, err)
	require.Equal(t, protocol.Exited, trace.Ending, trace.Message)
	letters := bytes.Repeat([]byte{'.'}, int(arena.Size))
	first := slices.IndexFunc(trace.Events, func(e protocol.Event) bool { return e.Place.Address == begins.Value })
	for _, event := range trace.Events[first:] {
		for i := range letters {
			covers := arena.Value+uint64(i)-event.Place.Address < event.Size
			if covers && event.Kind == protocol.EventWrite {
				letters[i] = 'w'
			} else if covers && event.Kind == protocol.EventRead && letters[i] == '.' {
				letters[i] = 'r'
			}
		}
	}
	return letters
}

// Modelled calls that have no row in bytes.c: they get no pointer but that to their object, they are
// the hooks, they share their list with a call that has a row, or they only read a name. Those on
// sockets and sets are never passed to libc; testdata/sockets.c and sets.c have races on their arguments.
const withoutBytes = `__* pthread_detach pthread_exit pthread_once sched_yield pthread_spin_* pthread_barrier_destroy
	pthread_barrier_wait pthread_mutex_destroy pthread_mutex_*lock pthread_cond_destroy pthread_cond_wait pthread_cond_signal
	pthread_cond_broadcast pthread_rwlock_destroy pthread_rwlock_*lock sem_init sem_destroy sem_*wait sem_post sem_open sem_close sem_unlink
	fork kill get*id *xit *sleep clock *alloc free memalign munmap shm* *rand *random fputc putchar fflush close
	pthread_*attr_destroy pthread_*attr_[gs]etpshared pthread_attr_[gs]etscope pthread_attr_[gs]etdetachstate
	pthread_rwlockattr_* pthread_barrierattr_* pthread_condattr_[gs]etclock signal raise killpg pthread_kill pause sigsuspend
	semget semop semctl socket bind listen connect accept accept4 shutdown`

func TestWrappersDeclareTheBytesThatLibcTouches(t *testing.T) {
	t.Parallel()
	source, native := harness.Path(t, "internal", "check", "testdata", "explore", "bytes.c"), filepath.Join(t.TempDir(), "native")
	harness.Command{Args: []string{"cc", "-fno-builtin", "-U_FORTIFY_SOURCE", "-pthread", source, "-o", native}}.Succeed(t)
	target, tried := buildFile(t, source, "-fno-builtin"), map[string]bool{}
	target.Forks = true
	for line := range strings.Lines(harness.Command{Args: []string{native}}.Succeed(t).Stdout) {
		var call, extent, touched string
		_, err := fmt.Sscan(line, &call, &extent, &touched)
		require.NoError(t, err)
		require.Regexp(t, "[rw]", touched, call)
		tried[call] = true
		declared := declaredBytes(t, target, call)
		for i := range declared { // it may declare all of an object that it uses in part
			if extent == "whole" && (touched[i] == '.' || touched[i] == 'r' && declared[i] == 'w') {
				declared[i] = touched[i]
			}
		}
		assert.Equal(t, touched, string(declared), call)
	}
	kinds := tableOfCalls(t)
	for name := range exportedFunctions(t, harness.Built(t, "lib", "goposix", "libgoposix-check.so")) {
		excused := slices.ContainsFunc(strings.Fields(withoutBytes), func(glob string) bool { found, _ := path.Match(glob, name); return found })
		for pattern, kind := range kinds {
			assert.False(t, kind == "MODELLED" && matches(pattern, name) && !tried[name] && !excused, "bytes.c has no row for %s", name)
		}
	}
}
