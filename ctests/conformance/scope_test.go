package conformance

import (
	"path/filepath"
	"testing"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/stretchr/testify/require"
)

func requireSystemScope(t *testing.T, command harness.Command, why string) {
	t.Helper()
	result := command.Run(t)
	scope, reason := automatic.verify(t, result, 0)
	require.Equal(t, "system", scope, reason)
	require.Contains(t, reason, why)
	require.NotContains(t, result.Stderr, goroutinesLine)
}

// TestObjectsThatNeedSystemScope has a case for each rule in csrc/thread/scope_objects.c that no other test has.
func TestObjectsThatNeedSystemScope(t *testing.T) {
	t.Parallel()
	const source = "testdata/needs.c"
	linking := append(libraryFlags(t), "-D_GNU_SOURCE")
	for why, flag := range map[string]string{
		"the program uses __rseq_offset":   "-DIMPORT=__rseq_offset",
		"the program uses io_uring_submit": "-DIMPORT=io_uring_submit",
		"the program uses __msan_init":     "-DIMPORT=__msan_init",
		"the program uses a sanitizer":     "-DEXPORT=__sanitizer_set_report_path",
		"the program has a Go runtime":     "-DGO_NOTE",
	} {
		t.Run(why, func(t *testing.T) {
			program := compile(t, source, append([]string{flag, "-rdynamic", "-fPIC"}, linking...)...)
			requireSystemScope(t, automatic.command(t, program), why)
		})
	}
	for library, why := range map[string]string{
		"librseq.so":        "librseq.so uses __rseq_offset",
		"vgpreload_mock.so": "valgrind",
	} {
		t.Run(library, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), library)
			compileTo(t, path, source, "-shared", "-fPIC", "-DIMPORT=__rseq_offset")
			program := compile(t, source, append([]string{"-Wl,--no-as-needed", path}, linking...)...)
			requireSystemScope(t, automatic.command(t, program), why)
		})
	}
}

// TestUnknownGlibc plants differences that the check at start-up must notice. A jump out of a wait
// must work all the same.
func TestUnknownGlibc(t *testing.T) {
	t.Parallel()
	for flag, why := range map[string]string{
		"-DMOVED_FIELD=_thread_db_pthread_tid":            "kernel id",
		"-DMOVED_FIELD=_thread_db_pthread_cancelhandling": "cancellation",
		"-DMOVED_FIELD=_thread_db_pthread_list":           "list of threads",
		"-DMOVED_CATCHER":                                 "cleanup handlers",
		"-DNEW_LIVENESS":                                  "whether a made thread is alive",
	} {
		t.Run(flag, func(t *testing.T) {
			glibc := compile(t, "testdata/other_glibc.c", "-D_GNU_SOURCE", "-shared", "-fPIC", flag)
			program := compile(t, "testdata/jump_from_wait.c", append(libraryFlags(t), "-D_GNU_SOURCE", "-Wl,--no-as-needed", glibc)...)
			requireSystemScope(t, inProcess.command(t, program), why)
		})
	}
}

// TestObstacles checks what keeps Go from starting. GOPOSIX_SCOPE=process cannot override these.
func TestObstacles(t *testing.T) {
	t.Parallel()
	nativeOnly(t)
	program := compile(t, "testdata/obstacle.c", append(libraryFlags(t), "-D_GNU_SOURCE")...)
	for _, why := range []string{"ulimit -v", "ulimit -d", "ulimit -u", "real-time policy", "without us"} {
		t.Run(why, func(t *testing.T) {
			requireSystemScope(t, automatic.command(t, program, why), why)
			requireSystemScope(t, inProcess.command(t, program, why), why)
		})
	}
}

func TestUnknownScopeIsIgnored(t *testing.T) {
	t.Parallel()
	command := automatic.command(t, compile(t, "testdata/needs.c", libraryFlags(t)...))
	command.Env = append(command.Env, "GOPOSIX_SCOPE=kernel")
	result := command.Run(t)
	scope, reason := automatic.verify(t, result, 0)
	require.Equal(t, "process", scope, reason)
	require.Contains(t, result.Stderr, "ignoring GOPOSIX_SCOPE=kernel")
}

// TestBindingCalls makes each call in a thread of its own, so that the report must name that thread.
func TestBindingCalls(t *testing.T) {
	t.Parallel()
	program := compile(t, "testdata/binding_calls.c", append(libraryFlags(t), "-D_GNU_SOURCE")...)
	for _, m := range []mode{inProcess, automatic} {
		result := m.command(t, program).Run(t)
		m.verify(t, result, 0)
		want := bindingLine.FindAllString(result.Stdout, -1)
		require.NotEmpty(t, want)
		require.Equal(t, want, bindingLine.FindAllString(result.Stderr, -1))
	}
}
