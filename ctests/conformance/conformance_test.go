package conformance

import (
	"cmp"
	"flag"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestMain(m *testing.M) {
	// Many programs mostly wait, so more of them than processors may run. -parallel overrides this.
	if err := flag.Set("test.parallel", strconv.Itoa(2*runtime.GOMAXPROCS(0))); err != nil {
		panic(err)
	}
	// Programs count descriptors, so they must not inherit any, such as those of "make -j".
	_ = unix.CloseRange(3, math.MaxInt32, unix.CLOSE_RANGE_CLOEXEC) // Linux 5.11 and later
	m.Run()
}

// TestConformance has a subtest FAMILY/FILE/MODE for every run.
func TestConformance(t *testing.T) {
	t.Parallel()
	sources, err := filepath.Glob("*/*.c*")
	require.NoError(t, err)
	require.NotEmpty(t, sources)
	for _, source := range sources {
		if filepath.Dir(source) == "testdata" {
			continue
		}
		t.Run(strings.TrimSuffix(source, filepath.Ext(source)), func(t *testing.T) {
			t.Parallel()
			testFile(t, source)
		})
	}
}

func (d directives) modes() []mode {
	var modes []mode
	switch {
	case d.processOnly:
		return []mode{inProcess}
	case d.chooses != "":
		modes = []mode{automatic}
	default:
		modes = []mode{inProcess, inSystem}
	}
	if !d.noGlibc && len(emulator) == 0 { // the native run has shown that the test is right
		modes = append(modes, onGlibc, preloaded)
	}
	return modes
}

func testFile(t *testing.T, source string) {
	text, err := os.ReadFile(source)
	require.NoError(t, err)
	d, err := parseDirectives(string(text))
	require.NoError(t, err)
	if d.native {
		nativeOnly(t)
	}
	flags := d.flags
	if !strings.Contains(strings.Join(flags, " "), "-std=") {
		flags = append(flags, "-D_GNU_SOURCE")
	}
	if d.plugin != "" {
		plugin := compile(t, filepath.Join("testdata", d.plugin), "-D_GNU_SOURCE", "-shared", "-fPIC")
		d.env = append(d.env, "CTEST_PLUGIN="+plugin)
	}
	dir := t.TempDir()
	for _, m := range d.modes() {
		t.Run(m.name, func(t *testing.T) {
			program, linking := filepath.Join(dir, "for-glibc"), []string{"-pthread"}
			if m.linked {
				program, linking = filepath.Join(dir, "for-library"), libraryFlags(t)
			}
			if _, err := os.Stat(program); err != nil {
				compileTo(t, program, source, append(linking, flags...)...)
			}
			d.check(t, m, program)
		})
	}
}

func (d directives) check(t *testing.T, m mode, program string) {
	endings := d.dies
	if endings == nil {
		endings = []syscall.Signal{0}
	}
	for _, signal := range endings {
		args := []string{program}
		if signal != 0 {
			args = append(args, strconv.Itoa(int(signal)))
		}
		expected := cmp.Or(m.scope, d.chooses, "process")
		command := m.command(t, args...)
		command.Env = append(command.Env, d.env...)
		if m != onGlibc && expected == "process" {
			command.Env = append(command.Env, expectGoroutines)
		}
		result := command.Run(t)
		scope, reason := m.verify(t, result, signal)
		require.Empty(t, result.Stdout, "no test prints on stdout, and neither may the library")
		switch {
		case m == onGlibc:
		case expected == "process" && d.leaves != "":
			require.Equal(t, "system", scope, reason)
			require.Contains(t, reason, d.leaves)
		default:
			require.Equal(t, expected, scope, reason)
			require.Contains(t, reason, d.reason)
			if scope == "process" && d.binds != nil {
				checkBindings(t, result.Stderr, d.binds)
			}
		}
	}
}

// checkBindings requires that each of the causes was reported, and no other.
// The one cause "nothing" requires that no thread was bound.
func checkBindings(t *testing.T, stderr string, causes []string) {
	t.Helper()
	lines := bindingLine.FindAllString(stderr, -1)
	if slices.Equal(causes, []string{"nothing"}) {
		causes = nil
	}
	for _, cause := range causes {
		require.Contains(t, strings.Join(lines, "\n"), cause)
	}
	for _, line := range lines {
		expected := slices.ContainsFunc(causes, func(cause string) bool { return strings.Contains(line, cause) })
		require.True(t, expected, "unexpected: %s", line)
	}
}
