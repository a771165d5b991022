package snapshot_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/ctests/harness"
)

func TestReportGoesOnlyToAFileThatIsMeantToBeStderr(t *testing.T) {
	t.Parallel()
	program := build(t, "testdata/stderr.c")
	for how, isMeant := range map[string]bool{"closes": false, "redirects": true} {
		file := filepath.Join(t.TempDir(), "file")
		require.NoError(t, os.WriteFile(file, nil, 0o600))
		result := harness.Command{Args: []string{program, how, file}, Env: []string{"GOPOSIX_DEADLOCK=abort"}}.Run(t)
		assert.Equal(t, syscall.SIGABRT, result.Signal)
		written, err := os.ReadFile(file)
		require.NoError(t, err)
		assert.Equal(t, isMeant, len(written) > 0, "it %s stderr: %s", how, written)
	}
}

// liveMembers counts the processes of a group, but for those that only wait to be reaped.
func liveMembers(group int) (count int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		text, _ := os.ReadFile(path) // it may have ended
		fields := strings.Fields(string(text[strings.LastIndex(string(text), ")")+1:]))
		if len(fields) > 2 && fields[0] != "Z" && fields[2] == strconv.Itoa(group) {
			count++
		}
	}
	return count
}

func TestReportThatIsStuckHoldsUpNothingAndEndsWithTheProgram(t *testing.T) {
	t.Parallel()
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	defer reader.Close() //nolint:errcheck // never read
	defer writer.Close() //nolint:errcheck // the same
	size, err := unix.FcntlInt(writer.Fd(), unix.F_GETPIPE_SZ, 0)
	require.NoError(t, err)
	_, err = writer.Write(make([]byte, size))
	require.NoError(t, err)

	ctx, cancel := context.WithTimeout(t.Context(), harness.DefaultTimeout)
	defer cancel()
	program := exec.CommandContext(ctx, build(t, "testdata/stderr.c"))
	program.Stderr, program.SysProcAttr = writer, &syscall.SysProcAttr{Setpgid: true}
	input, err := program.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, program.Start())
	awaitMembers := func(count int) {
		require.Eventually(t, func() bool { return liveMembers(program.Process.Pid) == count },
			harness.DefaultTimeout/2, 50*time.Millisecond, "%d processes", count)
	}
	awaitMembers(3) // with the command and its supervisor
	require.NoError(t, input.Close())
	require.NoError(t, program.Wait())
	awaitMembers(0)
}
