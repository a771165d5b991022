package snapshot_test

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/sync/semfile"
)

const server = "testdata/server.c"

func TestPsShowsALiveProcess(t *testing.T) {
	t.Parallel()
	inEachScope(t, build(t, server), func(t *testing.T, command harness.Command) {
		p := start(t, command)
		p.awaitListing("  sleeps\n")
		checkReport(t, server, p.awaitListing("goposix: 6 threads, 4 blocked"))
		require.NoError(t, p.input.Close())
		require.NoError(t, p.Wait())
		assert.Empty(t, p.said())
	})
}

func TestPsNamesALeftOverSemaphore(t *testing.T) {
	t.Parallel()
	name := "/goposix-test-" + rand.Text()
	t.Cleanup(func() { _ = semfile.Unlink(name) })
	program := build(t, "testdata/left_over.c")
	first := start(t, harness.Command{Args: []string{program, name}})
	require.NoError(t, first.Wait())
	second := start(t, harness.Command{Args: []string{program, name}})
	assert.Contains(t, second.awaitListing("waits on semaphore "+name), "process "+first.pid()+" (which is dead) took it last")
	harness.Command{Args: []string{harness.Built(t, "bin", "goposix"), "sem", "post", name}}.Succeed(t)
	require.NoError(t, second.Wait())
	assert.Empty(t, second.said())
}

func TestPsSaysWhyItCannotShow(t *testing.T) {
	t.Parallel()
	goposix := harness.Built(t, "bin", "goposix")
	start(t, harness.Command{Args: []string{"cat"}}).awaitListing("does not use libgoposix")
	start(t, harness.Command{Args: []string{goposix, "exec", "cat"}}).awaitListing("has started no threads")

	p := start(t, harness.Command{Args: []string{build(t, server)}})
	p.awaitListing("6 threads")
	require.NoError(t, p.Process.Signal(syscall.SIGSTOP))
	p.awaitListing("is stopped")
	require.NoError(t, p.Process.Kill())
	p.awaitListing("has exited")

	absent := harness.Command{Args: []string{goposix, "ps", strconv.Itoa(1<<31 - 1)}}.Run(t)
	assert.Equal(t, 1, absent.Status)
	assert.Contains(t, absent.Stderr, "does not exist")
}

// publicCopy returns a folder that any user can read, with goposix and a program in it.
func publicCopy(t *testing.T, source string) string {
	t.Helper()
	folder, err := os.MkdirTemp("", "goposix-ps") // only its owner can reach a t.TempDir
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(folder)) })
	harness.Command{Args: []string{"cp", "-R", harness.Built(t, "bin"), harness.Built(t, "lib"), build(t, source), folder}}.Succeed(t)
	harness.Command{Args: []string{"chmod", "-R", "a+rX", folder}}.Succeed(t)
	return folder
}

func TestPsIsForTheProcessesOwnUser(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("needs root, to act as two users")
	}
	folder := publicCopy(t, server)
	as := func(user string, args ...string) harness.Command {
		args = append([]string{harness.Need(t, "setpriv"), "--reuid=" + user, "--regid=" + user, "--clear-groups"}, args...)
		return harness.Command{Args: args, Dir: folder, Env: []string{"LD_LIBRARY_PATH=" + filepath.Join(folder, "lib")}}
	}
	p := start(t, as("65534", "./server"))
	p.awaitListing("6 threads, 4 blocked")
	assert.Contains(t, as("65534", "bin/goposix", "ps", p.pid()).Succeed(t).Stdout, "condition variable work")
	stranger := as("65533", "bin/goposix", "ps", p.pid()).Run(t)
	assert.Equal(t, 1, stranger.Status)
	assert.Contains(t, stranger.Stderr, "belongs to another user")
}

func TestReportHasNamesAfterSetuid(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("needs root, to change user")
	}
	folder := publicCopy(t, "testdata/daemon.c")
	command := harness.Command{Args: []string{folder + "/daemon"}, Env: []string{"LD_LIBRARY_PATH=" + folder + "/lib"}}
	assert.Contains(t, deadlock(t, command).Stderr, "waits on semaphore requests")
}

func TestInterruptUnderRunShowsBlockedThreads(t *testing.T) {
	t.Parallel()
	for _, scope := range scopes {
		p := start(t, harness.Command{
			Args: []string{harness.Built(t, "bin", "goposix"), "run", server},
			Env:  []string{scope, "XDG_CACHE_HOME=" + t.TempDir()},
		})
		p.awaitListing("  sleeps\n")
		p.awaitListing("6 threads, 4 blocked")
		p.awaitInterruptHandler()
		assert.Equal(t, syscall.SIGINT, p.endWith(syscall.SIGINT))
		assert.Contains(t, p.said(), "process "+p.pid()+" was interrupted with 6 threads, 4 blocked")
		checkReport(t, server, p.said())
	}
}

func TestInterruptIsOtherwiseSilent(t *testing.T) {
	t.Parallel()
	p := start(t, harness.Command{Args: []string{build(t, server)}})
	p.awaitListing("6 threads, 4 blocked")
	assert.Equal(t, syscall.SIGINT, p.endWith(syscall.SIGINT))
	assert.Empty(t, p.said())
}
