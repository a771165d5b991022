package conformance

import (
	"path/filepath"
	"testing"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/stretchr/testify/require"
)

// TestLinkedAfterLibc checks that a program works, and is told why, when libc's functions win.
func TestLinkedAfterLibc(t *testing.T) {
	t.Parallel()
	flags := []string{"-D_GNU_SOURCE", "-Wl,--no-as-needed", "-lc"}
	program := compile(t, "testdata/turns.c", append(flags, libraryFlags(t)...)...)
	scope, reason := automatic.verify(t, automatic.command(t, program).Run(t), 0)
	require.Equal(t, "system", scope)
	require.Contains(t, reason, "after libc")
}

// TestNamedBeforeItsUsers links as Ubuntu does by default, where a library is dropped unless
// something before it on the command line needs it.
func TestNamedBeforeItsUsers(t *testing.T) {
	t.Parallel()
	nativeOnly(t)
	dir, program := libraryDir(t), filepath.Join(t.TempDir(), "program")
	harness.Command{Args: []string{
		"cc", "-Wl,--as-needed", "-L" + dir, "-Wl,-rpath," + dir, "-lgoposix",
		"-I" + harness.Path(t, "include"), "-Isupport", "testdata/turns.c", "-o", program,
	}}.Succeed(t)
	scope, reason := automatic.verify(t, automatic.command(t, program).Run(t), 0)
	require.Equal(t, "process", scope, reason)
}

func TestOpenedAtRunTime(t *testing.T) {
	t.Parallel()
	program := compile(t, "testdata/loader.c", "-D_GNU_SOURCE", "-pthread")
	result := automatic.command(t, program, filepath.Join(libraryDir(t), "libgoposix.so")).Run(t)
	scope, reason := automatic.verify(t, result, 0)
	require.Equal(t, "system", scope, reason)
}

// TestSanitizers checks that a correct program runs under each, and draws no complaint.
func TestSanitizers(t *testing.T) {
	t.Parallel()
	nativeOnly(t)
	for _, sanitizer := range []string{"thread", "address"} {
		t.Run(sanitizer, func(t *testing.T) {
			t.Parallel()
			flags := []string{"-D_GNU_SOURCE", "-fsanitize=" + sanitizer}
			control := filepath.Join(t.TempDir(), "control")
			build := harness.Command{Args: append([]string{"cc", "-Isupport", "testdata/turns.c", "-o", control}, flags...)}
			if build.Run(t).Status != 0 || onGlibc.command(t, control).Run(t).Status != 0 {
				t.Skip("the sanitizer does not work here on glibc either")
			}
			program := compile(t, "testdata/turns.c", append(flags, libraryFlags(t)...)...)
			scope, reason := automatic.verify(t, automatic.command(t, program).Run(t), 0)
			require.Equal(t, "system", scope, reason)
		})
	}
}
